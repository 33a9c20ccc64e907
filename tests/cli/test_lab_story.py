"""A campaign from its first sheet to its export, and crashes on the way."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest

import lipopt


def measure(heat, solvent):
    """The best yield, 90, lies beyond the first bounds."""
    return round(90 - ((heat - 95) / 10) ** 2 - 20 * (solvent != "1,4-dioxane"), 2)


def fill(name, rows, settings=()):
    """Return the trials' results by id. The yield is a formula, as on a real sheet."""
    book = openpyxl.load_workbook(name)
    sheet, measured = book.active, {}
    column = {cell.value: cell.column for cell in sheet[1]}
    for row, setting, value in settings:
        sheet.cell(row, column[setting], value)
    for row in rows:
        number, heat, solvent = (
            sheet.cell(row, column[n]).value for n in ("id", "heat", "solvent")
        )
        measured[number] = measure(heat, solvent)
        sheet.cell(row, column["yield"], f"={2 * measured[number]}/2")
        sheet.cell(row, column["purity"], 0.95)
        sheet.cell(row, column["ticket"] + 1, "looks cloudy")
    sheet.cell(1, column["ticket"] + 1, "notes")
    book.save(name)
    return measured


@pytest.fixture
def libreoffice(tmp_path):
    if not shutil.which("soffice") and os.environ.get("CI") != "true":
        pytest.skip("LibreOffice is not on PATH")

    def save(name, form):
        profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
        command = [
            "soffice",
            profile,
            "--headless",
            "--convert-to",
            form,
            "--outdir",
            "saved",
            name,
        ]
        german = os.environ | {"LC_ALL": "de_DE.UTF-8"}
        subprocess.run(command, env=german, check=True, capture_output=True, timeout=300)
        return Path("saved", name).with_suffix("." + form.partition(":")[0])

    return save


def test_a_campaign_with_the_installed_command(installed, libreoffice):
    def lipopt_(*arguments):
        done = installed(arguments[0], "lab.jsonl", *arguments[1:])
        assert done.returncode == 0, done.stderr
        return done.stdout

    space = ["--param", "heat=20:80", "--param", 'solvent="1,4-dioxane",THF']
    lipopt_("init", *space, "--objective", "yield:max", "--limit", "purity>=0.9", "--seed", 0)
    lipopt_("ask", "-n", 4, "-o", "batch.xlsx")
    expected = fill("batch.xlsx", [2, 3, 4], [(2, "heat", 42.3)])
    assert "Still open: trial 3." in lipopt_("tell", "--from", libreoffice("batch.xlsx", "xlsx"))
    lipopt_("tell", 3, "yield=555,5", "purity=0,99")
    lipopt_("correct", 3, "yield=55,5")
    lipopt_("revise", "--param", "heat=20:120", "--param", "rpm=100:900", "--default", "rpm=300")

    lipopt_("ask", "-n", 3, "-o", "oven.xlsx", "--fix", "heat=95")
    expected |= {3: 55.5} | fill("oven.xlsx", [2, 3, 4])
    text = libreoffice("oven.xlsx", "csv:Text - txt - csv (StarCalc):59,34,1")
    assert ";0,95;" in text.read_text(encoding="cp1252")
    lipopt_("tell", "--from", text)

    lipopt_("export", "-o", "all.xlsx")
    rows = list(openpyxl.load_workbook("all.xlsx").active.values)
    table = [dict(zip(rows[0], row, strict=True)) for row in rows[1:]]
    assert {row["id"]: row["yield"] for row in table} == expected
    assert (table[0]["heat"], table[0]["rpm"], table[6]["heat"]) == (42.3, 300, 95)
    best = json.loads(lipopt_("show", "--json"))
    assert (best["fun"], best["x"]["heat"], best["pending"]) == (90, 95, [])


# Runs the command in forks that get SIGKILL at each step that touches the journal, and keeps
# what each leaves behind.
KILLER = """
import os, shutil, signal, sys
import lipopt.cli.by_hand, lipopt.cli.telling
from lipopt.cli import main

def die_at(left):
    def count(frame, event, called):
        nonlocal left
        steps = ("write", "fsync", "truncate", "flock", "open", "replace")
        if event in ("c_call", "c_return") and called.__name__ in steps:
            if "journal" in frame.f_globals["__name__"] and (left := left - 1) < 0:
                os.kill(os.getpid(), signal.SIGKILL)
    sys.setprofile(count)

main(["tell", "--help"])
for moment in range(200):
    shutil.copy("before.jsonl", "lab.jsonl")
    if not (child := os.fork()):
        die_at(moment)
        os._exit(main(sys.argv[1:]))
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    if status != -signal.SIGKILL:
        sys.exit(status)
    shutil.copy("lab.jsonl", f"killed-{moment}.jsonl")
sys.exit("it never ended")
"""


def state(journal):
    result = lipopt.load(journal)
    return repr([result._space.parameters, [(t.x, t.state, t.value) for t in result.trials]])


@pytest.mark.skipif(sys.platform == "win32", reason="needs fork")
@pytest.mark.parametrize(
    "line",
    [
        "tell lab.jsonl --from batch.csv",
        "correct lab.jsonl 0 7 --at heat=33",
        "revise lab.jsonl --param heat=0:99 --param time=1:9 --default time=2",
    ],
)
def test_a_kill_at_any_moment_leaves_the_study_as_before_or_after(command, line):
    command("init", "lab.jsonl", "--param", "heat=20:80")
    command("ask", "lab.jsonl", "-n", 3)
    command("tell", "lab.jsonl", 0, 1)
    Path("batch.csv").write_text("id,heat,value\n1,,2\n2,,3\n,44,4\n")
    shutil.copy("lab.jsonl", "before.jsonl")
    subprocess.run([sys.executable, "-c", KILLER, *line.split()], check=True, timeout=300)
    before, after = state("before.jsonl"), state("lab.jsonl")
    assert before != after
    assert {state(path) for path in Path().glob("killed-*")} == {before, after}

    # A kill within the one write can leave any part of it.
    whole, start = Path("lab.jsonl").read_bytes(), Path("before.jsonl").stat().st_size
    for end in range(start, len(whole)):
        Path("lab.jsonl").write_bytes(whole[:end])
        assert state("lab.jsonl") == (before if end < len(whole) - 1 else after)
    Path("lab.jsonl").write_bytes(whole[:-9])
    assert command(*line.split()).returncode == 0
    assert state("lab.jsonl") == after
