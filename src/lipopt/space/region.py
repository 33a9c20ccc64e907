"""A domain with constraints. It has no equalities left: its coordinates take care of them."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from lipopt.arrays import Array, Mask
from lipopt.errors import warn
from lipopt.space.axes import Axis
from lipopt.space.conditions import Conditions
from lipopt.space.constraints import Constraints
from lipopt.space.domain import Domain
from lipopt.space.formulas import TOLERANCE
from lipopt.space.frame import NO_POINT, Frame
from lipopt.space.hops import Hops
from lipopt.space.polytope import Polytope
from lipopt.space.scatter import ENOUGH_SEEDS, HUNTING_DRAWS, Scatter, differences

# A finite space up to the first size is tested point by point; up to the second, if need be.
_LISTED_POINTS = 2**15
_SCANNED_POINTS = 2**20
_BLOCK = 2**12
_BISECTIONS = 24
# A projection ends this far inside, as a share of the box, to be safe from rounding.
_INSET = 1e-13
# A value that is solved for is on its bound if it misses it by less than this share.
_ON_BOUND = 1e-14

OTHER_WAYS = (
    "List the allowed points with candidates=, or describe them with when=, a LinearConstraint or a"
    " NonlinearConstraint"
)


class Region(Domain):
    """`decode` makes the user's `x` from each row of coordinates of the free parameters."""

    constrained = True

    def __init__(
        self,
        axes: Sequence[Axis],
        constraints: Constraints,
        decode: Callable[[Array], list[Any]],
        *,
        unit_cube: bool,
        hints: Array,
        conditions: Conditions | None,
    ) -> None:
        self._constraints, self._decode = constraints, decode
        self._frame = frame = Frame(axes, constraints)
        super().__init__(frame.axes, unit_cube=unit_cube, conditions=conditions)
        self._parameters = axes
        self.opaque = bool(constraints.measures or constraints.predicates)
        self.rotated = bool(frame.rotated.any())
        if self.rotated:
            # Users' points may miss an equality by the tolerance.
            largest = np.abs(frame.enclose(*self._ends)).max(axis=0)[frame.rotated]
            self.resolution += TOLERANCE * math.hypot(*largest) / self.units.min(initial=1.0)
        self.halfspaces = frame.faces.seen_from(self._origin, np.diag(self.units))
        self._faces = Polytope(*self.halfspaces)
        cells, rng = self._cells(), np.random.default_rng(0)
        count = math.inf if cells is None else math.prod(span.stop - span.start for span in cells)
        self.walks_all = count <= _SCANNED_POINTS
        if count <= _LISTED_POINTS:
            self._list(self._scan(rng))
        elif self.size <= _LISTED_POINTS:
            # Conditions leave few points in a large box.
            everything = np.array(list(super().walk(rng)))
            self._list([everything[self.passes(everything)]])
        else:
            self._scatter_cloud(hints)

    def from_axes(self, coordinates: Array) -> Array:
        points = self._scaled(self._frame.reduce(coordinates))
        clipped = np.clip(points, self.lower, self.upper)
        # Only rounding is undone: a measured point may truly lie beyond the box.
        return np.where(np.abs(clipped - points) <= self.resolution, clipped, points)

    def to_axes(self, points: Array) -> Array:
        coordinates = self._frame.expand(super().to_axes(points))
        if self.rotated and self.opaque:
            # A function may ask whether an amount is exactly zero.
            ends = np.array([(a.lower, a.upper) for a in self._parameters if not a.constant]).T
            for end in ends:
                near = np.abs(coordinates - end) < _ON_BOUND * (ends[1] - ends[0])
                coordinates = np.where(near & self._frame.rotated, end, coordinates)
        return coordinates

    def allows(self, points: Array) -> Mask:
        flat = points.reshape(math.prod(points.shape[:-1]), self.dimension)
        return self.passes(flat).reshape(points.shape[:-1])

    def may_meet(self, lower: Array, upper: Array) -> Mask:
        normals, limits = self._faces
        least = lower @ np.maximum(normals, 0).T + upper @ np.minimum(normals, 0).T
        meets = np.all(least <= limits + self.resolution + 1e-14 * np.abs(limits), axis=1)
        ends = self._frame.enclose(super().to_axes(lower), super().to_axes(upper))
        low, high = (self._numbers_at(end) for end in ends)
        for formula in self._constraints.formulas:
            meets &= formula.may_hold(low, high)
        return meets

    def sample(self, rng: np.random.Generator, count: int) -> Array:
        if self._listed is not None:
            return super().sample(rng, count)
        return self.snap(self._scatter.draw(rng, count))

    def directions(self, rng: np.random.Generator, count: int) -> Array:
        # A trace of noise keeps them from vanishing, or from lying in a wall.
        found = differences(self._cloud, rng, count)
        return found + 1e-12 * (self.upper - self.lower) * rng.standard_normal(found.shape)

    def pull(self, anchor: Array, points: Array) -> Array:
        shape, wanted = points.shape, points.reshape(-1, self.dimension)
        pulled = super().pull(anchor, wanted)
        refused = np.flatnonzero(~self.passes(pulled))
        if len(refused) and len(self._faces.limits):
            pulled[refused] = super().pull(anchor, self._project(wanted[refused]))
            refused = refused[~self.passes(pulled[refused])]
        if len(refused) and self._listed is not None:
            pulled[refused] = self._listed[self.nearest(pulled[refused])[:, 0]]
        elif len(refused):
            pulled[refused] = self._approach(anchor, pulled[refused])
        return pulled.reshape(shape)

    def walk(self, rng: np.random.Generator) -> Iterator[Array]:
        if self._listed is not None:
            yield from super().walk(rng)
            return
        for count in (2**8, 2**10):
            yield from self.sample(rng, count)
        if self.walks_all:
            yield from itertools.chain.from_iterable(self._scan(rng))
            return
        # Too many to walk through: allowed points may be left when this ends.
        for _ in range(HUNTING_DRAWS // _BLOCK):
            points = super().sample(rng, _BLOCK)
            yield from points[self.passes(points)]

    def fits(self, points: Array) -> Mask:
        return self._formula_excess(points) <= 0

    def passes(self, points: Array) -> Mask:
        passes = self.fits(points)
        if self.opaque:
            passes[passes] = [self._constraints.functions_hold(x) for x in self._xs(points[passes])]
        return passes

    def excess(self, points: Array) -> Array:
        excess = self._formula_excess(points)
        for measure in self._constraints.measures:
            excess = np.maximum(excess, [measure(x) for x in self._xs(points)])
        return excess

    def _scatter_cloud(self, hints: Array) -> None:
        frame = self._frame
        box = self._scaled(frame.lower), self._scaled(frame.upper)
        body = frame.loose_faces.seen_from(self._origin, np.diag(self.units)).in_box(*box)
        hops = Hops(self._parameters, self) if self.opaque else None
        middle, hints = self._scaled(frame.middle), self.from_axes(hints)
        self._scatter = Scatter(body, box, middle, self, hints, hops)
        self._cloud, self.exact = self._scatter.cloud, self._scatter.exact
        if self.exact:
            return
        every, discrete = np.ones(self.dimension, dtype=bool), np.isfinite(self.counts)
        if self.walks_all and 2 * self._distinct(every) <= len(self._cloud):
            self._list(self._scan(np.random.default_rng(0)))
        elif not len(self._cloud):
            raise ValueError(
                "no point was found that the constraints allow; if there is one, pass it as x0"
                + f". {OTHER_WAYS}" * bool(self._constraints.predicates)
            )
        elif self._is_stuck(every):
            raise ValueError(
                "the constraints leave too thin a region to sample: hardly any other point was"
                f" found, at random or near an allowed one. {OTHER_WAYS}"
            )
        elif np.log(self.counts[discrete]).sum() > math.log(_LISTED_POINTS) and self._is_stuck(
            discrete
        ):
            warn(
                "the constraints allow so few combinations of the discrete parameters that only"
                f" {self._distinct(discrete)} were found, and others may be missed. {OTHER_WAYS}"
            )

    def _distinct(self, among: Mask) -> int:
        return len(np.unique(self.snap(self._cloud)[:, among], axis=0))

    def _is_stuck(self, among: Mask) -> bool:
        """Whether the cloud has few values in these coordinates, and chains find no others."""
        few = self.opaque and self._distinct(among) < ENOUGH_SEEDS
        return few and self._scatter.mobility(among) < 0.5

    def _list(self, blocks: Iterable[Array]) -> None:
        self._cloud = self._listed = np.vstack(list(blocks))
        self.size, self.exact, self.walks_all = len(self._listed), True, True
        if not self.size:
            raise ValueError(NO_POINT)

    def _cells(self) -> list[range] | None:
        """For each coordinate, the cells that the formulas leave. None if any is continuous."""
        if len(self._grids) < self.dimension:
            return None
        ends = zip(self._grids.values(), self._frame.lower, self._frame.upper, strict=True)
        return [range(int(g.index(low)), int(g.index(high)) + 1) for g, low, high in ends]

    def _scan(self, rng: np.random.Generator) -> Iterator[Array]:
        """Every allowed point of a finite box, block by block in a random order."""
        cells = self._cells() or []
        order = rng.permutation(math.prod(map(len, cells)))
        for start in range(0, len(order), _BLOCK):
            numbers = order[start : start + _BLOCK]
            coordinates = np.empty((len(numbers), self.dimension))
            for (j, grid), span in zip(self._grids.items(), cells, strict=True):
                numbers, digits = np.divmod(numbers, len(span))
                coordinates[:, j] = grid.coordinate(float(span.start) + digits)
            points = self._scaled(coordinates)
            points = points[(self.resting(points, self.active(points)) == points).all(axis=1)]
            yield points[self.passes(points)]

    def _xs(self, points: Array) -> list[Any]:
        return self._decode(self.to_axes(points))

    def _formula_excess(self, points: Array) -> Array:
        numbers = self.numbers(points)
        excess = np.max([formula.excess(numbers) for formula in self._constraints.formulas], axis=0)
        outside = ((points < self.lower) | (points > self.upper)).any(axis=1)
        if self.rotated:
            # `numbers` clips to the parameters' bounds, which are faces here.
            normals, limits = self._faces
            beyond = self.snap(points) @ normals.T - limits
            outside |= (beyond > 1e-3 * self.resolution).any(axis=1) & (excess <= 0)
        return np.where(outside, math.inf, excess)

    def _project(self, points: Array) -> Array:
        """The nearest points of the linear constraints and the box, as if it were a cube."""
        width = self.upper - self.lower
        normals, limits = self._faces.seen_from(self.lower, np.diag(width))
        inset = _INSET * (1 + np.abs(self.lower / width).max())
        cube = Polytope(normals, limits - inset).in_box(0 * width, width / width)
        nearest = np.array([cube.project(point) for point in (points - self.lower) / width])
        nearest = np.where(nearest < 1e-15, 0.0, nearest)
        return np.where(nearest > 1 - 1e-15, self.upper, self.lower + width * nearest)

    def _approach(self, anchor: Array, goals: Array) -> Array:
        """Allowed points as near to these as lines and hops from around the anchor get."""
        points, hops = self._inner(anchor, goals), self._scatter.hops
        if self._scatter.slides:
            points = self._bisect(points, goals)
        return points if hops is None else self.snap(hops.toward(points, goals))

    def _inner(self, anchor: Array, points: Array) -> Array:
        """An allowed point near each of these, away from the boundary if possible.

        Bisection towards an anchor that is itself on the boundary would only give the anchor.
        """
        width = self.upper - self.lower
        inward = self._cloud.mean(axis=0) - anchor
        depth = max(float(np.linalg.norm(inward / width)), 1e-300)
        shares = np.minimum(2 * np.linalg.norm((points - anchor) / width, axis=1), depth) / depth
        inner = self.snap(anchor + shares[:, None] * inward)
        if not self.allows(anchor):
            nearest = np.linalg.norm((self._cloud - anchor) / width, axis=1).argmin()
            anchor = self.snap(self._cloud[nearest])
        return np.where(self.passes(inner)[:, None], inner, anchor)

    def _bisect(self, inside: Array, outside: Array) -> Array:
        for _ in range(_BISECTIONS):
            middle = (inside + outside) / 2
            passes = self.passes(middle)[:, None]
            inside, outside = np.where(passes, middle, inside), np.where(passes, outside, middle)
        return self.snap(inside)
