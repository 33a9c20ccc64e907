import itertools
import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lipopt
from lipopt.pruning.ranking import agreement, carried_over

SQUARE = [(0, 1)] * 2
EPOCHS = 24


def bowl(x):
    return float(np.sum((x - [0.8, 0.27]) ** 2))


def curve(x, epochs=EPOCHS):
    return [bowl(x) + 1 / epoch - 1 / epochs for epoch in range(1, epochs + 1)]


def training(curve=curve, sign=1):
    def train(x):
        for loss in curve(x):
            lipopt.interim(sign * loss)
        return sign * loss

    return train


def epochs_of(result):
    return sum(len(trial.curve) for trial in result.trials)


def story(result):
    return [(t.x.tolist(), t.state, t.step, t.value, t.curve) for t in result.trials]


def test_outside_a_run_interim_does_nothing():
    assert training()(np.zeros(2)) == pytest.approx(bowl(np.zeros(2)))


@pytest.mark.parametrize("sign", [1, -1])
def test_a_few_trainings_worth_of_epochs_find_the_optimum(sign):
    run = lipopt.minimize if sign == 1 else lipopt.maximize
    result = run(training(sign=sign), SQUARE, budget=999, epoch_budget=6 * EPOCHS, seed=0)
    whole = run(lambda x: sign * bowl(x), SQUARE, budget=6, seed=0)
    assert abs(result.fun) < min(1e-3, abs(whole.fun) / 10)
    assert 5 * EPOCHS < epochs_of(result) <= 6 * EPOCHS
    assert result.stop == "budget"
    pruned = [trial for trial in result.trials if trial.state == "pruned"]
    assert len(pruned) > 15
    assert all(t.value is t.error is None and not t.feasible for t in pruned)
    assert len(result.front[0].curve) == EPOCHS


def test_the_epoch_budget_is_never_passed():
    for total in range(EPOCHS, 4 * EPOCHS, 7):
        result = lipopt.minimize(training(), SQUARE, budget=99, epoch_budget=total, seed=0)
        assert total - EPOCHS < epochs_of(result) <= total


@pytest.mark.parametrize("seed", range(3))
def test_a_run_of_few_trials_does_not_answer_with_its_first(seed):
    result = lipopt.minimize(training(), SQUARE, budget=12, seed=seed)
    assert result.fun < result.trials[0].value


def test_a_misleading_start_ends_the_pruning():
    def late_winner(x):
        return [bowl(x) * (4 * epoch / EPOCHS - 3) for epoch in range(1, EPOCHS + 1)]

    result = lipopt.minimize(
        training(late_winner), SQUARE, budget=999, epoch_budget=25 * EPOCHS, seed=0
    )
    assert {trial.state for trial in result.trials[-20:]} == {"complete"}
    assert result.fun < 1e-3


def test_rough_curves_of_unequal_length():
    rng = np.random.default_rng(0)

    def rough(x):
        losses = np.add(curve(x, 10 + int(30 * x[1])), 1 / (10 + int(30 * x[1])))
        losses[:-1] += rng.normal(0, 0.005, len(losses) - 1)
        losses[1], losses[-1] = math.nan, bowl(x)
        return losses

    result = lipopt.minimize(training(rough), SQUARE, budget=70, seed=0)
    assert result.fun < 0.02
    assert sum(trial.state == "pruned" for trial in result.trials) > 35


def test_a_curve_that_starts_with_nothing_but_nan_is_ended():
    result = lipopt.minimize(
        training(lambda x: curve(x) if x[0] > 0.4 else [math.nan] * EPOCHS),
        SQUARE,
        budget=40,
        seed=0,
    )
    diverged = [trial for trial in result.trials if trial.x[0] <= 0.4]
    assert diverged and all(trial.state == "pruned" for trial in diverged)
    assert result.fun < 0.02


def test_pruned_gets_through_a_training_loop_that_catches_errors():
    def guarded(x):
        for loss in curve(x):
            try:
                lipopt.interim(loss)
            except Exception:
                continue
        return loss

    def returns_anyway(x):
        try:
            return training()(x)
        except BaseException:
            return -99

    plain = story(lipopt.minimize(training(), SQUARE, budget=8, seed=0))
    assert any(state == "pruned" for _, state, *_ in plain)
    for f in (guarded, returns_anyway):
        assert story(lipopt.minimize(f, SQUARE, budget=8, seed=0)) == plain


