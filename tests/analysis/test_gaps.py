"""Certified gaps, on functions whose optimum is known."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint

import lipopt
from lipopt.methods.registry import METHODS

SQUARE = [(0, 1), (0, 1)]


def cones(seed, dimension=2, count=6, slope=3.0):
    """The maximum of some cones, and its highest value."""
    # Not the stream of a run with this seed, or its first point would be a tip.
    rng = np.random.default_rng([seed, 1])
    tips, heights = rng.random((count, dimension)), rng.random(count)
    return lambda x: (heights - slope * np.linalg.norm(x - tips, axis=1)).max(), heights.max()


@pytest.mark.parametrize("method", ["auto", "lipo", "piyavskii"])
@pytest.mark.parametrize("seed", range(2))
def test_a_run_stops_on_a_true_gap(method, seed):
    f, top = cones(seed)
    result = lipopt.maximize(
        f, SQUARE, budget=600, method=method, lipschitz=3.3, gap=1e-3, seed=seed
    )
    assert (result.stop, result.success, result.gap_confidence) == ("gap", True, 1.0)
    assert top - result.fun <= result.gap <= 1e-3


@settings(max_examples=60)
@given(
    seed=st.integers(0, 10**6),
    dimension=st.integers(1, 5),
    method=st.sampled_from(sorted(set(METHODS) - {"auto"})),
    budget=st.integers(1, 30),
    spare=st.sampled_from([1.0, 1.001, 2.0]),
    unit=st.sampled_from([1e-200, 1e-9, 1.0, 1e7]),
    shift=st.sampled_from([0.0, -1e6]),
    sign=st.sampled_from([1, -1]),
)
def test_no_gap_is_false(seed, dimension, method, budget, spare, unit, shift, sign):
    f, top = cones(seed, dimension, count=1 + seed % 4)
    result = (lipopt.maximize if sign > 0 else lipopt.minimize)(
        lambda x: sign * (shift + f(x / unit)),
        [(0, unit)] * dimension,
        budget=budget,
        method=method,
        lipschitz=3 * spare / unit,
        seed=seed,
    )
    assert shift + top - sign * result.fun <= result.gap < math.inf


@settings(max_examples=40)
@given(
    seed=st.integers(0, 10**6),
    widest=st.sampled_from([3, 1000, 10**13]),
    log=st.booleans(),
    place=st.sampled_from([0.0, 0.37, 1.0]),
    budget=st.integers(1, 40),
)
def test_no_gap_is_false_on_integers_and_logarithms(seed, widest, log, place, budget):
    best, scale = 1 + round(place * (widest - 1)), math.log if log else float
    result = lipopt.minimize(
        lambda n, r: math.hypot(scale(n) - scale(best), math.log(r)),
        {"n": lipopt.Integer(1, widest, log=log), "r": lipopt.Real(0.1, 2, log=True)},
        budget=budget,
        method=["lipo", "piyavskii", "doo"][seed % 3],
        lipschitz=1,
        seed=seed,
    )
    assert result.fun <= result.gap


@pytest.mark.parametrize("method", ["lipo", "piyavskii"])
@pytest.mark.parametrize(
    ("constraints", "least"),
    [
        (LinearConstraint([1, 1, 1], 1, 1), 1.0),
        (LinearConstraint([1, 1, 1], 0.5, np.inf), 0.5),
        (lipopt.Ball([0, 0, 0], 0.5), 0.0),
    ],
    ids=["equality", "inequality", "ball"],
)
def test_a_gap_closes_on_a_convex_region(method, constraints, least):
    result = lipopt.minimize(
        lambda x: x @ [1, 2, 3],
        [(0, 1)] * 3,
        budget=400,
        method=method,
        lipschitz=math.sqrt(14),
        gap=0.05,
        constraints=constraints,
        seed=0,
    )
    assert result.stop == "gap"
    assert 0 <= result.fun - least + 1e-12 <= result.gap <= 0.05


def test_a_gap_holds_under_a_constraint_that_is_a_function():
    result = lipopt.minimize(
        np.sum, SQUARE, budget=30, method="piyavskii", lipschitz=1.5, seed=0,
        constraints=lambda x: x[0] >= 0.5,
    )  # fmt: skip
    assert result.fun - 0.5 <= min(result.gap, 0.02)


def test_failed_and_pending_points_certify_nothing():
    optimizer = lipopt.Optimizer([(0, 1)], method="piyavskii", lipschitz=2)
    assert optimizer.result().gap is None
    optimizer.add([0.25], 1.0)
    optimizer.add([1.0], None)
    optimizer.ask()
    assert optimizer.result().gap == pytest.approx(2 * 0.75)


def test_a_finite_space_that_is_all_tried_has_no_gap():
    space = {"n": lipopt.Integer(0, 5)}
    assert lipopt.minimize(lambda n: n, space, budget=9, method="random", lipschitz=9).gap == 0


def test_a_contradiction_warns_once_and_the_run_goes_on():
    with pytest.warns(lipopt.LipoptWarning, match=r"trials 0 and 1 .*0\.25.*0\.75") as caught:
        result = lipopt.minimize(
            lambda x: 5 * x[0], [(0, 1)], budget=20, method="lipo", lipschitz=1, gap=10.0 ** -3,
            x0=[[0.25], [0.75]], seed=0,
        )  # fmt: skip
    assert (len(caught), result.gap, result.gap_confidence) == (1, None, None)
    assert (result.nfev, result.stop) == (20, "budget")


@pytest.mark.parametrize("method", ["lipo", "piyavskii", "doo"])
@pytest.mark.parametrize(("low", "shift"), [(0, 0), (-1e4, 0), (0.1, 1e9)])
def test_rounding_does_not_contradict_the_true_slope(method, low, shift):
    result = lipopt.minimize(
        lambda x: shift + 0.7 * abs(x[0] - low - 1 / 3),
        [(low, low + 1)],
        budget=80,
        method=method,
        lipschitz=0.7,
        seed=0,
    )
    assert result.fun - shift <= result.gap < 1e-4


@pytest.mark.parametrize(
    ("parameter", "f"),
    [
        (lipopt.Real(1e9, 1e9 + 9, step=0.1), lambda x: x - 1e9),
        (lipopt.Integer(10**30, 10**30 + 10**22, log=True), lambda x: math.log(x) - math.log(1e30)),
    ],
)
def test_rounding_on_a_grid_far_from_zero_does_not_contradict_it(parameter, f):
    result = lipopt.minimize(f, {"x": parameter}, budget=30, method="random", lipschitz=1, seed=0)
    assert result.fun <= result.gap < 1


@pytest.mark.parametrize("optimize", [lipopt.minimize, lipopt.maximize])
def test_the_best_of_huge_values_is_reported_with_a_true_gap(optimize):
    result = optimize(
        lambda x: 1e220 * x[0], [(0, 1)], budget=20, method="random", lipschitz=1e220, seed=0
    )
    pick, optimum = (min, 0) if optimize is lipopt.minimize else (max, 1e220)
    assert result.fun == pick(trial.value for trial in result.trials)
    assert abs(optimum - result.fun) <= result.gap


def test_a_slope_just_above_the_constant_is_noticed():
    optimizer = lipopt.Optimizer([(0, 1)], method="lipo", lipschitz=1)
    optimizer.add([0.1], 0.0)
    with pytest.warns(lipopt.LipoptWarning):
        optimizer.add([0.6], 0.5 + 1e-9)


@pytest.mark.parametrize("method", ["lipo", "piyavskii", "doo"])
@pytest.mark.parametrize(("lipschitz", "least"), [(0, 0), (1e308, 1e250)])
def test_extreme_constants_raise_no_numerical_warning(method, lipschitz, least):
    result = lipopt.minimize(
        lambda x: 1.0, [(0, 9)] * 2, budget=8, method=method, lipschitz=lipschitz, seed=0
    )
    assert result.gap >= least if least else result.gap < 1e-12


@pytest.mark.parametrize(
    ("options", "cause"), [({}, "needs lipschitz"), ({"lipschitz": 1, "noise": True}, "noise=True")]
)
def test_a_gap_that_cannot_be_had_is_refused(options, cause):
    with pytest.raises(ValueError, match=cause):
        lipopt.minimize(pytest.fail, [(0, 1)], budget=5, gap=0.1, **options)


@pytest.mark.parametrize("method", ["lipo", "piyavskii"])
@pytest.mark.parametrize("seed", range(4))
def test_a_gap_under_noise_states_its_confidence_and_holds(method, seed):
    (f, top), rng = cones(seed, dimension=1), np.random.default_rng(seed)
    result = lipopt.maximize(
        lambda x: f(x) + 0.01 * rng.standard_normal(),
        [(0, 1)],
        budget=100,
        method=method,
        lipschitz=3.3,
        noise=0.01,
        gap=0.15,
        seed=seed,
    )
    assert (result.stop, result.gap_confidence) == ("gap", 0.95)
    assert max(abs(top - result.fun), top - f(result.x)) <= result.gap <= 0.15
    assert "certified" not in result.message


def test_under_noise_a_single_point_has_a_gap_and_a_cliff_has_none():
    assert 0.1 < lipopt.minimize(np.sum, [(1, 1)], budget=3, lipschitz=1, noise=0.1).gap < 1
    with pytest.warns(lipopt.LipoptWarning, match="contradict"):
        result = lipopt.minimize(
            lambda x: 9 * x[0], [(0, 1)], budget=9, method="random", lipschitz=1, noise=0.1, seed=0
        )
    assert result.gap is None
