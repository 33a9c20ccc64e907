"""A domain with constraints. It has no equalities left: its coordinates take care of them."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np

from lipopt.arrays import Array, Mask
from lipopt.space.axes import Axis
from lipopt.space.conditions import Conditions
from lipopt.space.constraints import Constraints
from lipopt.space.domain import Domain
from lipopt.space.formulas import TOLERANCE
from lipopt.space.frame import NO_POINT, Frame
from lipopt.space.polytope import Polytope
from lipopt.space.scatter import Scatter, differences

# A finite space up to this size is tested point by point.
_LISTED_POINTS = 2**15
_BISECTIONS = 24
# A projection ends this far inside, as a share of the box, to be safe from rounding.
_INSET = 1e-13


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
        if self.size <= _LISTED_POINTS:
            everything = np.array(list(super().walk(np.random.default_rng(0))))
            self._cloud = self._listed = everything[self.allows(everything)]
            self.size, message = len(self._listed), NO_POINT
        else:
            box = self._scaled(frame.lower), self._scaled(frame.upper)
            body = frame.loose_faces.seen_from(self._origin, np.diag(self.units)).in_box(*box)
            middle = self._scaled(frame.middle)
            self._scatter = Scatter(body, box, middle, self, self.from_axes(hints))
            self._cloud, self.exact = self._scatter.cloud, self._scatter.exact
            message = (
                "no point was found that the constraints allow; if there is one, pass it as x0"
            )
        if not len(self._cloud):
            raise ValueError(message)

    def from_axes(self, coordinates: Array) -> Array:
        points = self._scaled(self._frame.reduce(coordinates))
        clipped = np.clip(points, self.lower, self.upper)
        # Only rounding is undone: a measured point may truly lie beyond the box.
        return np.where(np.abs(clipped - points) <= self.resolution, clipped, points)

    def to_axes(self, points: Array) -> Array:
        return self._frame.expand(super().to_axes(points))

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
            pulled[refused] = self._bisect(self._inner(anchor, pulled[refused]), pulled[refused])
        return pulled.reshape(shape)

    def walk(self, rng: np.random.Generator) -> Iterator[Array]:
        if self._listed is not None:
            yield from super().walk(rng)
            return
        # Too many to walk through: allowed points may be left when this ends.
        yield from self.sample(rng, 2**12)
        nearby = np.array(list(islice(super().walk(rng), _LISTED_POINTS)))
        yield from nearby[self.passes(nearby)]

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
