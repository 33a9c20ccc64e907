"""A list of the only points that may be proposed."""

import itertools
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.optimize import LinearConstraint
from scipy.spatial.distance import cdist

import lipopt
from lipopt import Choice, Integer, Real
from lipopt.lipschitz.ceiling import Ceiling
from lipopt.lipschitz.sampler import Sampler
from lipopt.methods.registry import METHODS
from lipopt.space.encoding import Space

STOCK = {
    "weight": Real(1, 1000, log=True),
    "kind": Choice(["acid", "base", [1, 2]]),
    "rings": Integer(0, 5, when={"kind": ["acid"]}),
}
ROWS = [{"weight": 3.3, "kind": "acid", "rings": 1}, {"weight": 70.1, "kind": "base"}]

rows_in_stock = st.lists(
    st.fixed_dictionaries(
        {
            "weight": st.integers(10, 10_000).map(lambda n: n / 10),
            "kind": st.sampled_from(STOCK["kind"].options),
            "rings": st.integers(0, 5),
        }
    ),
    min_size=1,
    max_size=30,
)


@settings(max_examples=40)
@given(rows_in_stock, st.booleans())
def test_the_domain_is_the_distinct_rows_with_their_exact_values(rows, as_lists):
    space = Space(
        STOCK, candidates=[list(map(row.get, STOCK)) for row in rows] if as_lists else rows
    )
    domain, rng = space.domain, np.random.default_rng(0)
    expected = {repr({n: r[n] for n in STOCK if n != "rings" or r["kind"] == "acid"}) for r in rows}
    assert domain.size == len(expected)
    assert sorted(repr(space.decode(point)) for point in domain.walk(rng)) == sorted(expected)
    assert set(map(repr, space.candidates)) == expected
    assert all(space.on_grid(space.clean(row)) for row in rows)
    anywhere = rng.random((20, 3))
    pulled = domain.pull(anywhere[0], anywhere)
    assert domain.allows(pulled).all()
    assert all((space.encode(space.decode(point)) == point).all() for point in pulled)
    found = space.slice({"kind": rows[0]["kind"]}, rng, 99)
    assert set(map(repr, found)) == {x for x in expected if f"'kind': {rows[0]['kind']!r}" in x}


def cloud(count):
    rows = np.random.default_rng(0).random((count, 3))
    return rows, Space([(0, 1)] * 3, candidates=rows).domain


def test_pulling_gives_the_nearest_row():
    rows, domain = cloud(500)
    wanted = np.random.default_rng(1).random((50, 3))
    assert (domain.pull(rows[0], wanted) == rows[cdist(wanted, rows).argmin(axis=1)]).all()
    assert not domain.allows(wanted).any()


def test_lipo_draws_uniformly_from_the_rows_that_no_ball_covers():
    rows, domain = cloud(60)
    sampler, rng = Sampler(domain), np.random.default_rng(0)
    draws = np.array([sampler.draw(rows[:3], np.full(3, 0.6), rng).point for _ in range(600)])
    drawn, counts = np.unique(draws, axis=0, return_counts=True)
    assert (drawn == np.unique(rows[cdist(rows, rows[:3]).min(axis=1) >= 0.6], axis=0)).all()
    assert stats.chisquare(counts).pvalue > 0.01
    assert sampler.draw(rows[:3], np.full(3, 2.0), rng) is None
    assert sampler.draw(rows[:3], np.full(3, 0.6), rng) is not None


def test_the_ceiling_is_that_of_the_highest_row():
    rows, domain = cloud(300)
    ceiling, values = Ceiling(domain, 2.0), rows.sum(axis=1)
    for n in range(1, 30):
        ceiling.update(rows[:n], values[:n], values[:n].max())
        assert ceiling.refine()
        highest = (values[:n] + 2 * cdist(rows, rows[:n])).min(axis=1).max()
        assert ceiling.height == pytest.approx(highest, abs=1e-12)


