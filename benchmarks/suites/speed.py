"""CPU time for a proposal, as a ratio to a peer's in the same run. Never cached."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from benchmarks import options, solvers
from benchmarks.job import Job, execute
from benchmarks.problems.bbob import BbobCase
from benchmarks.problems.problem import Case
from benchmarks.problems.real import TASKS, RealCase
from benchmarks.tables import print_constant_note, print_note, print_table

DIMENSION = 5


def add_arguments(parser: ArgumentParser) -> None:
    options.add_solvers(parser, ["auto", "adalipo"])
    options.add_functions(parser, "1-24")
    add = parser.add_argument
    add("--data", type=Path, help="time the real problems in this folder, and not BBOB")
    add("--tasks", type=options.among(TASKS), default=list(TASKS), help="of the real problems")
    add("--evaluations", type=options.positive, help="default: 500, or 100 with --data")
    add("--beside", choices=solvers.NAMES, metavar="SOLVER", help="default: dlib, or optuna-gp")


def main(args: Namespace) -> None:
    cases: dict[str, Case]
    if args.data:
        title, beside, evaluations = "real problems", "optuna-gp", 100
        cases = {name: RealCase(args.data, TASKS[name], 0) for name in args.tasks}
    else:
        title, beside, evaluations = f"BBOB, d = {DIMENSION}", "dlib", 500
        cases = {f"f{function}": BbobCase(function, DIMENSION, 1) for function in args.functions}
    beside, evaluations = args.beside or beside, args.evaluations or evaluations
    names = list(dict.fromkeys([*args.solvers, beside]))
    for name in names:
        solvers.version(name)  # Fails now, and clearly, if a peer is not installed.
    for name in names:  # Imports are not proposals.
        execute(Job(name, BbobCase(1, DIMENSION, 1), 0, 20))
    times: dict[str, dict[str, float]] = {name: {} for name in names}
    for label, case in cases.items():
        for name in names:  # Taking turns, the solvers share any change in the machine's load.
            run = execute(Job(name, case, 0, evaluations))
            times[name][label] = 1e3 * run.seconds / run.evaluations

    means = {name: sum(times[name].values()) / len(cases) for name in names}
    rows = []
    for name in names:
        slowest = max(times[name], key=times[name].__getitem__)
        ratio, worst = means[name] / means[beside], f"{times[name][slowest]:.3f} ({slowest})"
        rows.append([solvers.label(name), f"{means[name]:.3f}", f"{ratio:.3f}", worst])
    print_table(
        f"CPU time for a proposal: {title}, {evaluations} evaluations",
        ["Solver", "Mean, ms", f"Ratio to {solvers.label(beside)}", "Slowest problem, ms"],
        rows,
    )
    print_note(f"One run on each of {len(cases)} problems; one BLAS thread.")
    print_constant_note(names)
