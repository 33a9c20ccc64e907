"""One output against another: a trade-off, or the price of a limit."""

from __future__ import annotations

import reprlib
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from lipopt.analysis.survey import checked_output
from lipopt.report import drawing
from lipopt.result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def front(result: Result, ax: Axes | None = None, *, outputs: Sequence[str] | None = None) -> Axes:
    """Plot the trials by two outputs, with the front or the best point marked, and return the axes.

    By default these are the first two objectives, or the only one against the first limited output.
    """
    goal = result._goal
    if outputs is None:
        if len(goal.needed) < 2:
            raise ValueError("this plot needs two objectives, a limit, or outputs=(x, y)")
        outputs = goal.needed[:2] if len(goal.objectives) > 1 else goal.needed[1::-1]
    if isinstance(outputs, str) or not isinstance(outputs, Sequence) or len(outputs) != 2:
        raise TypeError(f"outputs must be the names of two outputs, not {reprlib.repr(outputs)}")
    names = [checked_output(result, name) for name in outputs]
    ax = drawing.given_or_new(ax)
    x, y = (drawing.values_of(result, name) for name in names)
    drawing.mark_results(ax, result, x, y)
    for which, name in zip("xy", names, strict=True):
        drawing.label_values(ax, result, name, which)
        drawing.mark_limits(ax, which, result, name)
    if len(goal.objectives) > 1 and result.front:
        rows = np.array([trial.id for trial in result.front])
        rows = rows[np.argsort(x[rows], kind="stable")]
        if set(names) == set(goal.objectives):
            # The stairs enclose what the front dominates, and promise nothing between its points.
            stairs = "post" if goal.objectives[names[0]] == "minimize" else "pre"
            ax.plot(x[rows], y[rows], drawstyle=f"steps-{stairs}", color=drawing.BEST, linewidth=1)
        look = {"color": drawing.BEST, "markeredgecolor": "black", "markeredgewidth": 0.5}
        drawing.dots(ax, x[rows], y[rows], label="front", markersize=6, alpha=1, **look)
    elif result._best is not None:
        drawing.mark_best(ax, x[result._best.id], y[result._best.id], drawing.best_name(result))
    drawing.legend_above(ax)
    return ax
