"""The options of LIPO and AdaLIPO, against rejection by their definitions."""

import math

import numpy as np
import pytest
from scipy import stats
from scipy.spatial.distance import cdist

import lipopt
from lipopt.goal import Score
from lipopt.lipschitz.estimates import bin_estimate, weibull_estimate
from lipopt.lipschitz.metric import Metric
from lipopt.lipschitz.noise import slack_needed
from lipopt.methods.base import Problem
from lipopt.methods.observations import Observations
from lipopt.space.encoding import Space

SQUARE = [(0, 1), (0, 1)]
POINTS = np.random.default_rng(0).random((30, 2))
UNIFORM = np.random.default_rng(1).random((8000, 2))


def cone(x):
    return -np.linalg.norm(x - 0.3, axis=-1)


def taxicab(a, b):
    return np.abs(a - b).sum(axis=1)


def search(method, values, **options):
    data = Observations(2)
    for row, value in enumerate(values):
        data.append(POINTS[row])
        data.finish(row, Score((value,)))
    return method._start(Problem(Space(SQUARE).domain, data, np.random.default_rng(2), **options))


def assert_uniform_on(admitted, searching):
    proposals = [searching.propose() for _ in range(400)]
    points = [point for point, step in proposals if step == "exploit"]
    assert len(points) > 300
    assert 0.01 < admitted.mean() < 0.5
    ours, plain = (np.column_stack([p, cone(np.array(p))]) for p in (points, UNIFORM[admitted]))
    assert stats.ks_2samp(ours, plain).pvalue.min() > 0.003


@pytest.mark.parametrize("monotone", [False, True])
def test_lipo_with_a_semi_metric_draws_uniformly_under_its_rule(monotone):
    values = cone(POINTS)
    admitted = (values + cdist(UNIFORM, POINTS, "cityblock") ** 0.8).min(axis=1) >= values.max()
    method = lipopt.LIPO(metric=lambda a, b: taxicab(a, b) ** 0.8, monotone=monotone)
    assert_uniform_on(admitted, search(method, values))


def test_adalipo_with_a_semi_metric_estimates_its_scale():
    values = 5 * cone(POINTS)
    runs = cdist(POINTS, POINTS, "cityblock") + np.eye(30)
    k = math.ceil((np.abs(values[:, None] - values) / runs).max())
    admitted = (values + k * cdist(UNIFORM, POINTS, "cityblock")).min(axis=1) >= values.max()
    method = lipopt.AdaLIPO(metric=taxicab, monotone=True, meshgrid="integer")
    assert_uniform_on(admitted, search(method, values))


def test_a_monotone_metric_stays_exact_on_a_tiny_set_and_sees_plain_values():
    result = lipopt.maximize(
        lambda a, b: -abs(a - 30) - abs(b - 2),
        {"a": lipopt.Real(10, 90), "b": lipopt.Real(1, 9, log=True)},
        budget=100,
        method=lipopt.LIPO(metric=taxicab, monotone=True),
        seed=0,
    )
    assert result.fun > -1e-7
    assert "approximate" not in {trial.step for trial in result.trials}


def test_any_other_metric_falls_back_on_a_chain_that_keeps_the_rule():
    method = lipopt.LIPO(metric=taxicab)
    result = lipopt.maximize(lambda x: -abs(x[0] - 0.3), [(0, 1)], budget=22, method=method, seed=0)
    points, values = np.array([(trial.x[0], trial.value) for trial in result.trials]).T
    assert result.trials[-1].step == "approximate"
    assert (values[:-1] + np.abs(points[:-1] - points[-1])).min() >= values[:-1].max()


def test_noisy_lipo_draws_uniformly_under_the_relaxed_rule():
    values = cone(POINTS) + 0.02 * np.random.default_rng(3).standard_normal(30)
    limit = 0.02**2 * stats.chi2.ppf(0.8, 30)
    admitted = slack_needed(values, 1.1 * cdist(UNIFORM, POINTS)) <= limit
    assert_uniform_on(
        admitted, search(lipopt.LIPO(confidence=0.8), values, lipschitz=1.1, noise=0.02)
    )


def test_the_relaxed_rule_keeps_the_optimum_that_the_plain_rule_loses():
    kept = {None: [], 0.1: []}
    for seed in range(100):
        values = cone(POINTS) + 0.1 * np.random.default_rng(seed).standard_normal(30)
        rule = search(lipopt.LIPO(), values, lipschitz=1, noise=0.1).rule(1.0)
        kept[0.1].append(rule.admits(np.full((1, 2), 0.3))[0])
        kept[None].append((values - cone(POINTS)).min() >= values.max())
    assert np.mean(kept[0.1]) >= 0.95
    assert np.mean(kept[None]) < 0.5


