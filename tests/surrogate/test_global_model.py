import numpy as np
import pytest
from scipy import integrate, stats

import lipopt
from lipopt.space.cube import Cube
from lipopt.space.encoding import Space
from lipopt.surrogate.acquisition import log_expected_improvement, ranked_points
from lipopt.surrogate.global_model import GlobalFitter, GlobalModel
from lipopt.surrogate.global_process import Process
from lipopt.surrogate.power_warp import PowerWarp

OPTIONS = np.array([0.0, 3.0, 0.0])
SETTINGS = np.log([0.4, 1.5, 0.9, 1.7, 0.02])


def sample(count, seed=0):
    points = np.random.default_rng(seed).random((count, 3))
    points[:, 1] = (np.floor(3 * points[:, 1]) + 0.5) / 3
    return points, np.sin(5 * points[:, 0]) + (points[:, 1] > 0.7)


def covariance(a, b):
    gaps = np.abs(a[:, None] - b)
    gaps[..., 1] = gaps[..., 1] > 0
    r = np.sqrt(5) * np.linalg.norm(gaps / np.exp(SETTINGS[:3]), axis=2)
    return 1.7 * (1 + r + r * r / 3) * np.exp(-r)


def textbook(points, targets, level, others):
    matrix = covariance(points, points) + 1.7 * 0.02 * np.eye(len(points))
    across = covariance(points, others)
    solved = np.linalg.solve(matrix, across)
    return level + (targets - level) @ solved, np.sqrt(1.7 - (across * solved).sum(axis=0))


def fixed_model(points, targets):
    process = Process(points, targets, OPTIONS, SETTINGS)
    return GlobalModel(process, PowerWarp(targets), np.arange(len(points))), process


def test_likelihood_is_the_normal_density():
    points, targets = sample(15)
    process = fixed_model(points, targets)[1]
    matrix = covariance(points, points) + 1.7 * 0.02 * np.eye(15)
    density = stats.multivariate_normal(np.full(15, process.level), matrix).logpdf(targets)
    assert process.likelihood - 7.5 * np.log(2 * np.pi) == pytest.approx(density)


def test_the_doubt_of_a_change_follows_from_the_joint_law():
    points, targets = sample(15)
    others = sample(6, seed=1)[0]
    matrix, across = (
        covariance(points, points) + 1.7 * 0.02 * np.eye(15),
        covariance(points, others),
    )
    joint = covariance(others, others) - across.T @ np.linalg.solve(matrix, across)
    found = fixed_model(points, targets)[0].doubt_of_change(others[0], others)
    assert found**2 == pytest.approx(joint.diagonal() + joint[0, 0] - 2 * joint[0], abs=1e-12)


def test_gradient_matches_finite_differences():
    points, targets = sample(20)

    def likelihood(settings):
        return Process(points, targets, OPTIONS, settings).likelihood

    slopes = [
        (likelihood(SETTINGS + h) - likelihood(SETTINGS - h)) / 2e-5 for h in 1e-5 * np.eye(5)
    ]
    assert fixed_model(points, targets)[1].derivatives()[0] == pytest.approx(slopes, rel=1e-5)


def test_predictions_match_the_textbook():
    (points, targets), (others, _) = sample(15), sample(6, seed=1)
    model, process = fixed_model(points, targets)
    mean, deviation = textbook(points, targets, process.level, others)
    assert np.allclose(model.predict(others), (mean, deviation))
    assert np.allclose(model.mean(points), model.fitted)
    informed = textbook(np.vstack([points, others[:3]]), np.zeros(18), 0.0, others)[1]
    assert np.allclose(model.knowing(others[:3]).predict(others), (mean, informed))


def test_left_out_predictions_match_refits():
    points, targets = sample(10)
    model, process = fixed_model(points, targets)
    for row, found in enumerate(zip(*model.left_out(), strict=True)):
        rest = np.arange(10) != row
        mean, deviation = textbook(points[rest], targets[rest], process.level, points[[row]])
        assert found == pytest.approx((mean[0], np.hypot(deviation[0], model.noise)))


def test_fit_finds_the_idle_parameter_and_the_noise():
    points, losses = sample(120)
    noisy = losses + np.random.default_rng(2).normal(0, 0.1, 120)
    model = GlobalFitter(OPTIONS).fit(points, noisy, linear=True)
    assert model.lengths[2] > 5 * model.lengths[0]
    assert model.noise * noisy.std() == pytest.approx(0.1, rel=0.25)
    assert np.std(model.warp.undo(model.fitted) - losses) < 0.05


def test_a_long_history_is_sampled_and_keeps_its_best():
    points, losses = sample(3000)
    rows = GlobalFitter(OPTIONS).fit(points, losses, most=40).rows
    assert len(set(rows)) == 40
    assert set(np.argsort(losses)[:10]) <= set(rows)


@pytest.mark.parametrize("losses", [[1.0], [2.0] * 4, [0, 1, 2, 3, 1e200], [-1e200, 1e200, 0]])
def test_awkward_losses_give_finite_predictions(losses):
    points = np.full((len(losses), 3), 0.5)
    model = GlobalFitter(OPTIONS).fit(points, np.array(losses, dtype=float)).knowing(points)
    assert np.isfinite(model.predict(sample(5)[0])).all()


@pytest.mark.parametrize("sign", [1, -1])
def test_warp_is_yeo_johnson_and_can_be_undone(sign):
    losses = sign * np.random.default_rng(0).lognormal(0, 0.7, 200)
    warp = PowerWarp(losses)
    expected = stats.zscore(stats.yeojohnson(stats.zscore(losses))[0])
    assert warp(losses) == pytest.approx(expected, abs=0.2)
    assert warp.undo(warp(losses)) == pytest.approx(losses)
    assert np.isfinite(warp.undo(np.array([-1e9, 1e9]))).all()


@pytest.mark.parametrize("mean", [-5.0, 0.0, 1.9, 2.1, 12.0, 60.0])
def test_expected_improvement_matches_quadrature(mean):
    peak = stats.norm.logpdf(0, mean, 2)
    area, _ = integrate.quad(lambda y: -y * np.exp(stats.norm.logpdf(y, mean, 2) - peak), -30, 0)
    found = log_expected_improvement(np.array([mean]), np.array([2.0]), 0.0)
    assert found[0] == pytest.approx(np.log(area) + peak, abs=1e-6)


def test_expected_improvement_keeps_falling_far_from_hope():
    logs = log_expected_improvement(np.geomspace(1, 1e12, 50), np.ones(50), 0.0)
    assert (np.diff(logs) < 0).all()


@pytest.mark.parametrize("constraints", [(), [lambda a, b, c: a <= 0.6]])
def test_ranked_points_finds_the_top_among_allowed_points(constraints):
    space = {"a": lipopt.Real(0, 1), "b": lipopt.Choice(list("xyz")), "c": lipopt.Integer(0, 9)}
    rng = np.random.default_rng(0)
    cube = Cube(Space(space, constraints=constraints).domain, rng)
    top = cube.sample(1)[0]
    points, scores = ranked_points(lambda x: -np.abs(x - top).sum(1), cube, rng, cube.sample(2))
    assert points[0] == pytest.approx(top, abs=0.01)
    assert (np.diff(scores) <= 0).all()
    assert cube.allows(points).all()
