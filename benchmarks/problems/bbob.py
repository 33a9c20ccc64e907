"""The 24 noiseless BBOB functions and their affine mixtures, from the ioh package."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from benchmarks.problems.problem import Problem

FUNCTIONS = range(1, 25)
GROUPS = {
    "Separable": range(1, 6),
    "Moderate": range(6, 10),
    "Ill-conditioned": range(10, 15),
    "Multimodal": range(15, 20),
    "Weak structure": range(20, 25),
}


@dataclass(frozen=True)
class BbobCase:
    function: int
    dimension: int
    instance: int

    @property
    def key(self) -> str:
        return f"bbob/f{self.function}/d{self.dimension}/i{self.instance}"

    def load(self) -> Problem:
        import ioh

        return _problem(ioh.get_problem(self.function, self.instance, self.dimension))


@dataclass(frozen=True)
class AffineCase:
    """A random mixture of a few BBOB functions, in their logarithms, with its optimum anywhere."""

    instance: int
    dimension: int

    @property
    def key(self) -> str:
        return f"affine/d{self.dimension}/i{self.instance}"

    def load(self) -> Problem:
        import ioh

        return _problem(ioh.problem.ManyAffine(self.instance, self.dimension))


def _problem(function: Any) -> Problem:
    corner = np.full(function.meta_data.n_variables, 5.0)
    return Problem(function, -corner, corner, minimum=function.optimum.y)
