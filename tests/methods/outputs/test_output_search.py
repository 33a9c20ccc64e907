"""The default method on limits, fronts and fits, where the answer is known."""

import itertools
import math
import tracemalloc
from collections import deque

import moocore
import numpy as np
import pytest
from scipy.optimize import LinearConstraint

import lipopt
from lipopt.methods.auto.search import Auto

SQUARE = [(0, 1)] * 2
BELOW_ZERO = (None, 0)
TIMES = np.linspace(0, 4, 30)


def corner(x):
    """Both limits hold at the optimum, 0.9 + 0.9, and the region is far from the centre."""
    return {"value": x.sum(), "a": 0.81 - x[0] * x[1], "b": math.exp(0.9) - math.exp(x[1])}


def bowls(x):
    return {"near": x @ x, "far": (x - 1) @ (x - 1)}


def decay(x):
    return 3 * x[0] * np.exp(-2 * x[1] * TIMES) - 2.1 * np.exp(-0.4 * TIMES)


def share_of_the_front(trials):
    """That of `bowls` is sqrt(near / 2) + sqrt(far / 2) = 1."""
    losses = [[*trial.outputs.values()] for trial in trials if trial.state == "complete"]
    return moocore.hypervolume(losses, ref=[2, 2]) / (4 * 5 / 6)


def best(trials):
    return min(trial.value for trial in trials if trial.feasible)


# The function, what is wanted of it, the evaluations that it takes, and the check of its trials.
USES = {
    "limits": (
        corner,
        {"limits": {"a": BELOW_ZERO, "b": BELOW_ZERO}},
        25,
        lambda trials: best(trials) < 1.8 + 1e-4,
    ),
    "front": (
        bowls,
        {"objectives": {"near": "minimize", "far": "minimize"}},
        25,
        lambda trials: share_of_the_front(trials) > 0.97,
    ),
    "fit": (decay, {"least_squares": True}, 20, lambda trials: best(trials) < 1e-6),
}


def drive(function, goal, budget, *, pending=1, space=SQUARE, earlier=()):
    optimizer = lipopt.Optimizer(space, seed=0, **goal)
    for x in earlier:
        optimizer.add(x, function(x))
    waiting = deque(optimizer.ask() for _ in range(pending - 1))
    for _ in range(budget):
        waiting.append(optimizer.ask())
        trial = waiting.popleft()
        optimizer.tell(trial, function(trial.x))
    return optimizer.result().trials


@pytest.mark.parametrize("pending", [1, 8])
@pytest.mark.parametrize("use", USES)
def test_it_is_solved_and_pending_points_at_most_double_the_evaluations(use, pending):
    function, goal, budget, solved = USES[use]
    trials = drive(function, goal, budget * min(pending, 2), pending=pending)
    assert solved(trials)
    assert len({tuple(trial.x) for trial in trials}) == len(trials)
    assert use != "limits" or not any(trial.feasible for trial in trials[:3])


@pytest.mark.parametrize("use", USES)
def test_failures_are_avoided(use):
    function, goal, budget, solved = USES[use]
    trials = drive(lambda x: None if x[1] > x[0] + 0.15 else function(x), goal, budget + 15)
    assert 0 < sum(trial.state == "failed" for trial in trials) < len(trials) / 2
    assert solved(trials)


@pytest.mark.parametrize("use", USES)
def test_it_goes_on_from_any_history(use, monkeypatch):
    function, goal, budget, solved = USES[use]
    monkeypatch.setattr(Auto, "_span", 4)
    earlier = np.random.default_rng(0).random((250, 2)) * [0.3, 1]
    trials = drive(function, goal, budget, earlier=earlier)
    assert solved(trials)
    assert "design" not in {trial.step for trial in trials}


@pytest.mark.parametrize("size", [0, 1e-150, 1e150])
@pytest.mark.parametrize("use", USES)
def test_flat_and_extreme_outputs_do_no_harm(use, size):
    function, goal, _, _ = USES[use]

    def scaled(x):
        found = function(x)
        return size * found if use == "fit" else {name: size * y for name, y in found.items()}

    trials = drive(scaled, goal, 12)
    assert len({tuple(trial.x) for trial in trials}) == 12
    assert any(trial.feasible for trial in trials)


def test_limits_with_integers_choices_and_conditions():
    def shelf(wood, boards, thick, coat=0.0):
        price, strength = {"pine": (1, 1), "oak": (1.5, 2.4), "ply": (0.9, 0.7)}[wood]
        cost = price * boards * (thick + 0.4) + (coat - 0.3) ** 2
        return {"value": cost, "load": strength * boards * thick**2}

    space = {
        "wood": lipopt.Choice(["pine", "oak", "ply"]),
        "boards": lipopt.Integer(1, 9),
        "thick": lipopt.Real(0.5, 2),
        "coat": lipopt.Real(0, 1, when={"wood": ["oak"]}),
    }
    result = lipopt.minimize(shelf, space, budget=50, limits={"load": (25, None)}, seed=0)
    assert (result.x["wood"], result.x["boards"]) == ("oak", 3)
    assert result.fun == pytest.approx(4.5 * (math.sqrt(25 / 7.2) + 0.4), abs=1e-3)


