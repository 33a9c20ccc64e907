"""Real problems under noise: the true regret of the answer after 100 evaluations."""

from argparse import ArgumentParser, Namespace
from dataclasses import replace

import numpy as np

from benchmarks import options, solvers
from benchmarks.suites import real
from benchmarks.tables import figures, print_note, print_table

NOISE = 0.1
TASKS = ("lcbench-167168", "xgboost-12", "rpart-14", "arylation")
TOLD = {"deviation": ", told the deviation", "noisy": ", `noise=True`", None: ", told nothing"}


def add_arguments(parser: ArgumentParser) -> None:
    real.add_arguments(parser, TASKS)


def main(args: Namespace) -> None:
    jobs = {}
    for solver in args.solvers:
        for told, words in ({None: ""} if solver in solvers.PEERS else TOLD).items():
            plain = real.jobs_for(args, solver, NOISE)
            jobs[solvers.label(solver) + words] = [replace(job, told=told) for job in plain]
    results = options.runner(args).run([job for some in jobs.values() for job in some])
    rows = []
    for label, some in jobs.items():
        answers = np.clip([results[job].answer for job in some], 0, 1).reshape(-1, len(args.tasks))
        means = [answers.mean(), *answers.mean(axis=0)]
        rows.append([label, len(answers), *(figures([mean]) for mean in means)])
    print_table("True regret of the answer", ["Solver", "Runs", "Mean", *args.tasks], rows)
    print_note(
        f"The noise has a deviation of {NOISE} times the median's regret. "
        "A peer answers with its best draw."
    )
