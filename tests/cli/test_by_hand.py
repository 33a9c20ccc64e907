import csv
import io
import json
import re
from pathlib import Path

import pytest

import lipopt


@pytest.fixture
def lab(command):
    flags = "--param heat=20:80 --param salt=a,=b --maximize --seed 0"
    assert command("init", "lab.jsonl", *flags.split()).returncode == 0
    return Path("lab.jsonl")


def test_a_study_by_hand_is_the_library_s_study(command, lab):
    space = {"heat": lipopt.Real(20, 80), "salt": lipopt.Choice(["a", "=b"])}
    optimizer = lipopt.Optimizer(space, direction="maximize", seed=0)
    for _ in range(8):
        trial = optimizer.ask()
        assert json.loads(command("ask", lab, "--json").stdout) == {"id": trial.id, "x": trial.x}
        value = -1e-5 * (trial.x["heat"] - 31) ** 2
        optimizer.tell(trial, value)
        assert command("tell", lab, trial.id, f"{value:.17e}").returncode == 0
    shown, result = json.loads(command("show", lab, "--json").stdout), optimizer.result()
    assert (shown["x"], shown["fun"], shown["nfev"], shown["stop"]) == (
        result.x,
        result.fun,
        8,
        None,
    )


def test_open_trials_wait_and_are_told_in_any_order(command, lab):
    asked = [command("ask", lab).stdout for _ in range(3)]
    assert "Trial 2 gave 7.5" in command("tell", lab, 2, "7.5").stdout
    assert "Trial 0 failed" in command("tell", lab, 0, "--failed", "spilt").stdout
    heat = lipopt.load(lab).trials[1].x["heat"]
    assert f"Trial 1\n  heat = {heat}\n" in asked[1]
    assert f"Trial 1 is waiting for its result\n  heat = {heat}\n" in command("show", lab).stdout
    assert [t["id"] for t in json.loads(command("show", lab, "--json").stdout)["pending"]] == [1]

    table = command("export", lab).stdout
    rows = [(r["value"], r["state"], r["error"]) for r in csv.DictReader(io.StringIO(table))]
    assert rows == [("", "failed", "spilt"), ("", "pending", ""), ("7.5", "complete", "")]


def test_an_export_starts_another_study(command, lab):
    command("ask", lab)
    command("tell", lab, 0, "3")
    assert command("export", lab, "-o", "old.csv").returncode == 0
    text = 'maximize = true\nhistory = "old.csv"\n[parameters]\nheat = "0:99"\nsalt = ["a", "=b"]'
    Path("study.toml").write_text(text)
    assert command("init", "new.jsonl", "study.toml").returncode == 0
    assert (lipopt.load("new.jsonl").x, lipopt.load("new.jsonl").fun) == (lipopt.load(lab).x, 3)


def test_commands_at_once_take_turns(start, command, lab):
    for _ in range(2):
        command("ask", lab)
    lines = [("ask", lab), ("tell", lab, 0, -1), ("ask", lab), ("tell", lab, 1, -2)]
    processes = [start(*line) for line in lines]
    assert [(p.communicate(timeout=120)[1], p.returncode) for p in processes] == [("", 0)] * 4
    trials = lipopt.load(lab).trials
    assert [trial.value for trial in trials] == [-1, -2, None, None]
    assert len({trial.x["heat"] for trial in trials}) == 4


def test_a_journal_from_python_with_bounds(command):
    lipopt.Optimizer([(0, 1), (2, 2)], journal="array.jsonl")
    assert "  x1 = 2.0\n" in command("ask", "array.jsonl").stdout
    command("tell", "array.jsonl", 0, 1)
    shown = json.loads(command("show", "array.jsonl", "--json").stdout)
    assert shown["x"] == lipopt.load("array.jsonl").x.tolist()


def test_asking_when_no_point_is_left_exits_with_1(command):
    command("init", "one.jsonl", "--param", "x=1:1")
    assert [command("ask", "one.jsonl").returncode for _ in range(2)] == [0, 1]


