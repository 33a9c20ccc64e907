"""Limits on outputs, on smooth problems: the share of targets that a feasible point reaches."""

from benchmarks.outputs.formulas import Formula
from benchmarks.outputs.suite import Suite

_NUMBERS = 1, 4, 6, 7, 8, 9, 10, 18, 24
SUITE = Suite(
    "Share of the targets reached",
    [*(f"g{number}" for number in _NUMBERS), "cantilevered_beam", "pressure_vessel"],
    lambda name, seed, args: Formula(name),
    checkpoints=(10, 25, 50),
    peers={
        "cobyqa": (3, None),
        "slsqp": (3, None),
        "nomad": (1, 2),
        "tpe": (1, 2),
        "optuna-gp": (1, 1),
    },
    precise=True,
)
add_arguments, main = SUITE.add_arguments, SUITE.main
