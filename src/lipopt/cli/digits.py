"""Settings with no more digits than a person can set."""

import math
from typing import Any

import numpy as np

from lipopt.space.axes import Interval
from lipopt.space.encoding import INACTIVE, Space

# A range keeps at least so many values, and fewer than ten times as many.
_LEAST_VALUES = 200
_LOG_DIGITS = 3


def usable(space: Space, linear: list[Any], x: Any) -> Any:
    """Round each setting that has no step. One for each equality takes up the difference."""
    exact = dict(zip(space.axes, space.values(x), strict=True))
    near = {
        name: _rounded(axis, exact[name])
        for name, axis in space.axes.items()
        if isinstance(axis, Interval) and exact[name] is not INACTIVE
    }
    equalities = [row for row in linear if row["low"] == row["high"]]
    if equalities and (moved := [name for name in near if near[name] != exact[name]]):
        # Those furthest from their bounds have the most room.
        axes = space.axes
        moved.sort(key=lambda n: max(axes[n].low - exact[n], exact[n] - axes[n].high))
        near |= _balanced(equalities, exact | near, moved)
    return space.assemble(list((exact | near).values()))


def _balanced(equalities: list[Any], x: dict[str, Any], names: list[str]) -> dict[str, float]:
    """New values for the first few of `names` with which the equalities hold."""
    factors = np.array([[row["terms"].get(name, 0.0) for name in names] for row in equalities])
    misses = [
        row["low"] - math.fsum(factor * x[name] for name, factor in row["terms"].items())
        for row in equalities
    ]
    chosen: list[int] = []
    for column in range(len(names)):
        if np.linalg.matrix_rank(factors[:, [*chosen, column]]) > len(chosen):
            chosen.append(column)
    shifts = np.linalg.lstsq(factors[:, chosen], np.array(misses), rcond=None)[0].tolist()
    pairs = zip((names[column] for column in chosen), shifts, strict=True)
    return {name: float(f"{x[name] + shift:.12g}") for name, shift in pairs}


def _rounded(axis: Interval, value: float) -> float:
    if not axis.low < value < axis.high:
        return value
    # The margin keeps 0.3 - 0.1 from counting as less than 0.2.
    places = math.ceil(math.log10(_LEAST_VALUES) - math.log10(axis.high - axis.low) - 1e-9)
    if axis.log:
        places = max(places, _LOG_DIGITS - 1 - math.floor(math.log10(value)))
    return min(max(round(value, places) + 0.0, axis.low), axis.high)
