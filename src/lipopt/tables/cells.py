"""What one cell stands for."""

import contextlib
import math
import reprlib
from typing import Any

from lipopt.checks import objective_value
from lipopt.export.cells import csv_row, from_inert, option_cells, without_controls
from lipopt.labels import label
from lipopt.space.axes import Axis, Interval, Options
from lipopt.space.encoding import INACTIVE
from lipopt.tables.header import folded
from lipopt.tables.numerals import Numerals
from lipopt.tables.pages import GAP, Cell, Kind

_NOTHING = frozenset(
    ("", "-", "\u2013", "\u2014", "nan", "-nan", "na", "<na>", "n/a", "none", "null")
) | {"#n/a", "#div/0!", "#num!", "#value!"}
_INFINITIES = frozenset(("inf", "infinity", "\u221e"))
_SPREADSHEET_DIGITS = range(6, 17)


def is_nothing(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.strip().casefold() in _NOTHING


def failure_in(cell: Cell) -> str | None:
    """The reason in "failed: the flask broke", which may be empty. None for any other cell."""
    word, _, reason = cell.partition(":") if isinstance(cell, str) else ("", "", "")
    return reason.strip() if word.strip().casefold() in ("failed", "fail") else None


def is_rounded(shown: float, number: float) -> bool:
    """Whether `shown` is `number`, perhaps as a spreadsheet saved it with fewer digits."""
    rounded = (float(f"{number:.{digits}g}") for digits in _SPREADSHEET_DIGITS)
    return shown == number or shown in rounded


def read_number(numerals: Numerals, cell: Cell) -> float:
    if isinstance(cell, str):
        return numerals.read(cell.strip())
    if isinstance(cell, bool):
        raise ValueError(f"{cell} is not a number")
    return cell if isinstance(cell, int) else objective_value(cell)


def read_value(numerals: Numerals, cell: Cell) -> float:
    """NaN for a cell that says that there is none."""
    if is_nothing(cell) or failure_in(cell) is not None:
        return math.nan
    if isinstance(cell, str) and cell.casefold().lstrip("+-") in _INFINITIES:
        return -math.inf if cell.startswith("-") else math.inf
    return objective_value(read_number(numerals, cell))


def read_curve(cell: Cell) -> tuple[float, ...]:
    try:
        parts = cell.strip("[]() ,").split(",") if isinstance(cell, str) else cell
        return tuple(float(part) for part in parts if part != "")
    except (ValueError, TypeError):
        raise ValueError(f"{reprlib.repr(cell)} is not a list of numbers") from None


class SettingCells:
    """Reads the cells of one parameter. One that holds nothing gives `INACTIVE`.

    Attributes:
        numeric: Whether it is a range, and no choice.
    """

    def __init__(self, axis: Axis) -> None:
        self._axis, self.numeric = axis, not isinstance(axis, Options)
        self._exact: dict[str, int] = {}
        self._unguarded: dict[str, int] = {}
        self._loose: dict[str | float, set[int]] = {}
        if isinstance(axis, Options):
            self._index(axis)

    def read(self, cell: Cell, numerals: Numerals, kind: Kind = "text") -> Any:
        axis = self._axis
        if isinstance(axis, Options):
            own = -1
            if kind == "frame":
                # Its cell may be an option itself, where others only spell one.
                own = axis.position(None if cell is GAP else cell)
            elif kind == "workbook":
                own = self._unguarded.get(cell, -1)
            position = own if own >= 0 else self._position(axis, cell, numerals)
            return INACTIVE if position is None else axis.value(position)
        if is_nothing(cell):
            return INACTIVE
        number = read_number(numerals, cell)
        if axis.low <= number <= axis.high or not isinstance(axis, Interval):
            return number
        # A spreadsheet saves the digits that it shows, which can round a bound out of its range.
        bound = min(max(number, axis.low), axis.high)
        near = abs(objective_value(number) - bound) < 1e-4 * (axis.high - axis.low)
        return bound if near and is_rounded(number, bound) else number

    def is_option(self, cell: Cell) -> bool:
        text = cell if isinstance(cell, str) else label(cell)
        return not is_nothing(cell) and (text in self._exact or folded(text) in self._loose)

    def _index(self, axis: Options) -> None:
        cells = list(map(str, csv_row(option_cells(axis.options))))
        self._unguarded = {from_inert(cell): i for i, cell in enumerate(cells)}
        self._exact = self._unguarded | {cell: i for i, cell in enumerate(cells)}
        for i, (cell, option) in enumerate(zip(cells, axis.options, strict=True)):
            texts = [cell, from_inert(cell)]
            if option is None or isinstance(option, str):
                texts.append(option or "")
            spellings: list[str | float] = [folded(without_controls(text)) for text in texts]
            if type(option) in (int, float):
                spellings.append(option)
            if type(option) is float:
                spellings.append(float(f"{option:.15g}"))
            elif isinstance(option, str):
                # A spreadsheet saves the text "007" as the number 7.
                with contextlib.suppress(ValueError):
                    spellings.append(f"\0{float(option)}")
            for spelling in spellings:
                self._loose.setdefault(spelling, set()).add(i)

    def _position(self, axis: Options, cell: Cell, numerals: Numerals) -> int | None:
        """As `to_csv` writes it, or else in a looser spelling."""
        text = cell.strip() if isinstance(cell, str) else label(cell)
        if text in self._exact:
            return self._exact[text]
        found = self._loose.get(folded(without_controls(text)), set())
        if not found:
            with contextlib.suppress(ValueError, TypeError):
                number = read_number(numerals, cell)
                as_text = f"\0{objective_value(number)}"
                found = self._loose.get(number) or self._loose.get(as_text, set())
        if len(found) == 1:
            return min(found)
        if not found and is_nothing(cell):
            return None
        problem = "is ambiguous among" if found else "is not one of"
        raise ValueError(f"{reprlib.repr(cell)} {problem} {reprlib.repr(axis.options)}")
