"""How the best value improved."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from lipopt.analysis.envelope import gap_history
from lipopt.arrays import Array
from lipopt.report import drawing
from lipopt.result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Each gap costs a search, so it is computed after only so many trials, more of them early.
_GAPS = 25


def convergence(result: Result, ax: Axes | None = None) -> Axes:
    """Plot each trial's value and the best so far, and return the axes.

    Where the run has a certified gap, a second, logarithmic axis on the right shows it.
    """
    ax = drawing.given_or_new(ax)
    values = drawing.values_of(result)
    ids, usable = np.arange(len(values), dtype=float), drawing.answers(result)
    better = np.fmax if result.direction == "maximize" else np.fmin
    best = better.accumulate(np.where(usable, values, np.nan))
    ax.set_xlabel("trial")
    drawing.whole_ticks(ax.xaxis)
    drawing.label_values(ax, result)
    drawing.mark_results(ax, result, ids, values)
    ax.step(ids, best, where="post", color=drawing.BEST, linewidth=2, label="best so far")
    drawing.mark_valueless(ax, result, ids)
    if result.noise and result.x is not None:
        estimate = float(drawing.drawable(result.fun))
        ax.axhline(estimate, color="black", linestyle=":", linewidth=1, label="estimated best")
    if result.gap is not None:
        _draw_gap(result, ax)
    drawing.legend_above(ax)
    return ax


def _draw_gap(result: Result, ax: Axes) -> None:
    counts, gaps = _gaps(result)
    if not len(gaps):
        return
    look: dict[str, Any] = {"color": drawing.BOUND, "linestyle": "--", "linewidth": 1.5}
    label = drawing.gap_name(result)
    right = ax.twinx()
    right.step(counts - 1, gaps, where="post", marker=".", markevery=[-1], **look)
    right.set_yscale("log")
    right.set_ylabel(label, color=drawing.BOUND)
    right.tick_params(axis="y", which="both", colors=drawing.BOUND)
    ax.plot([], [], label=label, **look)


def _gaps(result: Result) -> tuple[Array, Array]:
    """Numbers of trials, and the gap after each, where a logarithmic axis can show it."""
    counts = np.unique(np.square(np.linspace(1, np.sqrt(len(result.trials)), _GAPS)).round())
    gaps = np.array([*gap_history(result, map(int, counts[:-1])), result.gap], dtype=float)
    shown = (gaps > 0) & (gaps < drawing.LARGEST)
    return counts[shown], gaps[shown]
