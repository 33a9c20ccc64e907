"""The best of noisy results, judged by a model of them all and not by the luckiest draw."""

from typing import NamedTuple

import numpy as np

from lipopt.arrays import Array, Mask
from lipopt.surrogate.global_model import GlobalFitter

# Standard deviations of pessimism, which prefer a point that other results vouch for.
_CAUTION = 0.5
_MAX_CONTENDERS = 2000
_LEAST_RESULTS = 4


class Estimate(NamedTuple):
    """`error` is the standard error of the `loss`; None where there are too few results to say."""

    row: int
    loss: float
    error: float | None


def denoised_best(
    fitter: GlobalFitter, points: Array, losses: Array, eligible: Mask, noise: float | bool
) -> Estimate:
    """Which of the `eligible` points (n, d) of the cube is likely lowest.

    `noise` is its standard deviation, or True if that is unknown.
    """
    rows = np.flatnonzero(eligible)
    rows = rows[np.argsort(losses[rows], kind="stable")[:_MAX_CONTENDERS]]
    if len(losses) < _LEAST_RESULTS or np.ptp(losses) == 0:
        return Estimate(int(rows[0]), float(losses[rows[0]]), None if noise is True else noise)
    model = fitter.fit(points, losses, noise=noise)
    mean, deviation = model.predict_from(points, losses, points[rows])
    best = (mean + _CAUTION * deviation).argmin()
    low, loss, high = model.warp.undo(mean[best] + deviation[best] * np.array([-1, 0, 1]))
    return Estimate(int(rows[best]), float(loss), float(high - low) / 2)
