"""Writing an .xlsx file."""

import contextlib
import io
import math
import zipfile
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from lipopt.errors import shortened
from lipopt.export.cells import inert, without_controls
from lipopt.extras import require

# Those of the format.
MAX_ROWS, MAX_COLUMNS, _MAX_TEXT = 2**20, 2**14, 32_000
# Spreadsheets keep 15 digits.
_LARGEST_INTEGER = 10**15
_ROWS_FOR_WIDTHS = 100


def is_workbook_name(path: Path) -> bool:
    return path.suffix.lower() == ".xlsx"


def workbook_bytes(rows: Iterable[list[Any]]) -> bytes:
    """One worksheet, whose first row is its header."""
    openpyxl, table = require("openpyxl", "xlsx"), list(rows)
    if len(table) > MAX_ROWS or len(table[0]) > MAX_COLUMNS:
        raise ValueError(
            f"a workbook holds {MAX_ROWS:,} rows and {MAX_COLUMNS:,} columns at most: write CSV"
        )
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("Trials")
    sheet.freeze_panes = "A2"
    for number, column in enumerate(zip(*table[:_ROWS_FOR_WIDTHS], strict=True), 1):
        width = min(max(len(str(cell)) for cell in column) + 3, 50)
        sheet.column_dimensions[openpyxl.utils.get_column_letter(number)].width = max(width, 10)
    bold = openpyxl.styles.Font(name="Calibri", size=11, bold=True)
    for number, row in enumerate(table):
        cells = [_filled(openpyxl.cell.WriteOnlyCell(sheet), value) for value in row]
        for cell in cells if number == 0 else ():
            cell.font = bold
        sheet.append(cells)
    book.save(file := io.BytesIO())
    with zipfile.ZipFile(file, "a") as archive:
        archive.comment = _seal(archive)
    return file.getvalue()


def is_untouched(path: Path) -> bool:
    """Whether lipopt wrote this workbook, and no other program has saved it since."""
    with contextlib.suppress(zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
        return archive.comment == _seal(archive)
    return False


def _seal(archive: zipfile.ZipFile) -> bytes:
    return b"lipopt %d" % zlib.crc32(str([part.CRC for part in archive.infolist()]).encode())


def _filled(cell: Any, value: Any) -> Any:
    """Left to itself, openpyxl makes formulas of text, and drops a float's last digit."""
    if value is None or isinstance(value, bool):
        cell.value = value
        return cell
    cell.value = text = shortened(without_controls(str(value)), _MAX_TEXT)
    if isinstance(value, int):
        cell.data_type = "n" if abs(value) < _LARGEST_INTEGER else "s"
    else:
        cell.data_type = "n" if isinstance(value, float) and math.isfinite(value) else "s"
    if cell.data_type == "s" and inert(text) != text:
        # It then stays text when someone edits the cell.
        cell.quotePrefix = True
    return cell
