"""Time and memory for a proposal among 10,000 and 100,000 candidates. Never cached."""

import sys
import time
from argparse import ArgumentParser, Namespace
from typing import Any, NamedTuple

import numpy as np
from loky import ProcessPoolExecutor

from benchmarks import options, solvers
from benchmarks.errors import BenchmarkError
from benchmarks.memory import peak_megabytes
from benchmarks.tables import print_note, print_table

REALS, LEVELS, OPTIONS = 6, 10, "abcde"
METHODS = ("auto", "adalipo", "random", "adalipo+", "ecp")
# Tracing memory slows a proposal down, so only these last ones are traced, and not timed.
TRACED = 10


class Measurement(NamedTuple):
    setup_seconds: float
    proposal_ms: float
    proposal_mb: float
    process_mb: float


def add_arguments(parser: ArgumentParser) -> None:
    options.add_solvers(parser, ["auto", "adalipo"])
    add = parser.add_argument
    add("--rows", type=options.positive, default=100_000, help="and a tenth (default: 100000)")
    add("--evaluations", type=options.positive, default=100, help="default: 100")


def main(args: Namespace) -> None:
    if set(args.solvers) - set(METHODS) or args.rows // 10 < args.evaluations + TRACED:
        raise BenchmarkError(f"candidates runs {', '.join(METHODS)}, on more rows than evaluations")
    table = []
    for method in args.solvers:
        found = []
        for rows in (args.rows // 10, args.rows):
            with ProcessPoolExecutor(1) as child:
                *cost, rank = child.submit(_measure, method, rows, args.evaluations).result()
            found.append(Measurement(*cost))
            table.append([solvers.label(method), f"{rows:,}", *(f"{n:.2f}" for n in cost), rank])
        ratios = (f"{many / few:.1f}" for few, many in zip(*found, strict=True))
        table.append([solvers.label(method), "ratio", *ratios, ""])
    costs = ["Setup, s", "Proposal, ms", "Proposal, MB", "Process, MB"]
    print_table(
        f"Among candidates: {REALS} reals, an integer and a choice",
        ["Solver", "Rows", *costs, "Rank of the answer"],
        table,
    )
    print_note(
        f"CPU time for one ask and tell, averaged over {args.evaluations} trials. A proposal's"
        f" memory is the peak that {TRACED} more allocate. That of the process includes the rows."
    )


def _measure(method: str, count: int, evaluations: int) -> tuple[float, float, float, float, int]:
    import resource  # Not on Windows.

    import lipopt

    rng = np.random.default_rng(0)
    space: dict[str, Any] = {f"r{j}": lipopt.Real(0, 1) for j in range(REALS)}
    space |= {"level": lipopt.Integer(1, LEVELS), "kind": lipopt.Choice(list(OPTIONS))}
    levels, kinds = rng.integers(1, LEVELS + 1, count), rng.choice(list(OPTIONS), count)
    columns = [*rng.random((REALS, count)).tolist(), levels.tolist(), kinds.tolist()]
    rows = list(zip(*columns, strict=True))
    # Imports are no part of the setup.
    lipopt.Optimizer(space, candidates=rows[:2], method=method).ask()

    started = time.process_time()
    optimizer = lipopt.Optimizer(space, candidates=rows, method=method, seed=0)
    ready = time.process_time()
    _evaluate(optimizer, evaluations)
    milliseconds = 1e3 * (time.process_time() - ready) / evaluations
    traced = peak_megabytes(_evaluate, optimizer, TRACED)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak *= 1 if sys.platform == "darwin" else 1024
    best = optimizer.result().fun
    rank = 1 + sum(_loss(*row) < best for row in rows)
    return ready - started, milliseconds, traced, peak / 1e6, rank


def _evaluate(optimizer: Any, count: int) -> None:
    for _ in range(count):
        trial = optimizer.ask()
        optimizer.tell(trial, _loss(*trial.x.values()))


def _loss(*values: Any) -> float:
    *reals, level, kind = values
    bowl = sum((real - 0.1 * (j + 2)) ** 2 for j, real in enumerate(reals))
    return bowl + 0.02 * abs(level - 3) + 0.1 * OPTIONS.index(kind)
