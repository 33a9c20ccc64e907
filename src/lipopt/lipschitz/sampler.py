"""Uniform draws from a domain with open balls cut out of it.

The potential maximizers are such a set (the paper's Lemma on potential maximizers): a point is
ruled out by result i when it lies within (best - y_i) / k of it. The set shrinks exponentially,
so rejection from the whole box soon finds nothing. Rejection from a list of boxes that covers the
set is just as exact, and each rejection tightens the list.
"""

from typing import NamedTuple, Protocol

import numpy as np
from scipy.spatial.distance import cdist

from lipopt.arrays import Array, Mask, Rows
from lipopt.lipschitz import boxes
from lipopt.lipschitz.chain import hit_and_run
from lipopt.space.domain import Domain

# Bounds on memory: the floats in one corner array, and in one table of distances.
_MAX_CORNER_FLOATS = 2**20
_MAX_DISTANCES = 2**18
# Bounds on one draw's work: its rounds of rejection, and the distances that it computes.
_MAX_ROUNDS = 600
_MAX_WORK = 2**22
_FIRST_BATCH = 4
# The work of one call to a user's constraint, and of one entry in a rule's table, in distances.
_WORK_FOR_A_CALL = 2**10
_WORK_FOR_A_RULE = 8
# In a region too thin for boxes, so many of its points are tried before the chain.
_THIN_DRAWS = 32


class Draw(NamedTuple):
    point: Array
    exact: bool


class Rule(Protocol):
    """A decision rule that is not a set of Euclidean balls."""

    @property
    def start(self) -> Array:
        """A point that it is likely to admit."""

    def admits(self, points: Array) -> Mask: ...

    def may_admit(self, lower: Array, upper: Array) -> Mask:
        """Which boxes may hold such a point, now or until the sampler is next reset."""


def exclusion_radii(values: Array, lipschitz: float) -> Array:
    """The radius around each result within which no point can beat the best one."""
    shortfall = values.max() - values
    if lipschitz == 0:
        return np.where(shortfall > 0, np.inf, 0.0)
    with np.errstate(over="ignore"):
        return shortfall / lipschitz


class Sampler:
    """Keeps its cover from one draw to the next, for as long as no ball shrinks."""

    def __init__(self, domain: Domain) -> None:
        self._domain = domain
        capacity = _MAX_CORNER_FLOATS // domain.dimension
        self._lower = np.empty((capacity, domain.dimension))
        self._upper = np.empty((capacity, domain.dimension))
        # Shares of the domain. A share of 0 marks a free slot.
        self._volumes = np.zeros(capacity)
        self._radii = np.empty(0)
        self._used = 0
        self.reset()

    def draw(
        self, centres: Array, radii: Array, rng: np.random.Generator, rule: Rule | None = None
    ) -> Draw | None:
        """Draw a point that is in no ball and that `rule` admits; None if none can be found.

        `centres` (n, d) must begin with those of the previous call. Past the bound on work, the
        point comes from a Markov chain and is not exactly uniform.
        """
        if (radii[: len(self._radii)] < self._radii).any():
            self.reset()
        self._radii = radii
        if self._domain.listed is not None:
            return self._draw_listed(self._domain.listed, centres, radii, rng, rule)
        domain, batch, work = self._domain, _FIRST_BATCH, 0
        cost = len(centres) * (_WORK_FOR_A_RULE if rule else 1)
        cost += _WORK_FOR_A_CALL if domain.opaque else 64 * domain.constrained
        if not domain.exact:
            points = domain.sample(rng, _THIN_DRAWS)
            if (outside := self._outside(points, centres, radii, rule)).any():
                return Draw(points[outside.argmax()], exact=False)
        for _ in range(_MAX_ROUNDS * domain.exact):
            totals = np.cumsum(self._volumes[: self._used])
            if totals[-1] == 0:
                return None
            rows = np.searchsorted(totals, (1 - rng.random(batch)) * totals[-1])
            lower = self._lower[rows]
            sides = self._upper[rows] - lower
            points = domain.snap(lower + rng.random(lower.shape) * sides)
            outside = self._outside(points, centres, radii, rule)
            if outside.any():
                return Draw(points[outside.argmax()], exact=True)
            rows = np.unique(rows)
            self._split(rows, centres, radii, rule)
            work += (batch + 2 * len(rows)) * cost + self._used
            if work > _MAX_WORK:
                break
            batch = max(_FIRST_BATCH, min(4 * len(rows), _MAX_DISTANCES // cost))
        start, admits = (rule.start, rule.admits) if rule else (None, None)
        point = domain.snap(hit_and_run(domain, centres, radii, rng, start, admits))
        return Draw(point, False) if self._outside(point[None], centres, radii, rule)[0] else None

    def _draw_listed(
        self,
        listed: Array,
        centres: Array,
        radii: Array,
        rng: np.random.Generator,
        rule: Rule | None,
    ) -> Draw | None:
        """The first that passes, in a random order. Those in a ball are not looked at again."""
        order, done, batch = rng.permutation(np.flatnonzero(self._uncovered)), 0, _FIRST_BATCH
        while done < len(order):
            rows = order[done : done + batch]
            self._uncovered[rows] = (cdist(listed[rows], centres) >= radii).all(axis=1)
            points = listed[rows[self._uncovered[rows]]]
            if rule and len(points):
                points = points[rule.admits(points)]
            if len(points):
                return Draw(points[0], exact=True)
            done, batch = done + batch, min(4 * batch, 1 + _MAX_DISTANCES // len(centres))
        return None

    def _outside(self, points: Array, centres: Array, radii: Array, rule: Rule | None) -> Mask:
        outside = (cdist(points, centres) >= radii).all(axis=1)
        if self._domain.constrained:
            outside[outside] = self._domain.allows(points[outside])
        if rule and outside.any():
            outside[outside] = rule.admits(points[outside])
        return outside

    def reset(self) -> None:
        """Cover the whole domain again."""
        self._volumes[: self._used] = 0.0
        self._lower[0], self._upper[0] = self._domain.lower, self._domain.upper
        self._volumes[0] = 1.0
        self._used = 1
        listed = self._domain.listed
        self._uncovered = np.ones(0 if listed is None else len(listed), dtype=bool)

    def _split(self, rows: Rows, centres: Array, radii: Array, rule: Rule | None) -> None:
        """Replace boxes by those of their halves that no single ball swallows."""
        room = len(self._volumes) - np.count_nonzero(self._volumes[: self._used])
        rows = rows[:room]
        lower, upper, _ = boxes.halve(self._domain, self._lower[rows], self._upper[rows])
        first, last = boxes.hull(self._domain, lower, upper)
        # Only the ball that covers a half's middle most deeply is tried, which is enough in the
        # limit and saves a factor of d.
        deepest = (cdist((first + last) / 2, centres) - radii).argmin(axis=1)
        kept = boxes.farthest(first, last, centres[deepest]) >= radii[deepest]
        if self._domain.constrained:
            kept &= self._domain.may_meet(first, last)
        if rule and kept.any():
            kept[kept] = rule.may_admit(first[kept], last[kept])
        lower, upper = lower[kept], upper[kept]
        self._volumes[rows] = 0.0
        slots = np.flatnonzero(self._volumes[: self._used + len(lower)] == 0)[: len(lower)]
        self._lower[slots], self._upper[slots] = lower, upper
        whole = self._domain.upper - self._domain.lower
        self._volumes[slots] = np.prod((upper - lower) / whole, axis=1)
        self._used = max(self._used, int(slots.max(initial=0)) + 1)
