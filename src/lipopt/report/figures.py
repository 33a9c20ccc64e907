"""The plots of a run, as images inside the report."""

from __future__ import annotations

import base64
import io
import itertools
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from lipopt.analysis.findings import Findings
from lipopt.extras import require
from lipopt.report import bounds, curves, drawing, influence
from lipopt.report.convergence import convergence
from lipopt.report.front import front
from lipopt.report.parameters import draw_parameter
from lipopt.report.text import brief, escaped
from lipopt.report.timeline import ran_at_once, timeline
from lipopt.report.words import listed, output_name
from lipopt.result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_PARAMETERS = 12
_MOST_PAIRS = 6
_FEWEST_RESULTS = 3
_LARGE, _SMALL = (5.2, 3.6), (3.8, 2.7)
_SHARES = "Each parameter's share in the variation over the whole space, as the model sees it."
_STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "lipopt",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": drawing.MUTED,
    "font.size": 10.5,
}


class _Plot(NamedTuple):
    """`text` is its caption if it is large, and else stands in for it where it cannot be seen."""

    text: str
    draw: Callable[[Axes], object]
    inches: tuple[float, float] = _LARGE


def figures(findings: Findings) -> str:
    """Only those that say something about this run."""
    # A user's matplotlibrc could hand the labels to LaTeX, or make them white.
    style, result = require("matplotlib.style", "plot"), findings.result
    with style.context(_STYLE, after_reset=True), warnings.catch_warnings():
        # The browser draws the text, with fonts of its own.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        return (
            _section("outputs", "Outputs", list(_outputs(result)))
            + _section("importance", "What matters", list(_importance(findings)), _SHARES)
            + _effects(findings)
            + _section("progress", "Progress", list(_progress(findings)))
            + _parameters(findings)
        )


def _outputs(result: Result) -> Iterator[_Plot]:
    goal = result._goal
    if result._best is None:
        return
    if result._best.residuals is not None and len(result._best.residuals) > 1:
        text = (
            "The residuals at the best point. A pattern in them is something that the fit misses."
        )
        yield _Plot(text, partial(curves.residuals, result))
    pairs = itertools.chain(
        itertools.combinations(goal.objectives, 2),
        ((name, goal.name) for name in goal.limits if name not in goal.objectives),
    )
    for x, y in itertools.islice(pairs, _MOST_PAIRS if _has_spread(result) else 0):
        text = f"The trials by {output_name(result, x)} and {output_name(result, y)}."
        yield _Plot(text, partial(front, result, outputs=(x, y)))


def _importance(findings: Findings) -> Iterator[_Plot]:
    result = findings.result
    if (count := len(drawing.free_names(result))) > 1:
        for output, shares in findings.shares.items():
            yield _Plot(
                f"What matters for {output_name(result, output)}",
                partial(influence.draw_shares, result, output, shares),
                (_SMALL[0], 0.5 + 0.27 * min(count, influence.MOST_BARS + 1)),
            )


def _effects(findings: Findings) -> str:
    moving = [effect for effect in findings.effects if not effect.good.all()]
    shown = moving[:_MOST_PARAMETERS]
    plots = [
        _Plot(
            f"The effect of {brief(effect.name)}",
            partial(influence.draw_effect, findings.first, effect, shown),
            _SMALL,
        )
        for effect in shown
    ]
    text = (
        "The prediction when one parameter leaves the best point (the star), with its uncertainty"
        " shaded. Green is nearly as good."
    )
    if any(effect.blocked.any() for effect in shown):
        text += " Red is expected to break a limit or to fail."
    if flat := [brief(effect.name) for effect in findings.effects if effect.good.all()]:
        text += f" Moving {listed(flat, 'or')} changes little."
    if len(moving) > len(shown):
        text += f" These are the {len(shown)} that matter most."
    return _section("effects", "Moving one parameter", plots, text)


def _progress(findings: Findings) -> Iterator[_Plot]:
    result = findings.result
    if _has_spread(result) and not findings.trade_off:
        yield _Plot("Each trial's value, and the best so far.", partial(convergence, result))
    if curves.has_curves(result):
        text = "The learning curves. A mark shows where each one ended."
        yield _Plot(text, partial(curves.curves, result))
    if ran_at_once(result):
        yield _Plot("When each trial ran.", partial(timeline, result))
    # Without a constant these are a guess, and the model's is better.
    if result.gap is None and (findings.effects or not _has_spread(result)):
        return
    proviso = "" if result.gap is not None else ", if no slope is steeper than those seen"
    if bounds.can_draw(result, 1):
        text = f"The function lies within the envelope{proviso}."
        yield _Plot(text, partial(bounds.envelope, result))
    if bounds.can_draw(result, 2):
        text = f"Only the shaded region can hold the optimum{proviso}. A tiny one may not show."
        yield _Plot(text, partial(bounds.region, result))


def _parameters(findings: Findings) -> str:
    """The raw results, where no model can do better."""
    result = findings.result
    if findings.first.output in findings.shares or not _has_spread(result):
        return ""
    names = drawing.free_names(result)
    plots = [
        _Plot(f"The results by {brief(name)}", partial(draw_parameter, result, name), _SMALL)
        for name in names[:_MOST_PARAMETERS]
    ]
    text = (
        "A search heaps its trials near the best point (the star), so even a parameter without"
        " effect can look finely tuned here. A cross is a failure."
    )
    if len(names) > len(plots):
        text += f" These are the first {len(plots)} parameters."
    return _section("parameters", "The results by each parameter", plots, text)


def _has_spread(result: Result) -> bool:
    return sum(trial.state == "complete" for trial in result.trials) >= _FEWEST_RESULTS


def _section(name: str, heading: str, plots: list[_Plot], text: str = "") -> str:
    """The plots of a section with a `text` are small, and need no captions."""
    if not plots:
        return ""
    html = "".join(
        f'<figure id="{name}-{number}">{_image(plot)}'
        + ("" if text else f"<figcaption>{escaped(plot.text)}</figcaption>")
        + "</figure>"
        for number, plot in enumerate(plots)
    )
    above, size = (f"<p>{escaped(text)}</p>", " small") if text else ("", "")
    return (
        f'<section id="{name}"><h2>{heading}</h2>{above}'
        f'<div class="figures{size}">{html}</div></section>'
    )


def _image(plot: _Plot) -> str:
    """As an `<img>`, an SVG runs no script and shares no ids with the others."""
    figure = require("matplotlib.figure", "plot").Figure(figsize=plot.inches, layout="constrained")
    plot.draw(figure.subplots())
    svg = io.BytesIO()
    unsigned = dict.fromkeys(("Creator", "Date", "Format", "Type"))
    figure.savefig(svg, format="svg", dpi=100, metadata=unsigned)
    data = base64.b64encode(svg.getvalue()).decode()
    # With its size known, nothing moves while it loads.
    width, height = (round(100 * side) for side in plot.inches)
    return (
        f'<img alt="{escaped(plot.text)}" width="{width}" height="{height}"'
        f' src="data:image/svg+xml;base64,{data}">'
    )
