"""The trials as this search sees them: points of the cube, losses, and outputs with a bound."""

import numpy as np
from scipy.spatial.distance import cdist

from lipopt.arrays import Array, Rows
from lipopt.methods.base import Problem
from lipopt.space.cube import Cube


class OutputTrials:
    """Arrays with one row for each trial, NaN where it has no result. `update` renews them.

    Attributes:
        losses: The objectives, to minimize: shape (n, m).
        bounded: Outputs that must not exceed `bounds` (k,). A lower limit is its output negated.
        units: For each of those, a typical distance from its bound.
        violations: The largest excess of each row, in those units; 0 if it is feasible.
        early: The first complete rows. They are spread out, and so show what is typical.
        order: The complete rows, best first: by violation, and then by the first loss.
        ranks: Each row's place in that order. It is infinite where the row cannot be the answer.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem, self.data, self.rng = problem, problem.data, problem.rng
        self.cube = Cube(problem.domain, problem.rng)
        self.points = np.empty((0, self.cube.dimension))
        self.features = self.cube.features(self.points)
        self._columns, sides = np.nonzero(np.isfinite(problem.limits))
        self._signs = 2.0 * sides - 1
        self.bounds = self._signs * problem.limits[self._columns, sides]

    def update(self) -> None:
        data = self.data
        new = self.cube.inward(data.points[len(self.points) :])
        self.points = np.concatenate([self.points, new])
        self.features = np.concatenate([self.features, self.cube.features(new)])
        self.losses, self.bounded = -data.objectives, self._signs * data.limited[:, self._columns]
        rows, self.failed = data.complete, data.failed
        self.early = rows[: 2 * self.cube.dimension + 8]
        excesses = self.bounded - self.bounds
        self.units = np.array([_typical(column) for column in excesses[self.early].T])
        with np.errstate(over="ignore"):
            self.violations = (excesses / self.units).max(axis=1, initial=0.0)
        self.order = rows[np.lexsort([self.losses[rows, 0], self.violations[rows]])]
        self.ranks = np.full(len(data), np.inf)
        self.ranks[self.order] = np.where(data.inside[self.order], np.arange(len(rows)), np.inf)

    @property
    def best(self) -> int:
        return int(self.ranks.argmin())

    @property
    def pending(self) -> Rows:
        return np.array(self.data.pending, dtype=np.intp)

    def distances(self, point: Array) -> Array:
        """From a point of the cube to every row."""
        return cdist(self.cube.features(point)[None], self.features)[0]

    def is_new(self, point: Array) -> bool:
        """Under noise, a repeat tells something new too."""
        if self.problem.noise:
            return True
        return self.data.find(self.problem.domain.snap(self.cube.outward(point))) is None


def _typical(excesses: Array) -> float:
    sizes = np.abs(excesses[excesses != 0])
    return float(np.median(sizes)) if len(sizes) else 1.0
