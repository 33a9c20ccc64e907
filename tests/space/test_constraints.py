"""Constraints: nothing outside is evaluated, and what is inside is drawn uniformly."""

import itertools
import math
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, sparse, stats
from scipy.optimize import LinearConstraint, NonlinearConstraint
from scipy.spatial.distance import pdist

import lipopt
from lipopt import Ball, Choice, Integer, Real
from lipopt.lipschitz.sampler import Sampler
from lipopt.methods.base import Method, Proposal, Search
from lipopt.methods.registry import METHODS
from lipopt.space.encoding import Space

INF = np.inf
ON_BOXES_ONLY = ["doo", "soo"]


def cube(dimension):
    return [(0, 1)] * dimension


def bowl(x):
    return float(np.sum((x - 0.3) ** 2))


def draw(space, count=1500):
    return np.array([space.decode(p) for p in space.domain.sample(np.random.default_rng(0), count)])


REGIONS = {
    "simplex": (8, LinearConstraint(np.ones(8), -INF, 0.4), lambda x: x.sum() <= 0.4),
    "shares": (4, LinearConstraint(np.ones(4), 1, 1), lambda x: abs(x.sum() - 1) < 1e-11),
    "sliver": (3, LinearConstraint([1, -1, 0], 0, 1e-7), lambda x: 0 <= x[0] - x[1] <= 1e-7),
    "ball": (3, Ball([0.9, 0.9, 1], 0.01), lambda x: math.dist(x, [0.9, 0.9, 1]) <= 0.01),
    "nonlinear": (2, NonlinearConstraint(np.prod, 0.25, INF), lambda x: x.prod() >= 0.25),
    "function": (2, lambda x: x[0] > 0.5, lambda x: x[0] > 0.5),
}


@pytest.mark.parametrize("method", [name for name in METHODS if name not in ON_BOXES_ONLY])
@pytest.mark.parametrize("region", REGIONS)
def test_only_allowed_points_are_evaluated(method, region):
    dimension, constraints, inside = REGIONS[region]
    result = lipopt.minimize(
        bowl, cube(dimension), budget=16, method=method, lipschitz=4, seed=0,
        constraints=constraints,
    )  # fmt: skip
    points = np.array([trial.x for trial in result.trials])
    assert all(inside(x) for x in points)
    assert ((points >= 0) & (points <= 1)).all()
    assert len(np.unique(points, axis=0)) == 16


@pytest.mark.parametrize("method", ON_BOXES_ONLY)
def test_the_tree_methods_refuse(method):
    with pytest.raises(ValueError, match="cannot take constraints"):
        lipopt.Optimizer(cube(2), method=method, lipschitz=1, constraints=Ball([0, 0], 1))


def test_the_default_solves_a_bowl_on_a_small_simplex():
    result = lipopt.minimize(bowl, cube(8), budget=120, seed=0, constraints=REGIONS["simplex"][1])
    assert result.fun - 8 * 0.25**2 < 1e-2


def test_a_refused_proposal_is_replaced():
    class Stubborn(Method, Search):
        def __init__(self):
            pass

        def _start(self, problem):
            return self

        def propose(self):
            return Proposal(np.ones(2), "exploit")

    result = lipopt.minimize(
        bowl, cube(2), budget=5, method=Stubborn(), constraints=Ball([0, 0], 1)
    )
    assert all(np.linalg.norm(trial.x) <= 1 for trial in result.trials)


@pytest.mark.parametrize(
    ("dimension", "constraints", "statistic", "law"),
    [
        (4, REGIONS["shares"][1], lambda x: x[:, 0], stats.beta(1, 3)),
        (8, REGIONS["simplex"][1], lambda x: x[:, 3] / 0.4, stats.beta(1, 8)),
        (12, LinearConstraint(np.ones(12), 1, 1), lambda x: x[:, 5], stats.beta(1, 11)),
        (3, REGIONS["sliver"][1], lambda x: x[:, 0], stats.uniform()),
        (12, Ball([0.5] * 12, 0.1), lambda x: ((x - 0.5) ** 2).sum(1) / 0.01, stats.beta(6, 1)),
        (6, lambda x: x.sum() <= 0.3, lambda x: x[:, 0] / 0.3, stats.beta(1, 6)),
        (
            4,
            NonlinearConstraint(np.sum, 3.99, INF),
            lambda x: 100 - 100 * x[:, 0],
            stats.beta(1, 4),
        ),
    ],
    ids=["shares", "simplex", "many shares", "sliver", "ball", "function", "nonlinear"],
)
def test_draws_follow_the_uniform_law(dimension, constraints, statistic, law):
    points = draw(Space(cube(dimension), constraints=constraints))
    assert stats.kstest(statistic(points), law.cdf).statistic < 0.07


