"""Noise that the user has not declared shows when one point gives two values.

No point is proposed twice, so a repeat is a twin: a point that differs in the twelfth digit.
"""

import numpy as np

from lipopt.arrays import Array, Rows
from lipopt.methods.base import Problem

# In widths of the box: the way to a twin, and the room around twins. A descent that closes in on
# a cliff also has two values at nearly one point, but it leaves a trail of points around them.
_OFFSET = 2e-12
_SAME, _ROOM = 1e-11, 1e-8
_LEAST_RESULTS = 20
# Twins show noise if they differ by this share of the way from the median to the best value.
_NOTABLE = 1e-3


def twin_of(problem: Problem, row: int) -> Array | None:
    """None where a repeat would tell nothing, or every point differs from its neighbours."""
    domain, point = problem.domain, problem.data.points[row]
    reals = np.flatnonzero(np.isinf(domain.counts) & domain.active(point))
    if problem.noise or problem.lipschitz is not None or not len(reals):
        return None
    offsets = _OFFSET * np.diag(domain.upper - domain.lower)[reals]
    twins = np.clip(point + np.vstack([offsets, -offsets]), domain.lower, domain.upper)
    twins = twins[domain.allows(twins) & (np.abs(twins - point) > domain.resolutions).any(axis=1)]
    return twins[0] if len(twins) else None


def repeats(problem: Problem) -> list[Rows]:
    """The groups of results that are at one point, or at its twins."""
    domain, rows = problem.domain, problem.data.complete
    if len(rows) < 2:
        return []
    points = (problem.data.points[rows] - domain.lower) / (domain.upper - domain.lower)
    # Points that are close are also neighbours along any line.
    places = points @ (1 / np.sqrt(np.pi + np.arange(domain.dimension)))
    order = np.argsort(places, kind="stable")
    ends = np.flatnonzero(np.diff(places[order], prepend=-np.inf, append=np.inf) > _ROOM)
    groups = (order[ends[i] : ends[i + 1]] for i in np.flatnonzero(np.diff(ends) > 1))
    return [rows[group] for group in groups if np.ptp(points[group], axis=0).max() < _SAME]


def noticed_noise(problem: Problem, groups: list[Rows]) -> float:
    """The standard deviation that these `repeats` show, or 0 if it is too small to matter."""
    data = problem.data
    if not groups or problem.lipschitz is not None or len(data.complete) < _LEAST_RESULTS:
        return 0.0
    values = data.values[data.complete]
    changes = np.concatenate([np.diff(data.values[group]) for group in groups])
    deviation = float(np.hypot.reduce(np.abs(changes)) / np.sqrt(2 * len(changes)))
    return deviation if deviation > _NOTABLE * (values.max() - np.median(values)) else 0.0
