"""What every proposal goes through: one BLAS thread, no refused point, and none twice."""

from collections.abc import Callable, Iterable
from itertools import chain, islice
from typing import Any

import numpy as np

from lipopt.arrays import Array
from lipopt.blas import one_blas_thread
from lipopt.errors import Exhausted, Stuck
from lipopt.methods.base import Method, Problem, Proposal
from lipopt.space.encoding import Space
from lipopt.space.region import OTHER_WAYS

_FRESH_DRAWS = 64
# A walk passes the points that were tried, and at most so many that are rounded onto those.
_SPARE = 2**15


class Proposer:
    """`rounding` turns each `x` into the one that can really be set."""

    def __init__(
        self,
        space: Space,
        method: Method,
        problem: Problem,
        rounding: Callable[[Any], Any] | None = None,
    ) -> None:
        self._space, self._problem, self._rounding = space, problem, rounding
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
        if (x := self._to_try(point)) is not None:
            return x, step
        with one_blas_thread():
            for near in self._other_roundings(point):
                if (x := self._to_try(near)) is not None:
                    return x, step
            return self._fresh(), "explore"

    def _other_roundings(self, point: Array) -> Iterable[Array]:
        """Points close by, if rounding has carried this one across a constraint."""
        space, domain = self._space, self._space.domain
        if self._rounding is None or not domain.constrained:
            return ()
        rounded = self._rounding(space.decode(point))
        if not space.contains(rounded) or space.allows(rounded, given=True):
            return ()
        reach = 4 * np.abs(space.encode(rounded) - point).max(initial=0.0)
        shifts = self._problem.rng.uniform(-reach, reach, (_FRESH_DRAWS, len(point)))
        return domain.pull(point, point + shifts)

    def _to_try(self, point: Array) -> Any:
        """The `x` for a point, or None if it is refused or has been tried."""
        space = self._space
        x = space.decode(point)
        if self._rounding is not None:
            x = self._rounding(x)
            if not space.contains(x):
                return None
        if not space.allows(x, given=self._rounding is not None):
            return None
        return (
            x if self._problem.noise or self._problem.data.find(space.encode(x)) is None else None
        )

    def _fresh(self) -> Any:
        domain, data = self._space.domain, self._problem.data
        # Earlier results may have come from the run's own stream, if they had the same seed.
        rng = np.random.default_rng([int(self._problem.rng.integers(2**63)), len(data)])
        plain = domain.size == np.inf and not (domain.conditional or domain.constrained)
        rest = () if plain else domain.walk(rng)
        for point in chain(domain.sample(rng, _FRESH_DRAWS), islice(rest, len(data) + _SPARE)):
            if (x := self._to_try(point)) is not None:
                return x
        if not domain.walks_all:
            raise Stuck(
                "no new point was found that the constraints allow, though some may be left in so"
                f" thin a region. {OTHER_WAYS}"
            )
        raise Exhausted("no point is left that differs from those already tried")
