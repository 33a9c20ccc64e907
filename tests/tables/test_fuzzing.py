"""Damaged tables are read or refused in words. LIPOPT_FUZZ multiplies the number of inputs."""

import io
import os
import random
import re
import warnings
import zipfile

import pytest

import lipopt
from lipopt import Choice, Integer, Real
from lipopt.optimizer.opening import inspect
from lipopt.optimizer.sheets import compare, open_sheet
from lipopt.tables.history import read_history
from lipopt.tables.points import read_points

ROUNDS = 150 * int(os.environ.get("LIPOPT_FUZZ", 1))
SPACE = {
    "rate": Real(1e-3, 1, log=True),
    "kind": Choice(["a", None, 2.5]),
    "n": Integer(1, 9, when={"kind": "a"}),
}
PIECES = [
    *',;\t|"\n\r\0 -=#%.e\ufeff²٣\x1a',
    *["", "nan", "inf", "1e999", "-1e308", "9" * 400, "9" * 5000, "1,234", "0", "-1", "0.5", "7"],
    *["failed", "pruned", "pending", "id", "ticket", "value", "residual_1", "[1, 2]", "None", "a"],
    *["<", "</c>", "<row>", '<c r="A1">', "<f>1</f>", "b", "s", "d", "str", "&#0;", "ZZZ9999999"],
]


def damaged(data, rng):
    parts = re.split(rb'([,\n<>"])', data)
    for _ in range(rng.choice([1, 1, 2, 5])):
        at, other = rng.randrange(len(parts)), rng.choice(parts)
        piece = rng.choice(PIECES).encode()
        parts[at] = rng.choice([piece, piece, other, parts[at] + piece, rng.randbytes(2)])
    return b"".join(parts)


def damaged_workbook(data, rng):
    if rng.random() < 0.2:
        return damaged(data, rng)
    with (
        zipfile.ZipFile(io.BytesIO(data)) as old,
        zipfile.ZipFile(file := io.BytesIO(), "w") as new,
    ):
        chosen = rng.choice([*old.namelist(), *["xl/worksheets/sheet1.xml"] * 20])
        for name in old.namelist():
            new.writestr(name, damaged(old.read(name), rng) if name == chosen else old.read(name))
    return file.getvalue()


@pytest.mark.parametrize(
    ("name", "squares"), [("all.csv", False), ("all.csv", True), ("all.xlsx", False)]
)
def test_a_damaged_table_gets_only_clear_errors(tmp_path, name, squares):
    journal, path, rng = tmp_path / "lab.jsonl", tmp_path / name, random.Random(0)
    settings = {"method": "random", "seed": 0, "limits": {"cost": (0, 5)}, "journal": journal}
    optimizer = lipopt.Optimizer(SPACE, least_squares=squares, **settings)
    result = {"cost": 3} | ({"residuals": [1, -2.5]} if squares else {"value": 1.5})
    trials = [optimizer.ask() for _ in range(4)]
    optimizer.interim(trials[0], 0.5)
    optimizer.tell(trials[0], result)
    ledger, _ = inspect(journal)
    optimizer.tell(trials[1], result)
    optimizer.tell(trials[2], None, error="spilt")
    optimizer.result().to_csv(path)
    clean, outcomes = path.read_bytes(), set()
    readers = [
        lambda: read_history(ledger.space, ledger.goal, path),
        lambda: compare(ledger, open_sheet(ledger, path)),
        lambda: read_points(SPACE, path),
    ]
    for number in range(ROUNDS // (1 if name == "all.csv" else 3)):
        path.write_bytes((damaged if name == "all.csv" else damaged_workbook)(clean, rng))
        try:
            with warnings.catch_warnings(action="ignore", category=lipopt.LipoptWarning):
                readers[number % 3]()
            outcomes.add("read")
        except ValueError as error:
            # Python's own errors speak of its types and functions.
            assert not re.search(r"int\(\)|math domain|could not convert|unpack|sys\.", str(error))
            assert re.match(r"(the \w+ .*all\.\w+: |line \d|row \d)", str(error))
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}
