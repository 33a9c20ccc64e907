"""Users' values and text in the cells of a table, where no program takes them for commands."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from lipopt.labels import label, numbered
from lipopt.space.axes import Options
from lipopt.space.encoding import INACTIVE, Space
from lipopt.trial import Trial

# A spreadsheet that expects another separator starts a cell after a semicolon, tab or line break.
_CELL_START = r"(?:^|(?<=[;\t\r\n]))"
# Very long padding counts as a formula, which keeps the search linear.
_FORMULA = r"(?=[\s\"']{0,64}+[\s\"'=+\-@\uff1d\uff0b\uff0d\uff20])"
_UNGUARDED = re.compile(_CELL_START + _FORMULA)
_GUARDED = re.compile(_CELL_START + "'" + _FORMULA)
_CONTROLS = re.compile(
    r"\r(?!\n)|[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff"
    r"\ufffe\uffff]"
)


def point_cells(space: Space, trials: Iterable[Trial]) -> Iterator[list[Any]]:
    """The settings of each trial. That of an inactive parameter is None."""
    choices = [
        (column, axis, option_cells(axis.options))
        for column, axis in enumerate(space.axes.values())
        if isinstance(axis, Options)
    ]
    for trial in trials:
        row = space.values(trial.x)
        for column, axis, cells in choices:
            if row[column] is not INACTIVE:
                row[column] = cells[axis.position(row[column])]
        yield [None if cell is INACTIVE else cell for cell in row]


def option_cells(options: Sequence[Any]) -> list[Any]:
    """The cell for each option of a `Choice`, all different. Text is quoted only if it must be."""
    bare = [option if type(option) is str else label(option) for option in options]
    uses = Counter(bare)
    texts = numbered(
        text if text and text == text.strip() and uses[text] == 1 else label(option)
        for option, text in zip(options, bare, strict=True)
    )
    # A spreadsheet cannot tell 1 from 1.0.
    numbers = Counter(option for option in options if type(option) in (int, float))
    cells = []
    for option, text in zip(options, texts, strict=True):
        if type(option) in (int, float):
            cells.append(option if numbers[option] == 1 else Numeral(text))
        else:
            cells.append(text)
    return cells


class Numeral(str):
    """A number that must keep its spelling."""

    __slots__ = ()


def csv_row(cells: Iterable[Any]) -> list[Any]:
    return [
        inert(cell) if isinstance(cell, str) and not isinstance(cell, Numeral) else cell
        for cell in cells
    ]


def inert(text: str) -> str:
    """Keep a spreadsheet from running text as a formula."""
    return _UNGUARDED.sub("'", text)


def from_inert(text: str) -> str:
    return _GUARDED.sub("", text)


def without_controls(text: str) -> str:
    """Spell out what a terminal would obey and a workbook cannot hold. Lines and tabs stay."""
    return _CONTROLS.sub(lambda found: ascii(found[0])[1:-1], text)
