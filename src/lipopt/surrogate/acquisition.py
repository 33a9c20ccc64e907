"""What a point is worth under a model, and the search for the points that are worth most."""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import erfcx, ndtr

from lipopt.arrays import Array
from lipopt.space.cube import Cube

# The deviations of the changes in each round, and how many points each round changes.
_SCALES = (0.2, 0.07, 0.02)
_PARENTS = 5
# The coordinates that one change touches, on average.
_TOUCHED = 2.5


def log_expected_improvement(mean: Array, deviation: Array, best: float) -> Array:
    """log E[max(best - loss, 0)] for a normal loss. It keeps its slope far from any hope."""
    z = np.clip((best - mean) / deviation, -1e100, 1e100)
    near, far = np.maximum(z, -1.0), np.clip(-z, 1.0, 1e4)
    plain = np.log(near * ndtr(near) + np.exp(-near * near / 2) / math.sqrt(2 * math.pi))
    # The density is factored out, by Mills' ratio, before it can underflow.
    rest = 1 - far * erfcx(far / math.sqrt(2)) * math.sqrt(math.pi / 2)
    tail = np.log(rest) - (z * z + math.log(2 * math.pi)) / 2
    return np.log(deviation) + np.where(z > -1, plain, tail)


def ranked_points(
    score: Callable[[Array], Array],
    cube: Cube,
    rng: np.random.Generator,
    starts: Array,
    *,
    count: int = 128,
    scales: tuple[float, ...] = _SCALES,
) -> tuple[Array, Array]:
    """Points that may be evaluated, and their scores, highest first. Some may have been tried.

    It scores `count` uniform points and as many changes of `starts` (k, d), which must be
    allowed. Then each round changes the best few so far, by less than the round before.
    """
    points = cube.sample(count)
    if len(starts):
        sizes = rng.choice(scales, (count, 1))
        points = np.vstack([points, _changed(cube, rng, starts, count, sizes)])
    scores = score(points)
    for scale in scales:
        # Equal scores are mostly one point of a grid, drawn twice.
        parents = points[np.unique(-scores, return_index=True)[1][:_PARENTS]]
        changed = _changed(cube, rng, parents, count, scale)
        points, scores = np.vstack([points, changed]), np.append(scores, score(changed))
    order = np.argsort(-scores, kind="stable")
    return points[order], scores[order]


def _changed(
    cube: Cube, rng: np.random.Generator, parents: Array, count: int, scale: Array | float
) -> Array:
    origins = np.arange(count) % len(parents)
    points, shape = parents[origins], (count, cube.dimension)
    draws = rng.random(shape)
    touched = draws <= np.maximum(draws.min(axis=1, keepdims=True), _TOUCHED / cube.dimension)
    # A step on a coarse grid must be long enough to leave its cell.
    moved = points + rng.standard_normal(shape) * np.maximum(scale, 0.7 / cube.counts)
    if cube.categorical.any():
        moved = np.where(cube.categorical, rng.random(shape), moved)
    points = np.where(touched, moved, points)
    if not cube.constrained:
        return cube.pull(parents[0], points)
    return np.vstack([cube.pull(x, points[origins == i]) for i, x in enumerate(parents[:count])])
