import datetime
import zipfile

import openpyxl
import pytest

import lipopt
from lipopt import Choice, Real
from lipopt.tables import workbook

SPACE = {"heat": Real(20, 80), "salt": Choice(["sea", "007"])}
ROWS = [["heat", "salt", "value"], [40, "sea", 61.5], [45.5, "007", 70]]
EXPECTED = [({"heat": 40, "salt": "sea"}, 61.5), ({"heat": 45.5, "salt": "007"}, 70)]
SHEET = "xl/worksheets/sheet1.xml"


@pytest.fixture
def book():
    book = openpyxl.Workbook()
    for row in ROWS:
        book.active.append(row)
    return book


@pytest.fixture
def read(tmp_path):
    def read(book, part=SHEET, change=lambda xml: xml):
        book.save(tmp_path / "plain.xlsx")
        with (
            zipfile.ZipFile(tmp_path / "plain.xlsx") as old,
            zipfile.ZipFile(path := tmp_path / "old.xlsx", "w", zipfile.ZIP_DEFLATED) as new,
        ):
            for name in old.namelist():
                new.writestr(name, change(old.read(name)) if name == part else old.read(name))
        return [(t.x, t.value) for t in lipopt.Optimizer(SPACE, history=path).result().trials]

    return read


def test_the_table_is_found_among_worksheets_and_below_a_title(book, read):
    book.active.insert_rows(1, 2)
    book.active.insert_cols(1)
    book.active["A1"] = "May"
    book.active["C5"], book.active["D4"] = 7, "61,5"
    book.create_sheet("Read me", 0).append(["heat is in °C"])
    hidden = book.create_sheet("Old", 0)
    hidden.append(ROWS[0])
    hidden.sheet_state = "hidden"
    assert read(book) == EXPECTED


def test_a_second_table_is_named(book, read):
    book.copy_worksheet(book.active).title = "June"
    with pytest.warns(lipopt.LipoptWarning, match="'Sheet' is read, and not 'June'"):
        assert read(book) == EXPECTED


@pytest.mark.parametrize(
    ("value", "form", "message"),
    [
        (datetime.date(2026, 5, 1), "d.m", "'2026-05-01.*' is not a number"),
        (0.615, "0.0%", "'61.5%' is not a number: .* no percent"),
        ("=1+1", "General", "open and save the workbook"),
        (True, "General", "True is not a number"),
    ],
)
def test_what_only_looks_like_a_number_is_refused(book, read, value, form, message):
    book.active["C2"] = value
    book.active["C2"].number_format = form
    with pytest.raises(ValueError, match=f"row 2, column 'value': .*{message}"):
        read(book)


ENTITIES = b'<!DOCTYPE a [<!ENTITY a "aaaaaaaa"><!ENTITY b "&a;&a;&a;&a;&a;&a;&a;&a;">]>'
FAR_RIGHT = b"".join(b'<row r="%d"><c r="XFD%d"/></row>' % (n, n) for n in range(9, 99))


@pytest.mark.parametrize(
    ("part", "change", "message"),
    [
        (SHEET, lambda xml: xml + b" " * workbook.MAX_UNPACKED_BYTES, "unpacks to more than"),
        (SHEET, lambda xml: xml.replace(b"</sheetD", FAR_RIGHT + b"</sheetD"), "1,000,000 cells"),
        (SHEET, lambda xml: ENTITIES + xml, "damaged"),
        (SHEET, lambda xml: xml[:-30], "damaged"),
        ("xl/styles.xml", lambda xml: xml + b"<a/>" * 400_000, "too many cells or styles"),
    ],
)
def test_a_small_workbook_that_is_huge_inside_is_refused(book, read, part, change, message):
    with pytest.raises(ValueError, match=message):
        read(book, part, change)


def test_an_old_workbook_is_named(tmp_path):
    (path := tmp_path / "old.xls").write_bytes(b"\xd0\xcf\x11\xe0" + bytes(500))
    with pytest.raises(ValueError, match=r"an \.xls workbook.* save it as CSV or \.xlsx"):
        lipopt.Optimizer(SPACE, history=path)
