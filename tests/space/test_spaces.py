import collections
import copy
import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import Bounds

import lipopt
from lipopt import Choice, Integer, Real
from lipopt.journal.spaces import StoredSpace
from lipopt.space.encoding import Space
from lipopt.space.exact import meant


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


@pytest.mark.parametrize(
    ("parameter", "values"),
    [
        (Real(0, 0.5, step=np.float32(0.1)), [0, 0.1, 0.2, 0.3, 0.4, 0.5]),
        (Real(0, 1, step=1 / 3), [0, 1 / 3, 2 / 3, 1]),
        (Real(0, 1, step=np.float32(1 / 3)), [0, 1 / 3, 2 / 3, 1]),
        (Real(1 / 3, 1, step=1 / 6), [1 / 3, 0.5, 2 / 3, 5 / 6, 1]),
        (Real(0, 0.9, step=0.1 * 3), [0, 0.3, 0.6, 0.9]),
        (Real(0.5, np.float32(0.7), step=0.1), [0.5, 0.6, float(np.float32(0.7))]),
        (Real(0, 2**-28, step=2**-30), [i * 2**-30 for i in range(5)]),
        (Real(0, 1, step=0.333), [0, 0.333, 0.666, 0.999]),
    ],
)
def test_steps_add_up_as_on_paper(parameter, values):
    assert sorted(set(draws(parameter, 200))) == values


@settings(max_examples=200)
@given(st.integers(-999, 999), st.integers(1, 999), st.integers(1, 50), st.integers(0, 4))
def test_steps_of_either_precision_are_those_that_were_typed(start, step, count, digits):
    low, high, step = (n / 10**digits for n in (start, start + count * step, step))
    typed, single = (Space({"p": Real(low, high, step=s)}) for s in (step, np.float32(step)))
    for position in (1, count // 2, count):
        value = typed.axes["p"].value(position)
        assert value == round(low + position * step, digits) == single.axes["p"].value(position)
        assert single.clean({"p": np.float32(value)}) == {"p": value}
    assert single.domain.size == count + 1


@settings(max_examples=200)
@given(st.floats(-1e3, 1e3), st.floats(0.01, 1e3), st.integers(1, 300))
def test_a_range_cut_in_equal_parts_ends_on_its_bounds(low, width, parts):
    high = low + width
    axis = Space({"p": Real(low, high, step=(high - low) / parts)}).axes["p"]
    assert (axis.count, axis.value(0)) == (parts + 1, low)
    # A bound such as 0.1 * 3 stands for 0.3.
    assert axis.value(parts) in (high, float(meant(high)))


def test_a_journal_keeps_the_values_that_were_added_up_from_a_float32_step():
    space, stored = Space({"p": Real(0, 0.5, step=np.float32(0.1))}), 0.30000000447034836
    x = StoredSpace(space).point_from_json({"p": stored})
    assert x == {"p": stored}
    assert space.on_grid(x)
    assert space.encode(x) == space.encode({"p": 0.3})


def test_a_float32_on_a_bound_is_inside():
    assert Space([(0, 0.1)]).clean(np.float32([0.1])).tolist() == [0.1]
    assert Space({"p": Real(0, 0.1)}).clean({"p": np.float32(0.1)}) == {"p": 0.1}


def test_containers_among_options_are_copied_and_other_objects_are_not():
    model, weights = object(), np.ones(3)
    options = [[64], {"sizes": [64, 32], "model": model}, ([1], weights), {1, 2}, model]
    space = Space({"c": Choice(options)})
    before = repr(options)
    xs = [space.decode(space.encode({"c": option})) for option in options]
    for copies in ([space.copy(x) for x in xs], [space.clean(x) for x in xs], xs):
        assert [space.axes["c"].position(x["c"]) for x in copies] == [0, 1, 2, 3, 4]
        sizes, settings, pair, members, alone = (x["c"] for x in copies)
        assert settings["model"] is alone is model
        assert pair[1] is weights
        for container in (sizes, settings["sizes"], pair[0], members):
            container.clear()
    assert repr(options) == repr(space.axes["c"].options) == before


plain_values = st.recursive(
    st.sampled_from([None, True, False, 0, 1, 1.0, "a", "1"]),
    lambda inner: (
        st.lists(inner, max_size=2)
        | st.tuples(inner)
        | st.dictionaries(st.sampled_from("ab"), inner)
    ),
    max_leaves=3,
)


@settings(max_examples=200)
@given(st.lists(plain_values, min_size=1, max_size=6))
def test_options_are_told_apart_by_type_and_value(options):
    pairs = itertools.combinations(options, 2)
    if any(type(a) is type(b) and a == b for a, b in pairs):
        with pytest.raises(ValueError, match="twice"):
            Space({"c": Choice(options)})
    else:
        axis = Space({"c": Choice(options)}).axes["c"]
        assert [axis.position(o) for o in copy.deepcopy(options)] == list(range(len(options)))


def test_many_options_are_not_compared_in_pairs():
    comparisons = itertools.count()

    class Name(str):
        __hash__ = str.__hash__

        def __eq__(self, other):
            next(comparisons)
            return str.__eq__(self, other)

    space = Space({"c": Choice([[Name(n)] for n in range(2000)])})
    assert space.clean({"c": [Name(1999)]}) == {"c": ["1999"]}
    assert next(comparisons) < 10


def test_an_ordered_choice_is_searched_as_a_scale():
    levels = [2**n for n in range(200)]
    space = {"batch": Choice(levels, ordered=True)}
    result = lipopt.minimize(lambda batch: abs(math.log2(batch) - 37), space, budget=20, seed=0)
    assert result.x == {"batch": 2**37}
