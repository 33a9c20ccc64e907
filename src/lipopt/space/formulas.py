"""Linear constraints and balls, on rows of parameter values: shape (m, parameters).

A proposal keeps a margin, so that the user's own arithmetic agrees that it is inside. Where no
margin is possible (equalities, discrete values), and for `given` points, rounding is forgiven.
Discrete values are treated alike, given or not, so that a finite region has one list of points.
"""

import math
from collections.abc import Sequence

import numpy as np

from lipopt.arrays import Array, Mask
from lipopt.space.axes import Axis, is_discrete

_EPSILON = np.finfo(float).eps
# The relative error that is forgiven in continuous values.
TOLERANCE = 1e-9


class Linear:
    """The rows `normals @ values <= limits`. An equality makes two, both marked `flat`."""

    def __init__(self, matrix: Array, low: Array, high: Array, axes: Sequence[Axis]) -> None:
        limits = np.concatenate([high, -low])
        finite = np.isfinite(limits)
        self.normals, self.limits = np.vstack([matrix, -matrix])[finite], limits[finite]
        continuous = [not is_discrete(axis) for axis in axes]
        self._discrete = ~(self.normals[:, continuous] != 0).any(axis=1)
        self.flat = np.tile(low == high, 2)[finite] & ~self._discrete
        largest = np.abs(self.normals) @ [float(max(-axis.low, axis.high)) for axis in axes]
        # Sums of whole numbers are not rounded, as long as floats can hold them.
        fractional = [not isinstance(axis.low, int) for axis in axes]
        exact = ~((self.normals % 1 != 0) | ((self.normals != 0) & fractional)).any(axis=1)
        exact &= (self.limits % 1 == 0) & (largest < 2**53)
        self._rounding = 2 * _EPSILON * (1 + np.count_nonzero(self.normals, axis=1)) * ~exact
        # A value that is solved for is off by the rounding of its whole range.
        self._solving = 16 * self._rounding * largest

    def excess(self, values: Array, *, given: bool = False) -> Array:
        return self._excesses(values, given).max(axis=1, initial=-math.inf)

    def keeps_equalities(self, values: Array) -> bool:
        """For one row of values, which the user has given."""
        return bool((self._excesses(values[None], given=True)[0, self.flat] <= 0).all())

    def _excesses(self, values: Array, given: bool) -> Array:
        sizes = self._sizes(values)
        forgiven = np.where(
            self.flat | (given & ~self._discrete),
            TOLERANCE * sizes + self._solving * self.flat,
            np.where(self._discrete, self._rounding, -self._rounding) * sizes,
        )
        return values @ self.normals.T - self.limits - forgiven

    def may_hold(self, low: Array, high: Array) -> Mask:
        """Whether some values between `low` and `high` may be allowed."""
        least = low @ np.maximum(self.normals, 0).T + high @ np.minimum(self.normals, 0).T
        forgiven = self._rounding * self._sizes(np.maximum(-low, high))
        return ((least - self.limits <= forgiven) | self.flat).all(axis=1)

    def _sizes(self, values: Array) -> Array:
        return np.abs(values) @ np.abs(self.normals).T + np.abs(self.limits)


class Sphere:
    """A ball around `centre`, in the parameters marked `used`."""

    def __init__(self, used: Mask, centre: Array, radius: float, *, discrete: bool) -> None:
        self.used, self.centre, self.radius = used, centre, radius
        self._rounding = 4 * _EPSILON * (len(centre) * radius + math.hypot(*centre))
        self._discrete = discrete

    def excess(self, values: Array, *, given: bool = False) -> Array:
        if self._discrete:
            forgiven = self._rounding
        else:
            forgiven = TOLERANCE * self.radius + self._rounding if given else -self._rounding
        return np.linalg.norm(values[:, self.used] - self.centre, axis=1) - self.radius - forgiven

    def may_hold(self, low: Array, high: Array) -> Mask:
        nearest = np.clip(self.centre, low[:, self.used], high[:, self.used])
        return np.linalg.norm(nearest - self.centre, axis=1) <= self.radius + self._rounding
