"""Regions that a function makes, and that have little or no volume."""

import itertools

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import LinearConstraint

import lipopt
from lipopt import Choice, Integer, Real
from lipopt.space.encoding import Space


def at_most_two(x):
    return np.count_nonzero(x) <= 2


def draw(space, count):
    points = space.domain.sample(np.random.default_rng(0), count)
    return np.array([space.values(space.decode(point)) for point in points])


@pytest.mark.parametrize("x0", [None, [0.5, 0, 0.5, 0]])
def test_draws_are_uniform_on_every_face_of_a_region_without_volume(x0):
    points = draw(Space([(0, 1)] * 4, constraints=at_most_two, x0=x0), 600)
    faces, counts = np.unique(points > 0, axis=0, return_counts=True)
    assert faces.sum(axis=1).tolist() == [2] * 6
    assert counts.min() > 65
    assert stats.kstest(points[points > 0], stats.uniform().cdf).statistic < 0.08


def test_the_default_finds_the_best_two_of_four_amounts():
    result = lipopt.minimize(
        lambda x: np.sum((x - [0, 0.3, 0, 0.7]) ** 2),
        [(0, 1)] * 4,
        budget=50,
        constraints=at_most_two,
        x0=[0.5, 0, 0.5, 0],
        seed=0,
    )
    assert (result.stop, result.nfev) == ("budget", 50)
    assert all(at_most_two(trial.x) for trial in result.trials)
    assert result.fun < 1e-3


@pytest.mark.parametrize("step", [0.01, None])
def test_three_of_ten_shares_are_drawn_with_few_calls(step):
    calls = itertools.count()

    def at_most_three(**x):
        next(calls)
        return sum(share > 0 for share in x.values()) <= 3

    shares = {f"s{i}": Real(0, 1, step=step) for i in range(10)}
    space = Space(
        shares,
        constraints=[LinearConstraint(np.ones(10), 1, 1), at_most_three],
        x0=dict.fromkeys(shares, 0) | {"s0": 0.5, "s1": 0.5},
    )
    before = next(calls)
    points = draw(space, 100)
    assert next(calls) - before < 100 * 100
    assert points.sum(axis=1) == pytest.approx(1)
    assert np.count_nonzero(points, axis=1).max() == 3
    assert len(np.unique(points > 0, axis=0)) > 40


@pytest.fixture
def short_hunt(monkeypatch):
    monkeypatch.setattr("lipopt.space.scatter.HUNTING_DRAWS", 2**13)


def listed(columns, options, rows):
    space = {f"c{i}": Choice(list(range(options))) for i in range(columns)}
    table = np.random.default_rng(0).integers(options, size=(rows, columns))
    allowed = set(map(tuple, table.tolist()))
    x0 = dict(zip(space, table[0].tolist(), strict=True))
    return space, allowed, x0


def test_a_few_rows_of_a_huge_table_are_refused_with_what_to_use(short_hunt):
    space, allowed, x0 = listed(12, 6, 500)
    with pytest.raises(ValueError, match=r"too thin a region to sample.*candidates="):
        lipopt.Optimizer(space, constraints=lambda **x: tuple(x.values()) in allowed, x0=x0)


def test_a_free_parameter_does_not_hide_that_rows_are_missed(short_hunt):
    space, allowed, x0 = listed(12, 6, 500)
    with pytest.warns(lipopt.LipoptWarning, match=r"others may be missed.*candidates="):
        Space(
            space | {"heat": Real(0, 1)},
            constraints=lambda heat, **x: tuple(x.values()) in allowed,
            x0=x0 | {"heat": 0.5},
        )


def test_a_few_rows_of_a_smaller_table_are_all_found():
    space, allowed, _ = listed(8, 4, 30)
    result = lipopt.minimize(
        lambda **x: 0,
        space,
        budget=99,
        method="random",
        constraints=lambda **x: tuple(x.values()) in allowed,
    )
    assert {tuple(trial.x.values()) for trial in result.trials} == allowed
    assert result.stop == "exhausted"


def test_a_small_corner_of_a_huge_grid_is_listed():
    space = {name: Integer(0, 10**6) for name in "abcd"}
    assert Space(space, constraints=LinearConstraint(np.ones(4), ub=2)).domain.size == 15


def test_a_search_that_finds_no_new_point_does_not_claim_that_none_is_left(monkeypatch):
    monkeypatch.setattr("lipopt.space.region.HUNTING_DRAWS", 2**12)
    space = {name: Integer(0, 10**4) for name in "ab"}
    with pytest.warns(lipopt.LipoptWarning, match=r"some may be left.*candidates="):
        result = lipopt.minimize(
            lambda a, b: a,
            space,
            budget=9,
            method="random",
            constraints=lambda a, b: a + b <= 1 or (a, b) == (7321, 4410),
        )
    assert (result.stop, result.nfev) == ("stuck", 3)
