"""The global model of one output, under the warp that makes it likeliest."""

from dataclasses import dataclass

import numpy as np

from lipopt.arrays import Array
from lipopt.methods.outputs.logarithms import Logarithms
from lipopt.space.cube import Cube
from lipopt.surrogate.global_model import GlobalFitter, GlobalModel
from lipopt.surrogate.warp import penalized

# What a warp must gain in log likelihood for each result. It also changes what a gain is worth.
_STRAIGHT = 0.15


@dataclass(frozen=True)
class OutputModel:
    """`model` predicts in warped units."""

    model: GlobalModel
    _warps: Logarithms
    _chosen: int

    def warp(self, values: Array | float) -> Array:
        return self.model.warp(self._warps.apply(values, self._chosen))

    def undo(self, warped: Array) -> Array:
        return self._warps.undo(self.model.warp.undo(warped), self._chosen)


class OutputFitter:
    """Fits one output again and again, each time from the warp and the settings of the last fit."""

    def __init__(self, cube: Cube, *, noisy: bool) -> None:
        self._fitter = GlobalFitter.on(cube, smooth=not noisy)
        self._noisy, self._chosen = noisy, 0

    def fit(self, points: Array, values: Array, known: Array) -> OutputModel:
        """There is no doubt left at the `known` points, which are pending or have failed."""
        # Beside two zeros that differ by rounding, all other values would look like penalties.
        values = np.where(np.abs(values) < 1e-13 * min(1.0, np.abs(values).max()), 0.0, values)
        warps = Logarithms(np.minimum(values, values[~penalized(values)].max()))

        def fitted() -> GlobalModel:
            column = warps.columns[self._chosen]
            return self._fitter.fit(points, column, linear=True, noise=self._noisy)

        model = fitted()
        scores = model.likelihoods(warps.columns) + warps.scores
        scores[0] += _STRAIGHT * len(values)
        if (likeliest := int(scores.argmax())) != self._chosen:
            self._chosen = likeliest
            model = fitted()
        return OutputModel(model.knowing(known), warps, self._chosen)
