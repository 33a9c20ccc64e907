"""Going on from a journal."""

import json
import time

import numpy as np
import pytest

import lipopt
from lipopt.methods.proposer import Proposer
from lipopt.methods.registry import METHODS
from lipopt.optimizer.opening import load, reopen

BOUNDS = [(-1, 1), (-1, 1)]
every_method = pytest.mark.parametrize("method", METHODS)


def bowl(x):
    return None if x[0] > 0.8 else float(np.sum((x - 0.3) ** 2))


def points(result):
    return [np.asarray(trial.x).tolist() for trial in result.trials]


def arguments(method):
    return {"method": method, "lipschitz": 5 if method in ("lipo", "piyavskii", "doo") else None}


def run(budget, f=bowl, seed=0, method="adalipo", **options):
    return lipopt.minimize(f, BOUNDS, budget=budget, seed=seed, **arguments(method), **options)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.jsonl"


@every_method
def test_a_raised_budget_gives_the_points_of_one_run(path, method):
    calls = []
    for budget in (10, 20, 20):
        result = run(budget, lambda x: calls.append(x) or bowl(x), method=method, journal=path)
    assert points(result) == points(run(20, method=method))
    assert len(calls) == result.nfev == 20
    assert "restart" not in path.read_text()


@every_method
def test_reopening_before_every_step_changes_no_point(path, method):
    def drive(optimizer):
        pending = [optimizer().ask().id for _ in range(3)]
        for step in range(7):
            trial = optimizer().result().trials[pending.pop(step % 3)]
            optimizer().tell(trial.id, bowl(trial.x))
            if step == 2:
                optimizer().add([0.1, 0.2], 0.05)
            pending.append(optimizer().ask().id)
        return points(optimizer().result())

    unbroken = lipopt.Optimizer(BOUNDS, seed=1, **arguments(method))
    lipopt.Optimizer(BOUNDS, seed=1, journal=path, **arguments(method))
    assert drive(lambda: reopen(path)) == drive(lambda: unbroken)


def test_the_clock_changes_no_point():
    slow = run(12, lambda x: time.sleep(0.002) or bowl(x), method="auto")
    assert points(slow) == points(run(12, method="auto"))


@pytest.mark.parametrize("noise", [None, 0.1])
def test_a_named_space_with_history_and_x0_resumes_at_every_trial(path, noise):
    space = {"a": lipopt.Real(0.1, 9, log=True), "b": lipopt.Choice([min, max, (1, 2)])}
    x0 = [{"a": 1, "b": max}, {"a": 1, "b": max}, {"a": 2, "b": min}]
    history = [({"a": 3, "b": min}, 3), ({"a": 3, "b": min}, 3), ({"a": 4, "b": min}, None)]
    options = {"x0": x0, "history": history, "seed": 0, "noise": noise}
    for budget in range(1, 9):
        result = lipopt.minimize(lambda a, b: a, space, budget=budget, journal=path, **options)
    unbroken = lipopt.minimize(lambda a, b: a, space, budget=8, **options)
    assert [(t.x, t.step) for t in result.trials] == [(t.x, t.step) for t in unbroken.trials]
    assert (len(result.trials), result.fun) == (11, unbroken.fun)


def test_only_the_new_rows_of_a_grown_history_are_added(path, tmp_path):
    table = tmp_path / "so-far.csv"
    run(5, journal=path, history=[([0, 0], 1)]).to_csv(table)
    table.write_text(table.read_text() + "0.5,0.5,-7\n")
    result = run(5, journal=path, history=table)
    assert (len(result.trials), result.nfev, result.fun) == (7, 5, -7)


def test_without_a_seed_the_journals_own_is_used(path):
    run(5, seed=None, journal=path)
    seed = json.loads(path.read_text().splitlines()[0])["seed"]
    assert points(run(12, seed=None, journal=path)) == points(run(12, seed=seed))


def test_a_generator_as_the_seed(path):
    run(5, seed=np.random.default_rng(3), journal=path)
    resumed = run(12, seed=np.random.default_rng(3), journal=path)
    assert points(resumed) == points(run(12, seed=np.random.default_rng(3)))


@pytest.mark.parametrize("change", [{"seed": 1}, {"method": "random"}, {"method": "lipo"}])
def test_other_settings_go_on_from_the_results_and_resume_in_their_turn(path, tmp_path, change):
    first = points(run(6, journal=path))
    copy = tmp_path / "copy.jsonl"
    copy.write_bytes(path.read_bytes())
    run(9, journal=path, **change)
    result = points(run(14, journal=path, **change))
    assert result[:6] == first and len({tuple(x) for x in result}) == 14
    assert result == points(run(14, journal=copy, **change))
    assert path.read_text().count("restart") == 1
    assert load(path).lipschitz == arguments(change.get("method"))["lipschitz"]


