"""What the model says of the parameters: how much each matters, and what moving it would do."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from lipopt.analysis import effects as analysis
from lipopt.analysis.findings import Findings
from lipopt.analysis.importance import shares
from lipopt.analysis.response import Response
from lipopt.analysis.survey import Survey
from lipopt.arrays import Array
from lipopt.report import digits, drawing
from lipopt.report.text import brief
from lipopt.report.words import output_name
from lipopt.result import Result
from lipopt.space.axes import Grid

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_BARS = 15
_MOST_POINTS = 20
# In tolerances. A steep wall must not flatten what happens near the best value.
_HIGHEST = 30


def importance(result: Result, ax: Axes | None = None, *, output: str | None = None) -> Axes:
    """Plot each parameter's share, as `lipopt.importance` gives it, and return the axes."""
    found = shares(_trusted(result, output))
    ax = drawing.given_or_new(ax)
    draw_shares(result, output, found, ax)
    return ax


def effects(
    result: Result, ax: Axes | Iterable[Axes] | None = None, *, output: str | None = None
) -> list[Axes]:
    """Plot the predicted value along each parameter through the best point, and return the axes.

    `ax` holds at least one axes for each parameter of that point that is not constant.
    """
    response = _trusted(result, output)
    found = [] if result.x is None else analysis.effects(response, Findings(result).limited)
    if not found:
        raise ValueError("this plot needs a best point with a parameter that can move")
    axes = drawing.one_for_each(len(found), ax)
    for effect, one in zip(found, axes, strict=True):
        draw_effect(response, effect, found, one)
    drawing.legend_above(axes[0], among=axes)
    return axes


def draw_shares(result: Result, output: str | None, found: Mapping[str, float], ax: Axes) -> None:
    free = drawing.free_names(result)
    bars = [(brief(name, 24), share) for name, share in found.items() if name in free]
    if rest := bars[MOST_BARS:]:
        bars[MOST_BARS:] = [(f"{len(rest)} more", sum(share for _, share in rest))]
    names, widths = zip(*bars, strict=True)
    drawn = ax.barh(range(len(bars)), widths, height=0.65, color=drawing.TRIAL)
    ax.bar_label(drawn, [digits.percent(width) for width in widths], padding=3)
    ax.set_yticks(range(len(bars)), names, parse_math=False)
    ax.set(xticks=[], xlim=(0, 1.15 * max(widths)), ylim=(len(bars) - 0.5, -0.5))
    ax.set_xlabel(f"importance for {output_name(result, output)}", parse_math=False)


def draw_effect(
    response: Response, effect: analysis.Effect, among: Sequence[analysis.Effect], ax: Axes
) -> None:
    """All of `among` get one scale, so that a parameter without effect looks flat."""
    result, output = response.survey.result, response.output
    axis = result._space.axes[effect.name]
    x = drawing.places(result, effect.name, effect.settings)
    mean, low, high = map(drawing.drawable, (effect.mean, effect.low, effect.high))
    drawing.label_parameter(ax, "x", result, effect.name)
    ax.set_ylabel(output_name(result, output), parse_math=False)
    categorical = response.survey.box.categorical[response.survey.names.index(effect.name)]
    apart = bool(categorical) or (isinstance(axis, Grid) and axis.count <= _MOST_POINTS)
    look = {"linestyle": "none", "marker": "o", "markersize": 5} if apart else {}
    if apart:
        ax.vlines(x, low, high, color=drawing.TRIAL, alpha=0.25, linewidth=5)
    else:
        ax.fill_between(x, low, high, color=drawing.TRIAL, alpha=0.15, linewidth=0)
    marks = [("predicted", drawing.TRIAL, ~effect.blocked if apart else True, 1.5)]
    if effect.blocked.any():
        marks.append(("breaks a limit or fails", drawing.FAILED, effect.blocked, 1.5))
    if output == result._goal.name:
        marks.append(("nearly as good", drawing.BOUND, effect.good, 4))
    for label, colour, where, width in marks:
        style = {"color": colour, "linewidth": width, "label": label}
        ax.plot(x, np.where(where, mean, np.nan), **style, **look)  # type: ignore[arg-type]
    drawing.mark_best(ax, x[effect.best], mean[effect.best])
    drawing.mark_limits(ax, "y", result, output)
    view = _view(response, np.concatenate([one.mean for one in among]), mean[effect.best])
    ax.set_ylim(*view)
    for edge, marker, beyond in zip(view, "v^", (mean < view[0], mean > view[1]), strict=True):
        if apart and beyond.any():
            drawing.dots(ax, x[beyond], np.full(beyond.sum(), edge), marker=marker, clip_on=False)


def _view(response: Response, means: Array, level: float) -> tuple[float, float]:
    means, tolerance = drawing.drawable(means), min(response.tolerance, drawing.LARGEST)
    reach = max(_HIGHEST * tolerance, 1e-12 * abs(level))
    low, high = max(np.nanmin(means), level - reach), min(np.nanmax(means), level + reach)
    margin = max(0.06 * (high - low), reach / _HIGHEST)
    return float(low - margin), float(high + margin)


def _trusted(result: Result, output: str | None) -> Response:
    response = Response(Survey(result), output)
    if response.doubt:
        raise ValueError(f"this plot needs a model that can be trusted, but {response.doubt}")
    return response
