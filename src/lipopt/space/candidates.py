"""A domain that is a list of the user's own points: `candidates=`."""

import math
from collections.abc import Sequence

import numpy as np

from lipopt.arrays import Array, Mask
from lipopt.space.axes import Axis
from lipopt.space.conditions import Conditions
from lipopt.space.domain import Domain

MAX_CANDIDATES = 100_000


class Candidates(Domain):
    """`coordinates` has a row for each candidate.

    Attributes:
        kept: For each listed point, its row there. Of equal rows, the first is kept.
    """

    constrained = True

    def __init__(
        self,
        axes: Sequence[Axis],
        coordinates: Array,
        *,
        unit_cube: bool,
        conditions: Conditions | None,
    ) -> None:
        super().__init__(axes, unit_cube=unit_cube, conditions=conditions)
        # Adding zero turns -0.0 into 0.0.
        points = self.from_axes(coordinates) + 0.0
        first: dict[bytes, int] = {}
        for row, point in enumerate(points):
            first.setdefault(point.tobytes(), row)
        self.kept = np.array(list(first.values()))
        self._listed: Array = points[self.kept]
        self.size = len(self.kept)

    def allows(self, points: Array) -> Mask:
        flat = points.reshape(math.prod(points.shape[:-1]), self.dimension)
        misses = np.abs(self._listed[self.nearest(flat)[:, 0]] - flat)
        return (misses <= self.resolutions).all(axis=1).reshape(points.shape[:-1])

    def pull(self, anchor: Array, points: Array) -> Array:
        flat = points.reshape(math.prod(points.shape[:-1]), self.dimension)
        return self._listed[self.nearest(flat)[:, 0]].reshape(points.shape)
