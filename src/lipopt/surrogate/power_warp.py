"""The Yeo-Johnson transform, which makes skewed losses look normal."""

import numpy as np

from lipopt.arrays import Array
from lipopt.surrogate.warp import penalized

# Power 1 changes nothing. The grid misses 0 and 2, where the formula becomes a logarithm.
_POWERS = np.linspace(-3, 3, 25) + 1e-7
_LARGEST_EXPONENT = 200.0


class PowerWarp:
    """An increasing map, after which these losses (n,) have mean 0 and deviation 1.

    With `linear` it only shifts and scales. Huge penalties count as the worst other loss.
    """

    def __init__(self, losses: Array, *, linear: bool = False) -> None:
        self._ceiling = losses[~penalized(losses)].max()
        losses = self.capped(losses)
        self._origin, size = losses.mean(), np.ptp(losses)
        # Dividing first keeps the squares of huge losses finite.
        self._unit = size * ((losses - self._origin) / size).std() if size else 1.0
        scaled = (losses - self._origin) / self._unit
        self._power = 1.0 if linear or not size else _likeliest_power(scaled)
        bent = _bend(scaled, self._power)
        self._mean, self._deviation = bent.mean(), bent.std() or 1.0

    def capped(self, losses: Array) -> Array:
        return np.minimum(losses, self._ceiling)

    def __call__(self, losses: Array | float) -> Array:
        bent = _bend((np.asarray(losses) - self._origin) / self._unit, self._power)
        return (bent - self._mean) / self._deviation

    def undo(self, warped: Array | float) -> Array:
        """The inverse. Beyond the range of the transform it is huge, and finite."""
        bent = np.asarray(warped) * self._deviation + self._mean
        powers = np.where(bent >= 0, self._power, 2 - self._power)
        logs = np.log1p(np.maximum(np.abs(bent) * powers, 1e-12 - 1)) / powers
        return self._origin + self._unit * np.sign(bent) * _grown(logs)


def _grown(exponents: Array) -> Array:
    return np.expm1(np.minimum(exponents, _LARGEST_EXPONENT))


def _bend(scaled: Array, power: Array | float) -> Array:
    powers = np.where(scaled >= 0, power, 2 - power)
    return np.sign(scaled) * _grown(powers * np.log1p(np.abs(scaled))) / powers


def _likeliest_power(scaled: Array) -> float:
    stretch = np.sign(scaled) @ np.log1p(np.abs(scaled))
    variances = _bend(scaled, _POWERS[:, None]).var(axis=1)
    return float(_POWERS[((_POWERS - 1) * stretch - len(scaled) / 2 * np.log(variances)).argmax()])