@pytest.mark.parametrize("noise", [0.01, True])
@pytest.mark.parametrize("estimate", ["slope", "bins"])
def test_noisy_adalipo_does_not_take_noise_for_slope(noise, estimate):
    rng = np.random.default_rng(0)
    result = lipopt.maximize(
        lambda x: cone(x) + 0.01 * rng.standard_normal(),
        SQUARE,
        budget=80,
        method=lipopt.AdaLIPO(estimate=estimate),
        noise=noise,
        seed=0,
    )
    late = [cone(trial.x) for trial in result.trials[40:]]
    assert stats.mannwhitneyu(late, cone(UNIFORM), alternative="greater").pvalue < 1e-6


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"alpha": 1.0}, 4.0),
        ({"meshgrid": "integer"}, 3.0),
        ({"meshgrid": "logarithmic"}, math.log(13)),
        ({"meshgrid": lambda i: 10.0**i}, 10.0),
    ],
    ids=["geometric", "integer", "logarithmic", "function"],
)
def test_the_constant_follows_the_meshgrid(options, expected):
    found = search(lipopt.AdaLIPO(**options), 2.5 * POINTS[:, 0]).constant()
    assert found == pytest.approx(expected)


@pytest.mark.parametrize("estimate", ["weibull", "bins"])
def test_the_constant_follows_the_estimate(estimate):
    values, domain = np.sin(6 * POINTS[:, 0]) * POINTS[:, 1], Space(SQUARE).domain
    expected = {
        "weibull": weibull_estimate(Metric(domain), POINTS, values, np.random.default_rng(2)),
        "bins": bin_estimate(Metric(domain), domain, POINTS, values, 0.0),
    }[estimate]
    found = search(lipopt.AdaLIPO(estimate=estimate, alpha=1e-9), values).constant()
    assert found == pytest.approx(expected)
    assert found != pytest.approx(search(lipopt.AdaLIPO(alpha=1e-9), values).constant())


@pytest.mark.parametrize(
    "options",
    [{"estimate": "weibull"}, {"estimate": "bins"}, {"metric": taxicab, "monotone": True}],
    ids=["weibull", "bins", "metric"],
)
@pytest.mark.parametrize("bad", [None, -1e300, -1.0])
def test_the_variations_cope_with_failures_and_penalties(options, bad):
    result = lipopt.maximize(
        lambda x: bad if x[0] > 0.7 else cone(x),
        SQUARE,
        budget=50,
        method=lipopt.AdaLIPO(**options),
        seed=0,
    )
    assert result.fun > -0.15


def test_exploring_points_form_latin_hypercubes():
    method = lipopt.AdaLIPO(p=0.6, hypercube=8)
    result = lipopt.maximize(
        lambda x: np.sin(9 * x).sum(), [(0, 8)] * 3, budget=40, method=method, seed=0
    )
    explored = np.array([trial.x for trial in result.trials if trial.step == "explore"])
    for block in (explored[:8], explored[8:16]):
        assert (np.arange(8) == np.sort(np.floor(block), axis=0).T).all()
    assert not np.array_equal(np.floor(explored[:8, 0]), np.floor(explored[:8, 1]))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"meshgrid": "even"}, "meshgrid must be one of"),
        ({"meshgrid": lambda i: 2.0**-i}, "must not decrease"),
        ({"meshgrid": "integer", "alpha": 0.1}, "alpha belongs"),
        ({"estimate": "mean"}, "estimate must be one of"),
        ({"estimate": "weibull"}, "noise for slope"),
        ({"hypercube": 1}, "hypercube"),
        ({"confidence": 1}, "confidence"),
        ({"metric": "cityblock"}, "function of two arrays"),
        ({"metric": lambda a, b: np.abs(a - b).sum()}, "return m finite numbers"),
        ({"metric": lambda a, b: (a - b).sum(axis=1)}, "not negative"),
        ({"metric": lambda a, b: 1 + taxicab(a, b)}, "to itself"),
    ],
)
def test_bad_options_are_refused_before_any_evaluation(options, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        lipopt.Optimizer(SQUARE, method=lipopt.AdaLIPO(**options), noise=0.1)
