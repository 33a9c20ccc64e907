"""Batches on a sheet: `ask -o`, `tell --from`, `correct --from` and `export -o`."""

import csv
import io
import json
import re
from pathlib import Path

import openpyxl
import pytest

import lipopt

STUDY = "--param heat=20:80 --param salt=sea,=rock --objective yield:max --seed 0"
YIELDS = ["61.5", "0.125", "failed: spilt", "-7"]


def rows_of(path):
    return list(csv.reader(io.StringIO(Path(path).read_text(encoding="utf-8-sig"))))


def text_of(rows, separator=","):
    csv.writer(file := io.StringIO(), delimiter=separator, lineterminator="\n").writerows(rows)
    return file.getvalue()


def save(rows, path="batch.csv"):
    Path(path).write_text(text_of(rows), encoding="utf-8")
    return path


def changed(rows, row, column, cell):
    copy = [list(one) for one in rows]
    copy[row][rows[0].index(column)] = cell
    return copy


def results(journal="lab.jsonl"):
    return [(t.x, t.state, t.value, t.error, t.outputs) for t in lipopt.load(journal).trials]


@pytest.fixture
def blank(command):
    command("init", "lab.jsonl", *STUDY.split())
    assert command("ask", "lab.jsonl", "-n", 4, "-o", "batch.csv").returncode == 0
    return rows_of("batch.csv")


@pytest.fixture
def filled(blank):
    rows = changed(blank, 1, "heat", "42.3")
    for number, cell in enumerate(YIELDS, 1):
        rows = changed(rows, number, "yield", cell)
    return rows


@pytest.fixture
def expected(blank):
    xs = [trial.x for trial in lipopt.load("lab.jsonl").trials]
    return [
        (xs[0] | {"heat": 42.3}, "complete", 61.5, None, {}),
        (xs[1], "complete", 0.125, None, {}),
        (xs[2], "failed", None, "spilt", {}),
        (xs[3], "complete", -7, None, {}),
    ]


def in_german(rows):
    return [[cell.replace(".", ",") for cell in row] for row in rows]


