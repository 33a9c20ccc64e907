"""The domain as the models see it: a unit cube, so that units do not matter."""

import numpy as np

from lipopt.arrays import Array, Mask
from lipopt.space.domain import Domain
from lipopt.space.nearest import MAX_CODE, features, option_codes


class Cube:
    """Under constraints the cube spans the allowed region, and the bounds may lie beyond it.

    Attributes:
        numeric: The coordinates that have an order. They are the first of the features.
        listed: Every allowed point, if these are known as a list; else None.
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
        self.conditional = domain.conditional
        self.listed = None if domain.listed is None else self.inward(domain.listed)
        self._plain = not (domain.constrained or self.discrete.any())
        self.numeric = np.flatnonzero(~domain.categorical)
        self._codes = {
            j: option_codes(int(self.counts[j]), rng) for j in np.flatnonzero(self.categorical)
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
        return features(points, self._codes)

    def active(self, points: Array) -> Mask:
        """Which coordinates of each point matter."""
        return self._domain.active(self.outward(points))

    def sample(self, count: int) -> Array:
        return self.inward(self._domain.sample(self._rng, count))

    def snap(self, points: Array) -> Array:
        moved = self.discrete | ~self.active(points) if self.conditional else self.discrete
        return np.where(moved, self.inward(self._domain.snap(self.outward(points))), points)

    def allows(self, points: Array) -> Mask:
        return self._domain.allows(self.outward(points))

    def pull(self, anchor: Array, points: Array) -> Array:
        """The nearest points that can be evaluated, as seen from an `anchor` that can."""
        if self._plain:
            return np.minimum(np.maximum(points, 0.0), 1.0)
        return self.inward(self._domain.pull(self.outward(anchor), self.outward(points)))

    def near(self, point: Array, count: int) -> Array:
        """The `count` listed points that are nearest to one point."""
        assert self.listed is not None
        return self.listed[self._domain.nearest(self.outward(point)[None], count)[0]]

    def neighbours(self, point: Array) -> Array:
        """Points that differ by one value of one discrete coordinate."""
        moves = []
        for j in np.flatnonzero(self.discrete & self.active(point)):
            if self.categorical[j]:
                options = self._rng.permutation(int(self.counts[j]))[:MAX_CODE]
                values = (options + 0.5) / self.counts[j]
            else:
                # A cell's edge is half a step away, on a logarithmic scale too.
                half = self.inward(self._domain.next_edge(self.outward(point)))[j] - point[j]
                values = point[j] + 2 * half * np.array([-1, 1])
            moves += [np.where(np.arange(len(point)) == j, value, point) for value in values]
        return self.pull(point, np.array(moves).reshape(-1, len(point)))
