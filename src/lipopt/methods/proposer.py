"""What every proposal goes through: one BLAS thread, no refused point, and none twice."""

from itertools import chain
from typing import Any

import numpy as np

from lipopt.blas import one_blas_thread
from lipopt.errors import Exhausted
from lipopt.methods.base import Method, Problem, Proposal
from lipopt.space.encoding import Space

_FRESH_DRAWS = 64


class Proposer:
    def __init__(self, space: Space, method: Method, problem: Problem) -> None:
        self._space, self._problem = space, problem
        # A space of constants has one point, and nothing to search.
        self._search = method._start(problem) if space.domain.dimension else None

    def next(self) -> tuple[Any, str]:
        """The user's `x` for the next trial, and the kind of step that chose it."""
        if self._problem.exhausted:
            raise Exhausted("every point of the space has been asked for")
        with one_blas_thread():
            point, step = (
                self._search.propose() if self._search else Proposal(np.empty(0), "explore")
            )
        x = self._space.decode(point)
        if self._may_try(x):
            return x, step
        with one_blas_thread():
            return self._fresh(), "explore"

    def _may_try(self, x: Any) -> bool:
        if not self._space.allows(x):
            return False
        return bool(self._problem.noise) or self._problem.data.find(self._space.encode(x)) is None

    def _fresh(self) -> Any:
        domain, data = self._space.domain, self._problem.data
        # Earlier results may have come from the run's own stream, if they had the same seed.
        rng = np.random.default_rng([int(self._problem.rng.integers(2**63)), len(data)])
        # The walk passes at most as many points as have been tried.
        rest = domain.walk(rng) if domain.size < np.inf else ()
        for point in chain(domain.sample(rng, _FRESH_DRAWS), rest):
            x = self._space.decode(point)
            if self._may_try(x):
                return x
        raise Exhausted("no point is left that differs from those already tried")
