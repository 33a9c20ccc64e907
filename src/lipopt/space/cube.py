"""The domain as the models see it: a unit cube, so that units do not matter."""

import numpy as np

from lipopt.arrays import Array, Mask
from lipopt.space.domain import Domain

# The distance between two options of a choice, and the most features that stand for one choice.
_OPTION_DISTANCE = 0.5
_MAX_CODE = 8


class Cube:
    """Under constraints the cube spans the allowed region, and the bounds may lie beyond it.

    Attributes:
        numeric: The coordinates that have an order. They are the first of the features.
        walls: (A, b), such that A @ point <= b, for the bounds and the linear constraints.
    """

    def __init__(self, domain: Domain, rng: np.random.Generator) -> None:
        self._domain, self._rng = domain, rng
        self.dimension, self.constrained = domain.dimension, domain.constrained
        self.counts, self.categorical = domain.counts, domain.categorical
        self.discrete = np.isfinite(domain.counts)
        low, high = domain.lower, domain.upper
        if domain.constrained:
            samples = domain.sample(rng, 128)
            spans = ~self.discrete & (np.ptp(samples, axis=0) > 0)
            low = np.where(spans, samples.min(axis=0), low)
            high = np.where(spans, samples.max(axis=0), high)
        self._origin, self.width = low, high - low
        self.lower, self.upper = self.inward(domain.lower), self.inward(domain.upper)
        self._plain = not (domain.constrained or self.discrete.any())
        self.numeric = np.flatnonzero(~domain.categorical)
        self._codes = {
            j: _codes(int(self.counts[j]), rng) for j in np.flatnonzero(self.categorical)
        }
        normals, levels = domain.halfspaces
        identity = np.eye(self.dimension)
        normals, levels = normals * self.width, levels - normals @ low
        lengths = np.linalg.norm(normals, axis=1)
        self.walls = (
            np.vstack([identity, -identity, normals / lengths[:, None]]),
            np.concatenate([self.upper, -self.lower, levels / lengths]),
        )

    def inward(self, points: Array) -> Array:
        return (points - self._origin) / self.width

    def outward(self, points: Array) -> Array:
        moved = np.maximum(self._origin + points * self.width, self._domain.lower)
        return np.where(points >= self.upper, self._domain.upper, moved)

    def features(self, points: Array) -> Array:
        """What the model measures distance in. All options of a choice are equally far apart."""
        if not self._codes:
            return points
        codes = [code[(points[..., j] * len(code)).astype(int)] for j, code in self._codes.items()]
        return np.concatenate([points[..., self.numeric], *codes], axis=-1)

    def sample(self, count: int) -> Array:
        return self.inward(self._domain.sample(self._rng, count))

    def snap(self, points: Array) -> Array:
        return np.where(self.discrete, self.inward(self._domain.snap(self.outward(points))), points)

    def allows(self, points: Array) -> Mask:
        return self._domain.allows(self.outward(points))

    def pull(self, anchor: Array, points: Array) -> Array:
        """The nearest points that can be evaluated, as seen from an `anchor` that can."""
        if self._plain:
            return np.minimum(np.maximum(points, 0.0), 1.0)
        return self.inward(self._domain.pull(self.outward(anchor), self.outward(points)))

    def neighbours(self, point: Array) -> Array:
        """Points that differ by one value of one discrete coordinate."""
        moves = []
        for j in np.flatnonzero(self.discrete):
            if self.categorical[j]:
                options = self._rng.permutation(int(self.counts[j]))[:_MAX_CODE]
                values = (options + 0.5) / self.counts[j]
            else:
                # A cell's edge is half a step away, on a logarithmic scale too.
                half = self.inward(self._domain.next_edge(self.outward(point)))[j] - point[j]
                values = point[j] + 2 * half * np.array([-1, 1])
            moves += [np.where(np.arange(len(point)) == j, value, point) for value in values]
        return self.pull(point, np.array(moves).reshape(-1, len(point)))


def _codes(options: int, rng: np.random.Generator) -> Array:
    if options == 2:
        return np.array([[0.0], [_OPTION_DISTANCE]])
    codes = np.eye(options) if options <= _MAX_CODE else rng.standard_normal((options, _MAX_CODE))
    return codes * _OPTION_DISTANCE / np.sqrt(2) / np.linalg.norm(codes, axis=1, keepdims=True)
