"""Rows of cells, before it is known which of them is the header."""

import csv
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import Any, Literal, NamedTuple, Protocol, TypeAlias

from lipopt.space.options import plain
from lipopt.tables.text import Text

# Text, which is "" in an empty cell. Workbooks also hold numbers, and DataFrames any object.
Cell: TypeAlias = Any
Kind: TypeAlias = Literal["text", "workbook", "frame"]

# The header must be among the first so many lines that are not empty.
_TITLE_LINES = 100
_SEPARATORS = ",;\t|"


class _Gap(str):
    __slots__ = ()


# A DataFrame's missing value: an empty cell, which is told from the text "" by its identity.
GAP = _Gap()


class TableLine(NamedTuple):
    """`separator` is empty unless the cells were split from text."""

    number: int
    cells: list[Cell]
    separator: str = ""


class Page(Protocol):
    """A CSV file, a worksheet or a DataFrame. `unit` is what its user calls a line."""

    name: str
    unit: str

    def openings(self) -> Iterator[TableLine]:
        """Each way to read one of the first lines."""

    def lines(self, first: TableLine) -> Iterator[TableLine]:
        """The lines from one of the openings on."""


class CsvPage:
    name, unit = "", "line"

    def __init__(self, text: Text) -> None:
        self._text = text

    def openings(self) -> Iterator[TableLine]:
        filled = (pair for pair in enumerate(self._text, 1) if pair[1].strip(" \r\n\t,;|"))
        for number, line in islice(filled, _TITLE_LINES):
            for separator in _SEPARATORS:
                # A quoted name may go on in the next lines.
                more = islice(self._text, number - 1, number + 9) if line.count('"') % 2 else [line]
                try:
                    yield TableLine(number, next(_reader(more, separator)), separator)
                except csv.Error:
                    continue

    def lines(self, first: TableLine) -> Iterator[TableLine]:
        taken: list[str] = []

        def source() -> Iterator[str]:
            for line in islice(self._text, first.number - 1, None):
                taken.append(line)
                yield line

        number = first.number
        try:
            for cells in _reader(source(), first.separator):
                if len(taken) > 1:
                    # A quote that is never closed would swallow the rows below it.
                    list(_reader(taken, first.separator, strict=True))
                yield TableLine(number, cells, first.separator)
                number += len(taken)
                taken.clear()
        except csv.Error as error:
            raise ValueError(f"line {number} is not CSV, or has an open quote: {error}") from None


class CellPage:
    """One whose cells are apart already."""

    unit = "row"

    def __init__(self, name: str, read: Callable[[], Iterable[TableLine]]) -> None:
        self.name, self._read = name, read

    def openings(self) -> Iterator[TableLine]:
        return islice(self._read(), _TITLE_LINES)

    def lines(self, first: TableLine) -> Iterator[TableLine]:
        return (line for line in self._read() if line.number >= first.number)


def is_frame(given: object) -> bool:
    return hasattr(given, "columns") and hasattr(given, "itertuples")


def frame_page(frame: Any) -> Page:
    """Rows have the numbers of `iloc`. An index with a name is a column too."""
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    # Optuna can give names in two levels, as ("params", "x").
    header = [
        "_".join(str(part) for part in name if part != "") if type(name) is tuple else str(name)
        for name in frame.columns
    ]

    def read() -> Iterator[TableLine]:
        yield TableLine(-1, header)
        rows = zip(frame.itertuples(index=False, name=None), frame.isna().to_numpy(), strict=True)
        for number, (cells, gaps) in enumerate(rows):
            yield TableLine(
                number, [GAP if g else plain(c) for c, g in zip(cells, gaps, strict=True)]
            )

    return CellPage("", read)


def _reader(lines: Iterable[str], separator: str, strict: bool = False) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)
