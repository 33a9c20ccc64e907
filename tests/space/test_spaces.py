import collections
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import Bounds

import lipopt
from lipopt import Choice, Integer, Real
from lipopt.space.encoding import Space


def never(*args, **kwargs):
    pytest.fail("an evaluation was spent")


def draws(parameter, count):
    space = Space({"p": parameter})
    return [space.decode(u)["p"] for u in space.domain.sample(np.random.default_rng(0), count)]


@pytest.mark.parametrize(
    ("space", "message"),
    [
        ([(0, 1), (2, 1)], "'x1' are reversed"),
        ([(math.nan, 1)], "'x0' must be finite"),
        ([(0, math.inf)], "'x0' must be finite"),
        ([(-1e308, 1e308)], "'x0' are too large"),
        ([(0, None)], "upper bound of parameter 'x0' must be a number"),
        (Bounds([0], [np.inf]), "'x0' must be finite"),
        ((0, 1), "must be a pair"),
        ([], "empty"),
        ({}, "empty"),
        (3, "list of .low, high. pairs"),
        ({"lr": Real(0, 1, log=True)}, "'lr' has log=True"),
        ({"lr": Real(0, 1, step=0)}, "step of parameter 'lr' must be positive"),
        ({"lr": (0, 1)}, "'lr' must be a lipopt.Real"),
        ({"n": Integer(0.5, 3)}, "'n' must be a whole number"),
        ({"c": Choice([])}, "'c' has no options"),
        ({"c": Choice("abc")}, "'c' must be a list"),
        ({"c": Choice({1, 2})}, "'c' must be a list"),
        ({"c": Choice(["a", "a"])}, "'c' has the option 'a' twice"),
        ({1: Real(0, 1)}, "name must be"),
    ],
)
def test_a_bad_space_is_refused_before_any_call(space, message):
    with pytest.raises((ValueError, TypeError), match=message):
        lipopt.minimize(never, space, budget=5)


def test_scipy_bounds_are_the_same_as_pairs():
    runs = [
        lipopt.minimize(sum, space, budget=5, seed=0).x
        for space in (Bounds([0, 2], [1, 3]), [(0, 1), (2, 3)], np.array([[0, 1], [2, 3]]))
    ]
    assert runs[0].tolist() == runs[1].tolist() == runs[2].tolist()


def test_a_wide_range_is_linear_unless_it_is_log():
    assert np.median(draws(Real(1e-6, 1e6), 999)) == pytest.approx(5e5, rel=0.1)
    assert abs(np.median(np.log10(draws(Real(1e-6, 1e6, log=True), 999)))) < 0.5


def test_end_values_are_as_likely_as_the_others():
    counts = collections.Counter(draws(Integer(0, 3), 4000))
    assert sorted(counts) == [0, 1, 2, 3]
    assert all(900 < count < 1100 for count in counts.values())


def test_four_integers_take_four_calls():
    result = lipopt.minimize(lambda n: n, {"n": Integer(0, 3)}, budget=20)
    assert (result.nfev, result.stop) == (4, "exhausted")


@pytest.mark.parametrize(
    "options", [[(1, 2), (5, 3)], [250, 500], [None, True, "a"], [1, True, 1.0], [[1], {"a": 1}]]
)
def test_options_arrive_unchanged(options):
    seen = []
    lipopt.minimize(lambda c: seen.append(c) or 0, {"c": Choice(options)}, budget=9)
    assert sorted(map(repr, seen)) == sorted(map(repr, options))


def test_a_narrow_range_of_huge_integers_keeps_each_one():
    assert set(draws(Integer(10**18, 10**18 + 2), 50)) == {10**18, 10**18 + 1, 10**18 + 2}


def test_distance_is_in_own_units_except_for_names_with_no_constant():
    named = {"a": Real(0, 50), "b": Real(1, math.e**2, log=True)}
    for space, sides in [
        (Space([(0, 50), (1, 3)]), [50, 2]),
        (Space(named), [1, 1]),
        (Space(named, own_units=True), [50, 2]),
    ]:
        assert space.domain.upper - space.domain.lower == pytest.approx(sides)


def test_a_choice_has_no_distance_for_a_constant():
    with pytest.raises(ValueError, match="Choice 'c' has none"):
        lipopt.Optimizer({"c": Choice(["a", "b"])}, lipschitz=1)


@st.composite
def parameters(draw):
    log = draw(st.booleans())
    if draw(st.booleans()):
        ends = st.integers(1 if log else -(10**12), 10**12)
        low, high = sorted([draw(ends), draw(ends)])
        return Integer(low, high, log=log, step=draw(st.integers(1, 7)))
    ends = st.floats(1e-9 if log else -1e9, 1e9)
    low, high = sorted([draw(ends), draw(ends)])
    return Real(low, high, log=log, step=draw(st.none() | st.floats(1e-3, 10)))


@settings(derandomize=True, deadline=None, max_examples=300)
@given(parameters(), st.floats(0, 1), st.booleans())
def test_decoding_stays_inside_and_encoding_undoes_it(parameter, share, own_units):
    space = Space({"p": parameter}, own_units=own_units)
    domain = space.domain
    x = space.decode(domain.lower + share * (domain.upper - domain.lower))
    assert parameter.low <= x["p"] <= parameter.high
    assert type(x["p"]) is type(parameter.low)
    assert space.clean(x) == x
    again = space.decode(space.encode(x))["p"]
    if parameter.step is None:
        assert again == pytest.approx(x["p"], abs=1e-13 * max(-parameter.low, parameter.high))
    else:
        assert again == x["p"]
