"""Where a descent goes next, given its models and its trust region."""

import numpy as np

from lipopt.arrays import Array
from lipopt.methods.outputs.neighbourhood import Neighbourhood
from lipopt.methods.outputs.subproblem import lowest

_SCATTERED = 48
# In radii. The box of a fit is longer where the residuals change slowly.
LONGEST_SIDE = 2.0


class TrustRegion:
    """A box around the centre, and the points in it that the models favour."""

    def __init__(self, models: Neighbourhood, radius: float, caution: float) -> None:
        self._models, self._caution = models, caution
        self._cube, self._rng, origin = models.trials.cube, models.trials.rng, models.origin
        cube = self._cube
        shape = np.ones(cube.dimension)
        if models.trials.problem.least_squares:
            logs = models.settings[0, : len(cube.numeric)]
            shape[cube.numeric] = np.minimum(np.exp((logs.mean() - logs) / 4), LONGEST_SIDE)
        self._radii = np.where(cube.categorical, 0.0, np.maximum(radius * shape, 1 / cube.counts))
        self._box = (
            np.minimum(np.maximum(origin - self._radii, cube.lower), origin),
            np.maximum(np.minimum(origin + self._radii, cube.upper), origin),
        )
        # The planes halfway to the bad points keep a step nearer to the centre than to them.
        away = models.bad - origin
        lengths = np.linalg.norm(away, axis=1)
        near = (lengths > 0) & (lengths < 2 * np.linalg.norm(self._radii))
        self._cuts = away[near] / lengths[near, None]
        self._cut_levels = self._cuts @ origin + lengths[near] / 2
        normals, levels = (part[2 * cube.dimension :] for part in cube.walls)
        self._walls = np.vstack([normals, self._cuts]), np.append(levels, self._cut_levels)
        self._scattered = self._scatter(origin, 1.0)
        means, _ = models.predict(np.vstack([origin, self._scattered]))
        self._sizes = np.ptp(means, axis=0) + 1e-100
        self.violation = means[0, 1:].max(initial=0.0)
        self.best = self._solved(origin, np.zeros(len(self._sizes) - 1))
        if len(self._sizes) > 1:
            self.best = self._solved(self.best, caution * models.predict(self.best[None])[1][0, 1:])

    def _scatter(self, around: Array, share: float) -> Array:
        lengths = share * np.linspace(0, 1, _SCATTERED + 1)[1:, None] ** 2
        steps = self._rng.uniform(-1, 1, (_SCATTERED, len(around))) * lengths * self._radii
        return self._cube.pull(self._models.origin, np.clip(around + steps, *self._box))

    def _solved(self, start: Array, margins: Array) -> Array:
        """The models' best point with steps ignored, and then that of the coordinates left free."""
        free, point = self._box[0] < self._box[1], start
        for _ in range(2):
            if not free.any():
                break
            found = lowest(
                self._models,
                point,
                free,
                self._box,
                self._walls,
                sizes=self._sizes,
                margins=margins + 1e-8 * self._sizes[1:],
            )
            point = self._cube.pull(self._models.origin, found[None])[0]
            moved = np.abs(point - found) > 1e-9
            if not moved.any():
                break
            free = free & ~moved & ~self._cube.discrete
        return point

    def hopes(self, points: Array, daring: float) -> tuple[Array, Array]:
        """By how much each point may lower the violation, and the loss."""
        means, deviations = self._models.predict(points)
        means = means - daring * deviations
        violations = (means[:, 1:] - 1e-9 * self._sizes[1:]).max(axis=1, initial=0.0)
        return self.violation - violations, -means[:, 0] * self._models.unit

    def favourite(self, daring: float) -> tuple[Array, float, float] | None:
        """The best new point, with each output taken `daring` deviations below its mean."""
        if daring:
            points = np.vstack(
                [
                    self.best,
                    self._scattered,
                    self._scatter(self.best, 1.0),
                    self._scatter(self.best, 0.1),
                ]
            )
        else:
            points = self.best[None]
        points = points[(points @ self._cuts.T <= self._cut_levels + 1e-9).all(axis=1)]
        repairs, gains = self.hopes(points, daring)
        for i in np.lexsort([-gains, -repairs]):
            if self._models.trials.is_new(points[i]):
                return points[i], repairs[i], gains[i]
        return None
