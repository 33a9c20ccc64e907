import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lipopt
from lipopt.goal import Goal

LINE = [(0, 1)]
LIMITED = Goal({"value": "minimize"}, {"stress": (None, 250.0)})
FIT = Goal({"value": "minimize"}, least_squares=True)


def test_every_named_number_is_kept_as_a_float():
    read = LIMITED.read({"value": np.float32(2), "stress": 300, "ok": True, "note": None})
    assert (read.value, read.error) == (2, None)
    assert read.outputs == pytest.approx(
        {"value": 2, "stress": 300, "ok": 1, "note": math.nan}, nan_ok=True
    )
    assert {type(value) for value in read.outputs.values()} == {float}


@pytest.mark.parametrize(
    ("goal", "returned", "error"),
    [
        (LIMITED, {"value": 1, "stress": math.nan}, "the output 'stress' was nan"),
        (LIMITED, {"value": math.inf, "stress": 1}, "the value was inf"),
        (LIMITED, {"value": None}, "the value was nan"),
        (LIMITED, None, "the value was nan"),
        (FIT, [1, math.nan], "the value was nan"),
        (FIT, np.ma.masked_array([1, 2], [0, 1]), "the value was nan"),
        (FIT, [1e200], "the value was inf"),
        (FIT, None, "the value was nan"),
    ],
)
def test_a_needed_number_that_is_not_finite_fails_the_trial(goal, returned, error):
    read = goal.read(returned)
    assert (read.value, read.error, goal.score(read)) == (None, error, None)


@pytest.mark.parametrize(
    ("goal", "returned", "message"),
    [
        (LIMITED, {"value": 1, "Stress": 2}, "no output 'stress', only 'value', 'Stress'"),
        (LIMITED, {"mass": 1, "stress": 2}, "no output 'value'.*objective"),
        (LIMITED, 1.5, "must be a dict with the outputs 'value', 'stress'"),
        (LIMITED, {"value": 1, "stress": "2"}, "the output 'stress' must be one number"),
        (LIMITED, {"value": 1, "stress": 2, "log": [1, 2]}, "the output 'log' must be one number"),
        (LIMITED, {"value": 1, 2: 3}, "name must be"),
        (FIT, ["a"], "real numbers"),
        (FIT, [[1], [2, 3]], "real numbers"),
        (FIT, [1j], "real numbers"),
        (FIT, [], "real numbers"),
        (FIT, {"r": 1}, "no output 'residuals'"),
        (FIT, np.zeros(500_001), "500,000 residuals"),
    ],
)
def test_an_output_that_is_missing_or_no_number_is_named(goal, returned, message):
    with pytest.raises(lipopt.ObjectiveError, match=message):
        goal.read(returned)


def test_residuals_are_copied_and_may_stand_beside_outputs():
    buffer = np.array([[3.0], [4.0]])
    read = FIT.read({"residuals": buffer, "seconds": 2})
    buffer[:] = 0
    assert (read.value, read.residuals.tolist(), read.outputs) == (25, [3, 4], {"seconds": 2})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"limits": {"a": 3}}, "must be a pair"),
        ({"limits": {"a": (None, math.inf)}}, "open at both ends"),
        ({"limits": {"a": (2, 1)}}, "reversed"),
        ({"limits": {"a": (math.nan, 1)}}, "finite"),
        ({"limits": [("a", 1)]}, "must be a dict"),
        ({"objectives": {}}, "empty"),
        ({"objectives": {"a": "min"}}, '"minimize", "maximize"'),
        ({"objectives": ["a"]}, "must be a dict"),
        ({"objectives": {"a": "minimize"}, "direction": "maximize"}, "leave out direction"),
        ({"least_squares": True, "direction": "maximize"}, "least squares minimizes"),
        ({"limits": {"a": (0, 1)}, "method": "adalipo"}, "AdaLIPO cannot take limits"),
        ({"objectives": dict.fromkeys("ab", "minimize"), "method": "soo"}, "several objectives"),
        ({"limits": {"a": (0, 1)}, "lipschitz": 1, "gap": 1, "method": "random"}, "gap cannot"),
    ],
)
def test_a_goal_that_makes_no_sense_is_refused(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        lipopt.Optimizer(LINE, **options)


@given(st.lists(st.tuples(*[st.integers(0, 3)] * 4), max_size=25))
def test_the_front_is_what_no_feasible_trial_dominates(rows):
    objectives = {"a": "maximize", "b": "minimize", "c": "minimize"}
    optimizer = lipopt.Optimizer(LINE, objectives=objectives, limits={"d": (1, 2)}, method="random")
    for row in rows:
        optimizer.add([0.5], dict(zip("abcd", row, strict=True)))
    costs = {i: (-a, b, c) for i, (a, b, c, d) in enumerate(rows) if 1 <= d <= 2}

    def dominated(mine):
        return any(
            other != mine and all(o <= m for o, m in zip(other, mine, strict=True))
            for other in costs.values()
        )

    result = optimizer.result()
    expected = sorted((i for i in costs if not dominated(costs[i])), key=costs.get)
    assert [trial.id for trial in result.front] == expected
    assert result.success == bool(costs)
    if costs:
        assert result.fun == result.front[0].value == max(rows[i][0] for i in costs)
