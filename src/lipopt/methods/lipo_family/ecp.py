"""ECP, from Fourati and others, "Every Call is Precious"."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from lipopt.arrays import Array
from lipopt.checks import positive_number, real_number, whole_number
from lipopt.methods.base import Method, Problem, Proposal, Search
from lipopt.methods.lipo_family.potential import SPREAD_DRAWS, failure_radii, roomiest

# Bounds on one step: its draws, and the entries of one table of distances.
_MAX_DRAWS = 2**16
_MAX_DISTANCES = 2**18
# A value this many times the size of all better ones is a penalty.
_PENALTY_RATIO = 1e15


@dataclass(frozen=True, kw_only=True)
class ECP(Method):
    """LIPO's rule with a constant that starts small and grows, in place of an estimate.

    Attributes:
        epsilon: The first constant.
        tau: It grows by this factor after each trial, and after each rejection past `rejections`.
        rejections: The draws that a step may reject before the constant grows; the authors' C.
        horizon: The length of run to tune for. It raises `tau` to 1 + 1 / (horizon * d).
    """

    epsilon: float = 0.01
    tau: float = 1.001
    rejections: int = 1000
    horizon: int | None = None

    def __post_init__(self) -> None:
        positive_number("epsilon", self.epsilon)
        if real_number("tau", self.tau) <= 1:
            raise ValueError(f"tau must be above 1, not {self.tau}")
        if whole_number("rejections", self.rejections, least=1) > _MAX_DRAWS // 2:
            raise ValueError(f"rejections must be at most {_MAX_DRAWS // 2}")
        if self.horizon is not None:
            whole_number("horizon", self.horizon, least=1)

    def _start(self, problem: Problem) -> Search:
        return _ECPSearch(problem, self)


class _ECPSearch(Search):
    def __init__(self, problem: Problem, settings: ECP) -> None:
        super().__init__(problem)
        tau = max(settings.tau, 1 + 1 / ((settings.horizon or math.inf) * self.domain.dimension))
        # In logarithms, since the constant grows without end.
        self._epsilon, self._growth = math.log(settings.epsilon), math.log(tau)
        self._free_draws = int(settings.rejections) + 1

    def propose(self) -> Proposal:
        if not len(self.data):
            return self.explore()
        radii = failure_radii(self.data)
        shortfalls = _shortfalls(self.data.values[self.data.complete])
        done, batch = 0, 2 * SPREAD_DRAWS
        while done < _MAX_DRAWS:
            points = self.domain.sample(self.rng, batch)
            growths = np.maximum(np.arange(done, done + batch) + 1 - self._free_draws, 0)
            epsilons = self._epsilon + self._growth * growths
            needed = self._needed(points, radii, shortfalls)
            accepted = np.flatnonzero(needed <= epsilons)[:SPREAD_DRAWS]
            if len(accepted):
                row = accepted[roomiest(self.data, points[accepted])]
                self._epsilon = epsilons[row] + self._growth
                return Proposal(points[row], "exploit")
            done, batch = done + batch, min(2 * batch, 1 + _MAX_DISTANCES // len(self.data))
        self._epsilon += self._growth * (done - self._free_draws)
        return self.explore()

    def _needed(self, points: Array, radii: Array, shortfalls: Array) -> Array:
        """The logarithm of the least constant with which each point passes the decision rule."""
        distances, rows = cdist(points, self.data.points), self.data.complete
        with np.errstate(divide="ignore", over="ignore"):
            slopes = shortfalls / np.maximum(distances[:, rows], 1e-300)
            needed = np.log(slopes.max(axis=1, initial=0.0))
        return np.where((distances >= radii).all(axis=1), needed, np.inf)


def _shortfalls(values: Array) -> Array:
    """How far each value is below the best. A penalty counts as the worst ordinary value.

    The constant would otherwise only ever admit the corner farthest from the penalties.
    """
    if not len(values):
        return values
    falling = np.sort(values)[::-1]
    sizes = np.maximum.accumulate(np.abs(falling))[:-1]
    last = np.flatnonzero((falling[1:] < -_PENALTY_RATIO * sizes) & (sizes > 0))
    return falling[0] - np.maximum(values, falling[last[-1] if len(last) else -1])