def test_lipo_stays_uniform_on_the_allowed_potential_maximizers():
    constraints = [Ball([0.5, 0.5], 0.45), LinearConstraint([1, 1], -INF, 1.2)]
    sampler, rng = Sampler(Space(cube(2), constraints=constraints).domain), np.random.default_rng(0)
    draws = [sampler.draw(np.array([[0.4, 0.5]]), np.array([0.4]), rng) for _ in range(800)]
    plain = rng.random((40_000, 2))
    distances = np.linalg.norm(plain[:, None] - [[0.5, 0.5], [0.4, 0.5]], axis=2)
    plain = plain[(distances[:, 0] <= 0.45) & (distances[:, 1] >= 0.4) & (plain.sum(1) <= 1.2)]
    assert all(found.exact for found in draws)
    assert stats.ks_2samp([found.point for found in draws], plain).pvalue.min() > 0.01


@settings(max_examples=25)
@given(seed=st.integers(0, 10**6), size=st.integers(2, 5), equalities=st.integers(0, 2))
def test_any_polytope_round_trips_and_keeps_distances(seed, size, equalities):
    rng = np.random.default_rng(seed)
    widths = 10.0 ** rng.integers(-3, 4, size)
    inside, rows = rng.uniform(0.1, 0.9, size) * widths, rng.standard_normal((4, size)) / widths
    room = np.where(np.arange(4) < min(equalities, size - 1), 0, 10 ** rng.uniform(-6, 0, 4))
    low, high = rows @ inside - room, rows @ inside + room
    space = Space(
        {f"p{j}": Real(0, width) for j, width in enumerate(widths)},
        own_units=seed % 2 == 0,
        constraints=LinearConstraint(rows, low, high),
    )
    domain = space.domain
    assert domain.dimension == size - (room == 0).sum()
    points = domain.sample(rng, 8)
    points = np.vstack(
        [points, domain.pull(points[0], rng.uniform(domain.lower, domain.upper, points.shape))]
    )
    xs = [space.clean(space.decode(point)) for point in points]
    values = np.array([list(x.values()) for x in xs])
    assert (np.abs(values @ rows.T - rows @ inside) <= room + 1e-10).all()
    assert np.array([space.encode(x) for x in xs]) == pytest.approx(points, abs=1e-8)
    assert pdist(points * domain.units) == pytest.approx(pdist(values), abs=1e-8)
    assert (points @ domain.halfspaces[0].T <= domain.halfspaces[1] + 1e-9).all()


def test_pulling_projects_onto_linear_constraints():
    rows, limits = np.array([[1.0, 1, 1], [1, -2, 0]]), np.array([1.0, 0.1])
    constraint = LinearConstraint(rows, -INF, limits)
    domain = Space(cube(3), constraints=constraint).domain
    wanted = np.random.default_rng(0).uniform(-0.5, 1.5, (10, 3))
    for point, pulled in zip(wanted, domain.pull(np.full(3, 0.1), wanted), strict=True):
        nearest = optimize.minimize(
            lambda x, point=point: np.sum((x - point) ** 2),
            np.full(3, 0.1),
            bounds=cube(3),
            constraints=constraint,
            tol=1e-14,
        )
        assert pulled == pytest.approx(nearest.x, abs=1e-6)


def test_pulling_slides_along_a_curved_boundary():
    domain = Space(cube(2), constraints=lambda x: x @ x <= 1).domain
    anchor = np.array([0.6, 0.8]) - 1e-12
    pulled = domain.pull(anchor, anchor + np.array([[0.04, -0.03]]))[0]
    assert 1 - 1e-6 < pulled @ pulled <= 1
    assert math.dist(pulled, anchor) > 0.04


