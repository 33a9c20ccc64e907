"""The maximum of the upper bound, by branch and bound.

The upper bound is the lowest of n cones. Over a box, no cone is higher than at its farthest
corner, so the highest such bound over a cover of boxes is never too low, however little work
was done. Halving the highest boxes brings it down to the maximum.
"""

import copy
import math
from typing import NamedTuple, Self

import numpy as np
from scipy.spatial.distance import cdist

from lipopt.arrays import Array, Mask, Rows
from lipopt.lipschitz import boxes
from lipopt.lipschitz.bound import upper_bound
from lipopt.lipschitz.noise import lowest
from lipopt.space.domain import Domain

# The share of the maximum's height above the floor to which it is found. Slack terms round
# the peaks off, and a round peak takes many more boxes.
_TOLERANCE = 1e-3
_NOISY_TOLERANCE = 0.05
# Bounds on memory: the floats in one corner array, and in one table of distances.
_MAX_CORNER_FLOATS = 2**18
_MAX_DISTANCES = 2**17
# Bounds on one refinement's work: its rounds, and its distances, with a grant for each new cone.
_MAX_ROUNDS = 400
_WORK = 2**20
_WORK_FOR_A_CONE = 2**16
_MAX_WORK = 2**28
# Fewer boxes than this are not worth a round of their own.
_LEAST_BATCH = 32
# Only so many cones, the lowest at its middle, are used to bound a box.
_CONES_FOR_A_BOX = 6


class _Boxes(NamedTuple):
    """Boxes, a bound on each, and in each a probe with the upper bound's value there."""

    lower: Array
    upper: Array
    bounds: Array
    probes: Array
    values: Array
    allowed: Mask

    def take(self, rows: Rows | Mask) -> "_Boxes":
        return _Boxes(*(column[rows] for column in self))  # type: ignore[arg-type]

    @property
    def highest_probe(self) -> float:
        return float(self.values.max(where=self.allowed, initial=-math.inf))


def _join(parts: list[_Boxes]) -> _Boxes:
    return _Boxes(*(np.concatenate(columns) for columns in zip(*parts, strict=True)))


