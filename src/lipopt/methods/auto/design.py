"""The first points: the centre, and a Latin hypercube."""

import numpy as np
from scipy.spatial.distance import pdist

from lipopt.arrays import Array
from lipopt.methods.auto.cube_trials import CubeTrials
from lipopt.methods.auto.phase import Phase

# The optimum is seldom on an edge, and the descent gets there quickly if it is.
_WIDTH = 0.78
# The hypercube is the best spread of this many.
_TRIES = 8


class Design(Phase):
    """Points that the user has given or added take the place of its last ones."""

    step = "design"

    def __init__(self, trials: CubeTrials) -> None:
        super().__init__(trials)
        d = self.cube.dimension
        if self.cube.constrained:
            samples = self.cube.sample(64 + d)
            centre = self.cube.pull(samples[0], samples.mean(axis=0, keepdims=True))[0]
            points = samples[: d + 1]
        else:
            centre, shape = np.full(d, 0.5), (_TRIES, d + 1, d)
            cubes = (self.rng.random(shape).argsort(axis=1) + self.rng.random(shape)) / (d + 1)
            points = cubes[np.argmax([pdist(np.vstack([centre, cube])).min() for cube in cubes])]
            points = np.where(self.cube.categorical, points, 0.5 + _WIDTH * (points - 0.5))
        self._points = list(self.cube.pull(centre, np.vstack([centre, points])))

    def advance(self) -> bool:
        return self.trials.count < self.cube.dimension + 2

    def propose(self) -> Array | None:
        while self._points:
            if self.trials.is_new(point := self._points.pop(0)):
                return point
        return None
