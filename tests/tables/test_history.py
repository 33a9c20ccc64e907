import math
import os

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lipopt
from lipopt import Choice, Integer, Real
from lipopt.tables import text
from lipopt.tables.numerals import Numerals

SPACE = {"rate": Real(0, 1), "größe": Integer(1, 5000), "kind": Choice(["rbf", "café", None])}
CLEAN = "rate,größe,kind,value\n0.125,3,rbf,1.5\n0.5,1200,café,-2.25\n0.0625,7,None,1234.5\n"
EXPECTED = [
    ({"rate": 0.125, "größe": 3, "kind": "rbf"}, 1.5),
    ({"rate": 0.5, "größe": 1200, "kind": "café"}, -2.25),
    ({"rate": 0.0625, "größe": 7, "kind": None}, 1234.5),
]
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def read(content, space=SPACE):
        path = tmp_path / "history.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        result = lipopt.Optimizer(space, method="random", history=path).result()
        return [(trial.x, trial.value) for trial in result.trials]

    return read


def test_earlier_results_keep_their_sign_and_are_not_evaluated_again():
    seen = []
    result = lipopt.minimize(
        lambda x: seen.append(x[0]) or x[0] ** 2 + 1, [(-5, 5)], budget=8, history=[(3, 10)], x0=[3]
    )
    assert (result.trials[0].value, result.trials[0].step) == (10, "added")
    assert len(seen) == result.nfev == 8 and 3 not in seen
    assert 1 <= result.fun <= 10


@pytest.mark.parametrize("run", [lipopt.minimize, lipopt.maximize])
def test_an_earlier_result_can_be_the_best(run):
    history = zip(np.array([[0.25], [0.75]]), [-9, 9], strict=True)
    result = run(sum, [(0, 1)], budget=3, history=history)
    assert (result.x[0], result.fun) == ((0.25, -9) if run is lipopt.minimize else (0.75, 9))


def test_earlier_results_guide_the_search():
    history = [([x], abs(x - 0.31)) for x in np.linspace(0, 1, 21)]
    options = {"method": "lipo", "lipschitz": 1.1, "history": history}
    assert lipopt.Optimizer([(0, 1)], **options).ask().x == pytest.approx(0.31, abs=0.03)


def test_a_broken_objective_is_noticed_in_spite_of_earlier_results():
    with pytest.raises(lipopt.ObjectiveError, match="all 10 trials failed"):
        lipopt.minimize(lambda x: None, [(0, 1)], budget=50, history=[(0.5, 1)])


@pytest.mark.parametrize(
    ("history", "kind", "message"),
    [
        ([(0.5, 1), (math.inf, 1)], ValueError, r"history\[1\]: .* must be finite"),
        ([(0.5, "1")], TypeError, r"history\[0\]: a value must be one number"),
        ([0.5, 1], TypeError, r"history\[0\] must be a pair"),
        ({0.5: 1}, TypeError, "pairs, a DataFrame or"),
        ("no-such-file.csv", FileNotFoundError, "no-such-file"),
    ],
)
def test_bad_pairs_are_refused(history, kind, message):
    with pytest.raises(kind, match=message):
        lipopt.minimize(pytest.fail, [(0, 1)], budget=1, history=history)


FORMS = {
    "clean": CLEAN,
    **{
        encoding: CLEAN.encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "decimal commas": GERMAN,
    "decimal commas and tabs": GERMAN.replace(";", "\t").encode("utf-16"),
    "quoted decimal commas": '"' + GERMAN.replace(";", '","').replace("\n", '"\n"')[:-1],
    "thousands": CLEAN.replace("1200", '"1,200"').replace("1234.5", '"1,234.5"'),
    "german thousands": GERMAN.replace("1200", "1.200").replace("1234,5", "1.234,5"),
    "french thousands": GERMAN.replace("1200", "1\u202f200").replace("-", "\u2212"),
    "case and spaces": CLEAN.upper().replace(",", " , "),
    "decomposed": CLEAN.replace("é", "e\u0301").replace("ö", "o\u0308"),
    "title": 'sep=;\nRuns, "May; rate\n\n;;;\n' + GERMAN,
    "empty rows": "\n" + CLEAN.replace("\n", "\n\n,,,\n  \n"),
    "other columns": "\n".join(f"i,{line},a note," for line in CLEAN.splitlines()),
    "reversed": "\n".join(",".join(line.split(",")[::-1]) for line in CLEAN.splitlines()),
    "joined": CLEAN.replace("\n0.5,", "\n\ufeffrate,größe,kind,value\n0.5,"),
    "savetxt": "# " + CLEAN.replace(",3,", ",3.000e+00,").replace("None", ""),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_file_as_people_save_it_reads_as_a_clean_one(read, form):
    assert read(FORMS[form]) == EXPECTED


@pytest.mark.parametrize("cell", ["", "NaN", "n/a", "#DIV/0!", "-inf", "failed"])
def test_a_missing_value_is_a_failure(read, cell):
    assert [value for _, value in read(CLEAN.replace("-2.25", cell))] == [1.5, None, 1234.5]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "the file is empty"),
        (CLEAN.replace("value", "loss"), "no column for 'value': line 1 has .*'loss'"),
        (CLEAN.replace("value", "value,Value"), "line 1 has more than one column 'value'"),
        (CLEAN.replace("1.5", "1,5"), "line 2 has 5 cells and the header 4: quote"),
        (CLEAN.replace(",1.5", ""), "line 2 has 3 cells"),
        (CLEAN.replace("0.5", "50%"), "line 3, column 'rate': '50%' is not a number"),
        (CLEAN.replace("1200", "1_200"), "line 3, column 'größe': '1_200' is not a number"),
        ("title\n\n" + CLEAN.replace("0.5", "1e999"), "line 5, parameter 'rate' must be finite"),
        (CLEAN.replace("rbf", "poly"), "line 2, column 'kind': 'poly' is not one of"),
        (CLEAN.replace("value", "value,note").replace("1.5", '1.5,"oops'), "line 2 .* open quote"),
        ('rate,größe,kind,value\n1,3,rbf,"1,500"', "line 2, .* '1,500' is ambiguous"),
        ("rate\tgröße\tkind\tvalue\n1\t3\trbf\t1,500", "line 2, .* '1,500' is ambiguous"),
        (GERMAN.replace("1234,5", "1.234"), "line 4, .* '1.234' is ambiguous"),
        (CLEAN.encode() + b"\x81", "line 5 is not text"),
        (b"PK\x03\x04", "save it as CSV"),
        pytest.param(CLEAN + "1" * 2**21, "line 5 is longer than 1,048,576", id="long line"),
        pytest.param("\n" * 2_000_001, "more than 2,000,000 lines", id="many lines"),
        pytest.param("a," * 20_001, "line 1 has more than 20,000 columns", id="many columns"),
    ],
)
def test_a_bad_file_is_refused_with_the_cause_and_the_line(read, content, message):
    with pytest.raises(ValueError, match=f"history.csv: .*{message}"):
        read(content)


