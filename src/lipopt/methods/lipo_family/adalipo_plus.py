"""AdaLIPO+, from Serré and others, "LIPO+: Frugal Global Optimization for Lipschitz Functions"."""

import math
from collections import deque
from dataclasses import dataclass

from scipy.spatial.distance import cdist

from lipopt.checks import real_number, whole_number
from lipopt.errors import Exhausted
from lipopt.methods.base import Method, Problem, Proposal, Search
from lipopt.methods.lipo_family.adalipo import AdaLIPO, AdaLIPOSearch

_BATCH = 256


@dataclass(frozen=True, kw_only=True)
class AdaLIPOPlus(Method):
    """AdaLIPO that explores with probability 1 / ln(t) after t trials, and can stop by itself.

    Attributes:
        alpha: As for `AdaLIPO`.
        max_draws: The authors' stopping rule: end the run once plain rejection needs more draws
            for each trial than this. They use 800. By default the run goes on.
        window: The draws are averaged over the steps between this many trials.
    """

    alpha: float | None = None
    max_draws: float | None = None
    window: int = 5

    def __post_init__(self) -> None:
        AdaLIPO(alpha=self.alpha)
        if self.max_draws is not None:
            real_number("max_draws", self.max_draws, least=1)
        whole_number("window", self.window, least=2)

    def _start(self, problem: Problem) -> Search:
        if problem.noise and self.max_draws is not None:
            raise ValueError("the stopping rule of max_draws takes values as exact: drop noise")
        return _PlusSearch(problem, self)


class _PlusSearch(AdaLIPOSearch):
    def __init__(self, problem: Problem, settings: AdaLIPOPlus) -> None:
        super().__init__(problem, AdaLIPO(alpha=settings.alpha))
        self._max_draws = settings.max_draws
        # The draws of the steps before this one.
        self._draws: deque[int] = deque(maxlen=int(settings.window) - 2)
        self._stopped = False

    def propose(self) -> Proposal:
        if not self._stopped:
            if self.rng.random() * math.log(max(len(self.data), 1)) < 1:
                self._draws.append(1)
                return self.explore()
            if self._max_draws is None:
                return self.exploit(self.constant())
            if found := self._reject(self._max_draws * (len(self._draws) + 1) - sum(self._draws)):
                return found
        self._stopped = True
        raise Exhausted("the stopping rule of AdaLIPO+ has ended the search")

    def _reject(self, allowance: float) -> Proposal | None:
        # The first draw past the allowance still counts, if it is accepted.
        radii, most = self.radii(self.constant()), max(math.floor(allowance), 0) + 1
        for done in range(0, most, _BATCH):
            points = self.domain.sample(self.rng, min(_BATCH, most - done))
            accepted = (cdist(points, self.data.points) >= radii).all(axis=1)
            if accepted.any():
                self._draws.append(done + int(accepted.argmax()) + 1)
                return Proposal(points[accepted.argmax()], "exploit")
        return None
