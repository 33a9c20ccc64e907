import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint

import lipopt
from lipopt import Choice, Integer, Real


def sampled(f, space, budget, **options):
    return lipopt.minimize(f, space, budget=budget, method="random", seed=0, **options)


def told(points, values):
    history = list(zip(points, values, strict=True))
    return lipopt.Optimizer([(0, 1)] * len(points[0]), history=history).result()


def near(tolerance, **totals):
    whole = sum(totals.values())
    return pytest.approx({name: total / whole for name, total in totals.items()}, abs=tolerance)


def test_the_shares_are_ishigami_s_total_indices():
    def ishigami(a, b, c):
        return math.sin(a) * (1 + 0.1 * c**4) + 7 * math.sin(b) ** 2

    shares = lipopt.importance(
        sampled(ishigami, dict.fromkeys("abc", Real(-math.pi, math.pi)), 200)
    )
    first, joint = (1 + 0.1 * math.pi**4 / 5) ** 2 / 2, 0.08 * math.pi**8 / 225
    assert shares == near(0.07, a=first + joint, b=49 / 8, c=joint)
    assert list(shares) == ["a", "b", "c"]
    assert sum(shares.values()) == pytest.approx(1)


def bowl(x):
    return (x - 0.3) ** 2 @ [4, 2, 1, 0]


@pytest.mark.parametrize("loose", [1e-9, 1])
def test_a_heap_of_points_changes_nothing(loose):
    rng = np.random.default_rng(0)
    sizes = np.geomspace(0.03, 1e-8, 400)[:, None] * [1, 1, 1, 0] + [0, 0, 0, 0.3 * loose]
    points = np.vstack([rng.random((30, 4)), 0.3 + sizes * rng.uniform(-1, 1, (400, 4))])
    assert lipopt.importance(told(points, bowl(points))) == near(0.05, x0=16, x1=4, x2=1, x3=0)


def test_the_default_method_s_points_give_the_shares():
    result = lipopt.minimize(bowl, [(0, 1)] * 4, budget=60, seed=0)
    assert lipopt.importance(result) == near(0.1, x0=16, x1=4, x2=1, x3=0)


def test_choices_logarithms_and_constants():
    space = {
        "kind": Choice(["a", None, 3]),
        "idle": Choice([True, False]),
        "rate": Real(1e-4, 1, log=True),
        "n": Integer(0, 2),
        "fixed": Real(1, 1),
    }

    def f(kind, rate, n, **_):
        return {"a": 0, None: 3, 3: 0}[kind] + math.log10(rate) + n

    shares = lipopt.importance(sampled(f, space, 50))
    assert shares == near(0.03, kind=2, idle=0, rate=16 / 12, n=2 / 3, fixed=0)


def test_a_conditional_parameter_counts_where_it_applies():
    space = {
        "on": Choice([False, True]),
        "child": Real(-1, 1, when={"on": [True]}),
        "shared": Real(-1, 1),
    }
    shares = lipopt.importance(sampled(lambda on, shared, child=0: 2 * child + shared, space, 50))
    assert shares == near(0.04, on=1 / 3, child=2 / 3, shared=1 / 3)


def test_another_output_has_its_own_shares():
    result = sampled(lambda x: {"value": x[0], "cost": 2 * x[1] + x[2]}, [(0, 1)] * 3, 25)
    assert lipopt.importance(result) == near(0.01, x0=1, x1=0, x2=0)
    assert lipopt.importance(result, output="cost") == near(0.03, x0=0, x1=4, x2=1)
    with pytest.raises(ValueError, match=r"no output 'price', only .*'cost'"):
        lipopt.importance(result, output="price")
    with pytest.raises(TypeError, match=r"must be a lipopt\.Result"):
        lipopt.importance("run.jsonl")


def test_a_parameter_that_only_shows_in_pruned_trials_matters():
    def train(a, b):
        for epoch in range(1, 13):
            lipopt.interim(loss := 1 / epoch + 4 * max(a - 0.4, 0) + 0.1 * b)
        return loss

    result = sampled(train, {"a": Real(0, 1), "b": Real(0, 1)}, 60)
    assert sum(trial.state == "pruned" for trial in result.trials) > 30
    assert lipopt.importance(result)["a"] > 0.95


def test_the_shares_keep_to_the_constraints():
    tied = LinearConstraint([[1, 1, 0]], 1, 1)
    result = sampled(lambda x: x[0] - x[1], [(0, 1)] * 3, 25, constraints=tied)
    assert lipopt.importance(result) == near(0.03, x0=1, x1=1, x2=0)


def test_a_penalty_does_not_hide_the_rest():
    points = np.random.default_rng(0).random((50, 3))
    shares = lipopt.importance(told(points, np.where(points[:, 0] > 0.9, 1e30, points[:, 1])))
    assert shares["x1"] > 0.5 and shares["x0"] > 0.1 and shares["x2"] < 0.05


@pytest.mark.parametrize(
    ("count", "f", "reason"),
    [
        (
            60,
            lambda rng, count: rng.normal(size=count),
            "variation in results that it has not seen",
        ),
        (30, lambda rng, count: np.ones(count), "hardly differ"),
        (4, lambda rng, count: rng.normal(size=count), "8 well-separated places"),
        (3, lambda rng, count: [None] * count, "there are 0"),
    ],
)
def test_no_importance_is_given_where_the_model_cannot_predict(count, f, reason):
    rng = np.random.default_rng(0)
    result = told(rng.random((count, 4)), f(rng, count))
    with pytest.warns(lipopt.LipoptWarning, match=reason):
        assert lipopt.importance(result) == {}


@pytest.mark.filterwarnings("ignore::lipopt.LipoptWarning")
@settings(max_examples=25)
@given(st.lists(st.floats(), min_size=12, max_size=20), st.booleans())
def test_any_values_give_shares_or_none(values, rising):
    points = np.linspace([0, 0], [1, 7], len(values)) % 1
    shares = lipopt.importance(told(points, sorted(values) if rising else values))
    assert not shares or sum(shares.values()) == pytest.approx(1)
