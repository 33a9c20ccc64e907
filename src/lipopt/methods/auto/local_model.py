"""A model of the losses around one point, and the points that it suggests."""

import numpy as np
from scipy.spatial.distance import cdist

from lipopt.arrays import Array, Rows
from lipopt.methods.auto.cube_trials import CubeTrials
from lipopt.surrogate.learning import Learner
from lipopt.surrogate.warp import Warps, penalized

_MAX_POINTS = 220
_FIRST_LENGTH = 0.35


def model_size(trials: CubeTrials) -> int:
    """Enough points for a quadratic in few dimensions, and still cheap in many."""
    d = trials.cube.dimension
    return int(max(min(4 + 5 * d + 0.35 * d * d, _MAX_POINTS), 2 * d))


def first_metric(trials: CubeTrials, length: float | None = None) -> Array:
    length = length or _FIRST_LENGTH * np.sqrt(trials.cube.dimension)
    return np.eye(trials.features.shape[1]) / length


class LocalModel:
    """Fits the `count` of `rows` that are nearest to `centre`.

    Failures and penalties are kept out of the fit, where they would be cliffs. Instead, no point
    is suggested that is nearer to one of them than to every good point.

    Attributes:
        rows: Those in the fit, nearest first.
        distances: Their distances from the centre, in the metric.
        inverse: The inverse of the metric.
        stretch: The metric as it acts on moves in the cube, where choices stay put.
        fit: The Gaussian process.
        process: The same, but it also knows where the pending and the failed points are.
    """

    def __init__(
        self,
        trials: CubeTrials,
        learner: Learner,
        centre: Array,
        rows: Rows,
        count: int,
        *,
        steps: int,
        evidence: float,
    ) -> None:
        self.trials, self.cube, self.centre = trials, trials.cube, centre
        self._origin = self.cube.features(centre)
        whitening = learner.metric.T
        distances = cdist([self._origin @ whitening], trials.features @ whitening)[0]
        rows = rows[_nearest(distances[rows], count)]
        walls = penalized(trials.losses[rows])
        self.rows = rows[~walls]
        warps = Warps(trials.losses[self.rows], linear=trials.noisy)
        offsets = trials.features[self.rows] - self._origin
        self.fit = learner.fit(offsets, warps, steps=steps, evidence=evidence)
        self.distances = np.linalg.norm(self.fit.points, axis=1)
        self.inverse: Array = np.linalg.inv(self.fit.metric).astype(float)
        self.stretch = np.zeros((len(self.inverse), self.cube.dimension))
        self.stretch[:, self.cube.numeric] = self.fit.metric[:, : len(self.cube.numeric)]
        bad = np.concatenate([rows[walls], trials.data.failed])
        self._bad = self.whiten(trials.points[bad[_nearest(distances[bad], count)]])
        pending = np.array(trials.data.pending, dtype=int)
        pending = self.whiten(trials.points[pending[_nearest(distances[pending], count)]])
        self.process = self.fit.knowing(np.concatenate([pending, self._bad]))

    def whiten(self, points: Array) -> Array:
        return (self.cube.features(points) - self._origin) @ self.fit.metric.T

    def score(self, points: Array, daring: float) -> Array:
        """The optimistic loss of each point; infinite where it would likely fail."""
        whitened = self.whiten(points)
        scores = self.process.bound(whitened, daring)
        if len(self._bad):
            good = cdist(whitened, self.fit.points).min(axis=1)
            scores[cdist(whitened, self._bad).min(axis=1) < good] = np.inf
        return scores

    def room(self, points: Array) -> Array:
        """The distance from each point to the nearest one that has been asked for."""
        return cdist(self.whiten(points), self.process.points).min(axis=1)

    def scatter(self, around: Array, radii: Array) -> Array:
        """A point in a random direction at each of these distances from `around`."""
        steps = self.trials.rng.standard_normal((len(radii), len(self.inverse)))
        steps *= (radii / np.linalg.norm(steps, axis=1))[:, None]
        numeric = self.cube.numeric
        points = np.tile(around, (len(radii), 1))
        points[:, numeric] += steps @ self.inverse[: len(numeric)].T
        return self.cube.pull(self.centre, points)


def _nearest(distances: Array, count: int) -> Rows:
    """The positions of the `count` least distances, in order."""
    if len(distances) <= 4 * count:
        return np.argsort(distances)[:count]
    rows = np.argpartition(distances, count)[:count]
    return rows[np.argsort(distances[rows])]
