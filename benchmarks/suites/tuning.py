"""Real tuning tasks: the best validation loss after 20 and 60 evaluations."""

from argparse import ArgumentParser, Namespace
from collections import defaultdict

import numpy as np

from benchmarks import options, solvers
from benchmarks.job import Job
from benchmarks.plots import save_convergence
from benchmarks.problems.tuning import TASKS, TuningCase
from benchmarks.tables import print_constant_note, print_note, print_table

CHECKPOINTS = (20, 60)
SLOW = {"bayesopt": 2}  # The most runs. With integers, one of its proposals takes seconds.


def add_arguments(parser: ArgumentParser) -> None:
    options.add_solvers(parser, ["auto", "peers"])
    add = parser.add_argument
    add("--seeds", type=options.numbers, default="0-9", help="one run each (default: 0-9)")
    add("--tasks", type=options.among(TASKS), default=list(TASKS), help=f"from {','.join(TASKS)}")
    options.add_runner(parser)


def main(args: Namespace) -> None:
    budget = CHECKPOINTS[-1]
    seeds = {s: args.seeds[: None if args.full else SLOW.get(s)] for s in args.solvers}
    if "direct" in seeds:
        seeds["direct"] = [0]  # It is deterministic.
    jobs = [
        Job(solver, TuningCase(task), seed, budget)
        for solver in args.solvers
        for seed in seeds[solver]
        for task in args.tasks
    ]
    curves = defaultdict(list)
    for job, run in options.runner(args).run(jobs).items():
        curves[job.solver, job.case.name].append(run.curve(budget))

    for checkpoint in CHECKPOINTS:
        rows = []
        for solver in args.solvers:
            losses = [np.array(curves[solver, task])[:, checkpoint - 1] for task in args.tasks]
            rows.append([solvers.label(solver), len(seeds[solver]), *map(mean_and_error, losses)])
        title = f"Best validation loss after {checkpoint} evaluations"
        print_table(title, ["Solver", "Runs", *args.tasks], rows)
    print_note("Mean ± standard error over the runs. Lower is better.")
    print_constant_note(args.solvers)

    steps, panels = np.arange(1, budget + 1), {}
    for task in args.tasks:
        best = min(curve[-1] for solver in args.solvers for curve in curves[solver, task])
        excess = {s: np.mean(curves[s, task], axis=0) / best - 1 for s in args.solvers}
        panels[task] = {s: (steps, np.maximum(y, 1e-4)) for s, y in excess.items()}
    ylabel = "Relative loss above the best run's"
    save_convergence(options.plot_path(args, "tuning"), panels, "Evaluations", ylabel, yscale="log")


def mean_and_error(losses: np.ndarray) -> str:
    if len(losses) == 1:
        return f"{losses[0]:.4f}"
    return f"{losses.mean():.4f} ± {losses.std(ddof=1) / np.sqrt(len(losses)):.4f}"