def test_a_huge_file_is_refused_unread(tmp_path):
    path = tmp_path / "huge.csv"
    path.touch()
    os.truncate(path, text.MAX_FILE_BYTES + 1)
    with pytest.raises(ValueError, match="larger than 256 MiB"):
        lipopt.Optimizer(SPACE, history=path)


def test_names_and_options_that_differ_only_in_case_stay_apart(read):
    space = {"C": Real(0, 1), "c": Choice(["ab", "AB", 0.5])}
    assert read("c;C;VALUE\nAB;1;2\n0,5;0;3", space) == [
        ({"C": 1, "c": "AB"}, 2),
        ({"C": 0, "c": 0.5}, 3),
    ]
    with pytest.raises(ValueError, match="'Ab' is ambiguous"):
        read("c,C,value\nAb,1,2", space)


@pytest.mark.parametrize("cell", ["0.666666666666667", "0.666666667", "6.66667E-01"])
def test_a_bound_that_a_spreadsheet_rounded_outwards_is_that_bound(read, cell):
    rows = read(f"x,value\n{cell},1\n-{cell},2\n", {"x": Real(-2 / 3, 2 / 3)})
    assert rows == [({"x": 2 / 3}, 1), ({"x": -2 / 3}, 2)]


@pytest.mark.parametrize("cell", ["0.7", "0.666666668"])
def test_any_other_number_past_a_bound_is_outside(read, cell):
    with pytest.warns(lipopt.LipoptWarning, match="trial 0 lies outside the bounds"):
        assert read(f"x,value\n{cell},1\n", {"x": Real(0, 2 / 3)}) == [({"x": float(cell)}, 1)]


@pytest.mark.parametrize("method", ["auto", "adalipo"])
@pytest.mark.parametrize("width", [1e-200, 1.0, 1e100])
def test_a_point_is_refused_before_it_is_so_far_outside_that_the_models_overflow(method, width):
    def run(widths):
        history, bounds = [([widths * width, 0.5], 3.0)], [(0, width), (0, 1)]
        return lipopt.minimize(
            lambda x: x[0] / width + x[1], bounds, history=history, budget=12, method=method, seed=0
        )

    with pytest.raises(ValueError, match="must lie between"):
        run(1e31)
    with pytest.warns(lipopt.LipoptWarning, match="outside the bounds") as warned:
        assert run(-0.9e30).fun < 1
    assert len(warned) == 1


def test_a_journal_or_a_result_is_named_as_the_mistake(tmp_path):
    result = lipopt.Optimizer(SPACE, journal=tmp_path / "run").result()
    with pytest.raises(ValueError, match="it is a journal"):
        lipopt.Optimizer(SPACE, history=tmp_path / "run")
    with pytest.raises(TypeError, match=r"not a Result$"):
        lipopt.Optimizer(SPACE, history=result)


@given(st.lists(st.floats(-1e15, 1e15) | st.integers(-(10**40), 10**40), min_size=1))
def test_any_numbers_read_exactly_with_either_decimal_mark(numbers):
    for mark, separator in (".,", ".;", ".\t", ",;"):
        cells = [repr(number).replace(".", mark) for number in numbers]
        numerals = Numerals(cells, separator)
        assert [numerals.read(cell) for cell in cells] == numbers


@given(st.floats(-1e12, 1e12), st.sampled_from([",.", ".,", " ,", "'."]))
def test_grouped_numbers(number, marks):
    cell = f"{number:,.2f}".translate(str.maketrans(",.", marks))
    assert math.isclose(Numerals([cell], ";").read(cell), round(number, 2))
