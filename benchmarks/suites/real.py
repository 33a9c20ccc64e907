"""Twelve real problems: the regret after 20, 50 and 100 evaluations."""

from argparse import ArgumentParser, Namespace
from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from benchmarks import options, solvers
from benchmarks.errors import BenchmarkError
from benchmarks.job import Job
from benchmarks.plots import save_convergence
from benchmarks.problems.real import TASKS, RealCase
from benchmarks.runner import Results
from benchmarks.tables import figures, print_note, print_table

CHECKPOINTS = (20, 50, 100)
# Added to each problem's regret, so that one solved problem does not make the mean zero.
FLOOR = 0.005
PEERS = ("prs", "tpe", "optuna-gp", "smac")
SLOW = {"optuna-gp": 1, "smac": 1}  # The most runs.


def add_arguments(parser: ArgumentParser, tasks: Sequence[str] = tuple(TASKS)) -> None:
    options.add_solvers(parser, ["auto", *PEERS])
    add = parser.add_argument
    add("--seeds", type=options.numbers, default="0-19", help="one run each (default: 0-19)")
    add("--tasks", type=options.among(TASKS), default=list(tasks), help=f"from {','.join(TASKS)}")
    options.add_real_data(parser)
    options.add_runner(parser)


def main(args: Namespace) -> None:
    jobs = {solver: jobs_for(args, solver) for solver in args.solvers}
    results = options.runner(args).run([job for some in jobs.values() for job in some])
    curves = {solver: regrets(results, jobs[solver]) for solver in jobs}
    print_table(
        "Regret on the real problems",
        ["Solver", "Runs", f"After {' / '.join(map(str, CHECKPOINTS))}", "One seed at a time"],
        [_row(solver, results, jobs[solver]) for solver in jobs],
    )
    print_note(
        f"The geometric mean over the problems of the mean regret plus {FLOOR}. It is lower with "
        "fewer runs, so the last column takes it for each seed alone, and then their mean."
    )
    print_table(
        "By problem",
        ["Problem", *map(solvers.label, jobs)],
        [[t, *(at_checkpoints(curves[s][i]) for s in jobs)] for i, t in enumerate(args.tasks)],
    )
    steps = np.arange(1, CHECKPOINTS[-1] + 1)
    panel = {"Real problems": {s: (steps, overall(curves[s])) for s in jobs}}
    save_convergence(options.plot_path(args, "real"), panel, "Evaluations", "Regret", yscale="log")


def _row(solver: str, results: Results, jobs: list[Job]) -> list[object]:
    seeds = {job.seed for job in jobs}
    each = [overall(regrets(results, [j for j in jobs if j.seed == seed])) for seed in seeds]
    curves = overall(regrets(results, jobs)), np.mean(each, axis=0)
    return [solvers.label(solver), len(seeds), *map(at_checkpoints, curves)]


def jobs_for(args: Namespace, solver: str, noise: float = 0.0) -> list[Job]:
    if solver in solvers.PEERS and solver not in PEERS:
        raise BenchmarkError(f"of the peers, only {', '.join(PEERS)} take the real problems")
    return [
        Job(solver, RealCase(args.data, TASKS[name], seed, noise), seed, CHECKPOINTS[-1])
        for seed in args.seeds[: None if args.full else SLOW.get(solver)]
        for name in args.tasks
    ]


def regrets(results: Results, jobs: Iterable[Job]) -> np.ndarray:
    """For each problem, the mean regret after each evaluation."""
    curves = defaultdict(list)
    for job in jobs:
        curves[job.case.task].append(np.clip(results[job].curve(job.budget), 0, 1))
    return np.array([np.mean(some, axis=0) for some in curves.values()])


def overall(curves: np.ndarray) -> np.ndarray:
    return np.exp(np.log(curves + FLOOR).mean(axis=0))


def at_checkpoints(curve: np.ndarray) -> str:
    return figures(curve[count - 1] for count in CHECKPOINTS)
