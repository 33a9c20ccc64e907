"""Points as they were measured: off the steps, or outside the bounds."""

import math

import numpy as np
import pytest
from scipy.optimize import LinearConstraint

import lipopt
from lipopt import Choice, Integer, Real
from lipopt.journal.spaces import StoredSpace
from lipopt.methods.registry import METHODS
from lipopt.space.encoding import Space

OVEN = {
    "heat": Integer(40, 80, step=5),
    "dose": Real(0.1, 10, log=True),
    "salt": Real(0, 1, step=0.1),
    "pan": Choice(["tin", "glass"]),
}
USUAL = {"heat": 40, "dose": 1.0, "salt": 0.3, "pan": "tin"}


@pytest.mark.parametrize(
    ("change", "contained", "on_grid"),
    [
        ({}, True, True),
        ({"heat": 42}, True, False),
        ({"heat": 42.3}, True, False),
        ({"salt": 0.25}, True, False),
        ({"heat": 85}, False, False),
        ({"dose": 100.0}, False, False),
    ],
)
def test_a_measured_point_is_kept_as_it_is(change, contained, on_grid):
    space = Space(OVEN)
    x = space.clean(USUAL | change, measured=True)
    assert repr(x) == repr(USUAL | change)
    assert (space.contains(x), space.on_grid(x)) == (contained, on_grid)
    stored = StoredSpace(space)
    assert stored.point_from_json(stored.point_to_json(x)) == x
    if change:
        with pytest.raises(ValueError, match=next(iter(change))):
            space.clean(x)


def test_rounding_still_snaps_and_nonsense_is_still_refused():
    space = Space(OVEN)
    assert repr(space.clean(USUAL | {"salt": 0.1 * 3, "heat": 40.0}, measured=True)) == repr(USUAL)
    for change, message in [({"dose": 0}, "positive"), ({"pan": "clay"}, "one of")]:
        with pytest.raises(ValueError, match=message):
            space.clean(USUAL | change, measured=True)


@pytest.mark.parametrize("constraints", [None, lambda n, m: n > 0])
def test_a_measured_point_has_its_true_coordinates(constraints):
    given = {"n": Integer(10, 20, step=5), "m": Integer(2, 8, log=True)}
    space = Space(given, own_units=True, constraints=constraints)
    step = space.encode({"n": 42.5, "m": 0.5}) - space.encode({"n": 15, "m": 4})
    assert step == pytest.approx([27.5, math.log(1 / 8)])


def test_a_slice_holds_the_fixed_values_and_the_constraints():
    rng = np.random.default_rng(0)
    xs = Space(OVEN).slice({"heat": 42.3, "dose": 2}, rng, 100)
    assert {(x["heat"], x["dose"]) for x in xs} == {(42.3, 2.0)}
    assert len({(x["salt"], x["pan"]) for x in xs}) == len(xs) == 22
    shares = Space([(0, 1)] * 3, constraints=LinearConstraint([1, 1, 1], 1, 1))
    xs = np.array(shares.slice({"x0": 0.25}, rng, 50))
    assert xs.shape == (50, 3) and (xs[:, 0] == 0.25).all()
    assert xs.sum(axis=1) == pytest.approx(1)
    with pytest.raises(ValueError, match="no point has"):
        shares.slice({"x0": 0.75, "x1": 0.75}, rng, 50)
    with pytest.raises(ValueError, match="no parameter 'y'"):
        shares.slice({"y": 0.5}, rng, 50)
    with pytest.raises(ValueError, match="must lie between"):
        shares.slice({"x0": 2}, rng, 50)


def test_a_miss_of_an_equality_or_a_constant_is_known_to_be_lost():
    space = Space([(0, 1), (0, 1), (5, 5)], constraints=LinearConstraint([1, 1, 0], 1, 1))
    xs = np.array([[0.3, 0.7, 5], [0.3, 0.69, 5], [0.3, 0.7, 6]])
    assert list(map(space.is_encoded_whole, xs)) == [True, False, False]


@pytest.mark.parametrize("method", METHODS)
def test_results_between_the_steps_use_up_no_point_and_prove_nothing_false(method):
    def f(n):
        return abs(n - 30)

    optimizer = lipopt.Optimizer({"n": Integer(0, 40, step=10)}, method=method, lipschitz=1, seed=0)
    for n in (1, 2.5, 13, 14, 22, 38):
        optimizer.add({"n": n}, f(n))
    asked = []
    for _ in range(5):
        result = optimizer.result()
        assert result.gap >= result.fun
        trial = optimizer.ask()
        asked.append(optimizer.tell(trial, f(**trial.x)).x["n"])
    assert sorted(asked) == [0, 10, 20, 30, 40]


@pytest.mark.parametrize("noise", [0, 1e-3])
def test_a_result_that_misses_an_equality_proves_nothing(noise):
    def f(x):
        return -float(np.linalg.norm(x - [0.3, 0.7]))

    optimizer = lipopt.Optimizer(
        [(0, 1)] * 2,
        constraints=LinearConstraint([1, 1], 1, 1),
        direction="maximize",
        lipschitz=1,
        noise=noise or None,
        seed=0,
    )
    for x in ([0, 1], [1, 0]):
        optimizer.add(x, f(np.array(x)))
    # Taken for the nearest point that keeps the equality, it would rule out the optimum.
    optimizer.tell(optimizer.ask(), f(np.array([0.1, 0.5])), x=[0.1, 0.5])
    result = optimizer.result()
    assert result.fun + result.gap >= 0
    assert lipopt.Envelope(result).upper([0.3, 0.7]) >= -1e-9
