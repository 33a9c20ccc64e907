"""The lowest point of a model within a trust region, by damped Newton steps."""

import math

import numpy as np

from lipopt.arrays import Array, Mask
from lipopt.methods.auto.local_model import LocalModel

# Each iteration tries these dampings at once, from Newton's step to a short gradient step.
_DAMPINGS = np.array([1e-9, *4.0 ** np.arange(-4, 4)])[:, None]
_ON_WALL = 1e-12
# It stops at a squared move of this share of the squared distance from the centre.
_SETTLED = 1e-3


def lowest(
    model: LocalModel, start: Array, score: float, radius: float, daring: float, iterations: int
) -> Array:
    """Improve on `start`, whose `model.score` is `score`."""
    cube, point = model.cube, start
    # Rounding the integers moves the best place for the reals, which then get a pass of their own.
    integers = (cube.discrete & ~cube.categorical).any()
    for fixed in [cube.categorical, cube.discrete] if integers else [cube.categorical]:
        if cube.conditional:
            fixed = fixed | ~cube.active(point)
        for _ in range(0 if fixed.all() else iterations):
            points = _reached(model, point, radius, daring, fixed)
            if not len(points):
                break
            scores = model.score(points, daring)
            best = scores.argmin()
            if scores[best] >= score:
                break
            moved = model.stretch @ (points[best] - point)
            reached = model.stretch @ (point - model.centre)
            point, score = points[best], scores[best]
            if moved @ moved < _SETTLED * (reached @ reached):
                break
    return point


def _reached(model: LocalModel, point: Array, radius: float, daring: float, fixed: Mask) -> Array:
    """Where each damping leads, brought back into the trust region and the domain."""
    centre, stretch = model.centre, model.stretch * ~fixed
    offsets = (point - centre + _steps(model, point, radius, daring, fixed)) * ~fixed
    lengths = np.linalg.norm(offsets @ stretch.T, axis=1, keepdims=True)
    points = np.where(fixed, point, centre + offsets * (radius / np.maximum(lengths, radius)))
    points = model.cube.pull(centre, points)
    # Pulling a point inside can carry it far in the metric.
    return points[np.linalg.norm((points - centre) @ stretch.T, axis=1) <= 2 * radius]


def _steps(model: LocalModel, point: Array, radius: float, daring: float, fixed: Mask) -> Array:
    here = model.whiten(point)
    gradient, hessian = model.process.slope(here, daring)
    squared = float(here @ here)
    if squared > 0.98 * radius**2:
        # On the rim, follow it: this is the Lagrangian of the trust region.
        multiplier = max(0.0, -float(gradient @ here) / squared)
        gradient = gradient + multiplier * here
        hessian = hessian + multiplier * np.eye(len(here))
    moves = model.inverse
    free = _free_directions(model.cube.walls, point, gradient @ model.stretch, fixed)
    if free is not None:
        basis, triangle = np.linalg.qr(model.stretch @ free)
        gradient, hessian = gradient @ basis, basis.T @ hessian @ basis
        moves = free @ np.linalg.inv(triangle)
    steepness = math.sqrt(gradient @ gradient) / radius
    if steepness < 1e-150:
        return np.zeros((1, len(point)))
    curvatures, axes = np.linalg.eigh(hessian)
    steps = gradient @ axes / (curvatures - min(curvatures[0], 0) + _DAMPINGS * steepness)
    return -steps @ (moves @ axes).T


def _free_directions(
    walls: tuple[Array, Array], point: Array, gradient: Array, fixed: Mask
) -> Array | None:
    """A basis (d, k) of the moves along the walls that the descent presses on; None for all."""
    normals, levels = walls
    touched = normals[levels - normals @ point < _ON_WALL]
    if len(touched):
        # Slow to import, and many runs never touch a wall.
        from scipy.optimize import nnls

        pressures, _ = nnls(touched.T, -gradient / (np.abs(gradient).max() or 1.0))
        touched = touched[pressures > 0]
    if not len(touched) and not fixed.any():
        return None
    _, sizes, directions = np.linalg.svd(np.vstack([touched, np.eye(len(point))[fixed]]))
    return directions[np.count_nonzero(sizes > 1e-9) :].T
