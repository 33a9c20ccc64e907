"""Trials as a table: a DataFrame, CSV or a workbook."""

import csv
import math
import os
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, TextIO

from lipopt.export.cells import csv_row, point_cells
from lipopt.export.columns import FIELDS, MAX_CURVE, MAX_RESIDUAL_COLUMNS, Columns, output_names
from lipopt.export.workbook import is_workbook_name, workbook_bytes
from lipopt.extras import require
from lipopt.goal import Goal
from lipopt.space.encoding import INACTIVE, Space
from lipopt.trial import Trial


def dataframe(space: Space, goal: Goal, trials: Sequence[Trial]) -> Any:
    pandas = require("pandas", "pandas")
    header, *results = _results(space, goal, trials)
    rows = [
        [math.nan if value is INACTIVE else value for value in space.values(trial.x)] + result
        for trial, result in zip(trials, results, strict=True)
    ]
    return pandas.DataFrame(rows, columns=[*space.parameters, *header])


def write_csv(
    space: Space, goal: Goal, trials: Sequence[Trial], to: str | os.PathLike[str] | TextIO
) -> None:
    """A name that ends in .xlsx gets a workbook, since no program would open CSV under it."""
    if not isinstance(to, str | os.PathLike):
        write_rows(table_rows(space, goal, trials), to)
    elif is_workbook_name(path := Path(os.path.expanduser(to))):
        path.write_bytes(workbook_bytes(table_rows(space, goal, trials)))
    else:
        with open(path, "w", newline="", encoding="utf-8", errors="backslashreplace") as file:
            write_csv(space, goal, trials, file)


def write_rows(rows: Iterable[list[Any]], to: TextIO) -> None:
    csv.writer(to).writerows(map(csv_row, rows))


def table_rows(space: Space, goal: Goal, trials: Sequence[Trial]) -> Iterator[list[Any]]:
    """The header, then each trial. A cell is text, a number, or None if it is empty."""
    results = _results(space, goal, trials)
    yield [*space.parameters, *next(results)]
    for point, result in zip(point_cells(space, trials), results, strict=True):
        yield point + [_curve_cell(cell) if type(cell) is tuple else cell for cell in result]


def _curve_cell(curve: tuple[float, ...]) -> str | None:
    return str(list(curve)) if 0 < len(curve) <= MAX_CURVE else None


def _results(space: Space, goal: Goal, trials: Sequence[Trial]) -> Iterator[list[Any]]:
    """All columns but those of the parameters, under their header."""
    columns = Columns(space, output_names(goal, trials))
    others = list(columns.outputs)[1:]
    curves = any(trial.curve for trial in trials)
    count = max((len(t.residuals) for t in trials if t.residuals is not None), default=0)
    count = count if count <= MAX_RESIDUAL_COLUMNS else 0
    fields = [*FIELDS, *["feasible"] * bool(goal.limits), *["epochs", "curve"] * curves]
    yield [*columns.outputs.values(), *map(columns.field, fields), *columns.residuals(count)]
    for trial in trials:
        row: list[Any] = [trial.value, *map(trial.outputs.get, others)]
        row += [getattr(trial, field) for field in FIELDS]
        if goal.limits:
            row.append(trial.feasible)
        if curves:
            row += [len(trial.curve), trial.curve]
        yield row + (
            [None] * count if trial.residuals is None else trial.residuals[:count].tolist()
        )
