import inspect
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lipopt import Choice, Integer, Real
from lipopt.cli import app, study_file
from lipopt.cli.plan import Plan

TEXT = """\
command = ["./simulate", "--size", 3, "{x}"]  # für später
budget = 60
maximize = true
journal = "run.jsonl"

[parameters]
x = { low = -5, high = 5 }
lr = "1e-5:1:log"
kind = ["crème", "b", true]
size = { options = [250, 500] }

[parameters.n]
low = 1
high = 9
int = true
"""
EXPECTED = Plan(
    command=["./simulate", "--size", "3", "{x}"],
    folder=Path("lab"),
    options={"budget": 60, "maximize": True, "journal": Path("lab/run.jsonl")},
    parameters={
        "x": Real(-5, 5),
        "lr": Real(1e-5, 1, log=True),
        "kind": Choice(["crème", "b", True]),
        "size": Choice([250, 500]),
        "n": Integer(1, 9),
    },
)


def gather(data, param=None, **flags):
    path = Path("lab/study.toml")
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(data.encode() if isinstance(data, str) else data)
    return Plan.gather(path, param, **flags)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_a_file_as_editors_save_it(encoding, newline):
    assert gather(TEXT.replace("\n", newline).encode(encoding)) == EXPECTED


def test_flags_replace_keys_and_start_from_the_current_folder():
    flags = {"maximize": False, "journal": Path("other.jsonl")}
    parameters = EXPECTED.parameters | {"x": Real(0, 1)}
    expected = Plan(parameters=parameters, command=["./other"], options=EXPECTED.options | flags)
    assert gather(TEXT, ["x=0:1"], budget=None, command=["./other"], **flags) == expected


def test_a_command_as_text_is_split_like_a_shell_would():
    assert gather("command = \"./a 'b c' {x}\"", ["x=0:1"]).command == ["./a", "b c", "{x}"]


def test_each_flag_of_run_has_its_key():
    (run,) = (
        entry.callback for entry in app.registered_commands if entry.callback.__name__ == "run"
    )
    flags = set(inspect.signature(run).parameters) - {"context", "study", "param", "json"}
    assert flags | {"command", "parameters", "minimize"} == set(study_file._KEYS)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("budgte = 3", "unknown key 'budgte': did you mean 'budget'"),
        ("Workers = 3", "did you mean 'workers'"),
        ("max-time = 3", "did you mean 'max_time'"),
        ("[params]", "did you mean 'parameters'"),
        ("minimize = true\nmaximize = true", "contradict"),
        ("zzz = 1", "the keys are command, "),
        ("[parameters.x]\nlow = 0\nhihg = 1", "parameter 'x': unknown key 'hihg'.*'high'"),
        ("parameters.x = { min = 0 }", "did you mean 'low'"),
        ("parameters.x = { low = 0 }", "high is missing"),
        ("parameters.x = { options = [1], log = true }", "no log"),
        ("parameters.x = [-5, 5]", "range or a choice"),
        ("parameters.x = [1, 9, 'int']", "range or a choice"),
        ("parameters.x = [2026-01-01]", "in quotes"),
        ("parameters.x = [inf]", "in quotes"),
        ('parameters.x = ["a\\u0000"]', "NUL"),
        ("[parameters]\nbudget = 3", "goes above"),
        ("[parameters.x]\nbudget = 3", "goes above"),
        ("budget = '3'", "budget must be a number, not '3'"),
        ("budget = true", "budget must be a number"),
        ("maximize = 'false'", "true or false"),
        ("command = './a {x} | tail -1'", "no shell"),
        ("command = ['./a', 1.10]", "in quotes"),
        ("seed = 1\nmethod = auto", "line 2.*method = auto"),
        ('pattern = "loss=(\\S+)"', "single quotes"),
        pytest.param("a = " + "[" * 5000, "not valid TOML", id="deep"),
        pytest.param("#" * 2**21, "at most 1 MiB", id="large"),
        (TEXT.encode("cp1252"), "line 1 is not UTF-8"),
        (b"a\0=\0001\0", "not UTF-8"),
    ],
)
def test_mistakes_are_named(text, message):
    with pytest.raises(ValueError, match=f"study.toml: .*{message}"):
        gather(text)


VALUES = st.recursive(
    st.sampled_from(["1", "-0.5", "nan", "true", "'0:1'", "'a,b'", "''", "1979-05-27"]),
    lambda inner: (
        st.lists(inner, max_size=3).map(lambda items: f"[{', '.join(items)}]")
        | st.dictionaries(st.sampled_from(["low", "high", "int", "options", "x"]), inner).map(
            lambda table: "{" + ", ".join(f"{k} = {v}" for k, v in table.items()) + "}"
        )
    ),
)


@given(key=st.sampled_from([*study_file._KEYS, "parameters.x"]), value=VALUES)
def test_any_value_is_read_or_refused_by_name(key, value):
    try:
        study = gather(f"{key} = {value}", ["y=0:1"])
    except ValueError as error:
        assert "study.toml: " in str(error)
    else:
        assert all(isinstance(p, Real | Integer | Choice) for p in study.parameters.values())