def test_an_objective_may_prune_itself():
    def choosy(x):
        if x[0] < 0.6:
            raise lipopt.Pruned
        return bowl(x)

    result = lipopt.minimize(choosy, SQUARE, budget=20, seed=0)
    assert all((t.state == "pruned") == (t.x[0] < 0.6) for t in result.trials)
    assert result.x[0] >= 0.6


def test_ask_and_tell_workers_and_a_resumed_journal_all_agree(tmp_path):
    expected = story(lipopt.minimize(training(), SQUARE, budget=45, seed=2))
    optimizer = lipopt.Optimizer(SQUARE, seed=2)
    for _ in range(45):
        trial = optimizer.ask()
        if all(optimizer.interim(trial, loss) for loss in curve(trial.x)):
            optimizer.tell(trial, curve(trial.x)[-1])
        else:
            assert optimizer.interim(trial, 0) is False
    assert story(optimizer.result()) == expected
    journal = tmp_path / "run.jsonl"
    with ThreadPoolExecutor(1) as executor:
        places = [{}, {"executor": executor}, {"timeout": 600}, {}, {}]
        for budget, place in zip((1, 9, 20, 33, 45), places, strict=True):
            lipopt.minimize(training(), SQUARE, budget=budget, seed=2, journal=journal, **place)
    assert story(lipopt.load(journal)) == expected


def test_trials_side_by_side_share_the_epoch_budget():
    with ThreadPoolExecutor(3) as executor:
        result = lipopt.minimize(
            training(), SQUARE, budget=999, epoch_budget=12 * EPOCHS, executor=executor, seed=0
        )
    assert 11 * EPOCHS < epochs_of(result) <= 12 * EPOCHS
    assert result.fun < 0.02


def test_a_finite_space_ends_with_its_best_point_trained_whole():
    def train(n):
        return training(lambda x: [abs(n - 5) + 1 / epoch for epoch in range(1, 17)])(None)

    result = lipopt.minimize(train, {"n": lipopt.Integer(0, 6)}, budget=99, seed=0)
    assert (result.x, result.stop) == ({"n": 5}, "exhausted")


def test_with_limits_only_trials_behind_the_feasible_ones_are_ended():
    def limited(x):
        return {"value": training()(x), "size": x[0]}

    result = lipopt.minimize(
        limited, SQUARE, budget=60, limits={"size": (None, 0.4)}, method="random", seed=0
    )
    whole = [t for t in result.trials if t.x[0] <= 0.4]
    assert result.fun == pytest.approx(min(bowl(t.x) for t in whole))
    assert any(trial.state == "pruned" for trial in result.trials)


def test_with_several_objectives_curves_are_kept_and_nothing_is_ended():
    with pytest.warns(lipopt.LipoptWarning, match="several objectives"):
        result = lipopt.optimize(
            lambda x: {"loss": training()(x), "size": x[0]},
            SQUARE,
            objectives={"loss": "minimize", "size": "minimize"},
            budget=12,
            method="random",
        )
    assert {(t.state, len(t.curve)) for t in result.trials} == {("complete", EPOCHS)}


PAIRS = st.lists(st.tuples(st.integers(-5, 5), st.integers(-5, 5)), min_size=1, max_size=8)


@given(PAIRS)
def test_agreement_weighs_each_pair_by_how_far_apart_it_ends(pairs):
    couples = list(itertools.combinations(pairs, 2))
    total = sum(abs(a[1] - b[1]) for a, b in couples)
    right = sum(np.sign(a[0] - b[0]) * (a[1] - b[1]) for a, b in couples)
    assert agreement(*zip(*pairs, strict=True)) == pytest.approx(right / total if total else 1)


@given(PAIRS, st.floats(-9, 9), st.floats(0, 9))
def test_carrying_a_value_over_keeps_the_order(pairs, value, more):
    source, target = zip(*pairs, strict=True)
    assert carried_over(value, source, target) <= carried_over(value + more, source, target) + 1e-9
    assert carried_over(value, source, np.add(source, 3)) == pytest.approx(value + 3)