def test_the_report_goes_beside_the_journal(command, lab):
    assert command("report", lab).stdout == "lab.html\n"
    assert "No trial has succeeded" in Path("lab.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("init lab.jsonl --param x=0:1", "exists already"),
        ("init new.jsonl --param x=1:0", "reversed"),
        ("ask new.jsonl", "new.jsonl"),
        ("show new.jsonl", "new.jsonl"),
        ("tell lab.jsonl 0 2", "already has a result"),
        ("tell lab.jsonl 9 2", "no trial 9"),
        ("tell lab.jsonl 1", "either a VALUE or --failed"),
        ("tell lab.jsonl 1 2 --failed spilt", "either a VALUE or --failed"),
        ("tell lab.jsonl 1 2,500", "write 2500 or 2,5000"),
        ("tell lab.jsonl", "give the ID"),
        ("tell lab.jsonl 1 2 3", "give one number"),
        ("tell lab.jsonl 1 cost=3", "lacks .value."),
        ("tell lab.jsonl 1 2 --at heet=3", "not a parameter"),
        ("tell lab.jsonl 1 2 --at salt=c", "must be one of"),
        ("tell lab.jsonl 1 2 --from a.csv", "give no ID"),
        ("tell lab.jsonl --from lab.jsonl", "is a journal"),
        ("correct lab.jsonl 1 2", "use lipopt tell"),
        ("correct lab.jsonl 0", "give a VALUE"),
        ("correct lab.jsonl 0 2 --withdraw", "give a VALUE"),
        ("revise lab.jsonl", "give --param"),
        ("revise lab.jsonl --param time=1:9", "--default NAME=VALUE"),
        ("revise lab.jsonl --param salt=c,d", "cannot hold trial 0"),
        ("revise lab.jsonl --param heat=0:1:log", "a logarithmic scale"),
        ("ask lab.jsonl -n 0", "between 1 and"),
        ("ask lab.jsonl --fix heat=99", "between 20.0 and 80.0"),
        ("ask lab.jsonl -o lab.jsonl", "is a journal"),
        ("ask lab.jsonl -o no/such.xlsx", "No such file"),
        ("ask lab.jsonl -o .", "Is a directory"),
        ("init new.jsonl --param x=0:1 --history lab.jsonl", "is a journal"),
        ("tell lab.jsonl 1 --faild", "not a number"),
        ("export lab.jsonl -o ./lab.jsonl", "is a journal"),
        ("report lab.jsonl -o lab.jsonl", "is a journal"),
        ("export lab.jsonl -o no/such.csv", "No such file"),
    ],
)
def test_a_mistake_gets_one_line_and_changes_nothing(command, lab, line, message):
    for step in (("ask", lab), ("ask", lab), ("tell", lab, 0, 1)):
        command(*step)
    before = lab.read_bytes()
    done = command(*line.split())
    assert (done.returncode, done.stdout) == (2, "")
    assert re.fullmatch(f"lipopt: error: .*{message}.*\n", done.stderr)
    assert lab.read_bytes() == before
    assert not Path("new.jsonl").exists()


def test_no_output_replaces_another_journal_whatever_its_name(command, lab):
    command("init", "other.txt", "--param", "x=0:1")
    for action in ("export", "report"):
        assert "is a journal" in command(action, lab, "-o", "other.txt").stderr
    assert lipopt.load("other.txt").nfev == 0


def test_init_shows_the_study_as_it_was_understood_and_opens_the_first_points(command):
    flags = ["--param", 'solvent="1,4-dioxane",THF', "--param", "heat=20:80", "--limit", "cost<=9"]
    flags += ["--objective", "yield:max", "--x0", "heat=21.2345,solvent=THF"]
    said = command("init", "lab.jsonl", *flags).stdout
    assert "maximizes yield with cost at most 9" in said
    assert 'solvent: one of "1,4-dioxane", "THF"' in said
    assert "Trial 0\n  solvent = THF\n  heat = 21.2345\n" in said
    command("ask", "lab.jsonl", "-o", "first.csv", "--fix", "solvent=1,4-dioxane")
    assert lipopt.load("lab.jsonl").trials[1].x["solvent"] == "1,4-dioxane"


