"""The paper's ten problems under its protocol, beside its figures."""

from argparse import ArgumentParser, Namespace
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import geometric_mean

import numpy as np

from benchmarks import options, solvers
from benchmarks.job import Job, Run
from benchmarks.plots import save_convergence
from benchmarks.problems import ridge, uci
from benchmarks.problems.paper import MAX_SHIFT, TITLES, PaperCase
from benchmarks.suites.published import PUBLISHED
from benchmarks.tables import print_constant_note, print_note, print_table

BUDGET = 1000
QUICK_RUNS = 5
TARGETS = {90: 0.1, 95: 0.05, 99: 0.01}
# The most runs and the budget of the slow peers.
SLOW = {"bads": (20, BUDGET), "tpe": (10, BUDGET), "bayesopt": (3, 60)}

Runs = dict[str, dict[str, list[Run]]]  # By solver, then by problem.


def add_arguments(parser: ArgumentParser) -> None:
    options.add_solvers(parser, ["adalipo", "random"])
    add = parser.add_argument
    add("--seeds", type=options.numbers, default="0-99", help="one run each (default: 0-99)")
    add("--quick", action="store_true", help=f"only the first {QUICK_RUNS} seeds")
    add("--shifted", action="store_true", help="shift each run's box at random")
    add(
        "--problems",
        type=options.among(TITLES),
        default=list(TITLES),
        help=f"from {','.join(TITLES)}",
    )
    add("--data", type=Path, help="a folder of UCI's raw files (default: download them)")
    add("--url", default=uci.UCI_URL, help="where to download them from")
    options.add_runner(parser)


def main(args: Namespace) -> None:
    tables = _ridge_tables(args)
    seeds = args.seeds[:QUICK_RUNS] if args.quick else args.seeds
    jobs, budgets = [], {}
    for solver in args.solvers:
        count, budgets[solver] = (
            SLOW[solver] if solver in SLOW and not args.full else (None, BUDGET)
        )
        for seed in seeds[:count]:
            for name in args.problems:
                case = PaperCase(name, tables.get(name), seed if args.shifted else None)
                jobs.append(Job(solver, case, seed, budgets[solver], TARGETS[99]))
    runs: Runs = defaultdict(lambda: defaultdict(list))
    for job, run in options.runner(args).run(jobs).items():
        runs[job.solver][job.case.name].append(run)

    header = ["Solver", "Runs", *(TITLES[name] for name in args.problems), "Geometric mean"]
    for percent in TARGETS:
        title = f"Mean evaluations to the {percent} % target"
        title += ", shifted boxes" if args.shifted else ""
        print_table(title, header, _rows(runs, budgets, percent, with_paper=not args.shifted))
    print_note("A run that misses a target counts its whole budget. ± is the standard error.")
    if args.shifted:
        print_note(f"Each run's box is shifted by up to {MAX_SHIFT:.0%} of its width on each axis.")
    for solver, budget in budgets.items():
        if budget < BUDGET:
            label = solvers.label(solver)
            print_note(f"{label} had a budget of {budget}, not {BUDGET}: ≥ marks a lower bound.")
    print_constant_note(args.solvers)
    _plot(runs, budgets, options.plot_path(args, "paper-shifted" if args.shifted else "paper"))


def stopping_times(runs: Sequence[Run], percent: int, budget: int) -> np.ndarray:
    return np.array([run.evaluations_to(TARGETS[percent]) or budget for run in runs])


def _rows(runs: Runs, budgets: dict[str, int], percent: int, with_paper: bool) -> Iterator[list]:
    for solver, by_problem in runs.items():
        means, cells = [], []
        for group in by_problem.values():
            times = stopping_times(group, percent, budgets[solver])
            missed = any(run.evaluations_to(TARGETS[percent]) is None for run in group)
            cell = ("≥ " if missed and budgets[solver] < BUDGET else "") + _count(times.mean())
            if np.ptp(times) > 0:
                cell += f" ± {_count(times.std(ddof=1) / np.sqrt(len(times)))}"
            means.append(times.mean())
            cells.append(cell)
        bound = "≥ " if any(cell.startswith("≥") for cell in cells) else ""
        yield [solvers.label(solver), len(group), *cells, bound + _count(geometric_mean(means))]
        if with_paper and solver in PUBLISHED:
            published = dict(zip(TITLES, PUBLISHED[solver][percent], strict=True))
            means = [published[name] for name in by_problem]
            yield [
                "*in the paper*",
                100,
                *(f"*{_count(x)}*" for x in [*means, geometric_mean(means)]),
            ]


def _count(value: float) -> str:
    return f"{value:.0f}" if value >= 100 else f"{value:.1f}"


def _plot(runs: Runs, budgets: dict[str, int], path: Path) -> None:
    panels: dict = defaultdict(dict)
    for solver, by_problem in runs.items():
        steps = np.arange(1, budgets[solver] + 1)
        for name, group in by_problem.items():
            reached = [run.curve(len(steps)) <= TARGETS[99] for run in group]
            panels[TITLES[name]][solver] = steps, np.mean(reached, axis=0)
    save_convergence(path, panels, "Evaluations", "Share of runs at the 99 % target", xscale="log")


def _ridge_tables(args: Namespace) -> dict[str, Path]:
    data = {}
    for name, dataset in uci.DATASETS.items():
        if name not in args.problems:
            continue
        if args.data:
            path = args.data / dataset.filename
        else:
            path = uci.download(dataset, args.cache / "data", args.url)
        data[name] = uci.read(dataset, path)
    return {name: ridge.tabulate(rows, args.cache / "ridge") for name, rows in data.items()}
