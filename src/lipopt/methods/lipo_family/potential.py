"""The step that LIPO and its relatives share: a uniform potential maximizer."""

import math

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from lipopt.arrays import Array
from lipopt.lipschitz.metric import Metric
from lipopt.lipschitz.noise import estimate_sigma, slack_limit
from lipopt.lipschitz.rule import DecisionRule
from lipopt.lipschitz.sampler import Sampler, exclusion_radii
from lipopt.methods.base import Problem, Proposal, Search
from lipopt.methods.observations import Observations

# A failure rules out this share of the way to the nearest success. It is below 1 so that
# successes at the rim keep shrinking the ball, and no good point is ruled out for ever.
_FAILURE_REACH = 0.9
# Draws to choose from while points are pending.
SPREAD_DRAWS = 8


def failure_radii(data: Observations) -> Array:
    """The radius that each row rules out by having failed."""
    radii, complete, failed = np.zeros(len(data)), data.complete, data.failed
    if len(complete) and len(failed):
        nearest = KDTree(data.points[complete]).query(data.points[failed])[0]
        radii[failed] = _FAILURE_REACH * nearest
    return radii


def roomiest(data: Observations, points: Array) -> int:
    """The row of `points` that is farthest from the pending points; the first, if there is none."""
    return int(cdist(points, data.points[data.pending]).min(axis=1, initial=np.inf).argmax())


class PotentialSearch(Search):
    """`metric` replaces Euclidean distance. Under noise, `confidence` sets the slack terms."""

    def __init__(
        self, problem: Problem, metric: Metric | None = None, confidence: float = 0.95
    ) -> None:
        super().__init__(problem)
        self.metric, self._confidence = metric or Metric(self.domain), confidence
        self._sampler = Sampler(self.domain)
        self._covered = 0.0, 0.0

    def exploit(self, lipschitz: float) -> Proposal:
        """Draw from the potential maximizers, or explore if none is left."""
        if not len(self.data):
            return self.explore()
        rule = self.rule(lipschitz)
        if rule:
            if rule.k > self._covered[0] or rule.cover_limit > self._covered[1]:
                self._sampler.reset()
            self._covered = rule.k, rule.cover_limit
        radii = self.radii(math.inf if rule else lipschitz)
        draws = []
        for _ in range(SPREAD_DRAWS if self.data.pending else 1):
            draw = self._sampler.draw(self.data.points, radii, self.rng, rule)
            if draw is None:
                break
            draws.append(draw)
            if not draw.exact:
                break
        if not draws:
            return self.explore()
        point, exact = draws[roomiest(self.data, np.array([draw.point for draw in draws]))]
        return Proposal(point, "exploit" if exact else "approximate")

    def sigma(self) -> float:
        """The noise level: given, estimated, or 0."""
        if self.problem.noise is not True:
            return self.problem.noise or 0.0
        rows = self.data.complete
        return estimate_sigma(self.data.points[rows], self.data.values[rows])

    def rule(self, lipschitz: float) -> DecisionRule | None:
        """The decision rule, unless it is the plain one, which `radii` expresses."""
        if (self.metric.euclidean and not self.problem.noise) or self.data.best is None:
            return None
        rows = self.data.complete
        limit = slack_limit(self.sigma(), len(rows), self._confidence)
        points, values = self.data.points[rows], self.data.values[rows]
        return DecisionRule(self.metric, points, values, lipschitz, limit)

    def radii(self, lipschitz: float) -> Array:
        """The radius that each row rules out."""
        radii, complete = failure_radii(self.data), self.data.complete
        if len(complete):
            radii[complete] = exclusion_radii(self.data.values[complete], lipschitz)
        if self.problem.noise:
            return radii
        # The least of balls rules out a repeat.
        return np.maximum(radii, np.finfo(float).tiny)
