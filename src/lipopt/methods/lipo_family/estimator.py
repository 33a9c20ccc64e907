"""AdaLIPO's running estimate of the constant, in its variations."""

import math
from typing import Literal, TypeAlias

import numpy as np

from lipopt.lipschitz.estimates import bin_estimate, weibull_estimate
from lipopt.lipschitz.metric import Metric
from lipopt.lipschitz.noise import pair_margin
from lipopt.methods.base import Problem
from lipopt.methods.observations import SteepestSlope

Estimate: TypeAlias = Literal["slope", "weibull", "bins"]

# A fit is repeated when the results have grown by this factor. A larger constant makes the
# sampler start again.
_REFIT = 1.1
# The chance that noise never inflates the steepest slope.
_SLOPE_CONFIDENCE = 0.5


class Estimator:
    def __init__(self, problem: Problem, metric: Metric, kind: Estimate) -> None:
        if kind == "weibull" and problem.noise:
            raise ValueError('estimate="weibull" would take noise for slope; use "bins" or "slope"')
        self._problem, self._metric, self._kind = problem, metric, kind
        self._plain = (
            SteepestSlope(problem.data) if metric.euclidean and not problem.noise else None
        )
        self._steepest, self._compared = 0.0, 0
        self._fit: float | None = None
        self._fitted = 0

    def now(self, sigma: float) -> float:
        """The estimate, given the noise level. A fit that has too few results is the slope."""
        if self._kind != "slope":
            self._refit(sigma)
        if self._fit is not None:
            return self._fit
        return self._plain.now() if self._plain else self._slope(sigma)

    def _refit(self, sigma: float) -> None:
        data, domain = self._problem.data, self._problem.domain
        rows = data.complete
        if len(rows) <= _REFIT * self._fitted:
            return
        points, values, self._fitted = data.points[rows], data.values[rows], len(rows)
        if self._kind == "weibull":
            self._fit = weibull_estimate(self._metric, points, values, self._problem.rng)
        else:
            self._fit = bin_estimate(self._metric, domain, points, values, sigma)

    def _slope(self, sigma: float) -> float:
        """The steepest slope in the metric, once what noise or rounding explains is taken off."""
        data = self._problem.data
        for count in range(max(self._compared, 1), len(data.finished)):
            row, earlier = data.finished[count], data.finished[:count]
            runs = self._metric.between(data.points[row][None], data.points[earlier])[0]
            margin = pair_margin(sigma, count, _SLOPE_CONFIDENCE) + 4 * math.ulp(data.values[row])
            rises = np.abs(data.values[earlier] - data.values[row]) - margin
            # A failure makes its slopes NaN, which fmax passes over.
            slopes = rises / np.where(runs > 0, runs, np.inf)
            self._steepest = float(np.fmax.reduce(slopes, initial=self._steepest))
        self._compared = len(data.finished)
        return self._steepest
