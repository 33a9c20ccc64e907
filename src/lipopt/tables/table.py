"""A table with a header, wherever it comes from and whatever stands above it."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import Any, NamedTuple

from lipopt.errors import shortened, warn
from lipopt.export.columns import FIELDS, PREFIX
from lipopt.journal.file import is_journal
from lipopt.tables.header import Matcher, Names
from lipopt.tables.numerals import is_numeral
from lipopt.tables.pages import Cell, CsvPage, Kind, Page, TableLine, frame_page, is_frame
from lipopt.tables.text import Text, read_bytes
from lipopt.tables.workbook import is_archive, worksheets

MAX_ROWS = 200_000
# Of the columns that are read.
MAX_CELLS = 2_000_000
MAX_COLUMNS = 20_000
_NAMES_SHOWN = 20


class Row(NamedTuple):
    """`cells` has those of the chosen columns, by their position in the header."""

    number: int
    cells: dict[int, Cell]


class MissingColumns(ValueError):
    def __init__(self, message: str, names: list[str]) -> None:
        super().__init__(message)
        self.names = names


def is_table(given: object) -> bool:
    return isinstance(given, str | os.PathLike) or is_frame(given)


def called(role: str, given: Any) -> str:
    return f"the {role}" if is_frame(given) else f"the {role} {os.fspath(given)}"


@contextmanager
def blaming(what: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{what}: {error}") from None


def open_pages(given: Any) -> list[Page]:
    if is_frame(given):
        return [frame_page(given)]
    path = os.path.expanduser(given)
    if is_journal(path):
        raise ValueError("it is a journal: resume it as one, or export it as CSV")
    data = read_bytes(path)
    return worksheets(data) if is_archive(data) else [CsvPage(Text(data))]


class Table:
    """Its header is the first line that has the `required` columns.

    With no such line, the columns are taken to be those, in order, if the first line `is_data`.

    Attributes:
        title: What messages call it.
        fields: In an export of lipopt's own, the column of each of `FIELDS`. Else empty.
    """

    def __init__(
        self,
        title: str,
        given: Any,
        required: Names,
        is_data: Callable[[list[Cell], str], bool] | None = None,
    ) -> None:
        self.title = title
        pages, self._has_header = open_pages(given), True
        self.kind: Kind = "frame" if is_frame(given) else "workbook"
        if pages and isinstance(pages[0], CsvPage):
            self.kind = "text"
        try:
            self._find_header(pages, required)
        except MissingColumns as error:
            if is_data is None or len(error.names) < len(required):
                raise
            if not self._do_without_header(list(required), is_data):
                if not any(map(is_numeral, self.header)):
                    raise
                advice = ". Add a header, or name every column in order: parameters, then results"
                raise MissingColumns(f"{error}{advice}", error.names) from None
        self.separator = self._first.separator
        names = [_without_prefix(name) for name in self.header]
        starts = (n for n in range(len(names)) if tuple(names[n : n + len(FIELDS)]) == FIELDS)
        start = max(starts, default=None)
        self.fields = {} if start is None else {f: start + n for n, f in enumerate(FIELDS)}

    def where(self, number: int) -> str:
        return f"{self._page.unit} {number}" if number >= 0 else "the header"

    def find(self, names: Names) -> dict[str, int]:
        """The column of each name that has one."""
        found = Matcher(names).columns(self.header)
        for name, columns in found.items():
            if len(columns) > 1:
                where = self.where(self._first.number)
                raise ValueError(f"{where} has more than one column {name!r}")
        return {name: found[name][0] for name in names if name in found}

    def rows(self, columns: Sequence[int], least: int = 0) -> list[Row]:
        """A line of text with several cells must have at `least` so many."""
        rows: list[Row] = []
        most = min(MAX_ROWS, MAX_CELLS // len(columns))
        width, key = len(self.header), columns[0]
        for number, cells, _ in islice(self._page.lines(self._first), self._has_header, None):
            if self.separator and not least <= len(cells) <= width:
                self._check_length(number, [cell.strip() for cell in cells], least)
            chosen = {c: self._trimmed(cells[c]) if c < len(cells) else "" for c in columns}
            # Files that were joined repeat their header.
            if str(chosen[key]) == self.header[key] and _names(cells)[:width] == self.header:
                continue
            if not all(map(is_empty, chosen.values())):
                rows.append(Row(number, chosen))
            # Whatever an earlier release exported must still open.
            if len(rows) > most and not self.fields:
                raise ValueError(
                    f"it has more than {most:,} rows, the limit for {len(columns):,} columns"
                )
        return rows

    def _trimmed(self, cell: Cell) -> Cell:
        return cell.strip() if isinstance(cell, str) and self.kind != "frame" else cell

    def _check_length(self, number: int, cells: list[str], least: int) -> None:
        width = len(self.header)
        # A line of one cell is a remark.
        if any(cells[width:]) or (len(cells) < least and any(cells[1:])):
            comma = self.separator == "," and len(cells) > width
            hint = ": quote numbers that have a decimal comma" * comma
            raise ValueError(f"line {number} has {len(cells)} cells and the header {width}{hint}")

    def _find_header(self, pages: list[Page], required: Names) -> None:
        matcher = Matcher(required)
        nearest: tuple[tuple[int, bool], Page, TableLine, list[str]] | None = None
        found: list[tuple[Page, TableLine]] = []
        for page in pages:
            for line in page.openings():
                if len(line.cells) > MAX_COLUMNS:
                    raise ValueError(
                        f"{page.unit} {line.number} has more than {MAX_COLUMNS:,} columns"
                    )
                columns = matcher.columns(_names(line.cells))
                missing = [name for name in required if name not in columns]
                if not missing:
                    found.append((page, line))
                    break
                distance = len(missing), len(line.cells) < 2
                if nearest is None or distance < nearest[0]:
                    nearest = distance, page, line, missing
        if found:
            self._take(*found[0])
            if others := [page.name for page, _ in found[1:]]:
                warn(f"{self.title}: {self._page.name!r} is read, and not {listed(others)}")
            return
        if nearest is None:
            raise ValueError("the file is empty")
        _, page, line, missing = nearest
        self._take(page, line)
        where = self.where(line.number) if line.number >= 0 else "it"
        raise MissingColumns(
            f"the header has no column for {listed(missing)}: {where} has {listed(self.header)}",
            missing,
        )

    def _do_without_header(
        self, names: list[str], is_data: Callable[[list[Cell], str], bool]
    ) -> bool:
        page = self._page
        openings = list(islice(page.openings(), 4))
        for line in openings:
            if line.number == openings[0].number and len(line.cells) == len(names):
                # pandas numbers the columns that have no names.
                self._has_header = _names(line.cells) == [str(n) for n in range(len(names))]
                if self._has_header or is_data(
                    list(map(self._trimmed, line.cells)), line.separator
                ):
                    self._first, self.header = line, names
                    warn(f"{self.title} has no header: its columns are taken as {listed(names)}")
                    return True
        return False

    def _take(self, page: Page, line: TableLine) -> None:
        self._page, self._first, self.header = page, line, _names(line.cells)


def is_empty(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell


def listed(names: Sequence[str] | Mapping[str, Any]) -> str:
    shown = [repr(shortened(name, 40)) for name in islice(names, _NAMES_SHOWN)]
    return ", ".join(shown) + ", ..." * (len(names) > _NAMES_SHOWN)


def _names(cells: list[Cell]) -> list[str]:
    return [str(cell).strip().lstrip("\ufeff") for cell in cells]


def _without_prefix(name: str) -> str:
    return name.rpartition(PREFIX)[2]
