"""Moves of one or two parameters, for regions that no line in a random direction stays in.

"At most three of the amounts are not zero" is such a region: it has no volume. Changing one
amount, passing some of it to another, and swapping two, all keep the other zeros exact.
"""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from lipopt.arrays import Array, Mask
from lipopt.space.axes import Axis, Grid

# The shortest hop, as a share of the range. Lengths are uniform in their logarithm.
_SHORTEST = 1e-2


class Ground(Protocol):
    """The region. Hops are made in the parameters' own coordinates, whatever its are."""

    rotated: bool

    def to_axes(self, points: Array) -> Array: ...

    def from_axes(self, coordinates: Array) -> Array: ...

    def passes(self, points: Array) -> Mask: ...


class Hops:
    """Points have shape (m, d), and are allowed before and after a move."""

    def __init__(self, axes: Sequence[Axis], ground: Ground) -> None:
        free = [axis for axis in axes if not axis.constant]
        self._ground = ground
        self._lower = np.array([axis.lower for axis in free], dtype=float)
        self._upper = np.array([axis.upper for axis in free], dtype=float)
        self._width = self._upper - self._lower
        self._steps = np.array(
            [axis.step if isinstance(axis, Grid) and not axis.log else 0 for axis in free], float
        )

    def stir(self, points: Array, rng: np.random.Generator) -> Array:
        """One random hop for each point. It is as likely as its reverse, so uniform stays so."""
        at, rows = self._ground.to_axes(points), np.arange(len(points))
        i, j = rng.integers(len(self._width), size=(2, len(rows)))
        length = self._width[i] * _SHORTEST ** rng.random(len(rows))
        steps = np.where(self._steps[i] > 0, self._steps[i], 1.0)
        length = np.where(self._steps[i] > 0, np.ceil(length / steps) * steps, length)
        length *= rng.choice([-1.0, 1.0], len(rows))
        alone, passed, swapped = rng.integers(3, size=len(rows)) == np.arange(3)[:, None]
        moved = at.copy()
        moved[rows, i] += length * (alone | passed)
        moved[rows, j] -= length * passed
        for to, source in ((i, j), (j, i)):
            offset = (at[rows, source] - self._lower[source]) * (
                self._width[to] / self._width[source]
            )
            moved[rows[swapped], to[swapped]] = (self._lower[to] + offset)[swapped]
        return self._taken(points, at, moved)

    def toward(self, points: Array, goals: Array) -> Array:
        """Take each parameter to its goal if that is allowed, alone or at the cost of another."""
        goals, rows = self._ground.to_axes(goals), np.arange(len(points))
        gaps = np.abs(goals - self._ground.to_axes(points)) / self._width
        for i in np.argsort(-gaps, axis=1, kind="stable").T:
            at = self._ground.to_axes(points)
            moved = at.copy()
            moved[rows, i] = goals[rows, i]
            points = self._taken(points, at, moved)

            at = self._ground.to_axes(points)
            wanted = goals - at
            sign = np.sign(wanted[rows, i])
            j = (wanted * sign[:, None]).argmin(axis=1)
            length = sign * np.clip(-sign * wanted[rows, j], 0, sign * wanted[rows, i])
            moved = at.copy()
            moved[rows, i] += length
            moved[rows, j] -= length
            points = self._taken(points, at, moved)
        return points

    def _taken(self, points: Array, at: Array, moved: Array) -> Array:
        """The points, each moved if that is allowed."""
        ground = self._ground
        inside = ((moved >= self._lower) & (moved <= self._upper)).all(axis=1)
        rows = np.flatnonzero(inside & (moved != at).any(axis=1))
        reached = ground.from_axes(moved[rows])
        if ground.rotated:
            # A hop that breaks an equality has no point of its own.
            kept = (np.abs(ground.to_axes(reached) - moved[rows]) < 1e-9 * self._width).all(axis=1)
            rows, reached = rows[kept], reached[kept]
        if not len(rows):
            return points
        passes, points = ground.passes(reached), points.copy()
        points[rows[passes]] = reached[passes]
        return points
