"""What finished trainings say about judging one by its start."""

from collections.abc import Sequence

import numpy as np

from lipopt.arrays import Array


def agreement(early: Sequence[float], late: Sequence[float]) -> float:
    """From 1 if the early values rank the trainings as the late ones do, to -1 for the reverse.

    Each pair counts by how far apart it ends: to confuse two equals costs nothing.
    """
    first, last = np.array(early), _tamed(late)
    order = (first[:, None] > first).astype(float) - (first[:, None] < first)
    gaps = last[:, None] - last
    total = np.abs(gaps).sum()
    return float((order * gaps).sum() / total) if total else 1.0


def carried_over(value: float, source: Sequence[float], target: Sequence[float]) -> float:
    """The value that ranks among `target` as this one does among `source`."""
    pairs = np.isfinite(source) & np.isfinite(target)
    if not pairs.any():
        return value
    here, there = np.sort(_tamed(source)[pairs]), np.sort(_tamed(target)[pairs])
    nearest = min(max(value, float(here[0])), float(here[-1]))
    return float(np.interp(nearest, here, there)) + (value - nearest)


def _tamed(values: Sequence[float]) -> Array:
    return np.clip(values, -1e200, 1e200)
