"""What the plots share: their data, colours, scales and marks."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from lipopt.arrays import Array, Mask
from lipopt.extras import require
from lipopt.report.text import brief
from lipopt.report.words import output_name
from lipopt.result import Result
from lipopt.space.axes import Grid, Options
from lipopt.space.shape import INACTIVE
from lipopt.trial import Direction

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# From the palette of Okabe and Ito, which stays distinct for colour-blind readers.
TRIAL, BEST, FAILED, BOUND, MUTED = "#0072b2", "#e69f00", "#d55e00", "#009e73", "#8a94a0"
_STROKE = {"markeredgewidth": 1.2, "clip_on": False}
VALUELESS = {
    "pruned": _STROKE | {"marker": "|", "color": MUTED, "label": "pruned"},
    "failed": _STROKE | {"marker": "x", "color": FAILED, "label": "failed"},
}

# Matplotlib overflows on a penalty near the largest float.
LARGEST = 1e100
# Values that span more than this ratio get a logarithmic scale.
_WIDE = 1e3
MOST_VECTOR_MARKS = 500


def given_or_new(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    return require("matplotlib.pyplot", "plot").subplots(layout="constrained")[1]


def one_for_each(count: int, ax: Axes | Iterable[Axes] | None) -> list[Axes]:
    """Axes for so many parameters: those that are given, or those of a new figure."""
    if ax is None:
        columns = min(count, 3)
        rows = math.ceil(count / columns)
        pyplot = require("matplotlib.pyplot", "plot")
        figure = pyplot.figure(figsize=(4 * columns, 3 * rows), layout="constrained")
        return [figure.add_subplot(rows, columns, cell + 1) for cell in range(count)]
    axes = list(np.ravel(np.array(ax, dtype=object)))
    if len(axes) < count:
        raise ValueError(f"ax must hold {count} axes, one for each parameter, not {len(axes)}")
    return axes[:count]


def values_of(result: Result, output: str | None = None) -> Array:
    """The value of each trial, or another output; NaN unless it is complete."""
    goal, name = result._goal, output or result._goal.name
    values = [goal.output(t, name) if t.state == "complete" else math.nan for t in result.trials]
    return drawable(np.array(values, dtype=float))


def answers(result: Result) -> Mask:
    """The trials that could be the answer."""
    return np.array([t.feasible and t.id not in result._outside for t in result.trials], dtype=bool)


def best_name(result: Result) -> str:
    return "best" if result._best is not None and result._best.feasible else "nearest"


def drawable(values: Array | float) -> Array:
    return np.clip(values, -LARGEST, LARGEST)


def gap_name(result: Result) -> str:
    """A gap under noise is never stated as certain."""
    return f"gap at {result.gap_confidence:.0%} confidence" if result.noise else "certified gap"


def free_names(result: Result) -> list[str]:
    """The parameters that are not constant."""
    return [name for name, axis in result._space.axes.items() if not axis.constant]


def positions(result: Result, name: str, points: list[Any]) -> Array:
    """Where points lie along a parameter; NaN if they lack it."""
    space = result._space
    if space.named:
        return places(result, name, [x.get(name, INACTIVE) for x in points])
    column = list(space.axes).index(name)
    return places(result, name, [x[column] for x in points])


def places(result: Result, name: str, values: list[Any]) -> Array:
    """The options of a choice stand at 0, 1, 2 and so on."""
    axis = result._space.axes[name]
    place = axis.encode if isinstance(axis, Options) else float
    return np.array([math.nan if v is INACTIVE else place(v) for v in values], dtype=float)


def label_parameter(ax: Axes, which: str, result: Result, name: str) -> None:
    """Set up the "x" or "y" axis for a parameter. A `$` in users' text must not start a formula."""
    axis, side = result._space.axes[name], getattr(ax, f"{which}axis")
    side.set_label_text(brief(name), parse_math=False)
    if axis.log:
        ax.set(**{f"{which}scale": "log"})
    else:
        ax.locator_params(which, nbins=6)  # type: ignore[arg-type]
    if isinstance(axis, Options):
        shown = range(0, axis.count, 1 + axis.count // 20)
        labels = [brief(axis.options[i], 16) for i in shown]
        slant = {"rotation": 35, "ha": "right", "rotation_mode": "anchor"}
        side.set_ticks(shown, labels, parse_math=False, **slant if _crowded(labels) else {})
        ax.set(**{f"{which}lim": (-0.5, axis.count - 0.5)})
        return
    if isinstance(axis, Grid) and isinstance(axis.low, int) and not axis.log:
        whole_ticks(side)
    # The whole range stays in view, however little of it was tried.
    ends = np.array([[axis.low, axis.low], [axis.high, axis.high]], dtype=float)
    ax.update_datalim(ends, updatex=which == "x", updatey=which == "y")


def _crowded(labels: list[str]) -> bool:
    return len(labels) * max(map(len, labels)) > 36


def whole_ticks(side: Any) -> None:
    side.get_major_locator().set_params(integer=True, min_n_ticks=1)


def label_values(ax: Axes, result: Result, output: str | None = None, which: str = "y") -> None:
    """Set up an axis for the value, or for another output."""
    getattr(ax, f"{which}axis").set_label_text(output_name(result, output), parse_math=False)
    direction = result._goal.objectives.get(output or result._goal.name)
    scale_values(ax, which, values_of(result, output), direction)


def scale_values(ax: Axes, which: str, values: Array, direction: Direction | None) -> None:
    """Choose a scale on which poor values do not flatten the good ones, or the usual ones."""
    values = values[~np.isnan(values)]
    sizes = np.abs(values[values != 0])
    if not len(sizes):
        return
    good = np.quantile(values, {"minimize": 0, "maximize": 1, None: 0.5}[direction])
    near = max(abs(good) or sizes.min(), 1 / LARGEST)
    if sizes.max() <= _WIDE * near:
        return
    set_scale = getattr(ax, f"set_{which}scale")
    if values.min() >= near / _WIDE:
        set_scale("log")
    else:
        linear_up_to = 10 ** np.ceil(np.log10(near))
        decades = np.log10(sizes.max() / linear_up_to)
        set_scale("symlog", linthresh=linear_up_to, linscale=max(decades / 3, 1))
        getattr(ax, f"{which}axis").get_major_locator().set_params(numticks=8)


def dots(ax: Axes, x: Array, y: Array, **style: Any) -> None:
    """Many dots are drawn smaller, and as pixels, which keeps an SVG small."""
    many = len(x) > MOST_VECTOR_MARKS
    plain = {"color": TRIAL, "marker": "o", "markersize": 2 if many else 4.5, "markeredgewidth": 0}
    style = plain | {"alpha": 0.7} | style
    ax.plot(x, y, linestyle="none", rasterized=many, **style)


def mark_results(ax: Axes, result: Result, x: Array, y: Array) -> None:
    """The complete trials, with those apart that cannot be the answer."""
    shown, usable = ~np.isnan(x + y), answers(result)
    outside = np.isin(np.arange(len(x)), list(result._outside))
    hollow = {"color": MUTED, "markerfacecolor": "none", "markeredgewidth": 0.9, "alpha": 1}
    for label, marker, rows in (
        ("outside the limits", "o", shown & ~usable & ~outside),
        ("outside the bounds", "D", shown & outside),
    ):
        if rows.any():
            dots(ax, x[rows], y[rows], label=label, marker=marker, **hollow)
    label = "within the limits" if result._goal.limits else "trial"
    dots(ax, x[shown & usable], y[shown & usable], label=label)


def mark_limits(ax: Axes, which: str, result: Result, output: str) -> None:
    line = ax.axvline if which == "x" else ax.axhline
    for end in result._goal.limits.get(output, ()):
        if end is not None:
            line(float(drawable(end)), color=FAILED, linestyle="--", linewidth=1, label="limit")


def mark_best(ax: Axes, x: float, y: float, label: str = "best") -> None:
    ax.plot(
        [x],
        [drawable(y)],
        "*",
        color=BEST,
        markersize=11,
        markeredgecolor="black",
        markeredgewidth=0.6,
        label=label,
        zorder=4,
        clip_on=False,
    )


def mark_valueless(ax: Axes, result: Result, along: Array) -> None:
    """Failed and pruned trials have no value, so they stand on the edge where poor values are."""
    for state, look in VALUELESS.items():
        x = along[[trial.state == state for trial in result.trials]]
        if len(x := x[~np.isnan(x)]):
            edge = np.full(len(x), 1.0 if result.direction == "minimize" else 0.0)
            dots(ax, x, edge, transform=ax.get_xaxis_transform(), **look)


def legend_above(ax: Axes, among: Iterable[Axes] = ()) -> None:
    """Above the frame it hides nothing, and needs no slow search for a free corner."""
    entries = {
        label: handle
        for one in (ax, *among)
        for handle, label in zip(*one.get_legend_handles_labels(), strict=True)
    }
    if entries:
        ax.legend(
            entries.values(),
            entries,
            loc="lower left",
            bbox_to_anchor=(0, 1.02),
            ncols=2 if len(entries) == 4 or len("".join(entries)) > 40 else 3,
            frameon=False,
            fontsize="small",
            borderaxespad=0,
            columnspacing=1.2,
            handletextpad=0.5,
        )
