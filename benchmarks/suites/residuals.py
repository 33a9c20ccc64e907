"""Time and memory of a least-squares fit as the residuals grow in number. Never cached."""

import time
from argparse import ArgumentParser, Namespace

import numpy as np

import lipopt
from benchmarks import options
from benchmarks.memory import peak_megabytes
from benchmarks.tables import print_table

_EVALUATIONS = 40


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--counts", type=options.numbers, default="1000,10000,100000", help="default: %(default)s"
    )


def main(args: Namespace) -> None:
    _fit(10)  # The first run's time would include imports.
    rows = []
    for count in args.counts:
        seconds = _fit(count)
        peak = peak_megabytes(_fit, count)
        rows.append([count, f"{1000 * seconds / _EVALUATIONS:.0f}", f"{peak:.1f}"])
    print_table(
        f"A damped wave with 4 parameters, {_EVALUATIONS} evaluations",
        ["Residuals", "CPU ms a point", "Peak of allocated memory, MB"],
        rows,
    )


def _fit(count: int) -> float:
    """The CPU seconds that a fit takes, outside the function."""
    times = np.linspace(0, 5, count)

    def wave(x: np.ndarray) -> np.ndarray:
        return x[0] * np.exp(-x[1] * times) * np.cos(x[2] * times + x[3])

    measured = wave(np.array([2, 0.3, 2.2, 0.5])) + np.random.default_rng(0).normal(0, 0.1, count)
    optimizer = lipopt.Optimizer([(0, 5), (0, 1), (1, 4), (-2, 2)], least_squares=True, seed=0)
    seconds = -time.process_time()
    for _ in range(_EVALUATIONS):
        trial = optimizer.ask()
        seconds += time.process_time()
        residuals = wave(trial.x) - measured
        seconds -= time.process_time()
        optimizer.tell(trial, residuals)
    return seconds + time.process_time()