@pytest.mark.parametrize(
    ("constraints", "dimension"),
    [
        ([LinearConstraint([1, 1, 1], 1, INF), LinearConstraint([1, 1, 1], -INF, 1)], 2),
        (LinearConstraint([[1, 1, 1], [2, 2, 2]], [1, 2], [1, 2]), 2),
        (LinearConstraint(sparse.csr_array([[1.0, 1, 0]]), -INF, 0), 1),
        (LinearConstraint([1, 1, 1], 3, INF), 0),
    ],
    ids=["two inequalities", "repeated", "an edge", "a corner"],
)
def test_hidden_equalities_are_found(constraints, dimension):
    assert Space(cube(3), constraints=constraints).domain.dimension == dimension
    result = lipopt.minimize(bowl, cube(3), budget=4, method="adalipo", constraints=constraints)
    assert result.nfev == (4 if dimension else 1)


@pytest.mark.parametrize("method", ["auto", "adalipo", "ecp"])
def test_a_finite_region_is_tried_once_each(method):
    space = {"a": Real(0, 1, step=0.1), "b": Real(0, 1, step=0.1), "c": Choice(["x", "y"])}
    constraints = [LinearConstraint([1, 1, 0], 0.3, 0.3), lambda a, b, c: c == "x" or a > b]
    result = lipopt.minimize(
        lambda a, b, c: a, space, budget=9, method=method, constraints=constraints
    )
    pairs = [(0.0, 0.3), (0.1, 0.2), (0.2, 0.1), (0.3, 0.0)]
    expected = [(*pair, "x") for pair in pairs] + [(*pair, "y") for pair in pairs[2:]]
    assert sorted(tuple(trial.x.values()) for trial in result.trials) == sorted(expected)
    assert result.stop == "exhausted"


def test_integers_can_share_a_total_in_a_space_too_large_to_list():
    space = Space(
        {f"n{i}": Integer(0, 20) for i in range(10)},
        constraints=LinearConstraint(np.ones(10), 20, 20),
    )
    drawn = {tuple(x.values()) for x in draw(space, 200)}
    assert {sum(x) for x in drawn} == {20}
    assert len(drawn) > 180


def test_constraints_see_values_and_not_logarithms():
    space = {"a": Real(1e-3, 1e3, log=True), "n": Integer(5, 99, log=True), "k": Real(2, 2)}
    constraints = [
        LinearConstraint([1, 1, 1], -INF, 12),
        Ball({"n": 8}, 2),
        NonlinearConstraint(lambda a, n, k: a * n, 1, INF),
        NonlinearConstraint(lambda values: values[0], -INF, 3),
    ]
    drawn = draw(Space(space, constraints=constraints), 200)
    assert all(x["a"] + x["n"] <= 10 and 1 / x["n"] <= x["a"] <= 3 for x in drawn)
    assert {x["n"] for x in drawn} == {6, 7, 8, 9}


def test_x0_reveals_a_region_that_no_draw_finds():
    def tiny(x):
        return np.abs(x - [0.2, 0.7, 0.4]).max() < 1e-5

    with pytest.raises(ValueError, match="pass it as x0"):
        lipopt.Optimizer(cube(3), constraints=tiny)
    result = lipopt.minimize(
        bowl, cube(3), budget=9, method="random", constraints=tiny, x0=[0.2, 0.7, 0.4], seed=0
    )
    assert all(tiny(trial.x) for trial in result.trials)
    assert np.ptp([trial.x for trial in result.trials], axis=0).min() > 5e-6


def test_given_points_must_be_allowed_up_to_rounding():
    optimizer = lipopt.Optimizer(cube(3), constraints=LinearConstraint([1, 1, 1], 0.6, 0.6))
    assert optimizer.add([0.1, 0.2, 0.3], 1.0).x.tolist() == [0.1, 0.2, 0.3]
    with pytest.raises(ValueError, match="do not allow"):
        optimizer.add([0.1, 0.2, 0.301], 0.0)
    with pytest.raises(ValueError, match="do not allow"):
        lipopt.Optimizer(cube(2), constraints=Ball([0, 0], 1), x0=[1, 1])


def test_a_given_discrete_point_is_allowed_only_if_it_could_be_proposed():
    # It would count towards a finite region, which would then seem to be all tried.
    space = Space({"n": Integer(0, 5)}, constraints=Ball([0], 2 - 1e-12))
    assert space.domain.size == 2
    with pytest.raises(ValueError, match="do not allow"):
        space.clean({"n": 2})


