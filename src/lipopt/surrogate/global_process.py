"""A Matérn-5/2 process with a length for each parameter, a constant mean and a nugget.

Its settings are one vector of logarithms: the d lengths, the variance, and the nugget's share of
that variance. A choice adds 0 or 1 to the squared distance, before its length divides it.
"""

import math

import numpy as np
from scipy.spatial.distance import cdist

from lipopt.arrays import Array
from lipopt.surrogate.gaussian import inverse_factor

VARIANCE, NUGGET = -2, -1


class Matern:
    """`options` (d,) counts the options of each choice, and is 0 for an ordered coordinate."""

    def __init__(self, options: Array, lengths: Array) -> None:
        self._choices = np.flatnonzero(options)
        self._options = options[self._choices]
        self._weights = 5 / lengths**2
        self._scales = np.where(options, 0.0, np.sqrt(self._weights))

    def between(self, points: Array, others: Array) -> tuple[Array, Array]:
        """The correlations (m, n), and minus twice their slopes in the squared distance."""
        squares = cdist(points * self._scales, others * self._scales, "sqeuclidean")
        if len(self._choices):
            weights = self._weights[self._choices]
            squares += weights.sum() * cdist(
                *map(self._taken, (points, others)), "hamming", w=weights
            )
        distances = np.sqrt(squares)
        decay = np.exp(-distances)
        slopes = (1 + distances) * decay
        return slopes + squares * decay / 3, slopes / 3

    def stretched(self, points: Array, slopes: Array, vector: Array) -> Array:
        """For each log length, the derivative of the correlations times a vector: (n, d)."""
        scaled, weighted = (points - 0.5) * self._scales, slopes * vector
        squares = scaled * scaled
        columns = squares * weighted.sum(axis=1)[:, None] + weighted @ squares
        columns -= 2 * scaled * (weighted @ scaled)
        for j, taken in zip(self._choices, self._taken(points).T, strict=True):
            columns[:, j] = self._weights[j] * (weighted * (taken[:, None] != taken)).sum(axis=1)
        return columns

    def _taken(self, points: Array) -> Array:
        """The option of each choice."""
        return np.floor(points[:, self._choices] * self._options)


class Process:
    """The process given `targets` (n,) at `points` (n, d).

    Attributes:
        whiten: L⁻¹, where L @ L.T is the matrix of correlations plus the nugget.
        level: The constant mean.
        weights: What the correlations of a point are multiplied by, to give its mean.
        likelihood: The log likelihood of the targets at that level, less a constant.
    """

    def __init__(self, points: Array, targets: Array, options: Array, settings: Array) -> None:
        self.points, self.targets, self.settings = points, targets, settings
        self.variance, self.nugget = math.exp(settings[VARIANCE]), math.exp(settings[NUGGET])
        self.kernel = Matern(options, np.exp(settings[:VARIANCE]))
        matrix, self._slopes = self.kernel.between(points, points)
        matrix.reshape(-1)[:: len(points) + 1] += self.nugget
        self.whiten = inverse_factor(matrix)
        ones, white = self.whiten.sum(axis=1), self.whiten @ targets
        self.level = float(ones @ white / (ones @ ones))
        white -= self.level * ones
        self.weights = white @ self.whiten
        self._misfit = white @ white / self.variance
        volume = len(points) * settings[VARIANCE] - 2 * np.log(self.whiten.diagonal()).sum()
        self.likelihood = -(self._misfit + volume) / 2

    def derivatives(self) -> tuple[Array, Array]:
        """The gradient of the likelihood in the settings, and the average information.

        That matrix is the mean of the observed and the expected curvature. It costs little more
        than the gradient, and Newton's method with it needs only a few steps.
        """
        points, weights, count = self.points, self.weights, len(self.points)
        precision = self.whiten.T @ self.whiten
        moves = np.column_stack(
            [
                self.kernel.stretched(points, self._slopes, weights),
                self.targets - self.level,
                self.nugget * weights,
            ]
        )
        traces = self.kernel.stretched(points, self._slopes * precision, np.ones(count)).sum(axis=0)
        traces = np.append(traces, [count, self.nugget * precision.trace()])
        white = self.whiten @ moves
        return (weights @ moves / self.variance - traces) / 2, white.T @ white / (2 * self.variance)
