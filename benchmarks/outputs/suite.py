"""A table of solvers on a set of problems with several outputs."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass

import numpy as np

from benchmarks import options, tables
from benchmarks.job import Run
from benchmarks.outputs.job import OutputsJob
from benchmarks.outputs.solvers import SOLVERS
from benchmarks.outputs.task import Case

TARGETS = np.logspace(0, -6, 31)


def share_of_targets(errors: np.ndarray) -> np.ndarray:
    return (errors[..., None] <= TARGETS).mean(axis=-1)


def at_most_one(errors: np.ndarray) -> np.ndarray:
    return np.clip(errors, 0, 1)


@dataclass(frozen=True)
class Suite:
    """Each run's errors become figures, which are averaged over seeds and then over problems.

    Attributes:
        case: Makes a problem from its name, the seed and the arguments.
        peers: For each, the most seeds and the most checkpoints that it gets without `--full`.
        precise: Whether the checkpoints are for each parameter, and the figure a share of targets.
        geometric: Whether problems are averaged as a geometric mean, after adding 0.005.
    """

    title: str
    problems: Collection[str]
    case: Callable[[str, int, Namespace], Case]
    checkpoints: tuple[int, ...]
    peers: Mapping[str, tuple[int | None, int | None]]
    precise: bool = False
    geometric: bool = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        add, solvers = parser.add_argument, ["auto", *self.peers]
        for flag, known in (("--solvers", solvers), ("--problems", self.problems)):
            add(
                flag, type=options.among(known), default=list(known), help=f"from {','.join(known)}"
            )
        add("--seeds", type=options.numbers, default="0-9", help="one run each (default: 0-9)")
        add(
            "--pending",
            type=options.positive,
            default=1,
            help="add a row for lipopt with this many points pending, at twice the evaluations",
        )
        options.add_runner(parser)

    def main(self, args: Namespace) -> None:
        entries = [(solver, 1) for solver in args.solvers]
        entries += [("auto", args.pending)] * (args.pending > 1)
        totals, details = [], []
        for solver, pending in entries:
            label = SOLVERS[solver].label + (f", {pending} pending" if pending > 1 else "")
            figures, runs = self._measure(args, solver, pending)
            means = figures.mean(axis=1)
            total = np.exp(np.log(means + 0.005).mean(0)) if self.geometric else means.mean(0)
            cost = sum(run.seconds for run in runs) / sum(run.evaluations for run in runs)
            totals.append([label, figures.shape[1], tables.figures(total), f"{1000 * cost:.1f}"])
            details.append([label, *map(tables.figures, means)])
        after = " / ".join(f"{count}{'d' * self.precise}" for count in self.checkpoints)
        tables.print_table(
            self.title, ["Solver", "Runs", f"After {after}", "CPU ms a point"], totals
        )
        tables.print_table("By problem", ["Solver", *args.problems], details)
        if args.pending > 1:
            tables.print_note("The row with points pending is measured at twice these evaluations.")

    def _measure(self, args: Namespace, solver: str, pending: int) -> tuple[np.ndarray, list[Run]]:
        """The figures (problems, seeds, checkpoints) of one solver, and its runs."""
        seeds, checkpoints = (None, None) if args.full else self.peers.get(solver, (None, None))
        counts = np.array(self.checkpoints[:checkpoints]) * (2 if pending > 1 else 1)
        target = float(TARGETS[-1]) if self.precise else 0.0
        marks = {}
        for name in args.problems:
            for seed in args.seeds[:seeds]:
                case = self.case(name, seed, args)
                own = counts * (case.load().box.dimension if self.precise else 1)
                marks[OutputsJob(solver, case, seed, int(own[-1]), target, pending)] = own
        runs = options.runner(args).run(list(marks))
        errors = np.array([[runs[job].error_after(n) for n in own] for job, own in marks.items()])
        figures = share_of_targets(errors) if self.precise else at_most_one(errors)
        return figures.reshape(len(args.problems), -1, len(counts)), list(runs.values())
