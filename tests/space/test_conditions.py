"""Parameters that apply only for some values of others, against plain enumeration."""

import itertools
import math
import pickle

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.optimize import LinearConstraint

import lipopt
from lipopt import Choice, Integer, Real
from lipopt.journal.spaces import StoredSpace, space_from_json
from lipopt.lipschitz import boxes
from lipopt.lipschitz.sampler import Sampler
from lipopt.methods.registry import METHODS
from lipopt.space.encoding import INACTIVE, Space

NEED_A_CONSTANT = ["lipo", "piyavskii", "doo"]
BOOSTERS = {
    "drop": Real(0, 1, when={"booster": ["dart"], "depth": [3, 4]}),
    "booster": Choice(["linear", "tree", "dart"]),
    "depth": Integer(1, 4, when={"booster": ["tree", "dart"]}),
    "rate": Real(0.01, 1, log=True),
}


def loss(booster, rate, depth=0, drop=0.5):
    return abs(math.log10(rate) + 1.5) + abs(depth - 3) + (drop - 0.2) ** 2


def values_of(parameter):
    if isinstance(parameter, Choice):
        return list(parameter.options)
    return list(range(parameter.low, parameter.high + 1))


def applies(space, name, full):
    when = space[name].when or {}
    return all(applies(space, parent, full) and full[parent] in when[parent] for parent in when)


def enumerate_points(space):
    fulls = (
        dict(zip(space, v, strict=True)) for v in itertools.product(*map(values_of, space.values()))
    )
    return {key({n: v for n, v in full.items() if applies(space, n, full)}) for full in fulls}


def key(x):
    return tuple(sorted(x.items(), key=lambda pair: pair[0]))


@st.composite
def finite_spaces(draw):
    space = {}
    for name in "abcde"[: draw(st.integers(2, 5))]:
        parents = draw(st.sets(st.sampled_from(list(space)), max_size=2)) if space else ()
        when = {
            parent: draw(
                st.lists(st.sampled_from(values_of(space[parent])), min_size=1, max_size=2)
            )
            for parent in sorted(parents)
        }
        count = draw(st.integers(1, 3))
        space[name] = draw(
            st.sampled_from(
                [
                    Choice([None, "x", "y"][:count], when=when),
                    Choice([4, 8, 32][:count], ordered=True, when=when),
                    Integer(1, count, log=True, when=when),
                ]
            )
        )
    space = {name: space[name] for name in draw(st.permutations(list(space)))}
    assume({name for x in enumerate_points(space) for name, _ in x} == set(space))
    return space


@settings(max_examples=80)
@given(finite_spaces(), st.integers(0, 99))
def test_any_conditions_give_the_points_that_enumeration_does(given_space, seed):
    space, expected = Space(given_space), enumerate_points(given_space)
    domain, rng = space.domain, np.random.default_rng(seed)
    points = list(domain.walk(rng))
    assert domain.size == len(points) == len(expected)
    assert {key(space.decode(point)) for point in points} == expected
    assert space.conditional == {n for n in given_space if any(n not in dict(x) for x in expected)}
    stored = StoredSpace(space)
    assert stored.difference(stored.to_json()) is None
    assert StoredSpace(Space(space_from_json(stored.to_json()))).to_json() == stored.to_json()
    free = [name for name, axis in space.axes.items() if not axis.constant]
    for point in domain.sample(rng, 5):
        x = space.decode(point)
        assert space.encode(x).tobytes() == point.tobytes()
        assert domain.active(point).tolist() == [name in x for name in free]
        assert space.clean({n: values_of(p)[-1] for n, p in given_space.items()} | x) == x
        assert stored.point_from_json(stored.point_to_json(x)) == x
        fixed = dict(list(x.items())[seed % len(x) :][:2])
        found = [key(x) for x in space.slice(fixed, rng, 300)]
        assert len(found) == len(set(found))
        assert set(found) == {x for x in expected if set(fixed.items()) <= set(x)}


@settings(max_examples=40)
@given(st.integers(0, 10**6))
def test_the_hull_of_a_box_holds_all_its_points(seed):
    domain, rng = Space(BOOSTERS).domain, np.random.default_rng(seed)
    lower, upper = np.sort(rng.random((2, 1, 4)), axis=0)
    first, last = boxes.hull(domain, lower, upper)
    points = domain.snap(rng.uniform(lower, upper, (100, 4)))
    assert ((first <= points) & (points <= last)).all()


def test_lipo_draws_as_plain_rejection_does():
    domain, rng = Space(BOOSTERS).domain, np.random.default_rng(0)
    centres, radii = domain.sample(rng, 12), np.full(12, 0.35)
    sampler = Sampler(domain)
    draws = [sampler.draw(centres, radii, rng).point for _ in range(500)]
    plain = domain.sample(rng, 40_000)
    plain = plain[(np.linalg.norm(plain[:, None] - centres, axis=2) >= radii).all(axis=1)]
    assert len(plain) < 8000
    assert stats.ks_2samp(draws, plain).pvalue.min() > 0.01


def drive(space, f, budget, **options):
    optimizer = lipopt.Optimizer(space, seed=0, **options)
    for _ in range(budget):
        trial = optimizer.ask()
        optimizer.tell(trial, f(**trial.x))
    return optimizer


@pytest.mark.parametrize("method", [name for name in METHODS if name not in NEED_A_CONSTANT])
def test_each_method_proposes_only_the_active_parameters(method):
    xs = [trial.x for trial in drive(BOOSTERS, loss, 25, method=method).result().trials]
    assert len(set(map(key, xs))) == 25
    for x in xs:
        assert ("depth" in x) == (x["booster"] != "linear")
        assert ("drop" in x) == (x["booster"] == "dart" and x["depth"] > 2)


