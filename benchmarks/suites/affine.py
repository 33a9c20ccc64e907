"""Affine mixtures of BBOB functions: the share of targets reached, beside the best peer."""

from argparse import ArgumentParser, Namespace

import numpy as np

from benchmarks import options, solvers
from benchmarks.job import Job
from benchmarks.problems.bbob import AffineCase
from benchmarks.runner import Results
from benchmarks.suites.bbob import CHECKPOINTS, TARGETS, share_of_targets
from benchmarks.tables import figures, print_note, print_table

PEERS = ("lq-cma-es", "bads", "dlib", "annealing", "direct")
SLOW = {"bads": 10}  # The most instances.


def add_arguments(parser: ArgumentParser) -> None:
    options.add_solvers(parser, ["auto", *PEERS])
    add = parser.add_argument
    add("--dimensions", type=options.numbers, default="3,6", help="default: 3,6")
    add("--instances", type=options.numbers, default="1-40", help="default: 1-40")
    options.add_runner(parser)


def main(args: Namespace) -> None:
    instances = {s: args.instances[: None if args.full else SLOW.get(s)] for s in args.solvers}
    results = options.runner(args).run(
        [_job(s, i, d) for s in args.solvers for d in args.dimensions for i in instances[s]]
    )
    first, rows = args.solvers[0], []
    for solver, some in instances.items():
        row, shared = [solvers.label(solver), len(some)], some[: len(instances[first])]
        for d in args.dimensions:
            ratio = _scores(results, first, shared, d) / _scores(results, solver, shared, d)
            row += [figures(_scores(results, solver, some, d)), f"{ratio[-1]:.2f}"]
        rows.append(row)
    columns = [name for d in args.dimensions for name in (f"d = {d}", "Ratio")]
    print_table("Score after 10d / 25d / 100d evaluations", ["Solver", "Mixtures", *columns], rows)
    print_note(
        f"The ratio is {solvers.label(first)}'s last score over the row's, on the same mixtures."
    )


def _job(solver: str, instance: int, d: int) -> Job:
    return Job(solver, AffineCase(instance, d), instance, CHECKPOINTS[-1] * d, TARGETS[-1])


def _scores(results: Results, solver: str, instances: list[int], d: int) -> np.ndarray:
    jobs = [_job(solver, instance, d) for instance in instances]
    curve = np.mean([share_of_targets(results[job], job.budget) for job in jobs], axis=0)
    return curve[np.array(CHECKPOINTS) * d - 1]