def test_a_limit_on_large_integers_is_kept_exactly():
    top = 10**15
    space = {"a": Integer(top - 2, top), "b": Integer(0, 9)}
    result = lipopt.maximize(
        lambda a, b: a - top + b,
        space,
        budget=30,
        method="random",
        constraints=LinearConstraint([1, 1], ub=top),
    )
    assert (result.fun, result.nfev) == (0, 6)


def is_low(x):
    return x.sum() <= 1


@pytest.mark.parametrize("constraint", [is_low, NonlinearConstraint(np.sum, 0, 1)])
def test_a_result_keeps_its_constraint_through_pickling(constraint):
    result = lipopt.minimize(
        bowl, cube(2), budget=5, method="random", lipschitz=2, constraints=constraint, seed=0
    )
    envelope = lipopt.Envelope(pickle.loads(pickle.dumps(result)))
    assert np.isnan(envelope.upper([[0.3, 0.3], [0.9, 0.9]])).tolist() == [False, True]


def test_a_function_that_changes_its_argument_does_no_harm():
    def vandal(x):
        allowed, x[:] = x[0] > 0.5, 0
        return allowed

    result = lipopt.minimize(bowl, cube(2), budget=9, method="random", constraints=vandal)
    assert all(trial.x[0] > 0.5 for trial in result.trials)


MIXED = {"r": Real(1, 2, log=True), "n": Integer(0, 5), "c": Choice([1, 2]), "s": Real(0, 1)}


@pytest.mark.parametrize(
    ("space", "constraints", "cause"),
    [
        (cube(2), LinearConstraint([1, 1], 3, INF), "no point"),
        (cube(2), LinearConstraint([[1, -1], [1, -1]], [0.1, -INF], [INF, 0]), "no point"),
        (cube(2), LinearConstraint([[1, 1], [1, 1]], [1, 1.1], [1, 1.1]), "no point"),
        (cube(2), LinearConstraint([0, 0], 1, 2), "no point"),
        (cube(2), Ball([3, 3], 1), "no point"),
        (cube(2), [Ball([0, 0], 0.5), Ball([0.6, 0.6], 0.3)], "no point"),
        (cube(2), NonlinearConstraint(bowl, -INF, -1), "no point"),
        (cube(2), NonlinearConstraint(lambda x: math.nan, 0, 1), "no point"),
        ({"n": Integer(0, 9)}, LinearConstraint([2], 3, 3), "no point"),
        ([(1, 1)], lambda x: False, "no point"),
        (cube(2), LinearConstraint([1, 1], 1, 0), "limits of constraint 0"),
        (cube(2), LinearConstraint([1, 1, 1], 0, 1), "2 finite numbers"),
        (cube(2), LinearConstraint([1, -1e200], 0, 1), "too large"),
        ([(0, 1), (0, 1e-170)], LinearConstraint([1, 1], 0, 1), "narrower than"),
        (cube(2), NonlinearConstraint(bowl, 0.1, 0.1), "nonlinear equality"),
        (cube(2), NonlinearConstraint(lambda x: "a", 0, 1), "must give a number"),
        (cube(2), [Ball([0, 0], 1), Ball([0], 1)], "center of constraint 1"),
        (cube(2), Ball([0, 0], 0), "radius"),
        (cube(2), lambda x: x[0] - 1, "True or False"),
        (cube(2), lambda a, b: True, "one array"),
        (cube(2), {"type": "ineq", "fun": bowl}, "must be a LinearConstraint"),
        (MIXED, lambda x: True, "keywords r, n, c, s"),
        (MIXED, Ball({"q": 0}, 1), "must name some of"),
        (MIXED, LinearConstraint([0, 0, 1, 0], 0, 1), "'c' is a Choice"),
        (MIXED, LinearConstraint([1, 0, 0, 1], 2, 2), "is an equality"),
        (MIXED, LinearConstraint([0, 1, 0, 1], 2, 2), "is an equality"),
    ],
    ids=itertools.count(),
)
def test_bad_constraints_are_refused_with_their_cause(space, constraints, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        lipopt.Optimizer(space, constraints=constraints)
