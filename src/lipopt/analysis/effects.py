"""What moving one parameter away from the best point would do."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from lipopt.analysis.response import Response
from lipopt.analysis.survey import Survey
from lipopt.arrays import Array, Mask
from lipopt.space.axes import Grid

_STEPS = 201
# Near the best point, where a narrow range ends.
_FINE = np.geomspace(2e-4, 0.02, 16)
# In deviations: the band, and the caution with which a value counts as nearly as good.
_BAND, _CAUTION = 2.0, 1.0
# A best point often lies on a limit. A move that changes the limited output by less than this
# share of its tolerance throughout is the model's own error, and breaks nothing.
_NO_CHANGE = 0.2
_MOST_NEIGHBOURS = 500


@dataclass(frozen=True)
class Effect:
    """The predictions along one parameter. They are NaN where a constraint refuses the point.

    Attributes:
        settings: The parameter's values, in order.
        best: The position of the best point among them.
        low, high: Two deviations on either side of `mean`.
        blocked: Where a limit is expected to be broken, or the nearest trial failed.
        good: Where the result is nearly as good. For ordered values, one stretch around `best`.
    """

    name: str
    settings: list[Any]
    best: int
    mean: Array
    low: Array
    high: Array
    blocked: Mask
    good: Mask

    @property
    def certain_change(self) -> float:
        """The largest change from the best point that the whole band agrees on."""
        level = self.mean[self.best]
        return float(np.nanmax(np.maximum(self.low - level, level - self.high)))


def effects(response: Response, limited: Sequence[Response] = ()) -> list[Effect]:
    """For each parameter of the best point that can move. `limited` models the limits."""
    survey, result = response.survey, response.survey.result
    assert survey.best is not None
    start, filled = survey.points[survey.best], _with_all_parameters(response)
    level = result.fun if response.output == result._goal.name else response.values[survey.best]
    found = []
    for j in np.flatnonzero(survey.box.active(start) & ~survey.unvaried).tolist():
        if (direction := _direction(survey, start, j)) is None:
            continue
        name, line = survey.names[j], _line(survey, filled, j)
        best = int(np.abs(line - start[j]).argmin())
        moved = filled + np.outer(line - start[j], direction)
        # The best point itself may have been measured between two steps.
        points = survey.box.resting(moved, survey.box.active(moved))
        allowed = survey.allows(points) | (np.arange(len(line)) == best)
        mean, cautious, *band = response.changes(points, start, [0.0, _CAUTION, -_BAND, _BAND])
        blocked = breaks_limits(limited, points) | near_failures(survey, points)
        blocked[best] = False
        good = allowed & ~blocked & (response.sign * cautious <= response.tolerance)
        good[best] = True
        if not survey.box.categorical[j]:
            good &= np.cumsum(~good) == np.cumsum(~good)[best]
        settings = result._space.axes[name].decode_all(survey.box.to_axes(moved)[:, j])
        settings[best] = result._space.values(result.x)[list(result._space.axes).index(name)]
        curves = np.where(allowed, level + np.array([mean, *np.sort(band, axis=0)]), np.nan)
        found.append(Effect(name, settings, best, curves[0], curves[1], curves[2], blocked, good))
    return found


def breaks_limits(limited: Sequence[Response], points: Array) -> Mask:
    broken = np.zeros(len(points), dtype=bool)
    for response in (one for one in limited if not one.obstacle):
        survey, goal = response.survey, response.survey.result._goal
        low, high = goal.ranges[list(goal.limits).index(response.output)]
        (change,) = response.changes(points, survey.points[survey.best], [0.0])
        if np.abs(change).max(initial=0.0) > _NO_CHANGE * response.tolerance:
            values = response.values[survey.best] + change
            broken |= (values < low) | (values > high)
    return broken


def near_failures(survey: Survey, points: Array) -> Mask:
    """The model knows nothing of failures, and would call their region as good as its rim."""
    stride = 1 + len(survey.trials) // _MOST_NEIGHBOURS
    rows = np.array([survey.best, *range(0, len(survey.trials), stride)])
    failed = np.array([survey.trials[row].state == "failed" for row in rows])
    if not failed.any():
        return np.zeros(len(points), dtype=bool)
    return failed[survey.distances(points, survey.points[rows]).argmin(axis=1)]


def _with_all_parameters(response: Response) -> Array:
    """The best point. A parameter that it lacks comes from the best trial that has it."""
    survey = response.survey
    start = survey.points[survey.best]
    usable = (
        survey.box.active(survey.points) & (survey.inside & ~np.isnan(response.values))[:, None]
    )
    rows = np.where(usable, response.sign * response.values[:, None], np.inf).argmin(axis=0)
    borrowed = ~survey.box.active(start) & usable.any(axis=0)
    return np.where(borrowed, survey.points[rows, np.arange(len(start))], start)


def _direction(survey: Survey, start: Array, j: int) -> Array | None:
    """How all coordinates follow the one, which they must where an equality ties them."""
    alone = np.eye(len(start))[j]
    if not survey.result._space.domain.rotated:
        return alone
    step = 1e-3 if start[j] < 0.5 else -1e-3
    ends = survey.inward(survey.outward(np.array([start, start + step * alone])))
    direction = (ends[1] - ends[0]) / step
    return direction / direction[j] if direction[j] > 1e-6 else None


def _line(survey: Survey, start: Array, j: int) -> Array:
    """The coordinates to predict at, in order, with the start's own."""
    axis = survey.result._space.axes[survey.names[j]]
    line = np.clip([*np.linspace(0, 1, _STEPS), *start[j] - _FINE, *start[j] + _FINE], 0, 1)
    if isinstance(axis, Grid):
        few = axis.count <= _STEPS
        cells = (
            np.arange(axis.count) if few else axis.index(axis.lower + line * survey.box.units[j])
        )
        line = (axis.coordinate(cells) - axis.lower) / survey.box.units[j]
    return np.unique([*line[np.abs(line - start[j]) > 1e-9], start[j]])
