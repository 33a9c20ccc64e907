"""Reading ten times the trials must take about ten times the time and the memory."""

import json
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

import lipopt
from benchmarks.memory import peak_megabytes
from benchmarks.tables import print_table

SIZES = (10_000, 100_000)
SPACE = {
    "a": lipopt.Real(0, 1),
    "b": lipopt.Real(0, 1),
    "rate": lipopt.Real(1e-3, 1, log=True),
    "depth": lipopt.Integer(1, 9),
    "kind": lipopt.Choice(["rbf", "poly"]),
}
READERS: dict[str, Callable[[Path], lipopt.Result]] = {
    "`load`": lipopt.load,
    "`journal=`": lambda path: lipopt.Optimizer(SPACE, journal=path).result(),
    "`history=`": lambda path: lipopt.Optimizer(SPACE, history=path.with_suffix(".csv")).result(),
}


def run(folder: Path) -> None:
    paths = {size: _write(folder / f"{size}.jsonl", size) for size in SIZES}
    rows = []
    for name, read in READERS.items():
        (t1, m1), (t2, m2) = (_measure(read, path, size) for size, path in paths.items())
        rows.append(
            [
                name,
                f"{t1:.2f}",
                f"{t2:.2f}",
                f"{t2 / t1:.1f}",
                f"{m1:.0f}",
                f"{m2:.0f}",
                f"{m2 / m1:.1f}",
            ]
        )
    header = [f"{what} {size}" for what in ("CPU s,", "Peak MB,") for size in (*SIZES, "ratio")]
    print_table("Reading trials of 5 parameters", ["Reader", *header], rows)


def _measure(read: Callable[[Path], lipopt.Result], path: Path, size: int) -> tuple[float, float]:
    began = time.process_time()
    if len(read(path).trials) != size:
        raise RuntimeError(f"{path} did not open whole")
    seconds = time.process_time() - began
    return seconds, peak_megabytes(read, path)


def _write(path: Path, size: int) -> Path:
    """The records are written directly, since a run would wait for the disk at each of them."""
    lipopt.Optimizer(SPACE, seed=0, journal=path)
    with path.open("a") as file:
        for i, (a, b, c) in enumerate(np.random.default_rng(0).random((size, 3)).tolist()):
            x = {
                "a": a,
                "b": b,
                "rate": 1e-3**c,
                "depth": i % 9 + 1,
                "kind": ("rbf", "poly")[i % 2],
            }
            ask = {"event": "ask", "id": i, "x": x, "step": "explore", "time": 1e9 + i}
            tell = {"event": "tell", "id": i, "value": a + b, "error": None}
            print(json.dumps(ask), file=file)
            print(json.dumps(tell | {"started": 1e9 + i, "duration": c}), file=file)
    lipopt.load(path).to_csv(path.with_suffix(".csv"))
    return path
