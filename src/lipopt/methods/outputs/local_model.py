"""Models of all outputs around one point: their fit, and their predictions."""

from collections.abc import Sequence

import numpy as np

from lipopt.arrays import Array
from lipopt.methods.outputs.trend_process import Targets, TrendProcesses, whitener

_FIRST_STEPS, _LATER_STEPS = 10, 6
# Residuals move together, so all of them are worth only so many independent outputs.
_MANY_COLUMNS = 2.0


class LocalFitter:
    """Fits up to `outputs` outputs again and again, each from the settings of its last fit."""

    def __init__(self, outputs: int, dimension: int, *, noisy: bool) -> None:
        nugget = (-5.0, 3.0) if noisy else (-22.0, 4.0)
        # The mean and the deviation of each setting's normal prior.
        priors = [(0.0, 1.5)] * dimension
        priors += [(1.0, 4.0), (-2.0, 4.0), (-2.0, 4.0), nugget]
        self._usual, self._deviations = np.array(priors).T
        self._lowest = np.array([-12.0] * dimension + [-6.0, -10.0, -10.0, -32.0])
        self._highest = np.array([7.0] * dimension + [18.0, 18.0, 18.0, 4.0])
        self.settings = np.tile(self._usual, (outputs, 1))
        self._fitted = np.zeros(outputs, dtype=bool)

    def fit(self, points: Array, targets: Sequence[Targets], which: list[int]) -> TrendProcesses:
        """Climb each posterior by resilient steps, which follow the signs of its gradient."""
        settings = best = self.settings[which]
        steps = np.tile(0.3 * self._deviations, (len(which), 1))
        weight = np.array([_MANY_COLUMNS if t.values.shape[2] > 1 else 1.0 for t in targets])
        signs, heights = np.zeros_like(settings), np.full(len(which), -np.inf)
        for _ in range(_LATER_STEPS if self._fitted[which].all() else _FIRST_STEPS):
            processes = TrendProcesses(points, targets, settings)
            offsets = (settings - self._usual) / self._deviations
            height = weight * processes.likelihoods - (offsets * offsets).sum(axis=1) / 2
            best = np.where((height > heights)[:, None], settings, best)
            heights = np.maximum(heights, height)
            gradients = weight[:, None] * processes.gradients - offsets / self._deviations
            steps *= np.where(signs * gradients < 0, 0.4, 1.2)
            signs = np.clip(gradients * self._deviations, -1, 1)
            settings = np.clip(settings + steps * signs, self._lowest, self._highest)
        self.settings[which], self._fitted[which] = best, True
        if np.array_equal(best, processes.settings):
            return processes
        return TrendProcesses(points, targets, best)


class Predictor:
    """Means of all columns and deviations of all processes, with no doubt at `known` points."""

    def __init__(self, processes: TrendProcesses, known: Array) -> None:
        self._kernels, self._variances = processes.kernels, processes.variances
        self._points, self._whiten = np.vstack([processes.points, known]), processes.whiten
        weights = np.hstack(processes.weights).T
        self._weights = np.pad(weights, ((0, 0), (0, len(known))))
        widths = [weights.shape[1] for weights in processes.weights]
        self._owners = np.repeat(np.arange(len(widths)), widths)
        self._second = self._points * self._points
        if len(known):
            matrices = self._kernels.between(self._points, self._points)
            diagonals = np.pad(processes.nuggets, ((0, 0), (0, len(known))), "minimum")
            nuggets = diagonals[:, None] * np.eye(len(self._points))
            self._whiten = np.array([whitener(matrix) for matrix in matrices + nuggets])

    def predict(self, points: Array) -> tuple[Array, Array]:
        """At points (k, d): the means (k, columns) and the deviations (k, m)."""
        across = self._kernels.between(points, self._points)
        means = (across[self._owners] @ self._weights[..., None])[..., 0]
        known = across @ self._whiten.transpose(0, 2, 1)
        left = self._kernels.variances(points) - (known * known).sum(axis=2)
        return means.T, np.sqrt(np.maximum(left, 0) * self._variances[:, None]).T

    def slopes(self, point: Array) -> tuple[Array, Array]:
        """At one point: the means (columns,) and their gradients (columns, d)."""
        kernels, points, owners = self._kernels, self._points, self._owners
        stretch, offsets = kernels.stretch[:, 0], point - points
        distances = np.sqrt(stretch @ (offsets * offsets).T)
        decay = np.exp(-distances)
        slopes = (1 + distances) * decay
        stretched = stretch * point
        products = stretched @ points.T
        form = kernels.form[:, 0] * products
        across = slopes + distances * distances * decay / 3 + form * products
        across += kernels.plane[:, 0] * (1 + points @ point)
        squares = kernels.squares[:, 0] * stretched
        across += (squares * stretched) @ self._second.T
        weights = self._weights
        bent = (weights * form[owners]) @ points + (weights @ self._second) * squares[owners]
        bent = 2 * bent - (weights * slopes[owners]) @ offsets / 3
        gradients = bent * stretch[owners] + kernels.plane[owners, 0] * (weights @ points)
        return (across[owners] * weights).sum(axis=1), gradients
