"""The report's tables of trials. They leave out the end tags that HTML allows, to stay small."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lipopt.errors import shortened
from lipopt.goal import VALUE
from lipopt.report.text import brief, escaped
from lipopt.report.words import output_name
from lipopt.result import Result
from lipopt.space.axes import Options
from lipopt.space.shape import INACTIVE
from lipopt.trial import Trial

# page.css hides the rows after these until they are asked for.
_ROWS_AT_FIRST = 100
# A table with more cells of parameters gives them fewer digits.
_MANY_CELLS = 100_000
# The bytes for the cells of parameters, in a table of up to `_MANY_ROWS` rows.
_PARAMETER_BYTES = 1_700_000
_MANY_ROWS = 10_000
_MOST_OUTPUTS = 8
_ROW = {"complete": "<tr>", "failed": "<tr class=failed>"}


class _Column(NamedTuple):
    name: str
    kind: str
    cells: list[str]


def trial_table(result: Result) -> str:
    trials, goal = result.trials, result._goal
    names = list(dict.fromkeys([*goal.needed, *(name for t in trials for name in t.outputs)]))
    errors = [shortened(" ".join((trial.error or "").split()), 56) for trial in trials]
    last = [
        _column("State", "text", [_state(result, trial) for trial in trials]),
        _column("Epochs", "number", [str(len(trial.curve) or "") for trial in trials]),
        _column("Step", "text", [brief(trial.step) for trial in trials]),
        _column("Seconds", "number", [_seconds(trial.duration) for trial in trials]),
        _column("Error", "text", errors),
    ]
    last = [column for column in last if set(column.cells) != {"<td>"}]
    return _table("trials", result, trials, names, last)


def front_table(result: Result) -> str:
    """Of a very long front, an even choice from one end to the other."""
    front, count = result.front, len(result.front)
    rows = np.linspace(0, count - 1, min(count, _ROWS_AT_FIRST)).round().astype(int)
    above = f"<p>These are {len(rows)} of {count:,}.</p>" if count > len(rows) else ""
    return above + _table("front", result, [front[i] for i in rows], result._goal.needed, [], 5)


def _table(
    name: str,
    result: Result,
    trials: Sequence[Trial],
    outputs: list[str],
    last: list[_Column],
    digits: int = 6,
) -> str:
    parameters = _parameter_columns(result, trials, digits)
    columns = [
        _column("Trial", "number", [str(trial.id) for trial in trials]),
        *(_output_column(result, trials, output, digits) for output in outputs[:_MOST_OUTPUTS]),
        *parameters,
        *last,
    ]
    head = "".join(
        f'<th scope="col" data-kind="{kind}"><button>{escaped(heading)}</button>'
        for heading, kind, _ in columns
    )
    rows = "\n".join(
        _ROW.get(_state(result, trial), "<tr class=aside>") + "".join(cells)
        for trial, *cells in zip(trials, *(column.cells for column in columns), strict=True)
    )
    hidden = {
        "parameters": len(result._space.axes) - len(parameters),
        "outputs": len(outputs[_MOST_OUTPUTS:]),
    }
    above = "".join(
        f"<p><code>lipopt export</code> has the other {count:,} {what}.</p>"
        for what, count in hidden.items()
        if count
    )
    if len(trials) > _ROWS_AT_FIRST:
        above += f'<label><input type="checkbox" id="all"> Show all {len(trials):,} rows</label>'
    return (
        f'{above}<div id="{name}-box" class="wide" tabindex="0">'
        f'<table id="{name}"><thead><tr>{head}<tbody>{rows}</table></div>'
    )


def _state(result: Result, trial: Trial) -> str:
    if trial.state == "complete" and trial.id in result._outside:
        return "outside the bounds"
    return "outside the limits" if trial.state == "complete" and not trial.feasible else trial.state


def _column(name: str, kind: str, texts: list[str]) -> _Column:
    return _Column(name, kind, [f"<td>{escaped(text)}" for text in texts])


def _output_column(result: Result, trials: Sequence[Trial], name: str, digits: int) -> _Column:
    """Late values differ in digits that are not shown, so they sort by rank."""
    values = np.array([result._goal.output(trial, name) for trial in trials], dtype=float)
    ranks = np.argsort(np.argsort(values, kind="stable"))
    known = values[np.isfinite(values)]
    # Values that share their first digits need more.
    if len(known) and np.ptp(known / 2) < 0.005 * np.abs(known).max():
        digits *= 2
    cells = [
        "<td>" if math.isnan(value) else f"<td data-rank={rank}>{value:.{digits}g}"
        for value, rank in zip(values.tolist(), ranks.tolist(), strict=True)
    ]
    heading = output_name(result, name)
    return _Column(heading.capitalize() if name == VALUE else heading, "number", cells)


def _parameter_columns(result: Result, trials: Sequence[Trial], digits: int) -> list[_Column]:
    """As many as there is room for."""
    space, count = result._space, len(trials)
    digits = 4 if count * len(space.axes) > _MANY_CELLS else digits
    room = _PARAMETER_BYTES * max(count / _MANY_ROWS, 1)
    points = [space.values(trial.x) for trial in trials]
    columns = []
    for i, (name, axis) in enumerate(space.axes.items()):
        texts = ["" if x[i] is INACTIVE else brief(x[i], digits=digits) for x in points]
        column = _column(name, _kind(axis), texts)
        room -= len("".join(column.cells).encode())
        if room < 0:
            break
        columns.append(column)
    return columns


def _kind(axis: object) -> str:
    mixed = isinstance(axis, Options) and any(type(o) not in (int, float) for o in axis.options)
    return "text" if mixed else "number"


def _seconds(duration: float | None) -> str:
    if duration is None:
        return ""
    return f"{round(duration, 3):.3g}" if duration < 100 else f"{duration:.0f}"
