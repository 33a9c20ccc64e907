"""`lipopt export`, and writing a table where there may be one that someone has typed into."""

import contextlib
import csv
import io
import itertools
import os
import shlex
import shutil
import sys
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from lipopt.errors import warn
from lipopt.export import table_rows, write_rows
from lipopt.export.cells import csv_row, without_controls
from lipopt.export.columns import Columns
from lipopt.export.sheet import TICKET
from lipopt.export.workbook import is_untouched, is_workbook_name, workbook_bytes
from lipopt.extras import require
from lipopt.journal.file import is_journal
from lipopt.optimizer.ledger import Ledger
from lipopt.optimizer.opening import inspect
from lipopt.optimizer.sheets import Changes, compare, open_sheet, tickets

_OTHER_FORMATS = (".xls", ".xlsm", ".xlsb", ".ods", ".numbers")


def export(journal: Path, output: Path | None) -> None:
    ledger, _ = inspect(journal)
    rows = table_rows(ledger.space, ledger.goal, ledger.trials)
    if output is not None:
        Destination(output, journal, ledger).write(rows)
        return
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace", newline="")
    if sys.stdout.isatty():
        rows = ([without_controls(c) if type(c) is str else c for c in row] for row in rows)
    write_rows(rows, sys.stdout)


class Destination:
    """Refuses, before anything has changed, a file that cannot or must not be written.

    Attributes:
        unfilled: The open trials on the sheet that is there now.
    """

    def __init__(self, path: Path, journal: Path, ledger: Ledger) -> None:
        self._path, self.unfilled, self._is_users = path, list[int](), False
        if is_workbook_name(path):
            require("openpyxl", "xlsx")
        elif path.suffix.lower() in _OTHER_FORMATS:
            warn(f"{path} is written as CSV: for a workbook, give a name that ends in .xlsx")
        if is_journal(path):
            raise ValueError(f"{path} is a journal, and would be lost: give another --output")
        if not path.exists():
            path.touch()
            path.resolve().unlink()
        elif path.is_dir() or path.is_file():
            open(path, "ab").close()
        if not (path.is_file() and path.stat().st_size):
            return
        self._is_users = not (is_untouched(path) or _is_our_text(path, ledger))
        changes = _changes(path, ledger)
        self.unfilled = changes.unfilled
        if self._is_users and (changes.results or changes.unfinished):
            command = shlex.join(["lipopt", "tell", str(journal), "--from", str(path)])
            advice = f"first run {command}" if changes.results else "first complete their rows"
            raise ValueError(
                f"{path} holds results that the journal lacks: {advice}, or give another --output"
            )

    def write(self, rows: Iterable[list[Any]], *, for_excel: bool = False) -> None:
        if is_workbook_name(self._path):
            data = workbook_bytes(rows)
        else:
            write_rows(rows, file := io.StringIO(newline=""))
            text = file.getvalue()
            # Without the mark, Excel shows UTF-8 in the computer's own code page.
            marked = for_excel and not text.isascii()
            data = text.encode("utf-8-sig" if marked else "utf-8", "backslashreplace")
        if self._is_users:
            kept = _copied(self._path)
            warn(f"{self._path} has been edited, so the old one is kept as {kept}")
        self._path.write_bytes(data)


def _changes(path: Path, ledger: Ledger) -> Changes:
    try:
        with warnings.catch_warnings(action="ignore"):
            return compare(ledger, open_sheet(ledger, path))
    except (ValueError, ImportError):
        return Changes()


def _is_our_text(path: Path, ledger: Ledger) -> bool:
    """Whether each filled cell of a CSV file is one that the journal gives, or gave when open."""
    rows = (
        ["" if cell is None else str(cell) for cell in csv_row(row)]
        for row in table_rows(ledger.space, ledger.goal, ledger.trials)
    )
    header, field = next(rows), Columns(ledger.space, ()).field
    table = {str(number): row for number, row in enumerate(rows)}
    codes, places = tickets(ledger), {name: place for place, name in enumerate(header)}
    key = next(name for name in reversed(header) if name.rpartition("trial_")[2] == "id")
    while_open = {("state", "pending"), ("feasible", "False"), ("epochs", "0")}

    def is_ours(number: str, name: str, cell: str) -> bool:
        if name == field(TICKET):
            return cell == codes.get(int(number))
        if not cell or cell == table[number][places[name]]:
            return True
        return (name.rpartition("trial_")[2], cell) in while_open

    with (
        contextlib.suppress(ValueError, LookupError, csv.Error),
        open(path, encoding="utf-8-sig", newline="") as file,
    ):
        old = csv.reader(iter(lambda: file.readline(2**24), ""))
        names = next(old, [])
        at = names.index(key)
        return set(names) <= {*header, field(TICKET)} and all(
            is_ours(row[at], name, cell)
            for row in old
            for name, cell in zip(names, row, strict=True)
        )
    return False


def _copied(path: Path) -> Path:
    """Copy it to the first free name of batch.1.xlsx, batch.2.xlsx and so on."""
    names = (path.with_suffix(f".{number}{path.suffix}") for number in itertools.count(1))
    kept = next(name for name in names if not os.path.lexists(name))
    with open(path, "rb") as old, open(kept, "xb") as new:
        shutil.copymode(path, kept)
        shutil.copyfileobj(old, new)
        new.flush()
        os.fsync(new.fileno())
    return kept
