"""Uniform points of a region, however thin it is.

Where enough of the box is allowed, rejection is exact. Elsewhere a cloud of allowed points is
found once, and each draw is a short Markov chain from one of them. The chain moves along
differences between the cloud's points, which lie along the region whatever its shape. A
region that the user's functions make may have no volume, so there the chain also takes `Hops`.
"""

import math
from collections.abc import Callable
from typing import Protocol

import numpy as np

from lipopt.arrays import Array, Mask, Rows
from lipopt.space.hops import Hops
from lipopt.space.polytope import Polytope

# Rejection is used if this share of the box passes the formulas, and this share of those passes
# the user's functions, which are slower.
_FORMULA_SHARE = 2e-3
_FUNCTION_SHARE = 0.02
_TRIAL_DRAWS = 2**13
_REJECTION_ROUNDS = 30
# A step looks this many differences along its line, and narrows that so many times.
_WINDOW = 3.0
_NARROWINGS = 40
# A hop costs one test, and a step along a line several.
_HOPS_FOR_A_STEP = 3
# Bounds on the search for the cloud.
_SPREADING_ROUNDS = 40
_DESCENT_STEPS = 2000
HUNTING_DRAWS = 2**17
# A hunt ends once it has found so many points.
ENOUGH_SEEDS = 16


class Tests(Protocol):
    """What is known of a region. Points have shape (m, d), and need not be snapped."""

    def snap(self, points: Array) -> Array:
        """The points that would be evaluated."""

    def fits(self, points: Array) -> Mask:
        """Whether the formulas hold."""

    def passes(self, points: Array) -> Mask:
        """Whether every constraint holds."""

    def excess(self, points: Array) -> Array:
        """How far the constraints that give a number are from holding."""


