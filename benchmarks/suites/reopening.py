"""CPU time to open a journal of the default method and ask for one trial. Never cached."""

import shutil
import tempfile
import time
from argparse import ArgumentParser, Namespace
from pathlib import Path

import numpy as np

from benchmarks import options
from benchmarks.problems.bbob import BbobCase
from benchmarks.solvers.own import space_of
from benchmarks.tables import print_note, print_table

DIMENSION = 5
TRIES = 3


def add_arguments(parser: ArgumentParser) -> None:
    options.add_functions(parser, "8,15")
    parser.add_argument(
        "--trials",
        type=options.numbers,
        default="300,399,3000,3199",
        help="the lengths of the journal (default: %(default)s)",
    )


def main(args: Namespace) -> None:
    lengths = sorted(args.trials)
    seconds = np.mean([_measure(function, lengths) for function in args.functions], axis=0)
    rows = zip(lengths, seconds, seconds / seconds[0], strict=True)
    print_table(
        f"The first ask on a journal: BBOB, d = {DIMENSION}",
        ["Trials", "Seconds", "Ratio to the shortest"],
        [[f"{length:,}", f"{time:.2f}", f"{ratio:.2f}"] for length, time, ratio in rows],
    )
    print_note(f"The least of {TRIES} tries, averaged over the functions. Imports are left out.")


def _measure(function: int, lengths: list[int]) -> np.ndarray:
    import lipopt

    problem = BbobCase(function, DIMENSION, 1).load()
    space, seconds = space_of(problem), np.empty((TRIES, len(lengths)))
    with tempfile.TemporaryDirectory() as folder:
        journal, copy = Path(folder, "run.jsonl"), Path(folder, "copy.jsonl")
        for length in lengths:
            lipopt.minimize(problem.function, space, budget=length, seed=0, journal=journal)
            shutil.copy(journal, Path(folder, str(length)))
        # Taking turns, the lengths share any change in the machine's load.
        for turn, column in np.ndindex(seconds.shape):
            shutil.copy(Path(folder, str(lengths[column])), copy)
            started = time.process_time()
            lipopt.Optimizer(space, seed=0, journal=copy).ask()
            seconds[turn, column] = time.process_time() - started
    return seconds.min(axis=0)