VARIANTS = {
    "clean": text_of,
    "sorted": lambda rows: text_of([rows[0], *rows[:0:-1]]),
    "columns moved": lambda rows: text_of([row[::-1] for row in rows]),
    "notes": lambda rows: text_of([["day", *row, "a, b\nc"] for row in rows]),
    "semicolons": lambda rows: text_of(in_german(rows), ";"),
    "quoted commas": lambda rows: text_of(in_german(rows)),
    "UTF-16": lambda rows: text_of(rows, "\t").encode("utf-16"),
    "Windows": lambda rows: f"Größe\n\n{text_of(rows)},,\n".replace("\n", "\r\n").encode("cp1252"),
    "units": lambda rows: text_of([rows[0], ["", "°C", "", "%", ""], *rows[1:]]),
    "units in names": lambda rows: text_of(rows).replace("yield", "Yield [%]"),
    "total": lambda rows: text_of([*rows, ["mean", "50", "", "18.2", ""]]),
    "pasted twice": lambda rows: text_of(rows + rows),
    "no tickets": lambda rows: text_of([row[:-1] for row in rows]),
    "no ids": lambda rows: text_of([rows[0], *(["", *row[1:]] for row in rows[1:])]),
    "ids as decimals": lambda rows: re.sub(r"\n(\d)", r"\n\1.00", text_of(rows)),
    "apostrophes gone": lambda rows: text_of(rows).replace("'", ""),
    "full width": lambda rows: text_of(rows).replace("61.5", "\uff16\uff11\uff0e\uff15"),
    "capitals": lambda rows: text_of(rows).upper().replace("SPILT", "spilt"),
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_each_ordinary_variant_gives_the_same_journal(command, filled, expected, variant):
    data = VARIANTS[variant](filled)
    Path("batch.csv").write_bytes(data if isinstance(data, bytes) else data.encode())
    assert command("tell", "lab.jsonl", "--from", "batch.csv").returncode == 0
    assert results() == expected
    once = Path("lab.jsonl").read_bytes()
    assert "no new results" in command("tell", "lab.jsonl", "--from", "batch.csv").stdout
    assert Path("lab.jsonl").read_bytes() == once


@pytest.mark.parametrize(
    ("row", "column", "cell", "message"),
    [
        (4, "yield", "7 mg", "line 5, column 'yield': '7 mg' is not a number"),
        (4, "yield", "61%", "line 5, .* no percent sign"),
        (4, "heat", "hot", "line 5, column 'heat'"),
        (4, "heat", "1e999", "line 5, parameter 'heat' must be finite"),
        (4, "salt", "table", "line 5, column 'salt': 'table' is not one of"),
        (4, "id", "1", "line 5 has the id 1 and the ticket of trial 3"),
        (4, "id", "3a", "line 5, '3a' is not a trial's id"),
        (4, "ticket", "bcdfgh", "line 5 is from another study"),
        (0, "yield", "mass", "no column for 'yield'.* another study"),
    ],
)
def test_one_bad_cell_keeps_the_whole_sheet_out(command, filled, row, column, cell, message):
    before = Path("lab.jsonl").read_bytes()
    done = command("tell", "lab.jsonl", "--from", save(changed(filled, row, column, cell)))
    assert (done.returncode, done.stdout) == (2, "")
    assert re.fullmatch(f"lipopt: error: the sheet batch.csv: .*{message}.*\n", done.stderr)
    assert Path("lab.jsonl").read_bytes() == before


def test_a_sheet_of_another_study_is_refused_even_with_the_same_seed(command, filled):
    command("init", "twin.jsonl", *STUDY.split())
    command("ask", "twin.jsonl", "-n", 4)
    assert results("twin.jsonl") == results()
    assert "another study" in command("tell", "twin.jsonl", "--from", save(filled)).stderr
    command("init", "other.jsonl", *STUDY.replace("0:80", "0:800").split())
    command("ask", "other.jsonl", "-n", 4)
    unmarked = save([row[:-1] for row in filled])
    assert "another study" in command("tell", "other.jsonl", "--from", unmarked).stderr
    assert lipopt.load("twin.jsonl").nfev == lipopt.load("other.jsonl").nfev == 0


def test_a_half_filled_sheet_is_told_as_it_fills(command, blank, filled, expected):
    done = command("tell", "lab.jsonl", "--from", save(filled[:3] + blank[3:]))
    assert "Still open: trials 2, 3." in done.stdout
    done = command("tell", "lab.jsonl", "--from", save(filled))
    assert "Recorded before: trials 0, 1." in done.stdout
    assert results() == expected


def test_a_changed_result_needs_correct_and_an_old_sheet_does_not_undo_that(command, filled):
    command("tell", "lab.jsonl", "--from", save(filled))
    mended = save(changed(changed(filled, 2, "yield", "12.5"), 1, "heat", "43"), "mended.csv")
    refused = command("tell", "lab.jsonl", "--from", mended).stderr
    assert re.search("line 2 differs .* lipopt correct lab.jsonl --from mended.csv", refused)
    assert command("correct", "lab.jsonl", "--from", mended).returncode == 0
    command("correct", "lab.jsonl", 3, "--withdraw")
    assert "left so: trials 0, 1, 3" in command("tell", "lab.jsonl", "--from", "batch.csv").stdout
    assert [value for _, _, value, _, _ in results()] == [61.5, 12.5, None, None]
    assert results()[0][0]["heat"] == 43


def test_a_row_with_no_id_is_a_further_experiment(command, filled, expected):
    repeat = ["", *filled[1][1:-1], ""]
    for rows in (filled, [*filled, repeat], [filled[0], repeat, *filled[1:]]):
        assert command("tell", "lab.jsonl", "--from", save(rows)).returncode == 0
    assert results() == [*expected, expected[0]]
    numbered = save([*filled, ["5", *repeat[1:]]])
    assert "leave the id empty" in command("tell", "lab.jsonl", "--from", numbered).stderr
    copied = save([*filled, changed(filled, 1, "yield", "62")[1]])
    assert "line 2 and line 6 both" in command("tell", "lab.jsonl", "--from", copied).stderr


def test_values_typed_into_an_export_are_results(command, blank):
    command("ask", "lab.jsonl", "--json")
    command("tell", "lab.jsonl", 0, 1 / 3)
    command("export", "lab.jsonl", "-o", "all.csv")
    asked, rows = results(), changed(rows_of("all.csv"), 5, "yield", "45.2")
    rows = changed(changed(rows, 2, "error", "dropped"), 1, "yield", f"{1 / 3:.9g}")
    rows = changed(rows, 5, "heat", f"{asked[4][0]['heat']:.9g}")
    assert command("tell", "lab.jsonl", "--from", save(rows, "all.csv")).returncode == 0
    assert [one[0] for one in results()] == [one[0] for one in asked]
    assert [one[2:4] for one in results()][::4] == [(1 / 3, None), (45.2, None)]
    assert [one[1] for one in results()][1:4] == ["failed", "pending", "pending"]


def test_a_row_waits_for_all_its_outputs(command):
    command("init", "lab.jsonl", *STUDY.split(), "--limit", "purity>=0.9")
    command("ask", "lab.jsonl", "-o", "batch.csv")
    rows = changed(rows_of("batch.csv"), 1, "yield", "61")
    assert "line 2 has no 'purity' yet" in command("tell", "lab.jsonl", "--from", save(rows)).stderr
    assert command("ask", "lab.jsonl", "-o", "batch.csv").returncode == 2
    command("tell", "lab.jsonl", "--from", save(changed(rows, 1, "purity", "0.95")))
    assert results()[0][1:] == ("complete", 61, None, {"yield": 61, "purity": 0.95})


def test_conditions_and_residuals_go_through_a_sheet(command):
    flags = "--param kind=a,b --param id=1:9:int:when=kind=a --least-squares"
    command("init", "lab.jsonl", *flags.split())
    command("ask", "lab.jsonl", "--fix", "kind=b", "-o", "batch.csv")
    header, row = rows_of("batch.csv")
    assert header == ["trial_id", "kind", "id", "residual_0", "ticket"]
    assert row[:4] == ["0", "b", "", ""]
    rows = [[*header, "residual_1"], ["0", "a", "", "3", row[4], "-4"]]
    assert "line 2, the point has no" in command("tell", "lab.jsonl", "--from", save(rows)).stderr
    command("tell", "lab.jsonl", "--from", save(changed(rows, 1, "id", "4")))
    assert results()[0][:3] == ({"kind": "a", "id": 4}, "complete", 25)


@pytest.mark.parametrize("action", ["ask", "export"])
def test_nothing_typed_is_written_over(command, filled, action):
    typed = Path(save([[*row, "a note"] for row in filled])).read_bytes()
    done = command(action, "lab.jsonl", "-o", "batch.csv")
    assert "first run lipopt tell lab.jsonl --from batch.csv" in done.stderr
    assert (Path("batch.csv").read_bytes(), len(results())) == (typed, 4)
    command("tell", "lab.jsonl", "--from", "batch.csv")
    assert "kept as batch.1.csv" in command(action, "lab.jsonl", "-o", "batch.csv").stderr
    assert Path("batch.1.csv").read_bytes() == typed != Path("batch.csv").read_bytes()


@pytest.mark.parametrize("name", ["all.csv", "all.xlsx"])
def test_an_export_replaces_an_earlier_one_in_silence(command, blank, name):
    for number in range(3):
        done = command("export", "lab.jsonl", "-o", name)
        assert (done.returncode, done.stderr) == (0, "")
        command("tell", "lab.jsonl", number, 5)
    assert {path.name for path in Path().iterdir()} == {"lab.jsonl", "batch.csv", name}


def test_open_trials_stay_on_a_sheet_that_is_written_again(command, blank, filled):
    command("tell", "lab.jsonl", "--from", save(filled[:4] + blank[4:]))
    done = command("ask", "lab.jsonl", "-n", 2, "-o", "batch.csv", "--json")
    assert [trial["id"] for trial in json.loads(done.stdout)["trials"]] == [4, 5]
    assert [row[0] for row in rows_of("batch.csv")] == ["id", "3", "4", "5"]
    command("ask", "lab.jsonl", "-o", "other.csv")
    assert [row[0] for row in rows_of("other.csv")] == ["id", "6"]


def test_text_stays_text_in_a_workbook(command):
    command("init", "lab.jsonl", "--param", "@kind==1+1,007,#N/A", "--param", "heat=1:1")
    command("ask", "lab.jsonl", "-n", 3, "-o", "batch.xlsx")
    command("tell", "lab.jsonl", 0, "--failed", "=A1\x1b")
    command("export", "lab.jsonl", "-o", "all.xlsx")
    for name, texts in {"batch.xlsx": set(), "all.xlsx": {r"=A1\x1b"}}.items():
        cells = [cell for row in openpyxl.load_workbook(name).active for cell in row]
        assert {cell.data_type for cell in cells} == {"s", "n"}
        assert {cell.value for cell in cells} >= {"@kind", "=1+1", "007", "#N/A", *texts}