def test_limits_on_choices_alone():
    def dish(**x):
        return {"value": sum(x.values()), "taste": x["a"] + 2 * x["b"] + 3 * x["c"]}

    space = {name: lipopt.Choice([3, 0, 4, 1, 2]) for name in "abc"}
    assert lipopt.minimize(dish, space, budget=35, limits={"taste": (16, None)}, seed=0).fun == 6


def test_limits_beside_known_constraints():
    result = lipopt.maximize(
        lambda x: {"value": x[0] + 2 * x[1] + x[2], "size": x @ x},
        [(0, 1)] * 3,
        constraints=[LinearConstraint([0, 1, 0], ub=0.5), lambda x: x[0] < 0.9],
        limits={"size": (None, 0.75)},
        budget=30,
        seed=0,
    )
    assert all(trial.x[1] <= 0.5 and trial.x[0] < 0.9 for trial in result.trials)
    assert result.fun == pytest.approx(2, abs=1e-4)


def test_a_narrow_band_serves_as_an_equality():
    result = lipopt.minimize(
        lambda x: {"value": x.sum(), "area": x.prod()},
        [(0, 3)] * 2,
        limits={"area": (0.9999, 1.0001)},
        budget=30,
        seed=0,
    )
    assert result.success
    assert result.fun == pytest.approx(2, abs=1e-3)


@pytest.mark.parametrize("noise", [True, 0.03])
def test_limits_under_noise(noise):
    rng = np.random.default_rng(0)

    def measured(x):
        return {"value": x.sum() + rng.normal(0, 0.03), "area": x.prod() + rng.normal(0, 0.003)}

    limits = {"area": (0.16, None)}
    result = lipopt.minimize(measured, SQUARE, limits=limits, noise=noise, budget=40, seed=0)
    assert result.x.sum() < 0.84
    assert result.x.prod() > 0.15


def test_four_objectives_with_a_limit():
    corners = dict(zip("abcd", itertools.product([0.3, 0.7], repeat=2), strict=True))

    def distances(x):
        found = {name: math.dist(x[:2], at) ** 2 + x[2] for name, at in corners.items()}
        return found | {"height": x[2] ** 2}

    result = lipopt.optimize(
        distances,
        [(0, 1)] * 3,
        objectives=dict.fromkeys(corners, "minimize"),
        limits={"height": (0.04, None)},
        budget=35,
        seed=0,
    )
    points = np.array([trial.x for trial in result.front])
    on_the_front = (np.abs(points[:, :2] - 0.5) < 0.25).all(axis=1) & (points[:, 2] < 0.22)
    assert on_the_front.sum() >= 15
    assert points[:, 2].min() >= 0.2
    assert result.gap is None


def test_a_fit_leaves_a_local_minimum():
    def wave(x):
        return np.sin(x[0] * TIMES + x[1]) - np.sin(8.5 * TIMES + 1)

    result = lipopt.least_squares(wave, [(1, 10), (0, 3)], budget=80, target=1e-6, seed=0)
    assert result.x == pytest.approx([8.5, 1], abs=1e-3)


def test_a_fit_with_a_limit():
    result = lipopt.least_squares(
        lambda x: {"residuals": x - 1, "size": x @ x},
        SQUARE,
        limits={"size": (None, 0.5)},
        budget=25,
        seed=0,
    )
    assert result.fun == pytest.approx(0.5, abs=1e-4)


def test_many_residuals_take_memory_in_proportion():
    times = np.linspace(0, 4, 100_000)
    tracemalloc.start()
    try:
        result = lipopt.least_squares(
            lambda x: x[0] * np.exp(-x[1] * times) - 0.7 * np.exp(-0.2 * times),
            SQUARE,
            budget=20,
            seed=0,
        )
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert result.x == pytest.approx([0.7, 0.2], abs=1e-4)
    assert peak < 5 * 20 * times.nbytes


def test_a_fixed_setting_leaves_the_others_to_the_models():
    space = {"a": lipopt.Real(0, 1), "b": lipopt.Real(0, 1)}
    optimizer = lipopt.Optimizer(space, limits={"area": (0.25, None)}, seed=0)
    for a, b in np.random.default_rng(0).random((15, 2)):
        optimizer.add({"a": a, "b": b}, {"value": a + b, "area": a * b})
    for _ in range(4):
        trial = optimizer.ask(fixed={"a": 0.45})
        optimizer.tell(trial, {"value": 0.45 + trial.x["b"], "area": 0.45 * trial.x["b"]})
    assert optimizer.result().fun < 1.03


def test_a_fit_can_close_a_gap():
    result = lipopt.least_squares(
        lambda x: x - 0.3, [(0, 1)], budget=40, lipschitz=1.4, gap=0.05, seed=0
    )
    assert result.stop == "gap"
    assert result.fun <= result.gap <= 0.05
