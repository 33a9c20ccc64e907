"""The set that a method searches: a box of coordinates, some of which are discrete."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from lipopt.arrays import Array, Mask, Rows
from lipopt.space.axes import Axis, Grid, Options
from lipopt.space.conditions import Conditions
from lipopt.space.nearest import Nearest


class Domain:
    """The coordinates of the parameters that can vary. Points have shape (..., dimension).

    Where a parameter is inactive, its coordinate rests in the middle of its range. So points that
    differ in nothing else are one point, and a shared parameter is as near in every branch.

    Attributes:
        lower, upper: The corners of the box.
        units: The length of one unit of each coordinate, in the user's own units.
        counts: The number of values of each coordinate; infinite where it is continuous.
        categorical: Where the order of those values means nothing.
        size: The number of points; infinite if any coordinate is continuous.
        conditional: Whether some points have inactive coordinates.
        constrained: Whether `allows` can refuse a point of the box.
        opaque: Whether a constraint is a function, of which `may_meet` knows nothing.
        exact: Whether `sample` is exactly uniform, and not a Markov chain.
        walks_all: Whether `walk` passes every allowed point, or at least each discrete part.
        rotated: Whether equalities have replaced some parameters' coordinates by fewer ones.
        halfspaces: (A, b), such that A @ point <= b for every allowed point.
        resolutions: How far rounding can move each coordinate from the value that it stands for.
        resolution: How far it can move a point.
    """

    constrained = False
    opaque = False
    exact = True
    walks_all = True
    rotated = False
    conditional = False
    _listed: Array | None = None

    def __init__(
        self, axes: Sequence[Axis], *, unit_cube: bool, conditions: Conditions | None = None
    ) -> None:
        self._parameters = axes
        axes = [axis for axis in axes if not axis.constant]
        self.dimension = len(axes)
        lower = np.array([axis.lower for axis in axes], dtype=float)
        upper = np.array([axis.upper for axis in axes], dtype=float)
        self._ends = lower, upper
        self._origin = lower if unit_cube else np.zeros_like(lower)
        self.units = upper - lower if unit_cube else np.ones_like(lower)
        self.lower, self.upper = self._scaled(lower), self._scaled(upper)
        self._grids = {j: axis for j, axis in enumerate(axes) if isinstance(axis, Grid)}
        counts = [axis.count if isinstance(axis, Grid) else math.inf for axis in axes]
        self.counts = np.array(counts, dtype=float)
        self.categorical = np.array(
            [isinstance(axis, Options) and not axis.ordered for axis in axes], dtype=bool
        )
        self.size = math.inf if math.inf in counts else math.prod(counts)
        self.halfspaces: tuple[Array, Array] = np.empty((0, self.dimension)), np.empty(0)
        sizes = np.array([_magnitude(axis) for axis in axes], dtype=float) / self.units
        self.resolutions = 4 * np.finfo(float).eps * sizes
        self.resolution = math.hypot(*self.resolutions)
        if conditions is not None:
            self.conditional, self._conditions, self.size = True, conditions, conditions.size()
            columns = {axis: j for j, axis in enumerate(axes)}
            named = [(name, conditions.axes[name]) for name in conditions.order]
            self._columns = {name: columns[axis] for name, axis in named if axis in columns}
            self._rest = self._scaled(np.array([axis.middle for axis in axes], dtype=float))

    @property
    def listed(self) -> Array | None:
        """Every allowed point, shape (size, dimension), if these are known as a list."""
        return self._listed

    def nearest(self, points: Array, count: int = 1) -> Rows:
        """For each of m points, the `count` rows of `listed` that are nearest: shape (m, count)."""
        if not self.dimension:
            return np.zeros((len(points), 1), dtype=np.intp)
        return self._nearest.rows(self._shares(self.snap(points)), count)

    def active(self, points: Array) -> Mask:
        """Which coordinates of each point matter. The same shape as `points`."""
        return self.activity(points, points)[0]

    def activity(self, first: Array, last: Array) -> tuple[Mask, Mask]:
        """Which coordinates are active somewhere between these corners, and which throughout."""
        may, must = np.ones((2, *first.shape), dtype=bool)
        if self.conditional:
            cells = {
                name: (self._index(first, j), self._index(last, j))
                for name, j in self._columns.items()
                if name in self._conditions.parents
            }
            for name, found in self._conditions.over(cells).items():
                if name in self._columns:
                    may[..., self._columns[name]], must[..., self._columns[name]] = found
        return may, must

    def resting(self, points: Array, active: Mask) -> Array:
        """Move the coordinates that are not `active` to their place of rest."""
        return np.where(active, points, self._rest) if self.conditional else points

    def from_axes(self, coordinates: Array) -> Array:
        """The points for the coordinates of the free parameters."""
        return self._scaled(coordinates)

    def to_axes(self, points: Array) -> Array:
        return np.where(points >= self.upper, self._ends[1], points * self.units + self._origin)

    def numbers(self, points: Array) -> Array:
        """The value of every parameter, constants too: shape (..., parameters)."""
        return self._numbers_at(self.to_axes(points))

    def allows(self, points: Array) -> Mask:
        """Which of these points of the box may be evaluated."""
        return np.ones(points.shape[:-1], dtype=bool)

    def may_meet(self, lower: Array, upper: Array) -> Mask:
        """Which of these boxes may hold an allowed point. A False is certain."""
        return np.ones(len(lower), dtype=bool)

    def pull(self, anchor: Array, points: Array) -> Array:
        """Snap points, and move each refused one to an allowed one close to it."""
        return self.snap(np.clip(points, self.lower, self.upper))

    def sample(self, rng: np.random.Generator, count: int) -> Array:
        """Draw `count` uniform points that may be evaluated."""
        if self._listed is not None:
            return self._listed[rng.integers(len(self._listed), size=count)]
        return self.snap(rng.uniform(self.lower, self.upper, (count, self.dimension)))

    def directions(self, rng: np.random.Generator, count: int) -> Array:
        """Random directions for a Markov chain, as likely as their opposites."""
        return rng.standard_normal((count, self.dimension))

    def snap(self, points: Array) -> Array:
        """Move discrete coordinates onto their values, and inactive ones to rest."""
        points = self.centred(points)
        return self.resting(points, self.active(points)) if self.conditional else points

    def centred(self, points: Array) -> Array:
        """Move discrete coordinates to the value whose cell they are in."""
        return self._within_cells(points, 0.0)

    def next_edge(self, points: Array) -> Array:
        """Move discrete coordinates to the upper edge of their cell."""
        return self._within_cells(points, 0.5)

    def walk(self, rng: np.random.Generator) -> Iterator[Array]:
        """Yield each point once, from a random start. Continuous coordinates are drawn."""
        if self._listed is not None:
            return (self._listed[row] for row in rng.permutation(len(self._listed)))
        return self._odometer(rng)

    def _odometer(self, rng: np.random.Generator) -> Iterator[Array]:
        starts = {j: int(rng.random() * grid.count) for j, grid in self._grids.items()}
        turned = dict.fromkeys(starts, 0)
        # A parent turns only once its children have come full circle.
        order = reversed(self._columns.values()) if self.conditional else range(self.dimension)
        wheels = [j for j in order if j in starts]
        coordinates = np.empty(self.dimension)
        while True:
            if len(wheels) < self.dimension:
                coordinates = rng.uniform(*self._ends)
            for j, grid in self._grids.items():
                coordinates[j] = grid.coordinate(float((starts[j] + turned[j]) % grid.count))
            point = self._scaled(coordinates)
            active = self.active(point)
            yield self.resting(point, active)
            for j in (j for j in wheels if active[j]):
                turned[j] = (turned[j] + 1) % self._grids[j].count
                if turned[j]:
                    break
            else:
                return

    @cached_property
    def _nearest(self) -> Nearest:
        assert self._listed is not None
        return Nearest(self._shares(self._listed), self.counts, self.categorical)

    def _shares(self, points: Array) -> Array:
        return (points - self.lower) / (self.upper - self.lower)

    def _index(self, points: Array, j: int) -> Array:
        return self._grids[j].index(points[..., j] * self.units[j] + self._origin[j])

    def _scaled(self, coordinates: Array) -> Array:
        return (coordinates - self._origin) / self.units

    def _numbers_at(self, coordinates: Array) -> Array:
        numbers = np.empty((*coordinates.shape[:-1], len(self._parameters)))
        columns = iter(np.moveaxis(coordinates, -1, 0))
        for j, axis in enumerate(self._parameters):
            numbers[..., j] = axis.low if axis.constant else axis.numbers(next(columns))
        return numbers

    def _within_cells(self, points: Array, offset: float) -> Array:
        if not self._grids:
            return points
        # All even grids at once, as `Grid.index` and `Grid.coordinate` would do one by one.
        even, steps = self._even_steps
        index = np.floor((points * self.units + self._origin) / steps + 0.5)
        index = np.minimum(np.maximum(index, 0.0), self.counts - 1)
        moved = np.where(even, ((index + offset) * steps - self._origin) / self.units, points)
        for j, grid in self._grids.items():
            if grid.log:
                index = self._index(points, j)
                moved[..., j] = (grid.coordinate(index + offset) - self._origin[j]) / self.units[j]
        return moved

    @cached_property
    def _even_steps(self) -> tuple[Mask, Array]:
        """Which coordinates are grids with even steps, and those steps; 1 for the others."""
        even, steps = np.zeros(self.dimension, dtype=bool), np.ones(self.dimension)
        for j, grid in self._grids.items():
            if not grid.log:
                even[j], steps[j] = True, grid.coordinate(1.0)
        return even, steps


def _magnitude(axis: Axis) -> float:
    """The largest number that is rounded on the way between a coordinate and the objective."""
    largest = max(-axis.lower, axis.upper)
    if axis.log:
        # The logarithm of a number near 1 is off by that number's rounding.
        return max(largest, -math.log(axis.low), math.log(axis.high), 1.0)
    return largest if isinstance(axis.low, int) else max(largest, -axis.low, axis.high)
