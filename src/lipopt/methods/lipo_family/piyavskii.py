"""Piyavskii's algorithm, in any dimension."""

from dataclasses import dataclass

from lipopt.methods.base import Method, Problem, Proposal, Search
from lipopt.methods.lipo_family.peak import Peak


@dataclass(frozen=True)
class Piyavskii(Method):
    """Evaluate the point where the upper bound is highest. Needs `lipschitz`."""

    def _start(self, problem: Problem) -> Search:
        if problem.lipschitz is None:
            raise ValueError('method "piyavskii" needs lipschitz; "adalipo" estimates it')
        return _PiyavskiiSearch(problem)


class _PiyavskiiSearch(Search):
    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._peak = Peak(problem)

    def propose(self) -> Proposal:
        summit = self._peak.find()
        if summit is None:
            return self.explore()
        return Proposal(summit.point, "exploit" if summit.exact else "approximate")
