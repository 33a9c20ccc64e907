import csv
import io
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lipopt
from lipopt import Choice, Integer, Real

OPTIONS = [None, "None", "", " a", "a", "A", 1, "1", 1.0, True, -2, "-O2", "'-O2", "x,\ny", (1, 2)]
SPACE = {
    "value": Real(1e-9, 1e9, log=True),
    "ID": Integer(-(10**20), 10**20),
    "=name": Choice([*OPTIONS, abs, lambda: 1, lambda: 2]),
}


def contents(result):
    return [(repr(t.x), t.value, t.error) for t in result.trials if t.state != "pending"]


def read_back(result, space, path):
    result.to_csv(path)
    return lipopt.Optimizer(space, method="random", history=path).result()


def test_an_export_reads_back_as_history(tmp_path):
    optimizer = lipopt.Optimizer(SPACE, method="random", seed=0)
    for option in SPACE["=name"].options:
        optimizer.add({"value": 1.234, "ID": 10**20 - 1, "=name": option}, -1 / 3)
    optimizer.tell(optimizer.ask(), 5e-324)
    optimizer.tell(optimizer.ask(), None, error='=1+1\n"so", then;@x')
    optimizer.ask()
    result = optimizer.result()
    assert contents(read_back(result, SPACE, tmp_path / "out.csv")) == contents(result)


def test_an_export_of_bounds_reads_back(tmp_path):
    bounds = [(-1, 1), (2, 2)]
    result = lipopt.minimize(lambda x: math.nan if x[0] < 0 else x[0], bounds, budget=9, seed=0)
    assert contents(read_back(result, bounds, tmp_path / "out.csv")) == contents(result)


texts = st.text(st.sampled_from("=+-@'\" \t\r\n;,|#a1.é"), max_size=5)


@settings(max_examples=150)
@given(options=st.lists(texts, min_size=1, max_size=4, unique=True), name=texts)
def test_any_text_reads_back(tmp_path_factory, options, name):
    space = {f"{name}n": Choice(options)}
    result = lipopt.minimize(lambda **x: 1, space, budget=4, method="random", seed=0)
    path = tmp_path_factory.getbasetemp() / "any-text.csv"
    assert contents(read_back(result, space, path)) == contents(result)


@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize("text", ["=1+1", "+A1", "-A1", "@SUM(A1)", "\t=A1", "a;=A1", "a\r\n=A1"])
def test_a_spreadsheet_runs_no_text_as_a_formula(text, separator):
    optimizer = lipopt.Optimizer({text: Choice([text, "b"])}, x0={text: text})
    optimizer.tell(optimizer.ask(), None, error=text)
    file = io.StringIO(newline="")
    optimizer.result().to_csv(file)
    file.seek(0)
    cells = [cell.strip() for row in csv.reader(file, delimiter=separator) for cell in row]
    assert "".join(cells).count(text.strip()[-2:]) >= 3
    assert not [cell for cell in cells if cell.startswith(("=", "+", "-", "@"))]


def test_negative_numbers_stay_numbers():
    file = io.StringIO()
    lipopt.Optimizer({"a": Choice([-1, 2])}, history=[({"a": -1}, -2.5)]).result().to_csv(file)
    assert file.getvalue().splitlines() == [
        "a,value,id,state,step,duration,error",
        "-1,-2.5,0,complete,added,,",
    ]


def test_a_tilde_is_the_home_folder_as_it_is_for_history(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    lipopt.Optimizer([(0, 1)], history=[(0.5, 2)]).result().to_csv("~/trials.csv")
    assert lipopt.Optimizer([(0, 1)], history="~/trials.csv").result().fun == 2


def header(result):
    result.to_csv(file := io.StringIO())
    return file.getvalue().splitlines()[0]


def everything(result):
    return [
        (t.x, t.state, t.value, t.error, t.outputs, t.feasible, t.curve, repr(t.residuals))
        for t in result.trials
        if t.state not in ("pending", "withdrawn")
    ]


@pytest.fixture(params=["out.csv", "out.xlsx", "frame"])
def table_of(request, tmp_path):
    def table_of(result):
        if request.param == "frame":
            return result.to_dataframe()
        result.to_csv(tmp_path / request.param)
        return tmp_path / request.param

    return table_of


def test_outputs_keep_their_names_where_they_can_and_read_back(table_of):
    space = {"heat": Real(0, 1), "kind": Choice(["a", None])}
    space["depth"] = Choice([1, 2], when={"kind": "a"})
    goal = {"objectives": {"error": "minimize", "heat": "maximize"}, "limits": {"id": (0, 1)}}
    optimizer = lipopt.Optimizer(space, **goal)
    optimizer.add({"heat": 0.1 + 0.2, "kind": None}, {"error": 1, "heat": 2, "id": 3, "state": 4})
    optimizer.add({"heat": 1, "kind": "a", "depth": 2}, {"error": 5, "heat": 6, "id": 0, "=n": 7})
    optimizer.add({"heat": 0, "kind": None}, None)
    optimizer.correct(optimizer.add({"heat": 0.5, "kind": None}, None), None)
    result = optimizer.result()
    assert header(result) == (
        "heat,kind,depth,error,trial_heat,id,state,'=n,"
        "trial_id,trial_state,step,duration,trial_error,feasible"
    )
    assert result.to_dataframe()["depth"].isna().tolist() == [True, False, True, True]
    again = lipopt.Optimizer(space, history=table_of(result), **goal).result()
    assert everything(again) == everything(result)


def test_any_option_and_number_reads_back_from_each_kind_of_table(table_of):
    optimizer = lipopt.Optimizer(SPACE, method="random")
    for option in SPACE["=name"].options:
        optimizer.add({"value": 1.234, "ID": 10**20 - 1, "=name": option}, 0.1 + 0.2)
    again = lipopt.Optimizer(SPACE, method="random", history=table_of(optimizer.result()))
    assert contents(again.result()) == contents(optimizer.result())


def test_pruned_trials_and_curves_read_back(table_of):
    def train(x):
        for epoch in range(6):
            lipopt.interim(-x[0] / (epoch + 1))
        if x[0] < 0.5:
            raise lipopt.Pruned
        return x[0]

    result = lipopt.minimize(train, [(0, 1)], budget=6, method="random", x0=[[0.9], [0.1]], seed=0)
    assert header(result) == "x0,value,id,state,step,duration,error,epochs,curve"
    assert {trial.state for trial in result.trials} == {"complete", "pruned"}
    again = lipopt.Optimizer([(0, 1)], history=table_of(result)).result()
    assert everything(again) == everything(result)


def test_residuals_read_back_unless_there_are_too_many(table_of):
    def fit(history):
        return lipopt.Optimizer([(0, 1)], least_squares=True, history=history).result()

    result = fit([(0.5, [3, -4]), (0.25, None)])
    assert header(result).endswith(",error,residual_0,residual_1")
    assert everything(fit(table_of(result))) == everything(result)
    with pytest.raises(ValueError, match=r"needs the residuals.* at most 1,000"):
        fit(table_of(fit([(0.5, [1] * 1001)])))
