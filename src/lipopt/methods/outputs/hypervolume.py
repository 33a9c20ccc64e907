"""The volume that a new result would add to a front. All losses are to be minimized."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from scipy.special import ndtr

from lipopt.arrays import Array, Rows

# The boxes multiply with the objectives. Beyond this many, the smallest are dropped.
_MAX_BOXES = 1000
_EXTRA_KNOTS = 12
# In units of an objective's span: the room beyond the front's end, the least gain that counts, and
# the worst rate of exchange at which a point still extends the front.
_ROOM, _LEAST_GAIN, _EXCHANGE = 0.5, 0.002, 0.02
_TIES = 3


def undominated(losses: Array, most: int) -> Rows:
    """The rows of `losses` (n, m) that no other is as good as, or the first `most` to be found."""
    rows = np.lexsort(losses.T[::-1])
    front: list[int] = []
    while len(rows) and len(front) < most:
        front.append(rows[0])
        rows = rows[(losses[rows] < losses[rows[0]]).any(axis=1)]
    return np.array(front, dtype=np.intp)


def framed(front: Array, losses: Array, usual: Array) -> tuple[Array, Array, Array]:
    """The front to beat, and the lower and upper corners within which volume counts.

    Args:
        losses: All that have been seen. Where several tie for the best, that is taken as a floor.
        usual: Those that are expected of uniform points.
    """
    best, typical = front.min(axis=0), np.median(usual, axis=0)
    span = np.maximum(front.max(axis=0), typical) - best
    span = np.maximum(span, np.median(np.abs(usual - typical), axis=0))
    tied = (losses <= best + 1e-9 * span).sum(axis=0) >= _TIES
    tied &= losses.min(axis=0) >= best - 1e-9 * span
    scaled = (front - best) / (span + 1e-300)
    proper = front[undominated(scaled + _EXCHANGE * scaled.sum(axis=1, keepdims=True), len(front))]
    reference = np.maximum(typical, proper.max(axis=0)) + _ROOM * span
    return front - _LEAST_GAIN * span, np.where(tied, best, -np.inf), reference


def open_boxes(front: Array, ideal: Array, reference: Array) -> tuple[Array, Array]:
    """Lower and upper corners of disjoint boxes: all below `reference` that `front` leaves open."""
    m = len(reference)
    lower, upper = ideal[None].copy(), reference[None].copy()
    for point in np.maximum(front[np.argsort(front[:, 0])], ideal):
        cut = (point < upper).all(axis=1)
        lowers, uppers = [lower[~cut]], [upper[~cut]]
        lower, upper = lower[cut], upper[cut]
        for j in range(m):
            below = lower[:, j] < point[j]
            lowers.append(lower[below])
            uppers.append(upper[below])
            uppers[-1][:, j] = point[j]
            lower[below, j] = point[j]
        lower, upper = np.vstack(lowers), np.vstack(uppers)
        if len(lower) > _MAX_BOXES:
            floor = front.min(axis=0) - 0.1 * (reference - front.min(axis=0))
            kept = np.argsort(-(upper - np.maximum(lower, floor)).prod(axis=1))[:_MAX_BOXES]
            lower, upper = lower[kept], upper[kept]
    return lower, upper


class ExpectedGain:
    """The expected gain in hypervolume, where each loss is normal after its increasing warp.

    It is the integral, over the open boxes, of the chance that the result dominates a place. The
    volume is in the losses' own units, and each warp is taken as linear between two corners.
    """

    def __init__(
        self,
        front: Array,
        ideal: Array,
        reference: Array,
        warps: Sequence[Callable[[Array], Array]],
    ) -> None:
        lower, upper = open_boxes(front, ideal, reference)
        self._axes: list[tuple[Array, Array, Rows, Rows]] = []
        for j, warp in enumerate(warps):
            knots = np.concatenate([lower[:, j], upper[:, j], reference[[j]]])
            knots = np.unique(knots[np.isfinite(knots)])
            knots = np.union1d(knots, np.linspace(knots[0], knots[-1], _EXTRA_KNOTS))
            span = knots[-1] - knots[0] or abs(knots[0]) or 1.0
            ends = np.append(knots[0] - 0.01 * span, knots)
            warped = warp(ends)
            slopes = np.diff(ends) / span / np.maximum(np.diff(warped), 1e-12)
            low, high = (np.searchsorted(knots, corner[:, j], "right") for corner in (lower, upper))
            self._axes.append((warped[1:, None], slopes[:, None], low, high))

    def __call__(self, means: Array, deviations: Array) -> Array:
        """For warped means and deviations of shape (m, k)."""
        volumes = np.ones(1)
        for mean, deviation, (knots, slopes, low, high) in zip(
            means, deviations, self._axes, strict=True
        ):
            z = (knots - mean) / deviation
            below = deviation * (z * ndtr(z) + np.exp(-z * z / 2) / math.sqrt(2 * math.pi))
            lengths = np.zeros((len(knots) + 1, len(mean)))
            np.cumsum(slopes * np.maximum(np.diff(below, axis=0, prepend=0), 0), 0, out=lengths[1:])
            volumes = volumes * (lengths[high] - lengths[low])
        return volumes.sum(axis=0)
