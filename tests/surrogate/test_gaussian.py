"""The Gaussian process, against finite differences and textbook formulas."""

import numpy as np
import pytest
from scipy.linalg import expm, null_space
from scipy.stats import multivariate_normal

from lipopt.surrogate.denoise import denoised_best
from lipopt.surrogate.gaussian import GaussianProcess
from lipopt.surrogate.global_model import GlobalFitter
from lipopt.surrogate.kernel import Kernel
from lipopt.surrogate.learning import Learner
from lipopt.surrogate.warp import Warps, penalized

RNG = np.random.default_rng(0)
OFFSETS = RNG.normal(size=(25, 3))
LOSSES = np.sin(OFFSETS[:, 0]) + (OFFSETS[:, 1] - OFFSETS[:, 2]) ** 2
SHAPE = np.eye(3) + 0.2 * RNG.normal(size=(3, 3))
WEIGHTS = np.array([-1.0, -2.0, -1.5, -5.0])


def fit(metric=SHAPE, weights=WEIGHTS, losses=LOSSES, linear=True):
    return GaussianProcess(OFFSETS, Warps(losses, linear=linear), metric, weights)


def derivative(f, h=1e-5):
    return (f(h) - f(-h)) / (2 * h)


def test_likelihoods_differ_as_those_of_a_normal_distribution_do():
    contrasts = null_space(np.ones((1, 25)))

    def textbook(metric):
        covariance = contrasts.T @ Kernel(OFFSETS @ metric.T, WEIGHTS).matrix() @ contrasts
        data = contrasts.T @ LOSSES
        variance = data @ np.linalg.solve(covariance, data) / 24
        return multivariate_normal(cov=variance * covariance).logpdf(data)

    difference = fit().likelihood - fit(0.3 * np.eye(3)).likelihood
    assert difference == pytest.approx(textbook(SHAPE) - textbook(0.3 * np.eye(3)))


@pytest.mark.parametrize("size", [0.2, 2.0])
def test_the_gradient_of_the_likelihood(size):
    metric = size * SHAPE
    for_metric, for_weights = fit(metric).likelihood_gradient()
    change = SHAPE + SHAPE.T
    expected = derivative(lambda h: fit(expm(h * change) @ metric).likelihood)
    assert np.vdot(for_metric, change) == pytest.approx(expected, rel=1e-5)
    for axis, found in zip(np.eye(4), for_weights, strict=True):
        expected = derivative(lambda h, axis=axis: fit(metric, WEIGHTS + h * axis).likelihood)
        assert found == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("daring", [0, 2])
def test_the_slope_of_the_bound(daring):
    process, point = fit(), np.array([0.3, -0.2, 0.5])
    gradient, hessian = process.slope(point, daring)
    for j, axis in enumerate(np.eye(3)):
        rise = derivative(lambda h, axis=axis: process.bound((point + h * axis)[None], daring)[0])
        assert gradient[j] == pytest.approx(rise, rel=1e-5)
        bend = derivative(lambda h, axis=axis: process.slope(point + h * axis, 0)[0])
        assert hessian[j] == pytest.approx(bend, rel=1e-4, abs=1e-8)


def test_without_a_nugget_it_interpolates():
    process = fit(weights=np.array([0, 0, 0, -30.0]), linear=False)
    found = [process.unwarp(mean) for mean in process.bound(process.points, 0)]
    assert found == pytest.approx(LOSSES - LOSSES.min(), abs=1e-7)


def test_knowing_points_removes_their_doubt_and_keeps_the_mean():
    process = fit(weights=np.array([0, 0, 0, -30.0]))
    points = np.array([[0.5, 0.5, -2.0], [0.5, 0.5, -2.0], [2.0, 0.0, 1.0]])
    informed = process.knowing(points)
    means = process.bound(points, 0)
    assert (means - process.bound(points, 1) > 1e-3).all()
    assert informed.bound(points, 1) == pytest.approx(means, abs=1e-5)


def test_it_learns_a_rotated_valley():
    across = np.array([1.0, 1.0, 0.0]) / np.sqrt(2)
    offsets = np.random.default_rng(1).normal(size=(60, 3))
    warps = Warps(np.tanh(offsets @ across) ** 2)
    process = Learner(np.eye(3)).fit(offsets, warps, steps=40, evidence=60)
    _, lengths, directions = np.linalg.svd(process.metric)
    assert abs(directions[0] @ across) > 0.99
    assert lengths[0] > 10 * lengths[1]


def test_a_warp_straightens_an_exponential():
    def likelihood(linear):
        return fit(losses=np.exp(2 * OFFSETS[:, 0]), linear=linear).likelihood

    assert likelihood(linear=False) > likelihood(linear=True) + 10


@pytest.mark.parametrize(
    ("losses", "count"),
    [([1, 2, 3, 1e30], 1), ([1, 2, 1e30, 1e30, 1e30], 3), ([1, 2, 50, 900], 0), ([1, 1, 2], 0)],
)
def test_penalties_are_told_from_steep_walls(losses, count):
    assert penalized(np.array(losses, dtype=float)).sum() == count


def test_values_that_are_nearly_zero_make_no_penalties_of_the_rest():
    assert not penalized(np.array([6e-17, 7e-17, 0.05, 0.4, 0.9, 1.2])).any()
    assert penalized(np.array([6e-17, 7e-17, 1.0, 1.0, 1.0, 1.0])).sum() == 4


def test_denoising_passes_over_a_lucky_draw():
    rng = np.random.default_rng(2)
    points = np.linspace(0, 1, 80)[:, None]
    losses = 4 * (points[:, 0] - 0.7) ** 2 + rng.normal(0, 0.2, 80)
    losses[30] = losses.min() - 0.05
    row, estimate, _ = denoised_best(GlobalFitter(np.zeros(1)), points, losses, losses < 9, True)
    assert points[row, 0] == pytest.approx(0.7, abs=0.1)
    assert estimate == pytest.approx(0, abs=0.1)
