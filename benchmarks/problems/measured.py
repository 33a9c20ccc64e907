"""Real measurements as a function: what the tables and the YAHPO surrogates have in common."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np

from benchmarks.errors import BenchmarkError
from benchmarks.problems.problem import Function, Kind, Problem


class Parameter(NamedTuple):
    """An ordered level of a table is an integer, and an option is its index."""

    name: str
    kind: Kind
    low: float
    high: float
    log: bool = False


@dataclass(frozen=True, eq=False)
class Measured:
    """`outputs` takes points (..., d) to all their outputs (..., k), NaN where there are none.

    Attributes:
        population: Returns the outputs of every row of a table, or of many uniform points.
    """

    parameters: tuple[Parameter, ...]
    outputs: Callable[[np.ndarray], np.ndarray]
    population: Callable[[], np.ndarray]

    def shuffled(self, seed: int) -> Self:
        """The same with each choice's options in a random order, so that no start is lucky."""
        rng = np.random.default_rng(seed)
        orders = {
            j: rng.permutation(int(parameter.high) + 1)
            for j, parameter in enumerate(self.parameters)
            if parameter.kind == "choice"
        }

        def outputs(points: np.ndarray) -> np.ndarray:
            points = whole(self.parameters, points)
            for j, order in orders.items():
                points[..., j] = order[points[..., j].astype(int)]
            return self.outputs(points)

        return replace(self, outputs=outputs)

    def problem(self, function: Function, minimum: float = 0.0, scale: float = 1.0) -> Problem:
        return box(self.parameters, function, minimum, scale)


def box(
    parameters: tuple[Parameter, ...], function: Function, minimum: float = 0.0, scale: float = 1.0
) -> Problem:
    _, kinds, lower, upper, logs = zip(*parameters, strict=True)
    margin = np.array([0.0 if kind == "real" else 0.5 for kind in kinds])
    return Problem(function, lower - margin, upper + margin, minimum, scale, kinds, logs)


def whole(parameters: tuple[Parameter, ...], points: np.ndarray) -> np.ndarray:
    """A copy of the points, with each discrete coordinate at its nearest value."""
    _, kinds, lower, upper, _ = zip(*parameters, strict=True)
    real = np.array([kind == "real" for kind in kinds])
    return np.where(real, points, np.clip(np.round(points), lower, upper))


def data_file(folder: Path, name: str) -> Path:
    if not (folder / name).is_file():
        raise BenchmarkError(
            f"{folder / name} is missing: docs/benchmarks.md says where to get the real problems"
        )
    return folder / name
