"""What the text in one cell stands for."""

import contextlib
import math
import reprlib
from typing import Any

from lipopt.checks import objective_value
from lipopt.export import from_inert, option_cells
from lipopt.space.axes import Axis, Interval, Options
from lipopt.tables.numerals import Numerals
from lipopt.tables.table import folded

_NO_VALUE = frozenset(
    ("", "-", "\u2013", "\u2014", "nan", "-nan", "na", "n/a", "none", "null", "failed")
) | {"#n/a", "#div/0!", "#num!", "#value!"}
_INFINITIES = frozenset(("inf", "infinity", "\u221e"))
_SPREADSHEET_DIGITS = range(6, 17)


def read_number(axis: Axis, numerals: Numerals, cell: str) -> float:
    """A spreadsheet saves the digits that it shows, which can round a bound out of its range."""
    number = numerals.read(cell)
    bound = min(max(number, axis.low), axis.high)
    near = isinstance(axis, Interval) and 0 < abs(number - bound) < 1e-4 * (axis.high - axis.low)
    rounded = (float(f"{bound:.{digits}g}") for digits in _SPREADSHEET_DIGITS)
    return bound if near and number in rounded else number


def read_value(numerals: Numerals, cell: str) -> float:
    word = cell.casefold()
    if word in _NO_VALUE:
        return math.nan
    if word.lstrip("+-") in _INFINITIES:
        return -math.inf if word.startswith("-") else math.inf
    return objective_value(numerals.read(cell))


class ChoiceCells:
    """Finds the option that a cell names: as `to_csv` writes it, or else in a looser spelling."""

    def __init__(self, axis: Options) -> None:
        self._options = axis.options
        cells = option_cells(axis.options)
        self._exact = {from_inert(cell): i for i, cell in enumerate(cells)}
        self._exact |= {cell: i for i, cell in enumerate(cells)}
        self._loose: dict[str | float, set[int]] = {}
        for i, (cell, option) in enumerate(zip(cells, axis.options, strict=True)):
            spellings: list[str | float] = [folded(cell), folded(from_inert(cell))]
            if type(option) in (int, float):
                spellings.append(option)
            elif option is None or isinstance(option, str):
                spellings.append(folded(option or ""))
            for spelling in spellings:
                self._loose.setdefault(spelling, set()).add(i)

    def read(self, cell: str, numerals: Numerals) -> Any:
        if cell in self._exact:
            return self._options[self._exact[cell]]
        found = self._loose.get(folded(cell), set())
        if not found:
            with contextlib.suppress(ValueError):
                found = self._loose.get(numerals.read(cell), set())
        if len(found) == 1:
            return self._options[min(found)]
        problem = "is ambiguous among" if found else "is not one of"
        raise ValueError(f"{reprlib.repr(cell)} {problem} {reprlib.repr(self._options)}")
