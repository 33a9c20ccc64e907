import math

import numpy as np
import pytest

import lipopt
from lipopt import Choice, Integer, Real
from lipopt.analysis.findings import Findings

SQUARE = {"a": Real(0, 1), "b": Real(0, 1)}


def findings(f, space, budget=40, **options):
    run = lipopt.optimize if "objectives" in options else lipopt.minimize
    return Findings(run(f, space, budget=budget, method="random", seed=0, **options))


def good(found, name):
    (effect,) = (effect for effect in found.effects if effect.name == name)
    return [value for value, good in zip(effect.settings, effect.good, strict=True) if good]


@pytest.mark.parametrize(("direction", "sign"), [("minimize", 1), ("maximize", -1)])
def test_effects_and_ranges_are_those_of_a_parabola(direction, sign):
    def f(a, b):
        return sign * (10 + (a - 0.4) ** 2)

    found = findings(f, SQUARE, objectives={"value": direction}, x0={"a": 0.4, "b": 0.5})
    a, b = found.effects
    truth, reach = f(np.array(a.settings), 0), math.sqrt(found.first.tolerance)
    np.testing.assert_allclose(a.mean, truth, atol=0.003)
    assert ((a.low - 1e-5 <= truth) & (truth <= a.high + 1e-5)).all()
    ends = good(found, "a")[0], good(found, "a")[-1]
    assert ends == pytest.approx((0.4 - reach, 0.4 + reach), abs=0.01)
    assert b.good.all()
    # The median of the parabola over the interval is 1/16.
    assert found.first.tolerance == pytest.approx(0.05 / 16, rel=0.5)


def test_a_range_is_one_stretch_but_options_stand_alone():
    space = {"n": Integer(0, 8), "kind": Choice(["a", "b", "c"])}
    found = findings(lambda n, kind: -math.cos(n * math.pi / 4) + (kind == "b"), space, 27)
    assert good(found, "kind") == ["a", "c"]
    assert good(found, "n") == [found.result.x["n"]]


def test_a_range_ends_at_a_limit_that_it_would_break():
    def f(a, b):
        return {"value": a, "strength": 2 * a}

    found = findings(f, SQUARE, limits={"strength": (1, None)}, x0={"a": 0.5, "b": 0.5})
    assert good(found, "a")[0] == 0.5
    assert good(found, "a")[-1] == pytest.approx(0.5 + found.first.tolerance, abs=0.005)
    assert (good(found, "b")[0], good(found, "b")[-1]) == (0, 1)


def test_a_range_ends_at_a_constraint_and_near_failures():
    allowed = findings(lambda a, b: a, SQUARE, constraints=lambda a, b: b < 0.6)
    assert good(allowed, "b")[-1] == pytest.approx(0.6, abs=0.01)
    failing = findings(lambda a, b: a if b < 0.6 else None, SQUARE, 80)
    assert 0.45 < good(failing, "b")[-1] < 0.75


def test_another_branch_is_judged_with_its_own_best_settings():
    space = {"on": Choice([False, True]), "child": Real(0, 1, when={"on": [True]})}
    found = findings(lambda on, b, child=0: on * (1 + 5 * child), space | {"b": Real(0, 1)})
    assert [effect.name for effect in found.effects] == ["on", "b"]
    least = min(trial.value for trial in found.result.trials if trial.x["on"])
    assert found.effects[0].mean == pytest.approx([0, least], abs=0.05)


def test_nothing_is_claimed_of_a_parameter_that_never_varied():
    history = [({"a": a, "b": 0.5}, a * a) for a in np.linspace(0, 1, 15)]
    found = Findings(lipopt.Optimizer(SQUARE, history=history).result())
    assert found.shares == {"value": {"a": 1, "b": 0}}
    assert (found.unvaried, [effect.name for effect in found.effects]) == (["b"], ["a"])
    assert found.outlook.verdict == "unknown"


@pytest.mark.parametrize(
    ("points", "options", "verdict"),
    [
        (np.linspace(0, 0.7, 15), {}, "gaining"),
        (np.linspace(1, 0, 21), {}, "settled"),
        (np.linspace(0.55, 0, 15), {}, "promising"),
        (np.linspace(1, 0, 600), {"lipschitz": 1.5}, "proved"),
    ],
)
def test_whether_more_trials_would_help(points, options, verdict):
    history = [(x, 1 + (x - 0.7) ** 2) for x in points]
    result = lipopt.Optimizer([(0, 1)], history=history, method="random", **options).result()
    assert Findings(result).outlook.verdict == verdict


@pytest.mark.parametrize(("step", "verdict"), [(0.5, "gaining"), (0.001, "stalled")])
def test_a_front_and_a_fit_are_judged_by_their_last_gains(step, verdict):
    both = lipopt.Optimizer([(0, 1)], objectives={"p": "minimize", "q": "maximize"})
    fit = lipopt.Optimizer([(0, 1)], least_squares=True)
    for i, x in enumerate([0, 0.2, 0.4, 0.6, 0.8, 1] * 2):
        gain = step * (i == 9)
        both.add(x, {"p": x, "q": x + gain})
        fit.add(x, [1 - gain, 1e3 * (x - 0.6)])
    assert [Findings(one.result()).outlook.verdict for one in (both, fit)] == [verdict] * 2
