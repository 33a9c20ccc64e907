"""The mathematics of the search on several outputs, each part against an oracle."""

import moocore
import numpy as np
import pytest
from scipy.optimize import approx_fprime

from lipopt.methods.outputs.hypervolume import ExpectedGain, framed, open_boxes, undominated
from lipopt.methods.outputs.local_model import LocalFitter, Predictor
from lipopt.methods.outputs.logarithms import Logarithms
from lipopt.methods.outputs.trend_process import Targets, TrendProcesses


def sphere(rng, count, objectives):
    points = np.abs(rng.standard_normal((count, objectives)))
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def targets(values):
    return Targets(values[None], np.zeros(1))


@pytest.mark.parametrize("objectives", [1, 2, 4])
def test_undominated_keeps_one_of_each_point_of_the_front(objectives):
    losses = np.random.default_rng(0).integers(6, size=(80, objectives)).astype(float)
    front = {tuple(a) for a in losses if not any((b <= a).all() and (b < a).any() for b in losses)}
    assert sorted(map(tuple, losses[undominated(losses, 99)])) == sorted(front)


@pytest.mark.parametrize("objectives", [2, 3, 4, 5])
def test_the_open_boxes_fill_what_the_front_leaves(objectives):
    front, reference = sphere(np.random.default_rng(0), 12, objectives), np.full(objectives, 0.9)
    lower, upper = open_boxes(front, np.zeros(objectives), reference)
    left = reference.prod() - moocore.hypervolume(front, ref=reference)
    assert (upper - lower).prod(axis=1).sum() == pytest.approx(left)


@pytest.mark.parametrize(
    ("objectives", "warp", "undo"), [(2, np.log, np.exp), (3, np.copy, np.copy)]
)
def test_the_expected_gain_is_the_mean_of_the_gains(objectives, warp, undo):
    rng, reference = np.random.default_rng(0), np.full(objectives, 2.2)
    front = 1 + sphere(rng, 8, objectives)
    mean, deviation = warp(np.full((objectives, 1), 1.6)), np.full((objectives, 1), 0.1)
    draws = undo(rng.normal(mean.T, deviation.T, (5000, objectives)))
    volumes = [moocore.hypervolume(np.vstack([front, draw]), ref=reference) for draw in draws]
    gain = ExpectedGain(front, np.full(objectives, -np.inf), reference, [warp] * objectives)
    measured = np.mean(volumes) - moocore.hypervolume(front, ref=reference)
    assert gain(mean, deviation)[0] * np.ptp([*front, reference], axis=0).prod() == pytest.approx(
        measured, rel=0.06
    )


def test_only_ties_make_a_floor():
    front, usual = np.array([[0.0, 2.0], [1.0, 1.0]]), np.array([[3.0, 3.0]])
    # The lower values of the second objective broke a limit.
    losses = np.vstack([front, [[0, 3], [0, 4], [2, 0.5], [2, 0.2]]])
    assert framed(front, losses, usual)[1].tolist() == [0, -np.inf]


@pytest.mark.parametrize("values", [[3, 1, 900, 20], [-1, 0, 2, 2], [5, 5, 5], [1e-200, 1, 1e150]])
def test_each_logarithm_increases_and_can_be_undone(values):
    values = np.array(values, dtype=float)
    warps, wider = Logarithms(values), np.linspace(-2, 2, 9) * np.abs(values).max()
    for warp, column in enumerate(warps.columns):
        assert warps.apply(values, warp) == pytest.approx(column)
        assert (np.diff(warps.apply(wider, warp)) > 0).all()
        back = warps.undo(warps.apply(wider, warp), warp)
        assert back == pytest.approx(wider, abs=1e-6 * wider[-1])


@pytest.mark.parametrize("doubts", [1.0, np.arange(12) / 4])
def test_the_likelihood_s_gradient(doubts):
    rng = np.random.default_rng(0)
    points, settings = rng.normal(size=(12, 3)), rng.normal(size=7) - 1
    both = [targets(rng.normal(size=(12, 2)))._replace(doubts=doubts)]
    slopes = approx_fprime(settings, lambda s: TrendProcesses(points, both, s[None]).likelihoods[0])
    assert TrendProcesses(points, both, settings[None]).gradients[0] == pytest.approx(
        slopes, abs=1e-4
    )


def test_the_local_models_find_a_plane_and_a_bowl_and_their_slopes():
    def outputs(x):
        return np.stack([x @ [1, -2, 0], (x * x) @ [1, 3, 0.5]], axis=-1)

    rng = np.random.default_rng(0)
    points, others = rng.normal(size=(2, 14, 3)) / 2
    columns = [targets(column[:, None]) for column in outputs(points).T]
    model = Predictor(LocalFitter(2, 3, noisy=False).fit(points, columns, [0, 1]), others[:1])
    means, deviations = model.predict(others)
    assert means == pytest.approx(outputs(others), abs=1e-3)
    assert (deviations[0] < deviations[1:].max(axis=0)).all()
    assert model.slopes(others[1])[0] == pytest.approx(means[1])
    assert model.slopes(others[1])[1] == pytest.approx(approx_fprime(others[1], outputs), abs=1e-2)


@pytest.mark.parametrize("pending", [0, 2])
def test_a_model_passes_through_the_points_that_it_does_not_doubt(pending):
    rng = np.random.default_rng(0)
    points, values = rng.normal(size=(8, 2)), rng.normal(size=(8, 1))
    doubted = targets(values)._replace(doubts=np.repeat([0.0, 1e3], 4))
    processes = TrendProcesses(points, [doubted], np.zeros((1, 6)))
    means, deviations = Predictor(processes, rng.normal(size=(pending, 2))).predict(points)
    assert means[:4] == pytest.approx(values[:4])
    assert np.abs(means - values)[4:].min() > 0.01
    assert deviations[:4].max() < 1e-4 * deviations[4:].min()
