import pytest
from hypothesis import given
from hypothesis import strategies as st

from lipopt import Choice, Integer, Real
from lipopt.cli.parameters import read_flags, read_short_form
from lipopt.programs.template import CommandLine


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-5:5", Real(-5, 5)),
        ("1e-5:1:log", Real(1e-5, 1, log=True)),
        ("1:9:int", Integer(1, 9)),
        ("1:1e3:log:int", Integer(1, 1000, log=True)),
        (" 0 : 1 : step=0.25", Real(0, 1, step=0.25)),
        ("0:9007199254740993:int", Integer(0, 2**53 + 1)),
        ("a, b c", Choice(["a", "b c"])),
        ("4:3,16:9", Choice(["4:3", "16:9"])),
        ("250,0.5", Choice([250, 0.5])),
        ("007,1e3", Choice(["007", "1e3"])),
        ("1,inf", Choice(["1", "inf"])),
        ("--level=1,--fast", Choice(["--level=1", "--fast"])),
    ],
)
def test_short_forms(text, expected):
    assert read_flags([f"x={text}"]) == {"x": expected}


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["x"], "NAME=LOW:HIGH"),
        (["=0:1"], "NAME=LOW:HIGH"),
        (["x=1-9"], "x=1-9: write a range as LOW:HIGH"),
        (["x=0:"], "'' is not a number"),
        (["x=a:b"], "'a' is not a number"),
        (["x=0:1:lg"], "'lg' is not int, log, step=S"),
        (["x=0,5:1,5"], "decimal points"),
        (["x=1:9,int"], "no commas"),
        (["x=a,,b"], "empty"),
        (["x=0:1", "x=0:2"], "x is given twice"),
    ],
)
def test_mistakes_are_named(flags, message):
    with pytest.raises(ValueError, match=message):
        read_flags(flags)


@given(st.floats(allow_nan=False), st.floats(allow_nan=False))
def test_bounds_keep_every_digit(low, high):
    assert read_short_form(f"{low}:{high}") == Real(low, high)


@given(st.lists(st.text("0123456789.e+-nafi", min_size=1, max_size=4), min_size=2, max_size=4))
def test_the_program_gets_each_option_as_it_was_typed(options):
    template = CommandLine(["{x}"], ["x"])
    read = read_short_form(",".join(options)).options
    assert [template.fill({"x": option})[0] for option in read] == options


@given(st.text() | st.sampled_from(["{b}", "{a}", r"\1", "$(ls); *"]))
def test_a_value_stays_one_argument(value):
    template = CommandLine(["run", "{a}", "--b={b}/{a}"], ["a", "b"])
    assert template.fill({"a": value, "b": True}) == ["run", value, f"--b=true/{value}"]


def test_other_braces_are_left_alone():
    arguments = ["awk", "{print $1}", "{}", "{{", "{axb}", '{"k": {a.b}}']
    assert CommandLine(arguments, ["a.b"]).fill({"a.b": 0.5}) == [*arguments[:-1], '{"k": 0.5}']
