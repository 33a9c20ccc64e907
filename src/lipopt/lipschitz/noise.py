"""What noisy results say of a Lipschitz function (the paper's remark on noisy evaluations).

The true values are y_i + s_i, for slack terms s_i whose squares sum to at most a chi-square limit.
"""

import math

import numpy as np
from scipy import special
from scipy.spatial import KDTree

from lipopt.arrays import Array

# The chance that a gap under noise holds, at every step of a run at once.
CONFIDENCE = 0.95
# Bisections for the value at a would-be maximum. Each halves the error.
_BISECTIONS = 40


def slack_limit(sigma: float, count: int, confidence: float) -> float:
    """The bound on the sum of `count` squared errors."""
    return sigma * sigma * float(special.chdtri(count, 1 - confidence))


def lasting_slack_limit(sigma: float, count: int, confidence: float) -> float:
    """A bound that holds for every count at once, so that a run may stop when it likes."""
    return sigma * sigma * float(special.chdtri(count, (1 - confidence) / (count * (count + 1))))


def pair_margin(sigma: float, count: int, confidence: float) -> float:
    """What noise can add to the rise from result `count` to an earlier one, in a whole run."""
    chance = (1 - confidence) / (2 * count * count * (count + 1))
    return -sigma * math.sqrt(2) * float(special.ndtri(chance))


def lowest(heights: Array, limit: float) -> Array:
    """The most that each row's minimum can be once slack is added: shape (m, n) to (m,).

    It is the level u at which sum(max(u - heights, 0)^2) reaches the limit.
    """
    least = heights.min(axis=1)
    if limit == 0:
        return least
    # No height beyond the square root of the limit is ever reached.
    above = np.sort(np.minimum(heights - least[:, None], math.sqrt(limit)), axis=1)
    counts = np.arange(1, heights.shape[1] + 1)
    sums, squares = np.cumsum(above, axis=1), np.cumsum(above**2, axis=1)
    raised = (counts * above**2 - 2 * sums * above + squares <= limit).sum(axis=1)
    total, square = (running[np.arange(len(least)), raised - 1] for running in (sums, squares))
    return least + (total + np.sqrt(np.maximum(total**2 - raised * (square - limit), 0))) / raised


def slack_needed(values: Array, rises: Array) -> Array:
    """The least sum of squared slack terms with which each of m points passes the decision rule.

    `rises` (m, n) is the most that the function can gain from each result to each point. If the
    point is a maximum of height u, true value i lies between u - rise and u.
    """
    values = values - values.max()
    heights = values + rises
    low, high = np.minimum(heights.min(axis=1, keepdims=True), 0.0), np.zeros((len(rises), 1))
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        raised, lowered = np.maximum(middle - heights, 0), np.maximum(values - middle, 0)
        too_high = (raised - lowered).sum(axis=1, keepdims=True) > 0
        low, high = np.where(too_high, low, middle), np.where(too_high, middle, high)
    with np.errstate(over="ignore"):
        return (np.maximum(low - heights, 0) ** 2 + np.maximum(values - high, 0) ** 2).sum(axis=1)


def estimate_sigma(points: Array, values: Array) -> float:
    """The noise level, from the closest quarter of neighbouring results. Slopes make it high."""
    if len(points) < 2:
        return 0.0
    distances, rows = KDTree(points).query(points, k=2)
    # A repeated point may be listed before itself.
    others = np.where(rows[:, 0] == np.arange(len(points)), rows[:, 1], rows[:, 0])
    closest = np.argsort(distances[:, 1], kind="stable")[: max(len(points) // 4, 2)]
    return math.hypot(*(values - values[others])[closest]) / math.sqrt(2 * len(closest))