class Ceiling:
    """Keeps its boxes from one result to the next, for as long as no cone rises.

    With `certain=False` it may drop a box whose probes a constraint refuses. That helps to find
    a high allowed point, and proves nothing.
    """

    def __init__(self, domain: Domain, lipschitz: float, *, certain: bool = True) -> None:
        self._domain, self._k, self._certain = domain, lipschitz, certain
        self._capacity = _MAX_CORNER_FLOATS // max(domain.dimension, 1)
        self._centres, self._heights = np.empty((0, domain.dimension)), np.empty(0)
        self._floor, self._limit = -math.inf, 0.0
        self._cones_at_start = self._grant = 0
        self._boxes: _Boxes

    def copy(self) -> Self:
        # No array is ever changed in place.
        return copy.copy(self)

    def update(self, centres: Array, heights: Array, floor: float, limit: float = 0.0) -> None:
        """Set the cones, the level below which nothing matters, and the limit on slack terms.

        `centres` (n, d) must begin with those of the previous call, and n must be at least 1.
        """
        known = len(self._heights)
        changed = np.append(
            np.flatnonzero(heights[:known] < self._heights), np.arange(known, len(heights))
        )
        stale = (
            2 * len(changed) > known
            or floor < self._floor
            or limit != self._limit
            or (limit > 0 and len(changed) > 0)
            or (heights[:known] > self._heights).any()
            # A full list was cut to fit cones that no longer matter most.
            or (2 * len(self._boxes.bounds) > self._capacity and known > 1.5 * self._cones_at_start)
        )
        self._centres, self._heights, self._floor, self._limit = centres, heights, floor, limit
        self._grant += len(heights) if stale else len(changed)
        if stale:
            self._cones_at_start = len(heights)
            self._boxes = self._first_boxes()
        else:
            self._lower_by(changed)

    @property
    def height(self) -> float:
        """A number that neither the upper bound nor the floor exceeds."""
        return float(self._boxes.bounds.max(initial=self._floor))

    def top(self, count: int) -> Array:
        """The highest allowed probe, and the probes of the `count` highest boxes."""
        found = self._boxes
        allowed = np.flatnonzero(found.allowed)
        best = allowed[np.argsort(found.values[allowed])[-1:]]
        return found.probes[np.append(best, np.argsort(-found.bounds)[:count])]

    def refine(self, level: float | None = None) -> bool:
        """Lower `height` to the maximum, or until it is clear on which side of `level` that is.

        Returns False if the bound on work came first.
        """
        work = min(_WORK + _WORK_FOR_A_CONE * self._grant, _MAX_WORK)
        self._grant = 0
        cost = 2 * len(self._heights) * (8 if self._limit else 1) + 16 * self._domain.dimension
        cost += 400 * (self._domain.opaque and not self._certain)
        live, aside, reached, finished = self._boxes, [], self._floor, False
        room = self._capacity - len(live.bounds)
        for _ in range(_MAX_ROUNDS):
            reached = max(reached, live.highest_probe)
            worth = self._worth_halving(live, reached, level)
            aside.append(live.take(~worth))
            live = live.take(worth)
            finished = not len(live.bounds) or (level is not None and reached > level)
            if finished or work <= 0 or room <= 0:
                break
            order = np.argsort(-live.bounds, kind="stable")
            count = min(max(_LEAST_BATCH, len(order) // 4), 1 + work // (2 * cost), room)
            parts, made = self._halve(live.take(order[:count]))
            room -= len(parts.bounds) - min(count, len(order))
            work -= made * cost + len(order) * self._domain.dimension
            live = _join([live.take(order[count:]), parts])
        self._boxes = _join([*aside, live])
        return finished

    def _first_boxes(self) -> _Boxes:
        """The whole domain, or each listed point as a box of its own, which needs no halving."""
        domain, points = self._domain, self._domain.listed
        if points is None:
            return self._assess(domain.lower[None], domain.upper[None], math.inf)
        tops = upper_bound(points, self._centres, self._heights, self._k, self._limit)
        found = _Boxes(points, points, tops, points, tops, np.ones(len(tops), dtype=bool))
        return found.take(tops > self._floor)

    def _worth_halving(self, live: _Boxes, reached: float, level: float | None) -> Mask:
        rounding = 8 * (self._k * self._domain.resolution + np.spacing(np.abs(live.bounds)))
        doubt = live.bounds - live.values
        if not live.allowed.all():
            # A refused probe says nothing of the allowed part of its box.
            first, last = boxes.hull(self._domain, live.lower, live.upper)
            doubt = np.where(live.allowed, doubt, self._k * boxes.farthest(first, last, first))
        if level is not None:
            return (live.bounds > level) & (doubt > rounding)
        tolerance = _NOISY_TOLERANCE if self._limit else _TOLERANCE
        enough = tolerance * (live.bounds - self._floor) + rounding
        return np.minimum(doubt, live.bounds - reached) > enough

    def _halve(self, parents: _Boxes) -> tuple[_Boxes, int]:
        """What is left of the parts of these boxes, and how many parts were assessed."""
        lower, upper, bounds = parents.lower, parents.upper, parents.bounds
        for _ in range(_LEAST_BATCH.bit_length()):
            low, high, rows = boxes.halve(self._domain, lower, upper)
            whole = np.bincount(rows, minlength=len(bounds)) == 0
            lower, upper = np.vstack([low, lower[whole]]), np.vstack([high, upper[whole]])
            bounds = np.append(bounds[rows], bounds[whole])
            if len(bounds) >= _LEAST_BATCH:
                break
        step = max(_MAX_DISTANCES // len(self._heights), 1)
        blocks = [slice(start, start + step) for start in range(0, len(bounds), step)]
        return _join([self._assess(lower[b], upper[b], bounds[b]) for b in blocks]), len(bounds)

    def _assess(self, lower: Array, upper: Array, known: Array | float) -> _Boxes:
        """Bound and probe boxes, and keep those that may hold an allowed point above the floor."""
        domain = self._domain
        first, last = boxes.hull(domain, lower, upper)
        middles = domain.snap((first + last) / 2)
        cones = self._cones(middles)
        bounds = np.minimum(self._bound(first, last, cones), known)
        # The maximum often lies on the boundary, which no middle reaches.
        apex = self._centres[cones.argmin(axis=1)]
        corners = np.where(apex - first > last - apex, first, last)
        probes = np.stack([middles, corners])
        values = np.stack([lowest(cones, self._limit), lowest(self._cones(corners), self._limit)])
        kept = (bounds > self._floor) & domain.may_meet(first, last)
        allowed = np.zeros(values.shape, dtype=bool)
        for side, points in zip(allowed, probes[:, kept], strict=True):
            side[kept] = domain.may_meet(points, points) if self._certain else domain.allows(points)
        if domain.opaque and not self._certain:
            kept &= allowed.any(axis=0) | (bounds - values[0] > 0.2 * (bounds - self._floor))
        corner = np.where(allowed[0] == allowed[1], values[1] > values[0], allowed[1])
        pick = corner.astype(int), np.arange(len(lower))
        return _Boxes(lower, upper, bounds, probes[pick], values[pick], allowed[pick]).take(kept)

    def _cones(self, points: Array) -> Array:
        return self._heights + self._k * cdist(points, self._centres)

    def _bound(self, first: Array, last: Array, cones: Array) -> Array:
        if self._limit:
            # Slack is shared by all cones. None gains more than this from the middle outwards.
            middles = self._domain.snap((first + last) / 2)
            return lowest(cones, self._limit) + self._k * boxes.farthest(first, last, middles)
        count = min(_CONES_FOR_A_BOX, cones.shape[1])
        near = np.argpartition(cones, count - 1, axis=1)[:, :count]
        reach = boxes.farthest(first[:, None], last[:, None], self._centres[near])
        return (self._heights[near] + self._k * reach).min(axis=1)

    def _lower_by(self, rows: Rows) -> None:
        found = self._boxes
        first, last = boxes.hull(self._domain, found.lower, found.upper)
        bounds, values = found.bounds, found.values
        for centre, height in zip(self._centres[rows], self._heights[rows], strict=True):
            bounds = np.minimum(bounds, height + self._k * boxes.farthest(first, last, centre))
            values = np.minimum(values, height + self._k * cdist(centre[None], found.probes)[0])
        self._boxes = found._replace(bounds=bounds, values=values).take(bounds > self._floor)