def test_constraints_pick_among_the_rows():
    rows = [[0.1, 0.2], [0.2, 0.1], [0.3, 0.0], [0.5, 0.5]]
    constraints = [LinearConstraint([1, 1], ub=0.3), lambda x: x[1] > 0]
    space = Space([(0, 1)] * 2, candidates=rows, constraints=constraints)
    assert np.array(space.candidates).tolist() == rows[:2]
    assert all(map(space.allows, space.candidates))
    with pytest.raises(ValueError, match="allow none of the candidates"):
        Space([(0, 1)] * 2, candidates=rows[2:], constraints=constraints)


def test_a_point_that_is_not_listed_can_only_be_a_result():
    space, other = Space(STOCK, candidates=ROWS), {"weight": 5.0, "kind": "base"}
    with pytest.raises(ValueError, match="not among the candidates"):
        space.clean(other)
    assert space.contains(space.clean(other, measured=True))
    assert not space.on_grid(other)
    with pytest.raises(ValueError, match="no candidate has"):
        space.slice({"weight": 5}, np.random.default_rng(0), 9)
    assert pickle.loads(pickle.dumps(space)).candidates == ROWS


def test_rows_outside_the_space_are_left_out_with_one_warning():
    rows = [{"name": "other columns do no harm"} | ROWS[0], *[ROWS[1] | {"weight": 2e3}] * 2]
    with pytest.warns(lipopt.LipoptWarning, match="2 of 3 .* candidate 2, parameter 'weight'"):
        assert Space(STOCK, candidates=rows).candidates == ROWS[:1]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([], "from 1 to 100,000"),
        (itertools.repeat(ROWS[0]), "from 1 to 100,000"),
        (ROWS[0], "must be a list of points"),
        ([*ROWS, {"weight": 2.0, "kind": "salt"}], "candidate 3, parameter 'kind' must be one of"),
        ([{"weight": 2.0, "kind": "acid"}], "candidate 1, .* no value for parameter 'rings'"),
        ([{"weight": "2", "kind": "base"}], "candidate 1, parameter 'weight' must be a number"),
        ([[2.0, "base"]], "candidate 1, a point must hold 3 values"),
        ([{"weight": 2e3, "kind": "base"}], "no candidate lies in the space"),
    ],
    ids=itertools.count(),
)
def test_bad_candidates_are_refused_with_their_cause(rows, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        Space(STOCK, candidates=rows)


def bowl(x):
    return float(np.sum((x - 0.3) ** 2))


@pytest.mark.parametrize("method", [name for name in METHODS if name not in ("doo", "soo")])
def test_each_method_tries_every_row_once_and_no_other_point(method):
    rows, _ = cloud(15)
    result = lipopt.minimize(
        bowl, [(0, 1)] * 3, budget=20, candidates=rows, method=method, lipschitz=3, seed=0
    )
    assert sorted(trial.x.tolist() for trial in result.trials) == sorted(rows.tolist())
    assert (result.stop, result.gap) == ("exhausted", 0)


@pytest.mark.parametrize("method", ["doo", "soo"])
def test_the_tree_methods_refuse(method):
    with pytest.raises(ValueError, match="cannot take constraints or candidates"):
        lipopt.Optimizer([(0, 1)], method=method, lipschitz=1, candidates=[0.1, 0.2])


def test_the_best_row_is_proved_long_before_all_are_tried():
    rows, _ = cloud(1000)
    result = lipopt.minimize(
        lambda x: np.linalg.norm(x - 0.3),
        [(0, 1)] * 3,
        budget=100,
        candidates=rows,
        method="piyavskii",
        lipschitz=1,
        gap=1e-9,
        seed=0,
    )
    assert result.stop == "gap"
    assert (result.x == min(rows, key=bowl)).all()


def test_earlier_results_of_other_points_use_up_no_candidate():
    optimizer = lipopt.Optimizer(STOCK, candidates=ROWS)
    for weight in (5.0, 6.0, 7.0):
        optimizer.add({"weight": weight, "kind": "base"}, weight)
    assert sorted(optimizer.ask().x["weight"] for _ in ROWS) == [3.3, 70.1]
    with pytest.raises(lipopt.Exhausted):
        optimizer.ask()
