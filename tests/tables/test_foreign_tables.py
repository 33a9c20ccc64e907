"""Tables that lipopt did not write."""

import io
import math

import optuna
import pandas as pd
import pytest

import lipopt
from lipopt import Choice, Integer, LipoptWarning, Real
from lipopt.tables import table
from lipopt.tables.numerals import Numerals

SPACE = {"heat": Integer(20, 80, step=5), "salt": Choice(["sea", "rock"])}
YIELD = {"objectives": {"yield": "maximize"}}
CLEAN = "heat,salt,yield\n40,sea,61.5\n45,rock,70\n"
EXPECTED = [({"heat": 40, "salt": "sea"}, 61.5), ({"heat": 45, "salt": "rock"}, 70)]


@pytest.fixture
def read(tmp_path):
    def read(history, space=SPACE, **goal):
        if isinstance(history, str):
            (path := tmp_path / "old.csv").write_text(history, encoding="utf-8")
            history = path
        return lipopt.Optimizer(space, history=history, **goal or YIELD).result().trials

    return read


def pairs(trials):
    return [(trial.x, trial.value) for trial in trials]


def test_the_refusal_lists_the_columns_and_says_how_to_name_the_result(read):
    with pytest.raises(ValueError, match=r"has 'heat', 'salt', 'yield'\. Name .* --objective"):
        read(CLEAN, direction="maximize")
    assert pairs(read(CLEAN)) == EXPECTED


def test_names_may_carry_their_units(read):
    assert pairs(read(CLEAN.replace("heat", "Heat (°C)").replace("yield", "yield [%]"))) == EXPECTED
    with pytest.raises(ValueError, match="more than one column 'heat'"):
        read("heat (set),heat (real),salt,yield\n40,42,sea,1")


def test_a_measured_setting_is_kept_and_one_outside_is_never_the_answer(tmp_path):
    (path := tmp_path / "old.csv").write_text(CLEAN + "42.5,sea,71\n95,sea,99\n")
    with pytest.warns(LipoptWarning, match="trial 3 lies outside"):
        result = lipopt.Optimizer(SPACE, history=path, **YIELD).result()
    assert (result.x, result.fun, len(result.trials)) == ({"heat": 42.5, "salt": "sea"}, 71, 4)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (CLEAN.replace("yield\n", "yield\n°C,,%\n"), "line 2 holds units"),
        (CLEAN.replace("yield\n", "yield\n[°C],[-],[%]\n"), "line 2 holds units"),
        (CLEAN + ",sea,3\n", "line 4 has no 'heat'"),
        (CLEAN + "50,NA,3\n", "line 4 has no 'salt'"),
        (CLEAN + ",mean,65.75\n", "line 4 has no 'heat'"),
        (CLEAN + "\nMeasured in May\n", "line 5 is a remark"),
        (CLEAN.partition("\n")[2], "no header: its columns are taken as 'heat', 'salt', 'yield'"),
    ],
)
def test_what_is_left_out_or_assumed_gets_a_warning(read, text, warning):
    with pytest.warns(LipoptWarning, match=warning):
        assert pairs(read(text)) == EXPECTED


def test_a_value_typed_into_a_pending_row_is_a_result(read):
    text = "heat,salt,yield,id,state,step,duration,error\n" + "".join(
        f"{row},{n},pending,design,,\n" for n, row in enumerate([*CLEAN.split()[1:], "50,sea,"])
    )
    assert pairs(read(text)) == EXPECTED


def test_outputs_with_limits_are_needed_and_others_are_passed_over(read):
    goal = YIELD | {"limits": {"purity": (0.9, None)}}
    trials = read(
        "purity,heat,salt,yield,day\n0.95,40,sea,1,3\n0.8,45,sea,2,4\n,50,sea,3,5", **goal
    )
    assert [(t.state, t.feasible) for t in trials] == [
        ("complete", True),
        ("complete", False),
        ("failed", False),
    ]
    assert trials[1].outputs == {"yield": 2, "purity": 0.8}
    with pytest.raises(ValueError, match="no column for 'purity'"):
        read(CLEAN, **goal)


def test_least_squares_needs_residuals(read):
    text = "heat,salt,residual 2,residual 1\n40,sea,3,-4\n"
    (trial,) = read(text, least_squares=True)
    assert (trial.value, trial.residuals.tolist()) == (25, [-4, 3])
    with pytest.raises(ValueError, match="least squares needs the residuals"):
        read(CLEAN.replace("yield", "value"), least_squares=True)


