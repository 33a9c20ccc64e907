"""Learning the metric and the weights, a little with each new result.

The full optimum of the likelihood overfits so few points. Short steps from where the last fit
ended remember the points that have since left the model, and cost less too.
"""

import contextlib

import numpy as np

from lipopt.arrays import Array
from lipopt.surrogate.gaussian import GaussianProcess
from lipopt.surrogate.kernel import NUGGET
from lipopt.surrogate.warp import Warps

# The logarithms of the kernel's weights.
_FIRST_WEIGHTS = 3.0, 0.0, 0.5
_LOWEST_WEIGHT, _HIGHEST_WEIGHT = -6.0, 16.0
_NO_NUGGET, _FIRST_NUGGET, _LOWEST_NUGGET, _HIGHEST_NUGGET = -30.0, -4.0, -14.0, 6.0
_SHORTEST_STEP = 0.03
_LONGEST_STEP = 0.28
# Gradients below these sizes take shorter steps.
_SHAPE_GRADIENT = 2.5
_SIZE_GRADIENT = 1.0
# The speeds of the metric's shape, of its size and of the weights, for a step of length 1.
_SHAPE_SPEED = 0.65
_SHAPE_DECAY = 0.2
_SIZE_SPEED = 0.9
_WEIGHT_SPEED = 1.2
# Scales the results needed to trust a rotation as much as the scale of an axis. Until then, the
# trend's quadratic form stands in for it.
_ROTATION_EVIDENCE = 3.5
_MAX_CONDITION = 1e6


class Learner:
    """With `rough`, it learns a nugget, and so smooths over noise and ripples."""

    def __init__(self, metric: Array, *, rough: bool = False) -> None:
        self.metric = metric
        self._log_weights = np.array([*_FIRST_WEIGHTS, _FIRST_NUGGET if rough else _NO_NUGGET])
        self._lowest = np.array([_LOWEST_WEIGHT] * 3 + [_LOWEST_NUGGET if rough else _NO_NUGGET])
        self._highest = np.array([_HIGHEST_WEIGHT] * 3 + [_HIGHEST_NUGGET])
        self._step = _LONGEST_STEP
        self._fits = 0

    def fit(self, offsets: Array, warps: Warps, *, steps: int, evidence: float) -> GaussianProcess:
        """Climb the likelihood for a few steps. `evidence` counts the results seen in all."""
        process = self._first_fit(offsets, warps)
        direction = None
        for _ in range(steps):
            stretches, axes, weights = direction = direction or _direction(process, evidence)
            metric = (axes * np.exp(self._step * stretches)) @ axes.T @ process.metric
            weights = (process.log_weights + self._step * weights).clip(self._lowest, self._highest)
            trial = process
            with contextlib.suppress(np.linalg.LinAlgError):
                trial = GaussianProcess(offsets, warps, metric, weights)
            if trial.likelihood > process.likelihood:
                process, direction = trial, None
                self._step = min(1.5 * self._step, _LONGEST_STEP)
            else:
                self._step = max(0.4 * self._step, _SHORTEST_STEP)
        self.metric, self._log_weights = process.metric, process.log_weights
        self._fits += 1
        if self._fits % 4 == 0:
            left, lengths, right = np.linalg.svd(self.metric)
            lengths = np.maximum(lengths, lengths[0] / _MAX_CONDITION).clip(1e-6, 1e18)
            self.metric = (left * lengths) @ right
        return process

    def _first_fit(self, offsets: Array, warps: Warps) -> GaussianProcess:
        weights = self._log_weights.copy()
        for _ in range(30):
            with contextlib.suppress(np.linalg.LinAlgError):
                return GaussianProcess(offsets, warps, self.metric, weights)
            weights[NUGGET] += 2
        return GaussianProcess(offsets, warps, self.metric, weights)


def _direction(process: GaussianProcess, evidence: float) -> tuple[Array, Array, Array]:
    """The step for the metric, as eigenvalues and eigenvectors, and the step for the weights."""
    gradient, weights = process.likelihood_gradient()
    d = len(gradient)
    size = gradient.trace() / d
    shape = gradient * min(1.0, evidence / (_ROTATION_EVIDENCE * min(d, 12) * d * d))
    np.fill_diagonal(shape, gradient.diagonal() - size)
    stretches, axes = np.linalg.eigh(shape)
    stretches *= _SHAPE_SPEED / d**_SHAPE_DECAY / max(_SHAPE_GRADIENT, -stretches[0], stretches[-1])
    stretches += _SIZE_SPEED * size / max(_SIZE_GRADIENT, abs(size))
    return stretches, axes, (_WEIGHT_SPEED * weights).clip(-5, 5)
