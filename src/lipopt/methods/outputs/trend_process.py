"""Gaussian processes for several outputs at the same points, worked out side by side.

Each has a Matérn-5/2 term, a plane, a quadratic form, squares of single coordinates, and a nugget.
An output that is linear, quadratic, or blind to some parameters is then found from few points.
A row of settings holds logarithms: of the d inverse squared lengths, and of four weights.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lipopt.arrays import Array
from lipopt.surrogate.gaussian import inverse_factor

_WEIGHTS = 4
_TINY = 1e-200


class Targets(NamedTuple):
    """What one process is fitted to.

    Attributes:
        values: Shape (warps, n, columns). The columns share a covariance and a variance.
        scores: What to add to the log likelihood under each warp, to make them comparable.
        doubts: How many nuggets each point gets.
    """

    values: Array
    scores: Array
    doubts: Array | float = 1.0


class Kernels:
    """The covariance functions for `settings` (m, d + 4)."""

    def __init__(self, settings: Array) -> None:
        weights = np.exp(settings)[:, None, :]
        self.stretch = weights[..., :-_WEIGHTS]
        self.plane, self.form, self.squares, self.nugget = (
            weights[..., [j]] for j in range(-_WEIGHTS, 0)
        )

    def terms(self, points: Array, others: Array) -> tuple[Array, ...]:
        """The four terms (m, k, n), the products in the form, and the Matérn term's slope."""
        stretched = points * self.stretch
        products = stretched @ others.T
        own = (stretched * points).sum(axis=2, keepdims=True)
        distances = np.sqrt(np.abs(own + self.stretch @ (others * others).T - 2 * products))
        decay = np.exp(-distances)
        slopes = (1 + distances) * decay
        matern = slopes + distances * distances * decay / 3
        plane = self.plane * (1 + points @ others.T)
        squares = (self.squares * stretched * stretched) @ (others * others).T
        return matern, plane, self.form * products * products, squares, products, slopes / 3

    def between(self, points: Array, others: Array) -> Array:
        matern, plane, form, squares, *_ = self.terms(points, others)
        return matern + plane + form + squares

    def variances(self, points: Array) -> Array:
        """Shape (m, k)."""
        own = points * points * self.stretch
        plane = self.plane[:, 0] * (1 + (points * points).sum(axis=1))
        form = self.form[:, 0] * own.sum(axis=2) ** 2
        return 1 + plane + form + self.squares[:, 0] * (own * own).sum(axis=2)


class TrendProcesses:
    """One process for each of m `targets`, at `points` (n, d) of about unit length.

    Attributes:
        warps: The likeliest warp of each.
        nuggets: What is added to each point's variance, shape (m, n).
        likelihoods: Their log likelihoods, with the variances profiled out.
        gradients: Of those in the settings, shape (m, d + 4).
        weights: For each, what a point's covariances are multiplied by: shape (n, columns).
        white: The targets in the basis in which they are independent, with the same shapes.
    """

    def __init__(self, points: Array, targets: Sequence[Targets], settings: Array) -> None:
        self.points, self.settings, self.kernels = points, settings, Kernels(settings)
        matern, plane, form, squares, products, slopes = self.kernels.terms(points, points)
        matrices, count = matern + plane + form + squares, len(points)
        doubts = np.array([np.broadcast_to(target.doubts, count) for target in targets])
        self.nuggets = nuggets = self.kernels.nugget[:, 0] * doubts
        matrices.reshape(len(targets), -1)[:, :: count + 1] += nuggets
        self.whiten = np.array([whitener(matrix) for matrix in matrices])
        self.likelihoods = np.log(self.whiten.diagonal(axis1=1, axis2=2)).sum(axis=1)
        pulls = -self.whiten.transpose(0, 2, 1) @ self.whiten
        self.warps: list[int] = []
        self.weights: list[Array] = []
        self.white: list[Array] = []
        self.variances = np.empty(len(targets))
        for j, target in enumerate(targets):
            white = self.whiten[j] @ target.values
            variances = (white * white).sum(axis=(1, 2)) / count + _TINY
            scores = target.scores - count / 2 * np.log(variances)
            warp = int(scores.argmax())
            weights = self.whiten[j].T @ white[warp]
            self.likelihoods[j] += scores[warp]
            self.variances[j] = variances[warp]
            pulls[j] += weights @ (weights.T / variances[warp])
            self.warps.append(warp)
            self.weights.append(weights)
            self.white.append(white[warp])
        self.gradients = self._gradients(pulls / 2, plane, products, slopes, nuggets)

    def _gradients(
        self, pulls: Array, plane: Array, products: Array, slopes: Array, nuggets: Array
    ) -> Array:
        """The derivatives of sum(pulls * matrices)."""
        points, kernels, stretch = self.points, self.kernels, self.kernels.stretch[:, 0]
        second, radial = points * points, pulls * slopes
        form = (((pulls * products) @ points) * points).sum(axis=1) * stretch * kernels.form[:, 0]
        squares = ((pulls @ second) * second).sum(axis=1) * stretch**2 * kernels.squares[:, 0]
        matern = (((radial @ points) * points).sum(axis=1) - radial.sum(axis=2) @ second) * stretch
        return np.column_stack(
            [
                matern + 2 * form + 2 * squares,
                (pulls * plane).sum(axis=(1, 2)),
                form.sum(axis=1),
                squares.sum(axis=1),
                (pulls.diagonal(axis1=1, axis2=2) * nuggets).sum(axis=1),
            ]
        )


def whitener(matrix: Array) -> Array:
    """L⁻¹ for a covariance matrix, with as little on its diagonal as rounding allows."""
    diagonal = np.diag(matrix.diagonal())
    for jitter in (2e-15, 1e-13, 1e-11, 1e-8):
        try:
            return inverse_factor(matrix + jitter * diagonal)
        except np.linalg.LinAlgError:
            continue
    return inverse_factor(matrix + 1e-3 * diagonal)