def test_a_dataframe_holds_objects_gaps_and_an_index(read):
    space = {"run": Integer(0, 9), "kind": Choice([None, "None", (1, 2), abs, 2])}
    kinds = space["kind"].options
    frame = pd.DataFrame({"run": range(5), "kind": kinds, "yield": [1.234, 2, 3, 4, math.nan]})
    expected = [({"run": n, "kind": kinds[n]}, v) for n, v in enumerate([1.234, 2, 3, 4, None])]
    assert pairs(read(frame, space)) == pairs(read(frame.set_index("run"), space)) == expected
    with pytest.raises(ValueError, match="the history: row 3, column 'run': 'x' is not a number"):
        read(frame.assign(run=[0, 1, 2, "x", 4]), space)


def test_a_dataframe_with_no_names_is_taken_in_order(read):
    frame = pd.read_csv(io.StringIO(CLEAN), header=None, skiprows=1)
    with pytest.warns(LipoptWarning, match="no header"):
        assert pairs(read(frame)) == EXPECTED


@pytest.mark.parametrize("form", ["csv", "frame", "two levels"])
def test_optuna_s_export_is_read_with_each_state_in_its_meaning(read, form):
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(sampler=optuna.samplers.RandomSampler(0))
    asked = [study.ask() for _ in range(4)]
    xs = [{"n": t.suggest_int("n", 1, 9), "lr": t.suggest_float("lr", 0, 1)} for t in asked]
    asked[1].report(0.001, 0)
    study.tell(asked[0], 7.5)
    study.tell(asked[1], state=optuna.trial.TrialState.PRUNED)
    study.tell(asked[2], state=optuna.trial.TrialState.FAIL)
    frame = study.trials_dataframe(multi_index=form == "two levels")
    space = {"lr": Real(0, 1), "n": Integer(1, 9)}
    trials = read(frame.to_csv() if form == "csv" else frame, space, direction="minimize")
    assert pairs(trials) == list(zip(xs, [7.5, None, None], strict=False))
    assert [trial.state for trial in trials] == ["complete", "pruned", "failed"]


def test_optuna_s_objectives_are_taken_in_order(read):
    study = optuna.create_study(directions=["minimize", "maximize"])
    study.optimize(lambda trial: (trial.suggest_int("n", 3, 3), 8), n_trials=1)
    goal = {"objectives": {"error": "minimize", "speed": "maximize"}}
    (trial,) = read(study.trials_dataframe(), {"n": Integer(1, 9)}, **goal)
    assert trial.outputs == {"error": 3, "speed": 8}


def test_candidates_come_from_any_table(tmp_path):
    (path := tmp_path / "stock.csv").write_text(CLEAN.replace(",", ";"))
    expected = [x for x, _ in EXPECTED]
    for given in (path, str(path), pd.read_csv(path, sep=";")):
        result = lipopt.minimize(lambda heat, salt: heat, SPACE, budget=5, candidates=given)
        assert sorted((t.x for t in result.trials), key=str) == expected
    with pytest.raises(ValueError, match=r"the candidates .*stock\.csv: .* no column for 'x0'"):
        lipopt.Optimizer(iter([(0, 1)]), candidates=path)


def test_only_an_export_may_pass_the_limit_on_rows(read, monkeypatch):
    monkeypatch.setattr(table, "MAX_ROWS", 1)
    with pytest.raises(ValueError, match="more than 1 rows"):
        read(CLEAN)
    file = io.StringIO()
    lipopt.Optimizer(SPACE, history=EXPECTED, **YIELD).result().to_csv(file)
    assert pairs(read(file.getvalue())) == EXPECTED


def test_a_table_with_no_header_and_further_columns_is_not_guessed_at(read):
    with pytest.raises(ValueError, match="Add a header, or name every column in order"):
        read("40,sea,61.5,0.9\n")


@pytest.mark.parametrize(
    ("others", "separator", "readings"),
    [
        (["2,5"], ";", [1.234, None]),
        (["1.000,5"], ",", [1.234, 1234]),
        (["2.5"], ",", [1234, 1.234]),
        (["2.5"], ";", [None, 1.234]),
        (["1,000.5"], ";", [1234, 1.234]),
        ([], ";", [1.234, 1.234]),
        ([], ",", [None, 1.234]),
        (["2,5", "2.5"], ";", [None, None]),
    ],
)
def test_the_other_numbers_say_which_mark_is_for_decimals(others, separator, readings):
    numerals = Numerals(others, separator)
    for cell, reading in zip(["1,234", "1.234"], readings, strict=True):
        if reading is None:
            with pytest.raises(ValueError, match="ambiguous"):
                numerals.read(cell)
        else:
            assert numerals.read(cell) == reading
