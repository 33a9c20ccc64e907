"""Monotone transforms of the losses, among which the likelihood chooses.

A logarithm tames steep walls, and a square turns the tip of a cone into a bowl.
"""

import math

import numpy as np

from lipopt.arrays import Array, Mask

# Box-Cox transforms (1 + loss / shift)^power, with the shift in units of the median loss. A power
# near 0 is the logarithm. The first one changes nothing.
_SHIFTS = np.array([1, 0.1, 0.3, 1, 3, 0.03, 0.3, 0.03, 0.1, 0.3, 1, 3])
_POWERS = np.array([1, 1e-9, 1e-9, 1e-9, 1e-9, 0.5, 0.5, 2, 2, 2, 2, 2])
# Their log prior. A square flattens the model at the best point, which stalls a wrong descent.
_PRIORS = np.select([_POWERS > 1, _POWERS < 1], [-2.0, 1.0])
# A jump in the sorted losses by these factors, in their upper or lower half, marks a penalty.
_HIGH_JUMP, _LOW_JUMP = 1e4, 1e12


class Warps:
    """The losses (n,) under each transform, scaled to run from 0 to 1.

    Attributes:
        columns: Shape (n, transforms).
        scores: What to add to the log likelihood of each column, to make them comparable.
    """

    def __init__(self, losses: Array, *, linear: bool = False) -> None:
        excess = losses - losses.min()
        positive = np.sort(excess[excess > 0])
        count = 1 if linear or len(positive) < 3 else len(_POWERS)
        median = positive[len(positive) // 2] if len(positive) else 1.0
        self._shifts, self._powers = median * _SHIFTS[:count], _POWERS[:count]
        logs = np.log1p(np.minimum(excess, 1e100 * median)[:, None] / self._shifts)
        warped = np.expm1(self._powers * logs) / self._powers
        self._tops = warped.max(axis=0) if len(positive) else np.ones(1)
        self.columns = warped / self._tops
        stretch = np.log(_SHIFTS[:count] * self._tops)
        jacobians = (self._powers - 1) * logs.sum(axis=0) - (len(losses) - 1) * stretch
        self.scores = jacobians + _PRIORS[:count]

    def undo(self, column: int, warped: float) -> float:
        """The loss, above the least one, that a warped value stands for."""
        power = self._powers[column]
        if power == 1:
            return warped * self._tops[column] * self._shifts[column]
        base = max(warped * self._tops[column] * power, 1e-12 - 1)
        return self._shifts[column] * math.expm1(min(math.log1p(base) / power, 200))


def penalized(losses: Array) -> Mask:
    """Which losses are so far above the rest that no warp would do."""
    excess = np.sort(losses - losses.min())
    upper = np.arange(1, len(excess)) > len(excess) / 2
    factors = np.where(upper, _HIGH_JUMP, _LOW_JUMP)
    # A difference that rounding could explain sets no scale.
    real = excess[:-1] > 1e-9 * abs(losses.min())
    # Nor do a few values that are nearly zero, below many of an ordinary size that differ.
    real &= upper | (excess[1:] > min(_LOW_JUMP, 0.999 * excess[-1]))
    jumps = np.flatnonzero(real & (excess[1:] / factors > excess[:-1]))
    return losses - losses.min() > (excess[jumps[0]] if len(jumps) else np.inf)
