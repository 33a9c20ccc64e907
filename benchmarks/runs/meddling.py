"""Whatever another program does to the journal, the file that the user is told of has every result.

The meddler is a thread that starts at a random moment, so it also hits reads and writes midway.
"""

import contextlib
import os
import random
import re
import shutil
import threading
import time
import warnings
from collections import Counter, defaultdict
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any
from unittest import mock

import lipopt
from benchmarks.tables import print_table

RUNS = 200
BUDGET = 20
BOUNDS = [(-1.0, 1.0)] * 2


def _replace(change: Callable[[bytes], bytes]) -> Callable[[Path], object]:
    def replace(path: Path) -> None:
        path.with_suffix(".new").write_bytes(change(path.read_bytes()))
        path.with_suffix(".new").replace(path)

    return replace


def _append(text: bytes) -> Callable[[Path], object]:
    def append(path: Path) -> None:
        with path.open("ab") as file:
            file.write(text)

    return append


def _second_run(path: Path) -> lipopt.Result:
    return lipopt.minimize(max, BOUNDS, budget=2 * BUDGET, method="random", journal=path)


MEDDLERS: dict[str, Callable[[Path], object]] = {
    "Replaced by a copy": _replace(lambda data: data),
    "Replaced by an older copy": _replace(lambda data: data[: len(data) // 2]),
    "Replaced by an edited copy": _replace(lambda data: data.replace(b'"id": 0', b'"id": 9')),
    "Overwritten in place": lambda path: path.write_bytes(path.read_bytes()),
    "Moved": lambda path: path.rename(path.with_suffix(".old")),
    "Deleted": os.unlink,
    "Its folder deleted": lambda path: shutil.rmtree(path.parent, ignore_errors=True),
    "A line appended": _append(b"remember the milk\n"),
    "Half a line appended": _append(b'{"event": "te'),
    "A second run, with no common lock": _second_run,
}


def run(folder: Path) -> None:
    rows = []
    for number, name in enumerate(MEDDLERS):
        seeds = range(number, RUNS, len(MEDDLERS))
        counts = [meddle(folder / str(seed), name, seed, seed % 20 < 10) for seed in seeds]
        rows.append([name, len(seeds), *(sum(one[key] for one in counts) for key in counts[0])])
    print_table("The journal during a run", ["What happens", "Runs", *counts[0]], rows)


def meddle(folder: Path, name: str, seed: int, by_hand: bool) -> dict[str, int]:
    path = folder / "journals" / "run.jsonl"
    path.parent.mkdir(parents=True)
    rng, begin = random.Random(seed), threading.Event()
    calls, moment, delay = iter(range(BUDGET)), rng.randrange(BUDGET - 1), rng.uniform(0, 0.004)
    # The file that each thread was last told to use.
    told: dict[int, Path] = defaultdict(lambda: path)

    def hear(message: object, *rest: object) -> None:
        if found := re.search(r"are in (.+), where", str(message)):
            told[threading.get_ident()] = Path(found[1])

    def meddler() -> tuple[object, int]:
        begin.wait(60)
        time.sleep(delay)
        return MEDDLERS[name](path), threading.get_ident()

    def f(x: Any) -> float:
        if (call := next(calls)) == moment:
            begin.set()
        if call == BUDGET - 1:
            meddled.result(60)
        return float(sum(x))

    with contextlib.ExitStack() as stack:
        stack.enter_context(contextlib.chdir(folder))
        stack.enter_context(warnings.catch_warnings(action="always"))
        warnings.showwarning = hear  # type: ignore[assignment]
        if MEDDLERS[name] is _second_run:
            # To each of two hosts, a lock that is local to the other is none.
            stack.enter_context(mock.patch("fcntl.flock"))
        meddled = stack.enter_context(ThreadPoolExecutor(1)).submit(meddler)
        results = [(_optimize(f, path, seed, by_hand), threading.get_ident()), meddled.result()]
    counts = {"Results": 0, "Lost": 0, "Went on in a new file": 0}
    for result, thread in results:
        if isinstance(result, lipopt.Result):
            finished = _finished(result)
            counts["Results"] += finished.total()
            counts["Lost"] += (finished - _finished(lipopt.load(told[thread]))).total()
            counts["Went on in a new file"] += told[thread] != path
    return counts


def _optimize(f: Callable[[Any], float], path: Path, seed: int, by_hand: bool) -> lipopt.Result:
    options: dict[str, Any] = {"method": "random", "seed": seed, "journal": path}
    if not by_hand:
        return lipopt.minimize(f, BOUNDS, budget=BUDGET, **options)
    optimizer = lipopt.Optimizer(BOUNDS, **options)
    for _ in range(BUDGET):
        trial = optimizer.ask()
        optimizer.tell(trial, f(trial.x))
    return optimizer.result()


def _finished(result: lipopt.Result) -> Counter[object]:
    return Counter((*t.x, t.value) for t in result.trials if t.state == "complete")
