"""Noise, declared or not, and functions that only look noisy."""

from types import SimpleNamespace

import numpy as np
import pytest

import lipopt
from lipopt.methods.auto.cube_trials import CubeTrials

SQUARE = [(-1, 1)] * 2


def bowl(x):
    return float(np.sum((x - 0.3) ** 2))


def noisy(seed):
    rng = np.random.default_rng(seed)
    return lambda x: bowl(x) + rng.normal(0, 0.1)


def wrinkled(x):
    return bowl(x) + sum(0.5**k * np.abs(np.sin(9 * 3**k * (x - 0.3))).sum() for k in range(9))


@pytest.mark.parametrize("seed", [0, 1])
def test_undeclared_noise_is_noticed_and_not_polished(seed):
    result = lipopt.minimize(noisy(seed), SQUARE, budget=80, seed=seed)
    steps = [trial.step for trial in result.trials]
    assert steps.count("repeat") == 3
    assert steps[40:].count("local") < 8
    assert bowl(result.x) < 0.05
    assert result.fun > min(trial.value for trial in result.trials)
    assert result.fun_error < 0.1


def test_wrinkles_are_not_taken_for_noise():
    result = lipopt.minimize(wrinkled, SQUARE, budget=60, seed=0)
    assert "repeat" in {trial.step for trial in result.trials}
    assert result.fun == min(trial.value for trial in result.trials)
    assert result.fun_error is None


@pytest.mark.parametrize(
    "f",
    [
        lambda x: np.count_nonzero(x) + 0.1 * bowl(x),
        lambda x: np.ceil(np.abs(x)).sum(),
        lambda x: max(0.0, x.sum()),
        lambda x: 1e300 * (x @ x),
        lambda x: np.sum(np.abs(x) ** 0.05),
    ],
    ids=["count", "ceiling", "hinge", "huge", "cusp"],
)
def test_a_jump_at_the_best_point_is_not_taken_for_noise(f):
    result = lipopt.minimize(f, SQUARE, budget=45, seed=0)
    assert result.fun == min(trial.value for trial in result.trials)
    assert result.fun_error is None


def test_one_point_of_a_history_with_two_values_shows_noise():
    f, points = noisy(0), np.random.default_rng(0).uniform(-1, 1, (25, 2))
    history = [(x, f(x)) for x in [*points, points[0]]]
    assert lipopt.Optimizer(SQUARE, history=history).result().fun_error is not None


def test_the_standard_error_has_the_size_of_the_true_error():
    ratios = []
    for seed in range(30):
        f, points = noisy(seed), np.random.default_rng(seed).uniform(-1, 1, (60, 2))
        result = lipopt.Optimizer(SQUARE, history=[(x, f(x)) for x in points], noise=0.1).result()
        ratios.append((result.fun - bowl(result.x)) / result.fun_error)
    assert 0.5 < np.sqrt(np.mean(np.square(ratios))) < 2


@pytest.mark.parametrize("seed", [0, 1])
def test_a_descent_leaves_a_wrinkle_before_its_last_digits(seed):
    result = lipopt.minimize(wrinkled, SQUARE, budget=60, seed=seed)
    assert "line" in {trial.step for trial in result.trials}


def test_the_tip_of_a_cone_is_found_all_the_same():
    result = lipopt.minimize(
        lambda x: np.abs(x - 0.3).sum(), SQUARE, budget=200, target=1e-6, seed=0
    )
    assert result.stop == "target"


@pytest.mark.parametrize(
    ("losses", "found"),
    [([1, 2, 3, 1], True), ([1, 1, 2, 3], False), ([1, 2, np.nan, np.nan], False)],
    ids=["apart", "rounding", "failures"],
)
def test_only_equal_results_that_are_well_apart_show_a_plateau(losses, found):
    points = np.array([[0.3, 0.3], [0.3, 0.3 + 1e-8], [0.9, 0.1], [0.3, 0.4]])
    assert CubeTrials.has_plateaus(SimpleNamespace(points=points, losses=np.array(losses))) is found
