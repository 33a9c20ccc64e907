import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lipopt import Choice, Integer, Real
from lipopt.programs.formats import Format, Rounding
from lipopt.programs.template import LARGEST_TEMPLATE, CommandLine, TemplateFile


def filled(folder, data, x, names=None):
    (folder / "deck").write_bytes(data)
    return TemplateFile(folder / "deck", names or x).fill(x)


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
def test_all_but_the_placeholders_stays(tmp_path, encoding, newline):
    def saved(depth, line):
        return f"{depth}* Träger {{{{}} {{x:1}} {{x: 0.5}} {{y}}{newline}{line}".encode(encoding)

    template = saved("depth {depth}" + newline, "{x:8.2f}|{größe:<5}|{depth:3d}|{{x}}")
    x = {"x": 1.5, "größe": "süß"}
    assert filled(tmp_path, template, x, [*x, "depth"]) == saved("", "    1.50|süß  |   |{1.5}")


@given(st.binary().filter(lambda data: b"{" not in data))
def test_any_bytes_stay(tmp_path_factory, data):
    head = b"a title of some length\n" * 10
    assert filled(tmp_path_factory.getbasetemp(), head + data + b"{x}", {"x": 2}) == (
        head + data + b"2"
    )


def test_an_option_that_the_encoding_lacks_is_named(tmp_path):
    with pytest.raises(ValueError, match="cannot hold the character 'Ω'"):
        filled(tmp_path, b"\xe4 {x}", {"x": "Ω"})


def test_a_template_past_the_limit_is_refused(tmp_path):
    with (tmp_path / "deck").open("wb") as file:
        file.truncate(LARGEST_TEMPLATE + 1)
    with pytest.raises(ValueError, match="more than 32 MiB"):
        TemplateFile(tmp_path / "deck", ["x"])


def test_a_format_in_a_programs_own_code_stays():
    code = "x = {x}; x *= x; print(f'{x:.3f}', {y:.1f})"
    assert CommandLine([code], ["x", "y"]).fill({"x": 3, "y": 1}) == [
        "x = 3; x *= x; print(f'{x:.3f}', 1.0)"
    ]


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("--depth={d} depth={d} -O{d} --depth {d} -d {d} {x}", ["1"]),
        ("{d} {x}", ["", "1"]),
        ("-5 {d} -- {d} {x},{d}", ["-5", "", "--", "", "1,"]),
    ],
)
def test_a_parameter_that_does_not_apply_shifts_no_argument(arguments, expected):
    assert CommandLine(["run", *arguments.split()], ["x", "d"]).fill({"x": 1}) == ["run", *expected]


SPECS = st.builds("{}{}{}".format, st.just("."), st.integers(0, 20), st.sampled_from("efgE"))


@given(st.floats(-1e300, 1e300), st.lists(SPECS, min_size=1, max_size=3))
def test_a_rounded_value_is_what_every_format_writes(value, specs):
    formats = [Format("x", spec) for spec in specs]
    rounding = Rounding({"x": Real(-1e300, 1e300)}, formats)
    near = rounding({"x": value})["x"]
    assert [float(one.write(near)) for one in formats] == [near] * len(specs)
    assert abs(near - value) <= 1.01 * max(abs(float(format(value, s)) - value) for s in specs) + (
        abs(value) * 1e-15
    )
    assert rounding({"x": near}) == {"x": near}


def test_rounding_stays_within_the_bounds():
    rounding = Rounding({"x": Real(0.001, 0.996)}, [Format("x", ".2f")])
    assert [rounding({"x": x})["x"] for x in (0.001, 0.123, 0.996)] == [0.01, 0.12, 0.99]


@pytest.mark.parametrize(
    ("parameter", "spec", "message"),
    [
        (Real(0.001, 0.004), ".2f", "can write no value"),
        (Real(0, 100), "5.2f", "100.00 is too wide"),
        (Real(0, 1, step=0.25), ".1f", "would write 0.25 as 0.2"),
        (Integer(1, 2000), ".3g", "would write 1999 as 2e+03"),
        (Choice(["steel", "wood"]), ".3s", "would write steel as ste"),
        (Choice(["steel"]), ".3f", "cannot write steel"),
    ],
)
def test_a_format_that_would_change_a_value_is_refused(parameter, spec, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        Rounding({"x": parameter}, [Format("x", spec)])
