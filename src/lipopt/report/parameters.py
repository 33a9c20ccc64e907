"""The value against each parameter."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING

from lipopt.report import drawing
from lipopt.result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def parameters(result: Result, ax: Axes | Iterable[Axes] | None = None) -> list[Axes]:
    """Plot the value against each parameter that is not constant, and return the axes.

    `ax` holds at least one axes for each of them, as a list or an array.
    """
    names = drawing.free_names(result)
    if not names:
        raise ValueError("every parameter is constant, so there is nothing to plot against")
    axes = drawing.one_for_each(len(names), ax)
    for name, one in zip(names, axes, strict=True):
        draw_parameter(result, name, one)
    drawing.legend_above(axes[0], among=axes)
    return axes


def draw_parameter(result: Result, name: str, ax: Axes) -> None:
    places = drawing.positions(result, name, [trial.x for trial in result.trials])
    drawing.label_parameter(ax, "x", result, name)
    drawing.label_values(ax, result)
    drawing.mark_results(ax, result, places, drawing.values_of(result))
    drawing.mark_valueless(ax, result, places)
    if result._best is not None and not math.isnan(place := places[result._best.id]):
        drawing.mark_best(ax, place, result.fun, drawing.best_name(result))
