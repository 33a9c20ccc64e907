"""Trials as a table."""

import csv
import os
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, TextIO

from lipopt.extras import require
from lipopt.goal import Goal
from lipopt.labels import label, numbered
from lipopt.space.axes import Options
from lipopt.space.encoding import Space
from lipopt.trial import Trial

_FIELDS = ("value", "id", "state", "step", "duration", "error")
# A spreadsheet that expects another separator starts a cell after a semicolon, tab or line break.
_CELL_START = r"(?:^|(?<=[;\t\r\n]))"
# Very long padding counts as a formula, which keeps the search linear.
_FORMULA = r"(?=[\s\"']{0,64}+[\s\"'=+\-@\uff1d\uff0b\uff0d\uff20])"
_UNGUARDED = re.compile(_CELL_START + _FORMULA)
_GUARDED = re.compile(_CELL_START + "'" + _FORMULA)


def dataframe(space: Space, goal: Goal, trials: Sequence[Trial]) -> Any:
    pandas = require("pandas", "pandas")
    rows = [space.values(trial.x) + _fields(trial) for trial in trials]
    return pandas.DataFrame(rows, columns=_header(space))


def write_csv(
    space: Space, goal: Goal, trials: Sequence[Trial], to: str | os.PathLike[str] | TextIO
) -> None:
    if isinstance(to, str | os.PathLike):
        path = os.path.expanduser(to)
        with open(path, "w", newline="", encoding="utf-8", errors="backslashreplace") as file:
            write_csv(space, goal, trials, file)
    else:
        csv.writer(to).writerows(_csv_rows(space, trials))


def field_column(space: Space, field: str) -> str:
    """The name of the column for a field of `Trial`, which yields to a parameter's name."""
    taken = {name.strip().casefold() for name in space.parameters}
    while field in taken:
        field = f"trial_{field}"
    return field


def option_cells(options: Sequence[Any]) -> list[str]:
    """The cell for each option of a `Choice`, all different. Text is quoted only if it must be."""
    bare = [option if type(option) is str else label(option) for option in options]
    uses = Counter(bare)
    texts = numbered(
        text if text and text == text.strip() and uses[text] == 1 else label(option)
        for option, text in zip(options, bare, strict=True)
    )
    return [
        text if type(option) in (int, float) else inert(text)
        for option, text in zip(options, texts, strict=True)
    ]


def inert(text: str) -> str:
    """Keep a spreadsheet from running text as a formula."""
    return _UNGUARDED.sub("'", text)


def from_inert(text: str) -> str:
    return _GUARDED.sub("", text)


def _header(space: Space) -> list[str]:
    return [*space.parameters, *(field_column(space, field) for field in _FIELDS)]


def _fields(trial: Trial) -> list[Any]:
    return [getattr(trial, field) for field in _FIELDS]


def _csv_rows(space: Space, trials: Sequence[Trial]) -> Iterator[list[Any]]:
    yield [inert(name) for name in _header(space)]
    choices = [
        (column, axis, option_cells(axis.options))
        for column, axis in enumerate(space.axes.values())
        if isinstance(axis, Options)
    ]
    for trial in trials:
        row = space.values(trial.x)
        for column, axis, cells in choices:
            row[column] = cells[int(axis.encode(row[column]))]
        yield row + [inert(cell) if isinstance(cell, str) else cell for cell in _fields(trial)]