def test_a_method_that_now_proposes_otherwise_goes_on_from_the_results(path):
    run(6, journal=path)
    records = [json.loads(line) for line in path.read_text().splitlines()]
    records[7]["x"] = [0.125, 0.25]
    path.write_text("".join(json.dumps(record) + "\n" for record in records))
    before = points(load(path))
    result = run(10, journal=path)
    assert points(result)[:6] == before and before[3] == [0.125, 0.25] and result.nfev == 10


def test_nothing_is_replayed_until_a_new_point_is_needed(path, monkeypatch):
    run(6, journal=path)
    pending = reopen(path).ask()
    monkeypatch.setattr(Proposer, "next", pytest.fail)
    assert run(7, journal=path).trials[6].x.tolist() == pending.x.tolist()
    data = path.read_bytes()
    assert run(7, journal=path).nfev == run(3, journal=path).nfev == reopen(path).result().nfev == 7
    assert path.read_bytes() == data


def test_patience_and_target_hold_across_a_resume(path):
    assert run(3, lambda x: 1, patience=4, journal=path).stop == "budget"
    for _ in range(2):
        result = run(20, lambda x: 1, patience=4, journal=path)
        assert (result.stop, result.nfev, load(path).stop) == ("patience", 5, "patience")
    assert run(20, lambda x: pytest.fail(), target=1, journal=path).stop == "target"
    reopen(path).ask()
    assert load(path).stop is None


def test_a_mended_objective_resumes_a_run_of_failures(path):
    with pytest.raises(lipopt.ObjectiveError):
        run(30, lambda x: None, journal=path)
    with pytest.raises(lipopt.ObjectiveError, match="one number"):
        run(30, lambda x: "1", journal=path)
    assert [t.state for t in run(30, sum, journal=path).trials].count("complete") == 20


def test_an_optimizer_offers_open_points_again_unless_they_are_told(path):
    first = lipopt.Optimizer(BOUNDS, journal=path)
    asked = [first.ask() for _ in range(3)]
    second = lipopt.Optimizer(BOUNDS, journal=path)
    second.tell(1, 0.5)
    again = [second.ask() for _ in range(3)]
    assert [trial.id for trial in again] == [0, 2, 3]
    assert again[1].x.tolist() == asked[2].x.tolist()


def test_a_point_that_two_optimizers_evaluated_keeps_both_results(path):
    first = lipopt.Optimizer(BOUNDS, journal=path)
    trial = first.ask()
    second = lipopt.Optimizer(BOUNDS, journal=path)
    second.tell(second.ask(), 1.0)
    first.tell(trial, 2.0)
    assert [t.value for t in load(path).trials] == [1.0, 2.0]
    for optimizer in (first, second):
        with pytest.raises(ValueError, match="already has a result"):
            optimizer.tell(trial, 3.0)


def test_two_optimizers_that_take_turns_act_as_one(path):
    pair = [lipopt.Optimizer(BOUNDS, method="adalipo", seed=0, journal=path) for _ in range(2)]
    for step in range(10):
        trial = pair[step % 2].ask()
        pair[step % 3 % 2].tell(trial.id, bowl(trial.x))
    assert points(load(path)) == points(run(10))


def test_reopening_keeps_the_methods_settings(path):
    options = {"method": lipopt.AdaLIPO(p=0.9), "seed": 0}
    lipopt.minimize(bowl, BOUNDS, budget=9, journal=path, **options)
    expected = lipopt.minimize(bowl, BOUNDS, budget=10, **options).trials[9].x
    assert reopen(path).ask().x.tolist() == expected.tolist()


def test_a_journal_stays_where_it_is_when_the_objective_changes_directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    optimizer = lipopt.Optimizer(BOUNDS, journal="run.jsonl")
    monkeypatch.chdir(tmp_path.parent)
    optimizer.ask()
    assert len(load(tmp_path / "run.jsonl").trials) == 1


def test_a_run_that_stops_on_its_gap_resumes_to_the_same_end(path):
    def certify(budget, **options):
        options |= {"method": "piyavskii", "lipschitz": 1.5, "gap": 0.01, "seed": 0}
        return lipopt.minimize(lambda x: abs(x[0] - 0.3), [(0, 1)], budget=budget, **options)

    assert certify(3, journal=path).stop == "budget"
    for result in (certify(99, journal=path), certify(99, journal=path), load(path)):
        assert points(result) == points(certify(99))
        assert result.stop == "gap" and result.fun <= result.gap <= 0.01


def test_constraints_must_be_given_again_and_allow_the_trials_so_far(path):
    ball = lipopt.Ball([0, 0], 0.5)
    run(5, journal=path, constraints=ball)
    result = run(10, journal=path, constraints=ball)
    assert points(result) == points(load(path)) == points(run(10, constraints=ball))
    with pytest.raises(ValueError, match="another space: the constraints do not allow its trial 0"):
        run(11, journal=path, constraints=lipopt.Ball([1, 1], 0.5))
    with pytest.raises(ValueError, match="cannot hold this run's constraints"):
        reopen(path)
