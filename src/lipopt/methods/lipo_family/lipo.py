"""LIPO, the paper's algorithm for a known Lipschitz constant."""

from dataclasses import dataclass

from lipopt.checks import probability
from lipopt.lipschitz.metric import Metric, SemiMetric, check_metric
from lipopt.methods.base import Method, Problem, Proposal, Search
from lipopt.methods.lipo_family.potential import PotentialSearch


@dataclass(frozen=True, kw_only=True)
class LIPO(Method):
    """Evaluate uniform points that can still be optimal. Needs `lipschitz` or `metric`.

    Attributes:
        metric: A semi-metric to use in place of `lipschitz` times Euclidean distance. It gets two
            arrays of parameter values, of shape (m, d), and returns m numbers.
        monotone: A promise that `metric` depends only on each |a_j - b_j|, and never falls as one
            of them grows. It keeps sampling exact when little of the space is left.
        confidence: Under noise, the chance that a step's rule admits the true optimum.
    """

    metric: SemiMetric | None = None
    monotone: bool = False
    confidence: float = 0.95

    def __post_init__(self) -> None:
        check_metric(self.metric, self.monotone)
        probability("confidence", self.confidence)

    def _start(self, problem: Problem) -> Search:
        lipschitz = problem.lipschitz if self.metric is None else 1.0
        if lipschitz is None:
            raise ValueError('method "lipo" needs lipschitz; "adalipo" estimates it')
        return _LIPOSearch(problem, self, lipschitz)


class _LIPOSearch(PotentialSearch):
    def __init__(self, problem: Problem, settings: LIPO, lipschitz: float) -> None:
        metric = Metric(problem.domain, settings.metric, settings.monotone)
        super().__init__(problem, metric, settings.confidence)
        self._lipschitz = lipschitz

    def propose(self) -> Proposal:
        return self.exploit(self._lipschitz)
