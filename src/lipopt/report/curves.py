"""Series within trials: the learning curves, and the residuals of the best point."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from lipopt.arrays import Array
from lipopt.extras import require
from lipopt.report import drawing
from lipopt.report.words import output_name
from lipopt.result import Result
from lipopt.trial import Trial

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_EPOCHS = 300
_MOST_VECTOR_CORNERS = 5000
_MOST_STEMS = 100
# How the curves of each state look, and the mark at their ends.
_LOOKS = {
    "pruned": (drawing.MUTED, "s"),
    "failed": (drawing.FAILED, "x"),
    "complete": (drawing.TRIAL, "o"),
}


def curves(result: Result, ax: Axes | None = None) -> Axes:
    """Plot the values that each trial gave to `interim`, and return the axes.

    A mark shows where each curve ended.
    """
    if not has_curves(result):
        raise ValueError("this plot needs a trial that has called lipopt.interim")
    ax = drawing.given_or_new(ax)
    shown = []
    for state, (colour, marker) in _LOOKS.items():
        if not (lines := [_line(t) for t in result.trials if t.curve and t.state == state]):
            continue
        shown += lines
        ax.add_collection(
            require("matplotlib.collections", "plot").LineCollection(
                lines,
                color=colour,
                linewidth=0.8,
                alpha=0.5,
                rasterized=sum(map(len, lines)) > _MOST_VECTOR_CORNERS,
            )
        )
        x, y = np.array([line[-1] for line in lines]).T
        edge = float(marker == "x")
        drawing.dots(ax, x, y, color=colour, marker=marker, markeredgewidth=edge, label=state)
    if (best := result._best) is not None and best.curve:
        ax.plot(*_line(best).T, color=drawing.BEST, linewidth=2, label=drawing.best_name(result))
    values = np.concatenate([line[:, 1] for line in shown])
    drawing.scale_values(ax, "y", values, result.direction)
    ax.set_xlabel("epoch")
    ax.set_ylabel(f"interim {output_name(result)}", parse_math=False)
    drawing.whole_ticks(ax.xaxis)
    drawing.legend_above(ax)
    return ax


def has_curves(result: Result) -> bool:
    return any(trial.curve and trial.state in _LOOKS for trial in result.trials)


def residuals(result: Result, ax: Axes) -> None:
    assert result._best is not None and result._best.residuals is not None
    y = drawing.drawable(result._best.residuals)
    x = np.arange(len(y), dtype=float)
    ax.axhline(0, color=drawing.MUTED, linewidth=0.8)
    if len(y) <= _MOST_STEMS:
        ax.vlines(x, 0, y, color=drawing.TRIAL, linewidth=0.8, alpha=0.5)
    drawing.dots(ax, x, y, label="residual")
    ax.set(xlabel="index", ylabel="residual")
    drawing.whole_ticks(ax.xaxis)


def _line(trial: Trial) -> Array:
    """Epochs from 1, and their values. A long curve keeps its ends."""
    count = len(trial.curve)
    epochs = np.linspace(0, count - 1, min(count, _MOST_EPOCHS)).round().astype(int)
    values = np.array(trial.curve)[epochs]
    values = np.where(np.isfinite(values), drawing.drawable(values), np.nan)
    return np.column_stack([epochs + 1, values])
