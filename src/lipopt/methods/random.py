"""Pure random search, the paper's PRS."""

from dataclasses import dataclass

from lipopt.methods.base import Method, Problem, Proposal, Search


@dataclass(frozen=True)
class Random(Method):
    """Independent uniform points, whatever the results."""

    _takes_outputs = True

    def _start(self, problem: Problem) -> Search:
        return _RandomSearch(problem)


class _RandomSearch(Search):
    def propose(self) -> Proposal:
        return self.explore()
