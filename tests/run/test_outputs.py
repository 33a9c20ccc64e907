"""Several outputs on their way through a run. The search for them has tests of its own."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import lipopt
from lipopt.methods.registry import METHODS

LINE = [(0, 1)]
TRADE = {"error": "minimize", "speed": "maximize"}


def beam(x):
    return {"value": x[0], "stress": 1 - x[0], "seconds": 3}


def model(x):
    return {"error": x[0], "speed": np.sin(9 * x[0]) + x[0]}


def fit(x):
    return x[0] - np.arange(3) / 4


def summary(result):
    return [
        (t.x.tolist(), t.value, t.outputs, t.feasible, repr(t.residuals)) for t in result.trials
    ]


def scripted(results, **options):
    results = iter(results)
    options = {"budget": 99, "method": "random", "limits": {"s": (None, 0)}} | options
    return lipopt.minimize(
        lambda x: dict(zip(("value", "s"), next(results), strict=True)), LINE, **options
    )


@pytest.mark.parametrize("method", METHODS)
def test_further_outputs_change_no_proposal(method):
    options = {"budget": 8, "method": method, "seed": 0, "lipschitz": 2}
    named = lipopt.minimize(beam, LINE, **options)
    bare = lipopt.minimize(lambda x: x[0], LINE, **options)
    assert [t.x for t in named.trials] == [t.x for t in bare.trials]
    assert all(t.outputs == beam(t.x) and t.feasible for t in named.trials)
    assert named.gap == bare.gap is not None


def test_the_answer_is_the_best_feasible_trial():
    result = scripted([(1, 5), (7, 0), (0, 1e-300), (9, -1)], budget=4, lipschitz=1e9)
    assert [(t.state, t.feasible) for t in result.trials] == [
        ("complete", ok) for ok in (False, True, False, True)
    ]
    assert (result.fun, result.success, result.gap) == (7, True, None)
    assert result.front == (result.trials[1],)
    with pytest.raises(ValueError, match="no limits"):
        lipopt.Envelope(result)


def test_with_nothing_feasible_the_answer_is_the_nearest_and_says_so():
    result = scripted([(1, 5), (7, 2), (0, 3)], budget=3)
    assert (result.fun, result.success, result.front) == (7, False, ())
    assert "the nearest has s = 2, above 0" in result.message


def test_target_patience_and_callback_count_only_feasible_trials(capsys):
    assert scripted([(0, 1), (5, 0), (0, 2), (1, 0)], target=1).nfev == 4
    assert scripted([(0, 1)] * 3 + [(5, 0), (6, 0), (0, 1), (7, 0)], patience=2).nfev == 7
    seen = []
    scripted(
        [(0, 1), (5, 0), (1, 1)],
        budget=3,
        callback=lambda intermediate_result: seen.append(intermediate_result.fun),
    )
    assert seen == [5, 5]
    scripted([(0, 1)], budget=1, progress=True)
    assert "none within the limits" in capsys.readouterr().err


def test_joining_the_front_is_a_gain():
    results = iter([(1, 1), (2, 2), (3, 3), (3, 3), (4, 0), (0, 9)])
    result = lipopt.optimize(
        lambda x: dict(zip(TRADE, next(results), strict=True)),
        LINE,
        objectives=TRADE,
        budget=9,
        patience=2,
        method="random",
    )
    assert (result.nfev, result.stop, result.fun) == (5, "patience", 1)


RUNS = {
    "limits": lambda **more: lipopt.minimize(beam, LINE, limits={"stress": (0, 0.5)}, **more),
    "front": lambda **more: lipopt.optimize(model, LINE, objectives=TRADE, **more),
    "fit": lambda **more: lipopt.least_squares(fit, LINE, **more),
}


@pytest.mark.parametrize("method", ["auto", "random"])
@pytest.mark.parametrize("kind", RUNS)
def test_a_journal_holds_them_and_resumes_exactly(kind, method, tmp_path):
    run, journal = RUNS[kind], tmp_path / "run.jsonl"
    whole = run(budget=14, seed=3, method=method)
    run(budget=7, seed=3, method=method, journal=journal)
    with ThreadPoolExecutor(1) as executor:
        resumed = run(budget=14, method=method, journal=journal, executor=executor)
    for result in (resumed, lipopt.load(journal), pickle.loads(pickle.dumps(resumed))):
        assert summary(result) == summary(whole)
        assert [t.id for t in result.front] == [t.id for t in whole.front]
        assert repr(result) == repr(whole)
    other = "fit" if kind != "fit" else "front"
    with pytest.raises(ValueError, match=r"objectives|least-squares"):
        RUNS[other](budget=20, method=method, journal=journal)


def test_limits_may_change_between_runs(tmp_path):
    journal = tmp_path / "run.jsonl"
    assert scripted([(1, 5), (2, 3), (3, 0)], budget=3, journal=journal).fun == 3
    assert scripted([], budget=3, journal=journal, limits={"s": (None, 4)}).fun == 2
    assert lipopt.load(journal).fun == 2
    with pytest.warns(lipopt.LipoptWarning, match="3 earlier results lack"):
        lipopt.Optimizer(LINE, method="random", journal=journal, limits={"t": (0, 1)})
    assert not lipopt.load(journal).success


def test_residuals_keep_their_number():
    lengths = iter([2, 2, 3])
    with pytest.raises(lipopt.ObjectiveError, match="3 residuals, and those before it 2") as error:
        lipopt.least_squares(lambda x: np.ones(next(lengths)), LINE, budget=5, method="random")
    assert error.value.result.nfev == 2


def test_a_missing_output_ends_the_run_at_once_and_keeps_its_trial_open(tmp_path):
    journal = tmp_path / "run.jsonl"
    with pytest.raises(lipopt.ObjectiveError, match="no output 'stres'"):
        lipopt.minimize(
            beam,
            LINE,
            budget=9,
            limits={"stres": (0, 1)},
            journal=journal,
            workers=2,
            method="random",
        )
    assert {trial.state for trial in lipopt.load(journal).trials} == {"pending"}
