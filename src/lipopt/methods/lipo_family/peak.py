"""The point where the upper bound is highest. Evaluating it is what closes a gap."""

import math
from typing import NamedTuple

import numpy as np

from lipopt.arrays import Array
from lipopt.lipschitz.bound import upper_bound
from lipopt.lipschitz.ceiling import Ceiling
from lipopt.lipschitz.noise import CONFIDENCE, lasting_slack_limit
from lipopt.lipschitz.precision import LARGEST_RISE, rounding
from lipopt.methods.base import Problem
from lipopt.methods.lipo_family.potential import failure_radii

# Under constraints, so many boxes' probes are pulled inside, and so many uniform points tried.
_RIVALS = 16


class Summit(NamedTuple):
    """`exact` is False if the bound on work ended the search for the highest point."""

    point: Array
    height: float
    exact: bool


class Peak:
    """Follows the upper bound of a problem that has `lipschitz`, from one proposal to the next."""

    def __init__(self, problem: Problem) -> None:
        assert problem.lipschitz is not None
        self._problem = problem
        diameter = math.hypot(*(problem.domain.upper - problem.domain.lower))
        self._k = min(problem.lipschitz, LARGEST_RISE / diameter)
        self._ceiling = Ceiling(problem.domain, self._k, certain=False)

    def find(self) -> Summit | None:
        """The highest allowed point, or None if none is found that can beat the best result.

        A pending point counts as a result equal to the best, which moves the peak away and rules
        nothing out. A failed one rules out the same ball as in LIPO.
        """
        data, domain = self._problem.data, self._problem.domain
        if not len(data):
            return None
        best = 0.0 if data.best is None else float(data.values[data.best])
        rows = np.array(data.finished + data.pending)
        heights = np.where(np.isnan(data.values), best - self._k * failure_radii(data), data.values)
        points, heights, limit = data.points[rows], heights[rows], self._limit()
        # Under noise the best result may be luck, and a lower peak still matters.
        floor = best - math.sqrt(limit)
        exact, ceiling, known = True, self._ceiling, len(data.finished)
        if known and not (limit and data.pending):
            ceiling.update(points[:known], heights[:known], floor, limit)
            exact = ceiling.refine()
        if data.pending:
            ceiling = ceiling.copy()
            ceiling.update(points, heights, floor, limit)
            exact = ceiling.refine()
        rivals = ceiling.top(_RIVALS if domain.constrained else 0)
        if domain.constrained:
            inside = domain.sample(self._problem.rng, _RIVALS)
            rivals = np.vstack([domain.pull(inside[0], rivals), inside])
        tops = upper_bound(rivals, points, heights, self._k, limit)
        if tops.max(initial=-math.inf) <= floor + rounding(domain, self._k, best):
            return None
        return Summit(rivals[tops.argmax()], float(tops.max()), exact and not domain.opaque)

    def _limit(self) -> float:
        sigma, count = self._problem.noise, len(self._problem.data.complete)
        if not sigma or sigma is True or not count:
            return 0.0
        return min(lasting_slack_limit(sigma, count, CONFIDENCE), LARGEST_RISE)
