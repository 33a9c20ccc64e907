"""When each trial ran."""

from __future__ import annotations

import heapq
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from lipopt.arrays import Array
from lipopt.extras import require
from lipopt.report import drawing
from lipopt.result import Result
from lipopt.trial import Trial

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COLOURS = {"complete": drawing.TRIAL, "pruned": drawing.MUTED, "failed": drawing.FAILED}
_FILL = 0.45
_UNITS = (("days", 86400), ("hours", 3600), ("minutes", 60))


def timeline(result: Result, ax: Axes | None = None) -> Axes:
    """Plot each finished trial as a bar in time, with a row for each worker, and return the axes.

    Trials do not record their worker, so each goes in the first row that is free.
    """
    ax = drawing.given_or_new(ax)
    trials, starts, ends, rows = _bars(result)
    span = ends.max(initial=0.0)
    unit, seconds = next((pair for pair in _UNITS if span > 3 * pair[1]), ("seconds", 1))
    left, right, top, bottom = starts / seconds, ends / seconds, rows - 0.4, rows + 0.4
    corners = np.array([(left, top), (right, top), (right, bottom), (left, bottom)])
    # One collection, in order of time: thin bars of one colour must not cover the other's.
    colours = [_COLOURS[trial.state] for trial in trials]
    bars = require("matplotlib.collections", "plot").PolyCollection(
        corners.transpose(2, 0, 1),
        facecolors=[(colour, _FILL) for colour in colours],
        edgecolors=colours,
        linewidth=0.6,
        rasterized=len(trials) > drawing.MOST_VECTOR_MARKS,
    )
    ax.add_collection(bars)
    for state, colour in _COLOURS.items():
        if colour in colours:
            ax.fill([], [], facecolor=(colour, _FILL), edgecolor=colour, label=state)
    ax.autoscale_view()
    ax.set(xlabel=f"{unit} from the start", ylabel="worker", ylim=(rows.max(initial=1) + 0.6, 0.4))
    drawing.whole_ticks(ax.yaxis)
    drawing.legend_above(ax)
    return ax


def ran_at_once(result: Result) -> bool:
    """A clock's jitter alone can make one trial begin before the last has ended."""
    _, starts, ends, _ = _bars(result)
    shared = np.minimum(np.maximum.accumulate(ends)[:-1], ends[1:]) - starts[1:]
    return bool(np.maximum(shared, 0).sum() > 0.05 * (ends - starts).sum())


def _bars(result: Result) -> tuple[list[Trial], Array, Array, Array]:
    """The timed trials in the order of their starts, with their times and rows."""
    trials = [
        trial
        for trial in result.trials
        if trial.state in _COLOURS and trial.started is not None and trial.duration is not None
    ]
    trials.sort(key=lambda trial: trial.started or 0.0)
    starts = np.array([trial.started for trial in trials], dtype=float)
    starts -= starts.min(initial=np.inf)
    ends = starts + np.array([trial.duration for trial in trials], dtype=float)
    return trials, starts, ends, np.array(_rows(starts.tolist(), ends.tolist()))


def _rows(starts: Sequence[float], ends: Sequence[float]) -> list[int]:
    """The first free row, from 1, for each of the intervals, which are sorted by start."""
    busy: list[tuple[float, int]] = []
    free: list[int] = []
    rows = []
    for start, end in zip(starts, ends, strict=True):
        while busy and busy[0][0] <= start:
            heapq.heappush(free, heapq.heappop(busy)[1])
        rows.append(heapq.heappop(free) if free else len(busy) + 1)
        heapq.heappush(busy, (end, rows[-1]))
    return rows
