"""The rows of a CSV file, whatever its separator and whatever stands above its header."""

import csv
import io
import reprlib
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from lipopt.export import from_inert

MAX_LINES = 2_000_000
MAX_LINE_CHARACTERS = 2**20
MAX_COLUMNS = 20_000
# The header must be among the first so many lines that are not empty.
_TITLE_LINES = 100
_SEPARATORS = ",;\t|"


class Row(NamedTuple):
    line: int
    cells: dict[str, str]


class Table:
    """The columns of `text` that have the given names. Others are passed over."""

    def __init__(self, text: str, required: Sequence[str], optional: Sequence[str]) -> None:
        if max(text.count("\n"), text.count("\r")) > MAX_LINES:
            raise ValueError(f"the file has more than {MAX_LINES:,} lines")
        self._lines = io.StringIO(text, newline="").readlines()
        for number, line in enumerate(self._lines, 1):
            if len(line) > MAX_LINE_CHARACTERS:
                raise ValueError(f"line {number} is longer than {MAX_LINE_CHARACTERS:,} characters")
        self._start, self.separator, self._header = self._find_header(required)
        self._columns = _match(self._header, [*required, *optional])
        for name, columns in self._columns.items():
            if len(columns) > 1:
                raise ValueError(f"line {self._start + 1} has more than one column {name!r}")
        self._needed = 1 + max(self._columns[name][0] for name in required)

    def __iter__(self) -> Iterator[Row]:
        for line, cells in self._records():
            # Files that were joined repeat their header.
            if not any(cells) or cells == self._header:
                continue
            if len(cells) < self._needed or any(cells[len(self._header) :]):
                hint = ": quote numbers that have a decimal comma" * (
                    self.separator == "," and len(cells) > len(self._header)
                )
                raise ValueError(
                    f"line {line} has {len(cells)} cells and the header {len(self._header)}{hint}"
                )
            cells += [""] * (len(self._header) - len(cells))
            yield Row(line, {name: cells[column] for name, (column,) in self._columns.items()})

    def _records(self) -> Iterator[tuple[int, list[str]]]:
        reader = csv.reader(
            islice(self._lines, self._start, None),
            delimiter=self.separator,
            skipinitialspace=True,
        )
        line = self._start + 1
        try:
            for cells in reader:
                end = self._start + reader.line_num
                if end > line:
                    self._check_quotes(line, end)
                yield line, _trimmed(cells)
                line = end + 1
        except csv.Error as error:
            raise ValueError(f"line {line} is not CSV, or has an open quote: {error}") from None

    def _check_quotes(self, first: int, last: int) -> None:
        """A quote that is never closed would swallow the rows below it."""
        lines = self._lines[first - 1 : last]
        list(csv.reader(lines, delimiter=self.separator, skipinitialspace=True, strict=True))

    def _find_header(self, required: Sequence[str]) -> tuple[int, str, list[str]]:
        starts = (start for start, line in enumerate(self._lines) if line.strip(" \r\n\t,;|"))
        nearest: tuple[int, list[str], list[str]] | None = None
        for start in islice(starts, _TITLE_LINES):
            for separator in _SEPARATORS:
                header = _first_row(self._lines[start : start + _TITLE_LINES], separator)
                if len(header) > MAX_COLUMNS:
                    raise ValueError(f"line {start + 1} has more than {MAX_COLUMNS:,} columns")
                found = _match(header, required)
                missing = [name for name in required if name not in found]
                if not missing:
                    return start, separator, header
                if nearest is None or len(missing) < len(nearest[2]):
                    nearest = start, header, missing
        if nearest is None:
            raise ValueError("the file is empty")
        start, header, missing = nearest
        raise ValueError(
            f"the header has no column for {reprlib.repr(missing)[1:-1]}:"
            f" line {start + 1} has {reprlib.repr(header)[1:-1]}"
        )


def folded(text: str) -> str:
    """Text without the differences that people overlook."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def _first_row(lines: list[str], separator: str) -> list[str]:
    try:
        return _trimmed(next(csv.reader(lines, delimiter=separator, skipinitialspace=True)))
    except csv.Error:
        return []


def _trimmed(cells: Iterable[str]) -> list[str]:
    return [cell.strip().lstrip("\ufeff") for cell in cells]


def _match(header: list[str], names: Sequence[str]) -> dict[str, list[int]]:
    """The columns of each name. Letter case counts only between names that differ in no more."""
    wanted: dict[str, list[str]] = {}
    for name in names:
        wanted.setdefault(folded(name), []).append(name)
    found: dict[str, list[int]] = {}
    for column, cell in enumerate(header):
        # NumPy's savetxt puts "# " before the header.
        spellings = (from_inert(cell), cell, cell.removeprefix("#").strip())
        text = next((text for text in spellings if folded(text) in wanted), None)
        if text is not None:
            alike = wanted[folded(text)]
            for name in alike:
                if len(alike) == 1 or name == text:
                    found.setdefault(name, []).append(column)
    return found
