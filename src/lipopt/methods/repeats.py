"""Noise that the user has not declared shows when one point gives two values.

No point is proposed twice, so a repeat is a twin: a point that differs in the twelfth digit. The
best point may lie on a jump, though. So twins that differ are checked by a second pair, close by.
"""

import numpy as np

from lipopt.arrays import Array, Rows
from lipopt.methods.base import Problem

# In widths of the box: the way to a twin, and the room around twins. A descent that closes in on
# a cliff also has two values at nearly one point, but it leaves a trail of points around them.
_OFFSET = 2e-12
_SAME, _ROOM = 1e-11, 1e-8
_ASIDE = 1e-6
_LEAST_RESULTS = 20
# Values differ if they are apart by this share of the way from the median to the best one, and by
# more than a steep slope or rounding would explain: shares of their range and of their size.
_NOTABLE, _SLOPE, _ROUNDING = 1e-3, 1e-9, 1e-13


def twin_of(problem: Problem, row: int) -> Array | None:
    """None where a repeat would tell nothing, or every point differs from its neighbours."""
    twin = _moved(problem, problem.data.points[row], _OFFSET)
    return None if twin is None or len(_rows_at(problem, twin, _OFFSET / 2)) else twin


def second_opinion(problem: Problem, groups: list[Rows]) -> Array | None:
    """The next point of the second pair, if the only one of these `repeats` calls for it."""
    if len(groups) != 1 or not _differing(problem, groups) or noticed_noise(problem, groups):
        return None
    if (aside := _moved(problem, problem.data.points[groups[0][0]], _ASIDE)) is None:
        return None
    rows = _rows_at(problem, aside, _SAME)
    return twin_of(problem, rows[0]) if len(rows) else aside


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
    """The standard deviation that these `repeats` show, or 0 if they do not prove any noise."""
    data, differing = problem.data, _differing(problem, groups)
    exact = any(not np.ptp(data.points[group], axis=0).any() for group in differing)
    if not exact and len(differing) < 2:
        return 0.0
    changes = np.concatenate([np.diff(data.values[group]) for group in groups])
    return float(np.hypot.reduce(np.abs(changes)) / np.sqrt(2 * len(changes)))


def _differing(problem: Problem, groups: list[Rows]) -> list[Rows]:
    data = problem.data
    if not groups or problem.lipschitz is not None or len(data.complete) < _LEAST_RESULTS:
        return []
    values = data.values[data.complete]
    best = values.max()
    least = max(
        _NOTABLE * (best - np.median(values)), _SLOPE * np.ptp(values), _ROUNDING * abs(best)
    )
    return [group for group in groups if np.ptp(data.values[group]) > least]


def _moved(problem: Problem, point: Array, share: float) -> Array | None:
    """An allowed point at this share of the box's width, along the first real that has one."""
    domain = problem.domain
    reals = np.flatnonzero(np.isinf(domain.counts) & domain.active(point))
    if problem.noise or problem.lipschitz is not None or not len(reals):
        return None
    offsets = share * np.diag(domain.upper - domain.lower)[reals]
    moved = np.clip(point + np.vstack([offsets, -offsets]), domain.lower, domain.upper)
    moved = moved[domain.allows(moved) & (np.abs(moved - point) > domain.resolutions).any(axis=1)]
    return moved[0] if len(moved) else None


def _rows_at(problem: Problem, point: Array, share: float) -> Rows:
    reach = share * (problem.domain.upper - problem.domain.lower)
    return np.flatnonzero((np.abs(problem.data.points - point) < reach).all(axis=1))
