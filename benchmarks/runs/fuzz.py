"""A journal with random damage must open and go on, or be refused with a ValueError that names it.

Most damage keeps the lines JSON, since the parser would stop anything else at the door.
"""

import json
import random
import signal
import traceback
import warnings
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import lipopt
from benchmarks.runs.study import EVENTS, GOALS, one_round
from benchmarks.tables import print_table
from lipopt.optimizer.opening import reopen

CASES = 20_000
_CPU_SECONDS = 20
_ODD = [
    *(None, True, False, 0, 1, -1, 2, 0.5, -0.0, 5e-324, 1e308, -1e308, 2**63, 10**400),
    *(float("nan"), float("inf"), "", "x", "1", "\0", "\ud800", "auto", "lipo", "maximize"),
    *([], [[]], [None], [1, 2], [[0, 1]], ["a", "b"], {}, {"a": 1}, {"float": "nan"}),
    *({"object": "f"}, {"dict": [[{"list": []}, 1]]}, *sorted(EVENTS)),
]


class _Hang(BaseException):
    pass


def run(folder: Path) -> None:
    counts = fuzz(folder, range(CASES))
    print_table(f"{CASES:,} damaged journals", ["Outcome", "Cases"], counts.most_common())


def fuzz(folder: Path, seeds: range) -> Counter[str]:
    """Any key but "opened" and "refused" describes a fault."""

    def hang(*_: object) -> None:
        raise _Hang

    samples, path, counts = _samples(folder), folder / "damaged.jsonl", Counter[str]()
    before = signal.signal(signal.SIGVTALRM, hang)
    try:
        for seed in seeds:
            rng = random.Random(seed)
            path.write_bytes(_damaged(rng.choice(samples), rng))
            signal.setitimer(signal.ITIMER_VIRTUAL, _CPU_SECONDS)
            counts[_outcome(path)] += 1
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)
    return counts


def _samples(folder: Path) -> list[bytes]:
    below = SimpleNamespace(A=[[1, 1]], lb=0, ub=1.5)
    runs: list[dict[str, Any]] = [
        {"method": lipopt.AdaLIPO(p=0.25), "noise": 0.1},
        {"method": "lipo", "lipschitz": 3, "gap": 0.01},
        {"constraints": below, "history": [([0.1, 0.2], 0.3)]},
    ]
    for number, options in enumerate(runs):
        lipopt.minimize(
            sum, [(0, 1)] * 2, budget=3, seed=0, journal=folder / f"{number}", **options
        )
    plain = [(folder / f"{number}").read_bytes() for number in range(len(runs))]
    return plain + [one_round(folder / goal, goal) for goal in GOALS] * 2


def _damaged(data: bytes, rng: random.Random) -> bytes:
    lines, kind = data.splitlines(keepends=True), rng.random()
    if kind < 0.1:
        at = rng.randrange(len(data))
        return data[:at] + rng.randbytes(rng.randrange(3)) + data[at + rng.randrange(30) :]
    if kind < 0.2:
        at = rng.randrange(len(lines))
        lines[at : at + rng.randrange(2)] = rng.sample(lines, rng.randrange(3))
        return b"".join(lines)
    records = [json.loads(line) for line in lines]
    keys = sorted({key for _, key in _places(records) if isinstance(key, str)})
    for _ in range(rng.choice([1, 1, 2])):
        places = list(_places(records))
        holder, key = rng.choice(places)
        other, at = rng.choice(places)
        value = json.loads(json.dumps(rng.choice(_ODD) if rng.random() < 0.8 else other[at]))
        if rng.random() < 0.1:
            del holder[key]
        else:
            holder[rng.choice(keys) if isinstance(key, str) and kind < 0.3 else key] = value
    return "".join(json.dumps(record) + "\n" for record in records).encode()


def _places(value: Any) -> Iterator[tuple[Any, Any]]:
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield value, key
            yield from _places(value[key])


def _outcome(path: Path) -> str:
    try:
        with warnings.catch_warnings(action="error"):
            warnings.simplefilter("ignore", lipopt.LipoptWarning)
            result = lipopt.load(path)
            str(result)
            result.to_csv(path.with_suffix(".csv"))
            path.with_suffix(".csv").unlink()
            reopen(path).ask()
            lipopt.load(path)
    except lipopt.Exhausted:
        pass
    except (Exception, _Hang) as error:
        if isinstance(error, ValueError) and "journal" in str(error):
            return "refused"
        place = traceback.extract_tb(error.__traceback__)[-1]
        return f"{error!r:.120} in {Path(place.filename).name}:{place.lineno}"
    return "opened"