@pytest.mark.parametrize("method", ["auto", "random", "adalipo", "soo"])
def test_a_finite_space_is_exhausted_when_each_point_has_had_its_turn(method):
    space = {"kind": Choice(["a", "b", "c"]), "n": Integer(1, 5, when={"kind": "b"})}
    optimizer = drive(space, lambda kind, n=0: n, 7, method=method)
    with pytest.raises(lipopt.Exhausted):
        optimizer.ask()


def test_one_rare_continuous_branch_keeps_a_space_from_being_exhausted():
    space = {"n": Integer(1, 150), "x": Real(0, 1, when={"n": [7]})}
    history = [({"n": n}, 0.0) for n in range(1, 151) if n != 7]
    optimizer = drive(space, lambda n, x: x, 10, method="random", history=history)
    assert len(optimizer.result().trials) == 159


def test_the_default_finds_the_best_branch():
    result = drive(BOOSTERS, loss, 70).result()
    assert result.x["booster"] == "dart"
    assert result.fun < 0.02


def test_constraints_may_use_what_is_always_there_or_be_functions():
    space = BOOSTERS | {"a": Real(0, 1), "b": Real(0, 1)}
    constraints = [LinearConstraint([0, 0, 0, 0, 1, 1], 1, 1), lambda depth=0, **_: depth != 2]
    optimizer = drive(space, lambda a, b, **x: loss(**x) + a, 20, constraints=constraints)
    xs = [trial.x for trial in optimizer.result().trials]
    assert all(x["a"] + x["b"] == pytest.approx(1) and x.get("depth") != 2 for x in xs)
    assert all(("depth" in x) == (x["booster"] != "linear") for x in xs)


def test_a_journal_holds_the_conditions(tmp_path):
    path = tmp_path / "run.jsonl"
    drive(BOOSTERS, loss, 8, journal=path)
    resumed = drive(BOOSTERS, loss, 4, journal=path).result()
    xs = [trial.x for trial in drive(BOOSTERS, loss, 12).result().trials]
    for result in (resumed, lipopt.load(path), pickle.loads(pickle.dumps(resumed))):
        assert [trial.x for trial in result.trials] == xs
    for change, cause in [
        ({"drop": Real(0, 1)}, "'drop' has when="),
        ({"rate": Real(0.01, 1, log=True, when={"depth": 1})}, "'rate' has when=None"),
        ({"booster": Choice(["linear", "tree", "dart"], ordered=True)}, "has ordered=None"),
    ]:
        with pytest.raises(ValueError, match=cause):
            lipopt.Optimizer(BOOSTERS | change, journal=path)


def test_a_given_point_needs_just_its_active_parameters():
    space = Space(BOOSTERS)
    x = space.clean({"booster": "linear", "rate": 0.1, "depth": None, "drop": 7})
    assert space.values(x) == [INACTIVE, "linear", INACTIVE, 0.1]
    with pytest.raises(ValueError, match="no value for parameter 'depth'"):
        space.clean({"booster": "tree", "rate": 0.1})
    with pytest.raises(ValueError, match="leave no value for 'booster'"):
        space.slice({"booster": "tree", "drop": 0.5}, np.random.default_rng(0), 9)


def test_many_switches_are_counted_exactly():
    space = {f"on{i}": Choice([False, True]) for i in range(60)}
    space |= {f"n{i}": Integer(1, 4, when={f"on{i}": True}) for i in range(60)}
    assert Space(space).domain.size == 5**60


KIND = {"kind": Choice(["a", "b"])}


@pytest.mark.parametrize(
    ("space", "options", "cause"),
    [
        ({"n": Integer(1, 3, when={"knid": ["a"]})}, {}, "'n' names 'knid', and the space has"),
        ({"n": Integer(1, 3, when={"kind": ["c"]})}, {}, "'n', 'kind' must be one of"),
        ({"n": Integer(1, 3, when={"kind": []})}, {}, "must list from 1"),
        ({"n": Integer(1, 3, when="kind")}, {}, "must be a dict"),
        ({"n": Integer(1, 3, when={"n": 1})}, {}, "cycle: 'n' needs 'n'"),
        (
            {n: Integer(1, 3, when={parent: 1}) for n, parent in ["kl", "lm", "ml"]},
            {},
            "cycle: 'l' needs 'm' needs 'l'",
        ),
        ({"r": Real(0, 1), "n": Integer(1, 3, when={"r": 0})}, {}, "'r', which is continuous"),
        ({"m": Integer(1, 3), "n": Real(1, 3, when={"m": 4})}, {}, "'m' must lie between"),
        ({"m": Integer(0, 9), "n": Real(1, 3, when={"m": range(10**30)})}, {}, "to 100,000 values"),
        (
            {"m": Integer(1, 3, when={"kind": "a"}), "n": Real(1, 3, when={"m": 1, "kind": "b"})},
            {},
            "'n' can never apply",
        ),
        ({"c": Choice([1, 2], ordered="yes")}, {}, "ordered of parameter 'c'"),
        (
            {"n": Integer(1, 3, when={"kind": "a"})},
            {"constraints": LinearConstraint([0, 1], 0, 2)},
            "'n' has none where its when=",
        ),
        (
            {"n": Integer(1, 3, when={"kind": "a"})},
            {"constraints": lambda kind, n: n < 3},
            "with defaults for n",
        ),
        (
            {"kind": Integer(0, 1), "n": Integer(1, 3, when={"kind": 1})},
            {"lipschitz": 1},
            "has 'n' and one that lacks it",
        ),
    ],
    ids=itertools.count(),
)
def test_bad_conditions_are_refused_with_their_cause(space, options, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        lipopt.Optimizer(KIND | space, **options)
