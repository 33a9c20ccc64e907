"""Least squares on NIST's regressions: the share of targets reached."""

from argparse import ArgumentParser

from benchmarks import options
from benchmarks.outputs.nist import Regression
from benchmarks.outputs.suite import Suite

SUITE = Suite(
    "Share of the targets reached",
    [
        "BoxBOD",
        "Chwirut1",
        "DanWood",
        "Eckerle4",
        "Gauss1",
        "Kirby2",
        "MGH09",
        "Misra1a",
        "Rat42",
        "Thurber",
    ],
    lambda name, seed, args: Regression(args.data, name, seed),
    checkpoints=(5, 10, 25),
    peers={"dfo-ls": (None, None), "least-squares": (None, None)},
    precise=True,
)
main = SUITE.main


def add_arguments(parser: ArgumentParser) -> None:
    options.add_real_data(parser)
    SUITE.add_arguments(parser)
