"""What the default method promises, each on a few seeds."""

import collections
import math

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, rosen
from scipy.spatial.distance import pdist
from scipy.stats import kstest, special_ortho_group

import lipopt
from lipopt import Choice, Integer, Real

pytestmark = pytest.mark.parametrize("seed", [0, 1])


def bowl(x):
    return float(np.sum((x - 0.3) ** 2))


def reaches(f, space, target, budget, seed, **options):
    result = lipopt.minimize(f, space, budget=budget, target=target, seed=seed, **options)
    return result.stop == "target"


def steps(result):
    return collections.Counter(trial.step for trial in result.trials)


@pytest.mark.parametrize(("d", "budget"), [(1, 15), (2, 25), (10, 80), (50, 200)])
def test_a_bowl_from_one_to_fifty_parameters(d, budget, seed):
    assert reaches(bowl, [(-1, 1)] * d, 1e-5 * d, budget, seed)


def test_a_rotated_ill_conditioned_valley(seed):
    stretch = np.diag(np.logspace(0, 3, 4)) @ special_ortho_group.rvs(4, random_state=0)
    assert reaches(lambda x: np.sum((stretch @ (x - 0.3)) ** 2), [(-1, 1)] * 4, 1e-8, 120, seed)


def test_a_curved_valley(seed):
    assert reaches(rosen, [(-2, 2)] * 2, 1e-8, 120, seed)


def test_a_corner(seed):
    assert reaches(lambda x: x @ [1, 3, 9], [(0, 1)] * 3, 0, 12, seed)


def test_ripples_that_add_up(seed):
    def ripples(x):
        return np.sum((x - 1.3) ** 2 + 8 * (1 - np.cos(5 * (x - 1.3))))

    assert reaches(ripples, [(-5, 5)] * 4, 1e-4, 300, seed)


def test_a_small_basin_beside_a_large_one(seed):
    def basins(x):
        return min(bowl(x) + 0.1, 12 * np.sum((x + 0.7) ** 2))

    assert reaches(basins, [(-1, 1)] * 2, 1e-6, 250, seed)


def test_units_scale_and_offset_do_not_matter(seed):
    units, origin = np.array([1e-6, 1e7]), np.array([0, 5e8])
    plain = lipopt.minimize(rosen, [(-2, 2)] * 2, budget=12, seed=seed)
    other = lipopt.minimize(
        lambda x: 1e-9 * rosen((x - origin) / units) + 1e-7,
        list(zip(origin - 2 * units, origin + 2 * units, strict=True)),
        budget=12,
        seed=seed,
    )
    for first, second in zip(plain.trials, other.trials, strict=True):
        assert (second.x - origin) / units == pytest.approx(first.x, abs=1e-4)


@pytest.mark.parametrize("scale", [1e-100, 1e100])
def test_extreme_scales_of_the_values(scale, seed):
    assert reaches(lambda x: scale * bowl(x), [(-1, 1)] * 2, scale * 1e-8, 30, seed)


def test_wide_integers_are_refined_like_reals(seed):
    space = {"a": Integer(0, 10**9), "b": Integer(-(10**6), 10**6)}
    assert reaches(lambda a, b: (a - 123456789) ** 2 + 1e6 * (b - 4321) ** 2, space, 0, 70, seed)


def test_reals_integers_and_choices_together(seed):
    costs = {"a": 0.7, "b": 0.0, "c": 1.0, "d": 0.4}
    space = {"lr": Real(1e-5, 1, log=True), "n": Integer(1, 20), "kind": Choice(list(costs))}

    def loss(lr, n, kind):
        return (math.log10(lr) + 2 + costs[kind]) ** 2 + (n - 13) ** 2 / 20 + costs[kind]

    assert reaches(loss, space, 1e-5, 70, seed)


def test_choices_alone(seed):
    space = {f"c{i}": Choice(range(5)) for i in range(5)}
    assert reaches(lambda **x: sum((v * 3 + 1) % 5 for v in x.values()), space, 0, 70, seed)


