"""The warps of one output, among which a model's likelihood chooses."""

import numpy as np

from lipopt.arrays import Array

# Where a logarithm's pole may lie: this many median excesses beyond the last value.
_SHIFTS = np.array([0.03, 0.2, 1.0, 4.0])
# The log prior of every warp but the first.
_PRIOR = -2.0


class Logarithms:
    """Each is `pole * log1p(change / pole) / unit`, for the change from the first value.

    The first pole is so far away that it bends nothing, and one is at zero, where it turns a
    product of powers into a sum. Beyond the values and the `bound`, each goes on straight.

    Attributes:
        columns: The values (n,) under each warp, shape (warps, n).
        scores: What to add to the log likelihood under each warp, to make them comparable.
    """

    def __init__(self, values: Array, bound: float | None = None) -> None:
        self._origin = values[0]
        changes = values - self._origin
        beyond = 0.0 if bound is None else bound - self._origin
        self._range = min(changes.min(), beyond), max(changes.max(), beyond)
        self.unit = float(np.abs(changes).max()) or abs(beyond) or 1.0
        straight = 1e30 * self.unit
        poles = [straight]
        for sign, end in zip((1, -1), self._range, strict=True):
            typical = np.median(sign * (changes - end)) or self.unit
            poles += [*(sign * typical * _SHIFTS - end), self._origin]
        # A pole among the values, or within rounding of them, is of no use.
        clear = np.min([np.sign(poles) * (np.array(poles) + end) for end in self._range], axis=0)
        useful = clear > np.maximum(1e-12 * np.abs(poles), 1e-100 * self.unit)
        self._poles = np.where(useful, poles, straight)
        logs = np.log1p(changes / self._poles[:, None])
        self.columns = self._poles[:, None] * logs / self.unit
        self.scores = -logs[:, 1:].sum(axis=1) + _PRIOR * (np.arange(len(poles)) > 0)

    def apply(self, values: Array | float, warp: int) -> Array:
        pole, changes = self._poles[warp], np.asarray(values) - self._origin
        within = np.clip(changes, *self._range)
        bent = pole * np.log1p(within / pole) + (changes - within) / (1 + within / pole)
        return bent / self.unit

    def undo(self, warped: Array, warp: int) -> Array:
        pole, bent = self._poles[warp], warped * self.unit
        within = np.clip(bent, *(pole * np.log1p(np.array(self._range) / pole)))
        changes = pole * np.expm1(within / pole)
        return self._origin + changes + (bent - within) * (1 + changes / pole)