class Scatter:
    """Draws from the points of `body` that pass `tests`. It keeps no state between draws.

    Attributes:
        cloud: Allowed points, about uniform. Empty if none was found.
        exact: Whether draws are exactly uniform.
        hops: Those that the chain takes, if any.
        slides: Whether the chain steps along lines, which it does if that gets anywhere.
    """

    hops: Hops | None = None
    slides = True

    def __init__(
        self,
        body: Polytope,
        box: tuple[Array, Array],
        middle: Array,
        tests: Tests,
        hints: Array,
        hops: Hops | None,
    ) -> None:
        self._body, self._box, self._tests = body, box, tests
        self._size = max(128, 4 * len(middle))
        self._steps = 8 + len(middle)
        # The region is the same for every run, and so is its cloud.
        rng = np.random.default_rng(0)
        trial = self._in_box(rng, _TRIAL_DRAWS)
        fitting = trial[tests.fits(trial)]
        tried = fitting[: 8 * self._size]
        found = tried[tests.passes(tried)]
        shares = len(fitting) / len(trial), len(found) / max(len(tried), 1)
        self._share = math.prod(shares)
        self.exact = shares[0] >= _FORMULA_SHARE and shares[1] >= _FUNCTION_SHARE and len(found) > 3
        guides = trial[: self._size].copy()
        if not self.exact:
            if len(body.limits) > 2 * len(middle):
                guides = self._spread(middle[None], guides, rng, tested=False)
            guides = self._descend(guides, rng)
            found = np.vstack([found, self._hunt(guides, hints, rng)])
        if not self.exact and hops is not None:
            corners = np.array(box)
            found = found if len(found) else corners[tests.passes(corners)]
            if len(found):
                seeds = np.resize(found, (self._size // 4, len(middle)))
                slid = self._step(seeds, guides, rng, lambda moved, _: tests.passes(moved))
                self.hops = hops
                self.slides = bool(self._changed(seeds, slid).any(axis=1).mean() > 0.25)
        scarce = 0 < len(found) < self._size or (len(found) and not self.exact)
        self.cloud = self._spread(found, guides, rng, tested=True) if scarce else found

    def draw(self, rng: np.random.Generator, count: int) -> Array:
        found = self.cloud[:0]
        for _ in range(_REJECTION_ROUNDS * self.exact):
            if len(found) >= count:
                break
            wanted = math.ceil((count - len(found) + 1) / self._share)
            points = self._in_box(rng, min(wanted, 2**21 // self.cloud.shape[1]))
            found = np.vstack([found, points[self._tests.passes(points)]])
        if len(found) >= count:
            return found[:count]
        starts = self.cloud[rng.integers(len(self.cloud), size=count - len(found))]
        return np.vstack([found, self._stir(starts, self.cloud, rng, tested=True)])

    def mobility(self, among: Mask) -> float:
        """The share of the cloud from which a chain changes one of these coordinates."""
        stirred = self._stir(self.cloud, self.cloud, np.random.default_rng(0), tested=True)
        return float(self._changed(self.cloud, stirred)[:, among].any(axis=1).mean())

    def _changed(self, points: Array, moved: Array) -> Mask:
        changes = np.abs(self._tests.snap(moved) - self._tests.snap(points))
        return changes > 1e-13 * (self._box[1] - self._box[0])

    def _in_box(self, rng: np.random.Generator, count: int) -> Array:
        return rng.uniform(*self._box, (count, len(self._box[0])))

    def _stir(self, points: Array, guides: Array, rng: np.random.Generator, tested: bool) -> Array:
        for _ in range(self._steps):
            if self.slides:
                points = self._step(
                    points, guides, rng, lambda to, _: self._tests.passes(to) if tested else True
                )
            if self.hops is not None:
                for _ in range(1 if self.slides else _HOPS_FOR_A_STEP):
                    points = self.hops.stir(points, rng)
        return points

    def _step(
        self,
        points: Array,
        guides: Array,
        rng: np.random.Generator,
        accepts: Callable[[Array, Rows], Mask | bool],
    ) -> Array:
        """Slice sampling along lines, which keeps uniform points uniform.

        `accepts` gets moved points and the rows that they came from.
        """
        points, rows = points.copy(), np.arange(len(points))
        directions = differences(guides, rng, len(rows))
        low, high = self._body.chords(points, directions)
        behind = _WINDOW * rng.random(len(rows))
        low, high = np.maximum(low, -behind), np.minimum(high, _WINDOW - behind)
        for _ in range(_NARROWINGS):
            along = low + (high - low) * rng.random(len(rows))
            moved = points[rows] + along[:, None] * directions[rows]
            ok = np.broadcast_to(accepts(moved, rows), len(rows))
            points[rows[ok]] = moved[ok]
            if ok.all():
                break
            low, high = np.where(along < 0, along, low), np.where(along < 0, high, along)
            rows, low, high = rows[~ok], low[~ok], high[~ok]
        return points

    def _spread(self, seeds: Array, guides: Array, rng: np.random.Generator, tested: bool) -> Array:
        """Grow a few points into a cloud, until its volume stops growing."""
        cloud, volume = np.resize(seeds, (self._size, seeds.shape[1])), -math.inf
        # Reaching the corners takes about d^2 steps, which is affordable without tests.
        least = 0 if tested else seeds.shape[1]
        for done in range(_SPREADING_ROUNDS):
            # Each half is guided by the other: a point that guides itself drifts inwards.
            for half in (0, 1):
                guides = cloud[half::2] = self._stir(cloud[half::2], guides, rng, tested)
            sizes = np.linalg.svd(cloud - cloud.mean(axis=0), compute_uv=False)
            volume, before = np.log(sizes + 1e-300).sum(), volume
            if volume < before + 0.02 and done >= least:
                break
        return cloud

    def _descend(self, cloud: Array, rng: np.random.Generator) -> Array:
        """Let each point step to a lower excess until it is inside, or until progress stops."""
        excess, total = self._tests.excess(cloud), math.inf
        for done in range(1, _DESCENT_STEPS):
            outside = np.flatnonzero(excess > 0)
            if len(outside) <= len(cloud) // 8:
                break
            cloud[outside] = self._step(cloud[outside], cloud, rng, self._below(excess[outside]))
            excess[outside] = self._tests.excess(cloud[outside])
            if done % self._steps == 0:
                total, before = np.median(excess[outside]) * len(outside), total
                if not total < 0.9 * before:
                    break
        return cloud

    def _below(self, levels: Array) -> Callable[[Array, Rows], Mask]:
        return lambda points, rows: self._tests.excess(points) <= levels[rows]

    def _hunt(self, cloud: Array, hints: Array, rng: np.random.Generator) -> Array:
        """Find points that also pass the constraints that only say yes or no."""
        found = cloud[self._tests.passes(cloud)]
        inside = cloud[self._tests.excess(cloud) <= 0]
        count = 2**11
        for _ in range(HUNTING_DRAWS // (2 * count)):
            if len(found) >= ENOUGH_SEEDS:
                break
            # Thin regions often lie at a corner or on the diagonal, or around a point of the cloud.
            shares = rng.choice([0.0, 1.0, rng.random()], (count, 1))
            anchors = self._box[0] + shares * (self._box[1] - self._box[0])
            if len(inside):
                anchors[::2] = inside[rng.integers(len(inside), size=count // 2)]
            near = anchors + 1e-4 ** rng.random((count, 1)) * (self._in_box(rng, count) - anchors)
            points = np.vstack([self._in_box(rng, count), near])
            found = np.vstack([found, points[self._tests.passes(points)]])
            if not len(inside):
                break
        return np.vstack([found, hints[self._tests.passes(hints)]])


def differences(points: Array, rng: np.random.Generator, count: int) -> Array:
    """Differences between random pairs of distinct rows."""
    first = rng.integers(len(points), size=count)
    second = (first + rng.integers(1, max(len(points), 2), size=count)) % len(points)
    return points[first] - points[second]