@pytest.mark.parametrize("bad", [None, 1e30])
def test_an_optimum_close_to_a_region_that_fails(bad, seed):
    assert reaches(lambda x: bad if x.sum() > 0.95 else bowl(x), [(-1, 1)] * 3, 1e-6, 70, seed)


def test_most_of_the_box_is_a_penalty(seed):
    assert reaches(lambda x: 1e30 if x.min() < 0.2 else bowl(x), [(-1, 1)] * 2, 1e-6, 80, seed)


def test_plateaus(seed):
    assert reaches(lambda x: np.sum(np.round(8 * (x - 0.3)) ** 2), [(-1, 1)] * 3, 0, 80, seed)


def test_a_constraint_that_excludes_the_free_optimum(seed):
    share = LinearConstraint(np.ones(8), ub=0.4)
    assert reaches(bowl, [(0, 1)] * 8, 0.5 + 1e-2, 120, seed, constraints=share)


def test_earlier_results_are_descended_from(seed):
    history = [(x, bowl(x)) for x in np.random.default_rng(seed).uniform(-1, 1, (20, 2))]
    result = lipopt.minimize(bowl, [(-1, 1)] * 2, budget=6, history=history, seed=seed)
    assert "design" not in steps(result)
    assert result.fun < 1e-4


@pytest.mark.parametrize("noise", [0.1, True])
def test_under_noise_the_answer_comes_from_the_model(noise, seed):
    rng = np.random.default_rng(seed)
    result = lipopt.minimize(
        lambda x: bowl(x) + rng.normal(0, 0.1), [(-1, 1)] * 2, budget=120, noise=noise, seed=seed
    )
    luckiest = min(trial.value for trial in result.trials)
    assert bowl(result.x) < 0.02
    assert abs(result.fun) < abs(luckiest) / 2


def test_pending_points_stay_apart_and_useful(seed):
    optimizer = lipopt.Optimizer([(-2, 2)] * 2, seed=seed)
    waiting = collections.deque(optimizer.ask() for _ in range(8))
    for count in range(200):
        if count == 20:
            assert pdist([trial.x for trial in waiting]).min() > 0.01
        trial = waiting.popleft()
        optimizer.tell(trial, rosen(trial.x))
        waiting.append(optimizer.ask())
    assert optimizer.result().fun < 1e-6


def test_it_keeps_exploring_after_it_has_converged(seed):
    result = lipopt.minimize(bowl, [(-1, 1)] * 2, budget=450, seed=seed)
    late = np.array([trial.x for trial in result.trials[150:]])
    assert np.histogram2d(*late.T, bins=4, range=[(-1, 1)] * 2)[0].min() > 0
    uniform = np.array([trial.x for trial in result.trials if trial.step == "explore"])
    assert len(uniform) >= 450 // 30
    assert kstest(uniform.ravel(), "uniform", args=(-1, 2)).pvalue > 0.001


def test_global_steps_respect_a_given_constant(seed):
    def cones(x):
        return min(np.linalg.norm(x - 0.6), 0.05 + np.linalg.norm(x + 0.5))

    result = lipopt.minimize(cones, [(-1, 1)] * 2, budget=200, lipschitz=2, seed=seed)
    points = np.array([trial.x for trial in result.trials])
    values = np.array([trial.value for trial in result.trials])
    checked = [trial.id for trial in result.trials if trial.step in ("global", "wide", "line")]
    assert len(checked) > 10
    for t in checked:
        bound = values[:t] - 2 * np.linalg.norm(points[:t] - points[t], axis=1)
        assert bound.max() <= values[:t].min() + 1e-12


def test_every_level_of_a_jagged_grid_gets_its_chance(seed):
    sizes = [20, 14, 20, 5, 20, 15, 21, 19]
    space = {"stride": Integer(0, 7), **{name: Integer(0, 4) for name in "abcd"}}
    for other in range(seed, 10, 2):
        assert reaches(lambda stride, **x: sizes[stride] + sum(x.values()) / 9, space, 9, 22, other)
