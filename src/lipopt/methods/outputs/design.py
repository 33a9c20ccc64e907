"""The first points: the centre, and one more for each parameter."""

import numpy as np
from scipy.spatial.distance import pdist

from lipopt.arrays import Array
from lipopt.methods.outputs.trials import OutputTrials

# The share of each range that they span. Residuals show their slopes best from close by.
_WIDTH, _FIT_WIDTH = 0.78, 0.35
_TRIES = 8


def design(trials: OutputTrials) -> list[Array]:
    """The points around the centre are the best spread of several Latin hypercubes."""
    cube, rng, d = trials.cube, trials.rng, trials.cube.dimension
    if cube.constrained:
        samples = cube.sample(64 + d)
        return [*cube.pull(samples[0], samples.mean(axis=0, keepdims=True)), *samples[:d]]
    centre, shape = np.full(d, 0.5), (_TRIES, d, d)
    tries = (rng.random(shape).argsort(axis=1) + rng.random(shape)) / d
    points = tries[np.argmax([pdist(np.vstack([centre, each])).min() for each in tries])]
    width = np.where(cube.discrete, _WIDTH, _FIT_WIDTH) if trials.problem.least_squares else _WIDTH
    points = np.where(cube.categorical, points, 0.5 + width * (points - 0.5))
    return list(cube.pull(centre, np.vstack([centre, points])))
