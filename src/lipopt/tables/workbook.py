"""Reading an .xlsx file, which is a zip archive and may unpack to any size."""

import datetime
import io
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice, repeat
from typing import Any

from lipopt.export.workbook import MAX_ROWS
from lipopt.extras import require
from lipopt.tables.pages import Cell, CellPage, Page, TableLine

MAX_UNPACKED_BYTES = 32 * 2**20
# Empty ones count too, if they stand left of another.
MAX_CELLS = 1_000_000
_MAX_PARTS = 2_000
# Each tag becomes an object, and one of the styles or settings a large one.
_MAX_TAGS = {True: 4_000_000, False: 300_000}
_ARCHIVE, _OLD_OR_LOCKED = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_ADVICE = "save it as CSV or .xlsx"


class _TooLarge(ValueError):
    def __init__(self, what: str) -> None:
        super().__init__(f"the workbook {what}: save its table as CSV")


def is_archive(data: bytes) -> bool:
    return data.startswith((_ARCHIVE, _OLD_OR_LOCKED))


def worksheets(data: bytes) -> list[Page]:
    """Those that are not hidden. A formula gives its stored result."""
    if data.startswith(_OLD_OR_LOCKED):
        raise ValueError(f"the file is an .xls workbook, or has a password: {_ADVICE}")
    # openpyxl refuses XML that expands itself only if defusedxml is there.
    require("defusedxml", "xlsx")
    openpyxl = require("openpyxl", "xlsx")
    try:
        # It warns of each feature that it passes over.
        with warnings.catch_warnings(action="ignore"):
            return _read(openpyxl, *_unpacked(data))
    except (_TooLarge, MemoryError):
        raise
    # A damaged file can raise nearly anything in zipfile, the XML parser and openpyxl.
    except Exception as error:
        raise ValueError(
            f"the file is damaged, or another kind of archive ({type(error).__name__}): {_ADVICE}"
        ) from None


def _unpacked(data: bytes) -> tuple[io.BytesIO, bool]:
    """A copy with only the XML, and whether it has formulas. Pictures may have any size."""
    if data.count(b"PK\x01\x02") > _MAX_PARTS:
        raise _TooLarge(f"has more than {_MAX_PARTS:,} parts")
    copy, formulas, cells, tags = io.BytesIO(), False, 0, dict.fromkeys(_MAX_TAGS, 0)
    with zipfile.ZipFile(io.BytesIO(data)) as archive, zipfile.ZipFile(copy, "w") as kept:
        parts = [one for one in archive.infolist() if one.filename.endswith((".xml", ".rels"))]
        if sum(part.file_size for part in parts) > MAX_UNPACKED_BYTES:
            raise _TooLarge(f"unpacks to more than {MAX_UNPACKED_BYTES // 2**20} MiB")
        for part in parts:
            if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise zipfile.BadZipFile
            with archive.open(part) as file:
                # With no count, a part that understates its size is unpacked whole.
                content = file.read(part.file_size)
            name = part.filename.lower()
            in_sheet = "worksheets/" in name
            bulk = in_sheet or name.endswith(("sharedstrings.xml", "calcchain.xml"))
            tags[bulk] += content.count(b"<") - content.count(b"</")
            if tags[bulk] > _MAX_TAGS[bulk]:
                raise _TooLarge("has too many cells or styles")
            # Parsing takes ten times as long to find this out.
            if (cells := cells + in_sheet * sum(map(content.count, (b"<c ", b"<c>")))) > MAX_CELLS:
                raise _TooLarge(f"has more than {MAX_CELLS:,} cells")
            formulas |= b"</f>" in content
            kept.writestr(part.filename, content)
    return copy, formulas


def _read(openpyxl: Any, file: io.BytesIO, has_formulas: bool) -> list[Page]:
    def rows(book: Any, name: str) -> Iterator[Any]:
        # The stated size of a worksheet is often wrong.
        book[name].reset_dimensions()
        return islice(book[name].iter_rows(), MAX_ROWS)

    options = {"read_only": True, "keep_links": False}
    book = openpyxl.load_workbook(file, data_only=True, **options)
    formulas = openpyxl.load_workbook(file, **options) if has_formulas else None
    pages: list[Page] = []
    cells = characters = 0
    for name in [sheet.title for sheet in book.worksheets if sheet.sheet_state == "visible"]:
        lines = []
        typed = repeat(None) if formulas is None else rows(formulas, name)
        for number, (row, sources) in enumerate(zip(rows(book, name), typed, strict=False), 1):
            if not row:
                continue
            if (cells := cells + len(row)) > MAX_CELLS:
                raise _TooLarge(f"has more than {MAX_CELLS:,} cells")
            values = list(map(_value, row, sources or row))
            # Many cells can share one long text.
            characters += sum(len(value) for value in values if type(value) is str)
            if characters > MAX_UNPACKED_BYTES:
                raise _TooLarge(f"has more than {MAX_UNPACKED_BYTES // 2**20} MiB of text")
            if any(value != "" for value in values):
                lines.append(TableLine(number, values))
        pages.append(CellPage(name, lines.copy))
    return pages


def _value(cell: Any, source: Any) -> Cell:
    """Whatever only looks like a number becomes text, which is then refused as in CSV."""
    value = cell.value
    if value is None:
        never_computed = source.data_type == "f" and cell.data_type == "n"
        return str(source.value) if never_computed else ""
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return str(value)
    if type(value) in (int, float) and cell.number_format.endswith("%"):
        # A sign that is escaped or quoted is only a unit.
        return value if cell.number_format.endswith("\\%") else f"{100 * value:.12g}%"
    return value
