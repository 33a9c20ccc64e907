"""Tables at and past each limit, with 2 GB of memory: `python -m benchmarks.table_limits`."""

import os
import random
import sys
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path

from benchmarks.capped import COLUMNS, run_capped
from benchmarks.tables import print_table
from lipopt.cli.by_hand import MAX_PARAMETERS
from lipopt.export.workbook import workbook_bytes
from lipopt.tables import table, text, workbook


def rows(count: int, parameters: int) -> Iterator[list[object]]:
    rng = random.Random(0)
    yield [*(f"p{n}" for n in range(parameters)), "value"]
    for _ in range(count):
        yield [round(rng.random(), 6) for _ in range(parameters + 1)]


def write_text(path: Path, count: int, parameters: int, note: str = "") -> None:
    with path.open("w", encoding="utf-8") as file:
        for row in rows(count, parameters):
            file.write(",".join(map(str, row)) + f",{note}\n")


def write_book(path: Path, count: int, parameters: int) -> None:
    """openpyxl would take minutes."""
    path.write_bytes(workbook_bytes(rows(0, parameters)))
    with zipfile.ZipFile(path) as old:
        parts = {name: old.read(name) for name in old.namelist()}
    _, *body = rows(count, parameters)
    xml = "".join(f"<row>{''.join(f'<c><v>{v}</v></c>' for v in row)}</row>" for row in body)
    name, end = "xl/worksheets/sheet1.xml", b"</sheetData>"
    parts[name] = parts[name].replace(end, xml.encode() + end)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as new:
        for name, content in parts.items():
            new.writestr(name, content)


def write_bomb(path: Path, count: int, parameters: int) -> None:
    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as new,
        new.open("xl/worksheets/sheet1.xml", "w", force_zip64=True) as part,
    ):
        for _ in range(count):
            part.write(b" " * 2**20)


def with_notes(path: Path, count: int, parameters: int) -> None:
    """One character beyond 16 bits makes Python keep four bytes for each."""
    write_text(path, count, parameters, "\N{TEST TUBE}" + "n" * (text.MAX_FILE_BYTES // 10**4 - 40))


CASES: dict[str, tuple[Callable[[Path, int, int], None], int, int]] = {
    "At: rows and cells": (write_text, table.MAX_ROWS, 9),
    "At: parameters": (write_text, 20, MAX_PARAMETERS),
    "At: file size": (with_notes, 10**4 - 1, 2),
    "At: a workbook's cells": (write_book, workbook.MAX_CELLS // 10 - 1, 9),
    "Past: 1,999,000 rows": (write_text, 1_999_000, 3),
    "Past: 10,000 parameters": (write_text, 1, 10_000),
    "Past: file size": (with_notes, 10**4 + 100, 2),
    "Past: a workbook's cells": (write_book, workbook.MAX_CELLS // 10 + 1, 9),
    "Past: a workbook that unpacks to 1 GiB": (write_bomb, 1024, 2),
}


def main() -> None:
    found = []
    for name, (write, count, parameters) in CASES.items():
        if sys.argv[1:] and sys.argv[1] not in name:
            continue
        with tempfile.TemporaryDirectory() as temporary:
            folder = Path(temporary)
            # In a process of its own, since a child's peak memory begins at its parent's.
            if not (writer := os.fork()):
                write(folder / "table", count, parameters)
                os._exit(0)
            os.waitpid(writer, 0)
            flags = [f"--param=p{n}=0:1" for n in range(parameters)]
            found.append(
                [name, "init", *run_capped(folder, "init", "j", "--history=table", *flags)]
            )
            if (folder / "j").exists():
                found.append(["", "ask", *run_capped(folder, "ask", "j")])
    print_table("Tables under a cap of 2 GB", ["Input", "Command", *COLUMNS], found)


if __name__ == "__main__":
    main()
