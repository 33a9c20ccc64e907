"""AdaLIPO, the paper's algorithm for an unknown Lipschitz constant."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, get_args

import numpy as np

from lipopt.arrays import Array
from lipopt.checks import one_of, probability, real_number, whole_number
from lipopt.lipschitz.constant import round_up_geometric
from lipopt.lipschitz.meshgrids import round_up_in, round_up_integer, round_up_logarithmic
from lipopt.lipschitz.metric import Metric, SemiMetric, check_metric
from lipopt.methods.base import Method, Problem, Proposal, Search
from lipopt.methods.lipo_family.estimator import Estimate, Estimator
from lipopt.methods.lipo_family.potential import PotentialSearch

_LARGEST_HYPERCUBE = 10**5
# Under noise, a constant that admits none of the best results grows by this factor, so many times.
_GROWTH = 1.25
_GROWTHS = 40


@dataclass(frozen=True, kw_only=True)
class AdaLIPO(Method):
    """LIPO with an estimated constant. The defaults are the paper's.

    Attributes:
        p: The probability that a step explores the whole domain.
        alpha: The geometric meshgrid holds the powers of 1 + alpha. The default is 0.01 / d.
        meshgrid: The constants to which the estimate is rounded up: "geometric", "integer"
            (..., 1/2, 1, 2, ...), "logarithmic" (ln(1 + each of those)), or a nondecreasing
            function from an int to a constant.
        estimate: "slope" is the steepest so far, "weibull" is after Wood and Zhang, and "bins"
            is after Bubeck, Stoltz and Yu.
        hypercube: Explore with one Latin hypercube of this many points after another, in place
            of independent points.
        metric: As for `LIPO`, but its scale is estimated.
        monotone: As for `LIPO`.
        confidence: As for `LIPO`.
    """

    p: float = 0.1
    alpha: float | None = None
    meshgrid: Literal["geometric", "integer", "logarithmic"] | Callable[[int], float] = "geometric"
    estimate: Estimate = "slope"
    hypercube: int | None = None
    metric: SemiMetric | None = None
    monotone: bool = False
    confidence: float = 0.95

    def __post_init__(self) -> None:
        probability("p", self.p)
        if callable(self.meshgrid):
            terms = [real_number(f"meshgrid({i})", self.meshgrid(i), least=0) for i in range(-2, 3)]
            if terms != sorted(terms):
                raise ValueError(f"meshgrid must not decrease, but from -2 to 2 it gives {terms}")
        else:
            one_of("meshgrid", self.meshgrid, ("geometric", "integer", "logarithmic"))
        if self.alpha is not None:
            real_number("alpha", self.alpha, least=1e-15)
            if self.meshgrid != "geometric":
                raise ValueError('alpha belongs to meshgrid="geometric"')
        one_of("estimate", self.estimate, get_args(Estimate))
        if self.hypercube is not None and (
            whole_number("hypercube", self.hypercube, least=2) > _LARGEST_HYPERCUBE
        ):
            raise ValueError(f"hypercube must be at most {_LARGEST_HYPERCUBE}")
        check_metric(self.metric, self.monotone)
        probability("confidence", self.confidence)

    def _start(self, problem: Problem) -> Search:
        return AdaLIPOSearch(problem, self)


class AdaLIPOSearch(PotentialSearch):
    def __init__(self, problem: Problem, settings: AdaLIPO) -> None:
        metric = Metric(problem.domain, settings.metric, settings.monotone)
        super().__init__(problem, metric, settings.confidence)
        self._settings = settings
        self._estimator = Estimator(problem, metric, settings.estimate)
        self._least = 0.0
        self._hypercube: list[Array] = []

    def propose(self) -> Proposal:
        if self.rng.random() < self._settings.p:
            return self.explore()
        return self.exploit(self.constant())

    def explore(self) -> Proposal:
        if self._settings.hypercube and not self._hypercube:
            self._hypercube = self._latin(int(self._settings.hypercube))
        return Proposal(self._hypercube.pop(), "explore") if self._hypercube else super().explore()

    def constant(self) -> float:
        """The paper's k-hat."""
        sigma = self.sigma()
        slope = self._estimator.now(sigma)
        if sigma:
            slope = self._explaining(slope, sigma)
        meshgrid = self._settings.meshgrid
        if callable(meshgrid):
            return round_up_in(meshgrid, slope)
        if meshgrid == "geometric":
            return round_up_geometric(slope, self._settings.alpha or 0.01 / self.domain.dimension)
        return round_up_integer(slope) if meshgrid == "integer" else round_up_logarithmic(slope)

    def _explaining(self, slope: float, sigma: float) -> float:
        """Noise hides slopes from pairs. Raise the constant until the rule admits a good result."""
        rule = self.rule(max(slope, self._least))
        if rule is None:
            return slope
        across = self.metric.between(self.domain.lower[None], self.domain.upper[None])[0, 0]
        for _ in range(_GROWTHS):
            if rule.admits(rule.start[None])[0]:
                self._least = rule.k if rule.k > slope else self._least
                return rule.k
            rule = replace(rule, k=max(_GROWTH * rule.k, sigma / (across or math.inf)))
        return max(slope, self._least)

    def _latin(self, count: int) -> list[Array]:
        """The allowed points of a Latin hypercube."""
        domain = self.domain
        strata = self.rng.permuted(np.tile(np.arange(count)[:, None], domain.dimension), axis=0)
        shares = (strata + self.rng.random(strata.shape)) / count
        points = domain.snap(domain.lower + shares * (domain.upper - domain.lower))
        return list(points[domain.allows(points)])
