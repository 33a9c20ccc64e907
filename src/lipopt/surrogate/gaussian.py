"""A Gaussian process fitted to losses, with its mean and its variance profiled out."""

import copy
import math
from typing import Self

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtri

from lipopt.arrays import Array
from lipopt.surrogate.kernel import Kernel
from lipopt.surrogate.warp import Warps


def inverse_factor(matrix: Array) -> Array:
    """L⁻¹, where L @ L.T is `matrix`."""
    factor, failed = dpotrf(matrix, lower=1, clean=1)
    if failed:
        raise np.linalg.LinAlgError("the covariance is not positive definite")
    return dtrtri(factor, lower=1, overwrite_c=1)[0]


class GaussianProcess:
    """Takes and predicts whitened points, `offsets @ metric.T`, and warped losses.

    Attributes:
        likelihood: The restricted log likelihood of the losses, under the best of the warps.
        fitted: The mean at each point, which differs from its loss where there is a nugget.
    """

    def __init__(self, offsets: Array, warps: Warps, metric: Array, log_weights: Array) -> None:
        self.metric, self.log_weights, self._warps = metric, log_weights, warps
        self.points = offsets @ metric.T
        self._kernel = Kernel(self.points, log_weights)
        self._whiten = inverse_factor(self._kernel.matrix())
        ones = self._whiten.sum(axis=1)
        length = math.sqrt(ones @ ones)
        self._ones = ones / length
        residuals = self._whiten @ warps.columns
        levels = self._ones @ residuals
        residuals -= self._ones[:, None] * levels
        freedom = max(len(offsets) - 1, 1)
        variances = np.einsum("ij,ij->j", residuals, residuals) / freedom + 1e-100
        scores = warps.scores - freedom / 2 * np.log(variances)
        self._warp = best = int(scores.argmax())
        self.likelihood = scores[best] + np.log(self._whiten.diagonal()).sum() - math.log(length)
        self._level, self._variance = levels[best] / length, variances[best]
        self._weights = residuals[:, best] @ self._whiten

    @property
    def fitted(self) -> Array:
        return self._warps.columns[:, self._warp] - self._kernel.nugget * self._weights

    @property
    def noise(self) -> float:
        """The standard deviation that the nugget stands for, in warped units."""
        return math.sqrt(self._variance * self._kernel.nugget)

    def unwarp(self, warped: float) -> float:
        return self._warps.undo(self._warp, warped)

    def likelihood_gradient(self) -> tuple[Array, Array]:
        """For E in `metric <- expm(E) @ metric`, and for the log weights."""
        ones = self._ones @ self._whiten
        pull = self._weights[:, None] * (self._weights / self._variance) + ones[:, None] * ones
        return self._kernel.sensitivity(pull - self._whiten.T @ self._whiten)

    def knowing(self, points: Array) -> Self:
        """The same mean, with no doubt left at further points, such as pending ones."""
        if not len(points):
            return self
        across, _ = self._kernel.across(points)
        known = across @ self._whiten.T
        kernel = self._kernel.extended(points)
        among = kernel.across(points)[0][:, len(self.points) :]
        rest = among - known @ known.T
        # Rounding leaves `rest` indefinite when the points are nearly known already.
        slack = (
            self._kernel.nugget + 1e-15 * among.trace() - 2 * min(np.linalg.eigvalsh(rest)[0], 0)
        )
        corner = inverse_factor(rest + slack * np.eye(len(points)))
        process = copy.copy(self)
        process._kernel, process.points = kernel, kernel.points
        process._whiten = np.block(
            [[self._whiten, np.zeros(known.T.shape)], [-corner @ known @ self._whiten, corner]]
        )
        process._weights = np.append(self._weights, np.zeros(len(points)))
        return process

    def bound(self, points: Array, daring: float) -> Array:
        """The mean less `daring` standard deviations, at points (m, d)."""
        across, variances = self._kernel.across(points)
        mean = self._level + across @ self._weights
        if not daring:
            return mean
        known = across @ self._whiten.T
        left = np.maximum(variances - np.einsum("ij,ij->i", known, known), 1e-18)
        return mean - daring * np.sqrt(self._variance * left)

    def slope(self, point: Array, daring: float) -> tuple[Array, Array]:
        """The gradient of `bound` at one point, and the Hessian of the mean."""
        gradients, growth, hessian = self._kernel.derivatives(point, self._weights)
        gradient = self._weights @ gradients
        if daring:
            across, variances = self._kernel.across(point[None])
            known = self._whiten @ across[0]
            left = max(variances[0] - known @ known, 1e-18)
            doubt = growth / 2 - known @ self._whiten @ gradients
            gradient -= daring * math.sqrt(self._variance / left) * doubt
        return gradient, hessian
