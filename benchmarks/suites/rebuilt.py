"""The default method, rebuilt from its results every third trial, beside one that is kept."""

from argparse import ArgumentParser, Namespace
from dataclasses import replace

import numpy as np

from benchmarks import options
from benchmarks.job import Job
from benchmarks.problems.bbob import BbobCase
from benchmarks.problems.real import TASKS
from benchmarks.suites import bbob, real
from benchmarks.tables import figures, print_note, print_table

EVERY = 3
DIMENSION = 5


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--seeds", type=options.numbers, default="0-19", help="of the real problems (0-19)")
    add("--tasks", type=options.among(TASKS), default=list(TASKS), help="of the real problems")
    add("--instances", type=options.numbers, default="1-3", help="of BBOB (default: 1-3)")
    options.add_functions(parser, "1-24")
    options.add_real_data(parser)
    options.add_runner(parser)


def main(args: Namespace) -> None:
    budget = bbob.CHECKPOINTS[-1] * DIMENSION
    synthetic = [
        Job("auto", BbobCase(function, DIMENSION, instance), instance, budget, bbob.TARGETS[-1])
        for instance in args.instances
        for function in args.functions
    ]
    rows = []
    for label, every in ("Kept", None), ("Rebuilt", EVERY):
        jobs = [replace(job, rebuilt=every) for job in real.jobs_for(args, "auto")]
        regret = real.overall(real.regrets(options.runner(args).run(jobs), jobs))
        results = options.runner(args).run([replace(job, rebuilt=every) for job in synthetic])
        scores = bbob.score(results, "auto", DIMENSION)[np.array(bbob.CHECKPOINTS) * DIMENSION - 1]
        rows.append([label, real.at_checkpoints(regret), figures(scores)])
    columns = ["Optimizer", "Real problems: regret", f"BBOB, d = {DIMENSION}: score"]
    print_table(f"Rebuilt from `history` every {EVERY} trials", columns, rows)
    print_note("After 20 / 50 / 100 evaluations, and after 10d / 25d / 100d.")