def test_a_failed_init_leaves_nothing(command, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    assert command("init", "new.jsonl", "--param", "x=0:1").returncode == 1
    assert not list(Path().iterdir())


@pytest.mark.parametrize(
    ("typed", "value"), [("33,5", 33.5), ("-0,125", -0.125), ("1.234", 1.234), ("1.234,5", 1234.5)]
)
def test_a_decimal_comma_is_read(command, lab, typed, value):
    command("ask", lab)
    assert command("tell", lab, 0, typed, "--at", "heat=42,3,salt==b").returncode == 0
    (trial,) = lipopt.load(lab).trials
    assert (trial.value, trial.x) == (value, {"heat": 42.3, "salt": "=b"})


def test_a_correction_changes_only_what_it_names(command):
    flags = "--param heat=20:80 --objective yield:max --limit purity>=0.9"
    command("init", "lab.jsonl", *flags.split())
    command("ask", "lab.jsonl", "-n", 2)

    def after(*words):
        assert command(words[0], "lab.jsonl", 0, *words[1:]).returncode == 0
        trial = lipopt.load("lab.jsonl").trials[0]
        return trial.state, trial.x["heat"], *trial.outputs.values()

    assert "give yield=NUMBER purity=NUMBER" in command("tell", "lab.jsonl", 0, 61).stderr
    assert after("tell", "Yield=61", "purity=0,8", "--at", "heat=40") == ("complete", 40, 61, 0.8)
    assert after("correct", "purity=0.95") == ("complete", 40, 61, 0.95)
    assert after("correct", "16") == ("complete", 40, 16, 0.95)
    assert after("correct", "--at", "heat=41") == ("complete", 41, 16, 0.95)
    assert after("correct", "--failed", "wrong flask") == ("failed", 41)
    assert after("correct", "--at", "heat=42") == ("failed", 42)
    assert after("correct", "--withdraw") == ("withdrawn", 42)
    assert after("correct", "5", "purity=1") == ("complete", 42, 5, 1)
    assert after("correct", "none") == ("withdrawn", 42)
    assert lipopt.load("lab.jsonl").trials[1].state == "pending"


def test_residuals_are_told_one_after_another(command):
    command("init", "fit.jsonl", "--param", "k=0:1", "--least-squares")
    command("ask", "fit.jsonl")
    assert "sum of squares of 25" in command("tell", "fit.jsonl", 0, 3, -4).stdout
    command("correct", "fit.jsonl", 0, "--at", "k=0.25")
    assert lipopt.load("fit.jsonl").trials[0].residuals.tolist() == [3, -4]


def test_revise_changes_only_the_parameters_that_it_names(command, lab):
    command("ask", lab, "--fix", "heat=25")
    command("tell", lab, 0, 1)
    flags = "--param heat=30:99 --param time=1:9:int --default time=2"
    assert "never the answer: trial 0" in command("revise", lab, *flags.split()).stdout
    space = {"heat": lipopt.Real(30, 99), "salt": lipopt.Choice(["a", "=b"])}
    space["time"] = lipopt.Integer(1, 9)
    (trial,) = lipopt.Optimizer(space, direction="maximize", journal=lab).result().trials
    assert (trial.x["heat"], trial.x["time"], trial.value) == (25, 2, 1)


def test_a_list_of_bounds_is_fixed_moved_and_revised_by_its_numbers(command):
    lipopt.Optimizer([(0, 1), (0, 1)], journal="array.jsonl")
    command("ask", "array.jsonl", "--fix", "x1=0.25")
    command("tell", "array.jsonl", 0, 1, "--at", "x0=1.5")
    assert "list of bounds" in command("revise", "array.jsonl", "--param", "x0=0:2:int").stderr
    command("revise", "array.jsonl", "--param", "x0=0:2")
    assert lipopt.load("array.jsonl").x.tolist() == [1.5, 0.25]


def test_settings_have_the_digits_that_a_person_can_use(command):
    ranges = {"heat": "20:80", "share": "0:1", "rate": "1e-6:1:log", "rpm": "100:9000"}
    command("init", "lab.jsonl", *(f"--param={name}={text}" for name, text in ranges.items()))
    said = command("ask", "lab.jsonl", "-n", 12).stdout
    for x in (trial.x for trial in lipopt.load("lab.jsonl").trials):
        usable = round(x["heat"], 1), round(x["share"], 3), float(f"{x['rate']:.3g}")
        assert (*usable, round(x["rpm"], -1)) == tuple(x.values())
        assert f"  rate = {x['rate']}\n" in said


@pytest.mark.parametrize(("factor", "total", "long"), [(1, 1, 0), (1, 0.7654321, 1), (1.7, 1, 1)])
def test_rounding_keeps_an_equality_with_one_longer_number(command, factor, total, long):
    flags = f"--param a=0:1 --param b=0:1 --param c=0:1 --constraint a+b+{factor}*c={total}"
    command("init", "mix.jsonl", *flags.split(), "--seed", 0)
    assert command("ask", "mix.jsonl", "-n", 6).returncode == 0
    for a, b, c in (trial.x.values() for trial in lipopt.load("mix.jsonl").trials):
        assert a + b + factor * c == pytest.approx(total, abs=1e-11)
        assert sum(round(value, 3) != value for value in (a, b, c)) <= long


def test_a_batch_is_cut_short_when_no_point_is_left(command):
    command("init", "few.jsonl", "--param", "x=1:3:int")
    done = command("ask", "few.jsonl", "-n", 5, "--json")
    assert sorted(one["x"]["x"] for one in json.loads(done.stdout)["trials"]) == [1, 2, 3]
    assert "only trials 0 to 2" in done.stderr


def test_escape_codes_do_not_reach_a_terminal(command, lab, monkeypatch):
    command("ask", lab)
    command("tell", lab, 0, "--failed", "\x1b[2Jgone")
    assert "\x1b[2Jgone" in command("export", lab).stdout
    monkeypatch.setattr("sys.stdout.isatty", lambda: True)
    assert r"\x1b[2Jgone" in command("export", lab).stdout


def test_too_many_parameters_are_refused_before_any_work(command):
    done = command("init", "new.jsonl", *(f"--param=p{n}=0:1" for n in range(1001)))
    assert "can have 1,000 parameters, not 1,001" in done.stderr
    assert not Path("new.jsonl").exists()
