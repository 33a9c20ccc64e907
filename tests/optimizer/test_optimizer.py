import math

import numpy as np
import pytest

import lipopt

NAMED = {"a": lipopt.Real(0, 10), "n": lipopt.Integer(0, 8, step=2)}


def test_a_trial_goes_from_pending_to_finished():
    optimizer = lipopt.Optimizer([(0, 1)], direction="maximize", seed=0)
    first, second, third = (optimizer.ask() for _ in range(3))
    empty = optimizer.result()
    assert (empty.x, empty.success, empty.nfev) == (None, False, 0)
    assert math.isnan(empty.fun)
    optimizer.tell(third.id, 2.5, duration=4)
    optimizer.tell(first, None, error="out of reagent")
    result = optimizer.result()
    assert [trial.state for trial in result.trials] == ["failed", "pending", "complete"]
    assert (result.fun, result.nfev, result.x.tolist()) == (2.5, 2, third.x.tolist())
    assert (result.trials[0].error, result.trials[2].duration) == ("out of reagent", 4)
    assert empty.trials[second.id + 1].state == "pending"


def test_a_refused_tell_changes_nothing():
    optimizer = lipopt.Optimizer([(0, 1)])
    trial = optimizer.ask()
    with pytest.raises(TypeError, match="one number"):
        optimizer.tell(trial, "3")
    with pytest.raises(ValueError, match="no trial 7"):
        optimizer.tell(7, 1.0)
    optimizer.tell(trial, 3)
    with pytest.raises(ValueError, match="already has a result"):
        optimizer.tell(trial, 1.0)
    assert (optimizer.result().fun, optimizer.result().nfev) == (3, 1)


@pytest.mark.parametrize(
    ("x", "message"),
    [
        ({"a": 1}, "no value for parameter 'n'"),
        ({"a": 1, "n": 2, "z": 0}, "no parameter 'z'"),
        ({"a": "1", "n": 2}, "'a' must be a number"),
        ([1, 2], "must be a dict"),
    ],
)
def test_a_bad_point_is_refused(x, message):
    optimizer = lipopt.Optimizer(NAMED)
    with pytest.raises((ValueError, TypeError), match=message):
        optimizer.add(x, 1.0)
    assert not optimizer.result().trials


@pytest.mark.parametrize(
    ("x", "message"),
    [
        ({"a": 11, "n": 2}, "'a' must lie between"),
        ({"a": 1, "n": 3}, "'n' must be 0 plus a multiple of 2"),
    ],
)
def test_a_point_to_evaluate_must_be_one_of_the_space(x, message):
    with pytest.raises(ValueError, match=message):
        lipopt.Optimizer(NAMED, x0=x)


def test_asking_past_the_end_of_a_finite_space():
    optimizer = lipopt.Optimizer({"n": lipopt.Integer(1, 2)})
    optimizer.add({"n": 1}, 5)
    assert optimizer.ask().x == {"n": 2}
    with pytest.raises(lipopt.Exhausted):
        optimizer.ask()


def test_the_slope_is_in_the_users_units_and_is_a_snapshot():
    optimizer = lipopt.Optimizer(NAMED)
    optimizer.add({"a": 0, "n": 0}, 0)
    optimizer.add({"a": 3, "n": 4}, 10)
    earlier = optimizer.result()
    optimizer.add({"a": 1, "n": 0}, 7)
    assert optimizer.result().lipschitz_estimate == pytest.approx(7)
    assert earlier.lipschitz_estimate == pytest.approx(2)


def test_seeds():
    def first(seed):
        return lipopt.Optimizer([(0, 1)], method="random", seed=seed).ask().x[0]

    assert first(0) == first(0) != first(1)
    assert first(np.random.default_rng(5)) == first(np.random.default_rng(5))
    assert first(None) != first(None)


def test_the_dataframe_has_a_row_for_each_trial():
    result = lipopt.minimize(lambda a, n: a + n, NAMED, budget=4, seed=0)
    table = result.to_dataframe()
    assert (table["a"] + table["n"]).tolist() == table["value"].tolist()
    assert table["state"].tolist() == ["complete"] * 4
