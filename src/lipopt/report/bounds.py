"""What the Lipschitz constant rules out, in one dimension and in two."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from lipopt.analysis.envelope import Envelope
from lipopt.arrays import Array
from lipopt.extras import require
from lipopt.report import drawing
from lipopt.report.parameters import draw_parameter
from lipopt.result import Result
from lipopt.space.axes import Grid, Options
from lipopt.space.candidates import Candidates

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The distances from trials to pixels that one picture may cost.
_WORK = 1e8


def envelope(result: Result, ax: Axes | None = None) -> Axes:
    """Plot the bounds on a function of one parameter, and return the axes.

    They rest on the run's `lipschitz`, or else on the steepest slope seen, which proves nothing.
    """
    bounds, constant = _bounds(result, 1)
    ax = drawing.given_or_new(ax)
    space, domain = result._space, result._space.domain
    tried = [space.encode(trial.x) for trial in result.trials[:500] if space.contains(trial.x)]
    # The bounds meet at each trial, which an even grid would miss.
    grid = np.unique([*np.linspace(domain.lower, domain.upper, 800), *tried], axis=0)
    points = domain.snap(grid)
    lower, upper = (
        np.where(domain.allows(points), drawing.drawable(bound(points)), np.nan)
        for bound in (bounds._lower, bounds._upper)
    )
    draw_parameter(result, drawing.free_names(result)[0], ax)
    # Only on this scale are the cones straight.
    ax.set_yscale("linear")
    (x,) = _in_own_units(result, grid)
    band = ax.fill_between(x, lower, upper, label=f"envelope ({constant})")
    band.set(facecolor=(drawing.BOUND, 0.2), edgecolor=drawing.BOUND, linewidth=0.8)
    drawing.legend_above(ax)
    return ax


def region(result: Result, ax: Axes | None = None) -> Axes:
    """Shade where the optimum of a function of two parameters can still be, and return the axes.

    That rests on the run's `lipschitz`, or else on the steepest slope seen, which proves nothing.
    """
    bounds, constant = _bounds(result, 2)
    ax = drawing.given_or_new(ax)
    domain, names = result._space.domain, drawing.free_names(result)
    side = int(np.clip(np.sqrt(_WORK / len(result.trials)), 100, 400))
    edges = np.linspace(domain.lower, domain.upper, side + 1)
    middles = np.meshgrid(*((edges[:-1] + edges[1:]) / 2).T)
    points = domain.snap(np.stack(middles, axis=-1).reshape(-1, 2))
    possible = bounds._can_be_optimal(points)
    possible[possible] = domain.allows(points[possible])
    for which, name in zip("xy", names, strict=True):
        drawing.label_parameter(ax, which, result, name)
    shade = (drawing.BOUND, 0.35)
    ax.pcolormesh(
        *_in_own_units(result, edges),
        np.ma.masked_equal(possible.reshape(side, side), 0),
        cmap=require("matplotlib.colors", "plot").ListedColormap([shade]),
        rasterized=True,
    )
    ax.fill([], [], facecolor=shade, label=f"can be optimal ({constant})")
    _mark_trials(result, names, ax)
    drawing.legend_above(ax)
    return ax


def can_draw(result: Result, dimension: int) -> bool:
    return _obstacle(result, dimension) is None


def _obstacle(result: Result, dimension: int) -> str | None:
    space, domain, free = result._space, result._space.domain, len(drawing.free_names(result))
    if free != dimension:
        return f"a space of dimension {dimension}, not {free}"
    if domain.dimension != free:
        return "parameters that no equality ties together"
    if any(isinstance(axis, Options) and not axis.constant for axis in space.axes.values()):
        return "a distance between points, and a Choice has none"
    if space.conditional:
        return "a distance between points, and there is none where a parameter is absent"
    if isinstance(domain, Candidates):
        return "a range of points, and not candidates"
    if not result._goal.plain:
        return "one objective with no limits"
    if result.x is None:
        return "a complete trial"
    if result.gap is None and result.noise:
        return "lipschitz and the size of the noise, since noise hides the slope"
    if result.gap is None and result.lipschitz_estimate == 0:
        return "lipschitz, or two different values from which to estimate it"
    return None


def _bounds(result: Result, dimension: int) -> tuple[Envelope, str]:
    """The bounds, and what they rest on."""
    if obstacle := _obstacle(result, dimension):
        raise ValueError(f"this plot needs {obstacle}")
    if result.gap is not None:
        unsure = f", {result.gap_confidence:.0%}" if result.noise else ""
        return Envelope(result), f"k = {result.lipschitz:.3g}{unsure}"
    estimate = min(result.lipschitz_estimate, drawing.LARGEST)
    return Envelope(result, lipschitz=estimate), f"estimated k = {estimate:.3g}"


def _in_own_units(result: Result, points: Array) -> list[Array]:
    """Each coordinate of these points of the domain, not rounded to a parameter's steps."""
    space, columns = result._space, []
    for name, column in zip(
        drawing.free_names(result), space.domain.to_axes(points).T, strict=True
    ):
        axis = space.axes[name]
        if isinstance(axis, Grid):
            column = column + (np.log(float(axis.low)) if axis.log else float(axis.low))
        columns.append(np.exp(column) if axis.log else column)
    return columns


def _mark_trials(result: Result, names: list[str], ax: Axes) -> None:
    x, y = (drawing.positions(result, name, [t.x for t in result.trials]) for name in names)
    states = np.array([trial.state for trial in result.trials])
    drawing.mark_results(ax, result, x, np.where(states == "complete", y, np.nan))
    for state, look in drawing.VALUELESS.items():
        if (rows := states == state).any():
            drawing.dots(ax, x[rows], y[rows], **look)
    assert result._best is not None
    drawing.mark_best(ax, x[result._best.id], y[result._best.id])
    # The shaded box fills the frame, and would cut the marks on its rim in half.
    for line in ax.lines:
        line.set_clip_on(False)
