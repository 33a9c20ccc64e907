import copy
import math
import pickle

import optuna
import pytest
from optuna.trial import TrialState

import lipopt
from lipopt.integrations.optuna import LipoptSampler
from lipopt.optimizer.study import Study

optuna.logging.set_verbosity(optuna.logging.ERROR)


constrained = pytest.mark.skipif(
    not hasattr(optuna.Trial, "set_constraint"), reason="needs a newer Optuna"
)


def new_study(seed=0, method="auto", **keywords):
    return optuna.create_study(sampler=LipoptSampler(seed=seed, method=method), **keywords)


def joined(study, seed=0):
    """The study as another process has it."""
    sampler = LipoptSampler(seed=seed)
    return optuna.load_study(study_name=study.study_name, storage=study._storage, sampler=sampler)


def bowl(trial):
    x = trial.suggest_float("x", -5, 5)
    y = trial.suggest_float("y", -5, 5)
    rate = trial.suggest_float("rate", 1e-4, 1, log=True)
    return (x - 1) ** 2 + (y + 2) ** 2 + (math.log10(rate) + 3) ** 2


def run(objective, n_trials, study=None, **keywords):
    study = study or new_study()
    study.optimize(objective, n_trials=n_trials, **keywords)
    return study


def params(study):
    return [tuple(trial.params.values()) for trial in study.trials]


def known(study):
    """The trials of the sampler's optimizer, which has yet to hear of the last result."""
    return study.sampler._mirror.study.ledger.trials


def test_solves_a_bowl_in_two_threads():
    assert run(bowl, 60, n_jobs=2).best_value < 1e-4


def test_maximizes():
    assert run(lambda trial: -bowl(trial), 50, new_study(direction="maximize")).best_value > -1e-3


def test_a_seed_repeats_the_study():
    first, again, other = (params(run(bowl, 8, new_study(seed))) for seed in (0, 0, 1))
    assert first == again != other


def test_keeps_one_optimizer_and_tells_it_each_result_once():
    study = run(bowl, 2)
    mirror = study.sampler._mirror
    run(bowl, 8, study)
    assert study.sampler._mirror is mirror
    assert [trial.x for trial in known(study)] == [trial.params for trial in study.trials]
    assert [trial.value for trial in known(study)[:-1]] == [t.value for t in study.trials[:-1]]


def test_every_kind_of_distribution_is_searched_and_not_drawn():
    def objective(trial):
        trial.suggest_categorical("kind", [None, "a", 2.5, math.nan])
        trial.suggest_int("wide", 1, 10**6, log=True)
        return trial.suggest_int("even", 0, 20, step=2) + trial.suggest_float("q", 0.1, 1, step=0.1)

    trials = known(run(objective, 15))
    assert [trial.step == "added" for trial in trials] == [True] + [False] * 14
    assert {trial.state for trial in trials[:-1]} == {"complete"}


def test_a_finite_space_is_covered_and_the_study_goes_on():
    tried = params(run(lambda trial: trial.suggest_int("n", 0, 5), 9))
    assert sorted(tried[:6]) == [(n,) for n in range(6)]
    assert len(tried) == 9


def test_conditional_parameters_are_optimized():
    def objective(trial):
        if trial.suggest_categorical("model", ["a", "b"]) == "a":
            return 50 + trial.suggest_float("u", 0, 1)
        return (trial.suggest_float("v", -5, 5) - 1) ** 2 + trial.suggest_float("w", -5, 4) ** 2

    assert run(objective, 70).best_value < 1e-3


def test_a_range_that_depends_on_another_parameter():
    def objective(trial):
        x = trial.suggest_float("x", 1, 10)
        return (x - 6) ** 2 + (trial.suggest_float("y", 0, x) - 2) ** 2

    assert run(objective, 60).best_value < 1e-3


def test_the_search_moves_to_a_new_range():
    study = run(lambda trial: trial.suggest_float("x", 0, 10), 10)
    run(lambda trial: 100 + (trial.suggest_float("x", 20, 30) - 23) ** 2, 30, study)
    assert min(trial.value for trial in study.trials[10:]) < 100 + 1e-4


@pytest.mark.parametrize(("method", "failures"), [("auto", [0, 3, 4]), ("adalipo", [0, 2, 3, 4])])
def test_which_trials_are_failures(method, failures):
    def objective(trial):
        value = bowl(trial)
        if trial.number == 2:
            trial.report(-100, step=0)
            raise optuna.TrialPruned
        return {0: math.nan, 3: math.inf}.get(trial.number, value) / (trial.number != 4)

    study = run(objective, 7, new_study(method=method), catch=ZeroDivisionError)
    failed = [trial.id for trial in known(study) if trial.state == "failed"]
    assert failed == failures


@constrained
def test_infeasible_trials_are_failures_for_a_method_without_limits():
    def objective(trial):
        trial.set_constraint("odd", trial.number % 2)
        return bowl(trial)

    states = [trial.state for trial in known(run(objective, 5, new_study(method="adalipo")))]
    assert states == ["complete", "failed", "complete", "failed", "pending"]


def test_sees_every_bracket_of_hyperband():
    def objective(trial):
        value = bowl(trial)
        for step in range(9):
            trial.report(value + 1 / (1 + step), step)
            if trial.should_prune():
                raise optuna.TrialPruned
        return value

    pruner = optuna.pruners.HyperbandPruner(max_resource=9)
    study = run(objective, 25, new_study(pruner=pruner, study_name="brackets"))
    assert {trial.state for trial in study.trials} == {TrialState.COMPLETE, TrialState.PRUNED}
    assert len(set(params(study))) == 25
    assert [trial.state for trial in known(study)] == ["complete"] * 24 + ["pending"]


def test_enqueued_trials_guide_the_search():
    study = run(bowl, 3)
    study.enqueue_trial({"x": 1, "y": -2, "rate": 1e-3})
    study.enqueue_trial({"y": 4})
    study.enqueue_trial({"x": 99})
    with pytest.warns(UserWarning, match="out of range"):
        run(bowl, 4, study)
    assert [trial.x for trial in known(study)] == [t.params for t in study.trials if t.number != 5]
    assert known(study)[3].value == 0


def test_what_an_enqueued_trial_leaves_open_is_searched():
    study = run(lambda trial: sum(pick(trial)), 1)
    a = (study.best_params["a"] + 1) % 4
    for _ in range(5):
        study.enqueue_trial({"a": a})
    run(lambda trial: sum(pick(trial)), 5, study)
    assert sorted(params(study)[1:5]) == [(a, b) for b in range(4)]
    assert params(study)[5][0] == a


def test_a_retried_trial_keeps_what_it_had_and_blames_no_other_point():
    study = run(bowl, 3)
    (trial := study.ask()).suggest_float("x", -5, 5)
    study.tell(trial, state=TrialState.FAIL)
    failed = study.trials[-1]
    # As Optuna's callback does for a trial whose process has died.
    same = {name: getattr(failed, name) for name in ("params", "distributions", "system_attrs")}
    study.add_trial(optuna.create_trial(state=TrialState.WAITING, **same))
    run(bowl, 2, study)
    assert [t.state for t in known(study)[3:]] == ["failed", "complete", "pending"]
    assert known(study)[4].x == study.trials[4].params
    assert known(study)[4].x["x"] == failed.params["x"]


def test_added_trials_count_by_their_options_and_also_off_the_steps():
    def earlier(options, step, kind, n):
        distributions = {
            "kind": optuna.distributions.CategoricalDistribution(options),
            "n": optuna.distributions.IntDistribution(0, 10, step=step),
        }
        params = {"kind": kind, "n": n}
        return optuna.create_trial(value=n, params=params, distributions=distributions)

    study = new_study()
    study.add_trials([earlier("zba", 1, "a", 3), earlier("zba", 1, "z", 5)])
    study.add_trial(earlier("ab", 2, "b", 4))
    run(lambda trial: trial.suggest_int("n", 0, 10, step=2), 1, study)
    assert [trial.x for trial in known(study)[:-1]] == [{"kind": 0, "n": 3}, {"kind": 1, "n": 4}]


def test_a_proposal_that_was_interrupted_loses_no_result(monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    study = run(bowl, 3)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Study, "tell", interrupted)
        run(bowl, 1, study)
    run(bowl, 1, study)
    assert [t.value for t in known(study)] == [*(t.value for t in study.trials[:3]), None]


def test_a_reloaded_study_goes_on_from_its_results(tmp_path):
    def storage():
        backend = optuna.storages.journal.JournalFileBackend(str(tmp_path / "study.log"))
        return optuna.storages.JournalStorage(backend)

    run(bowl, 20, new_study(storage=storage(), study_name="s"))
    study = optuna.load_study(study_name="s", storage=storage(), sampler=LipoptSampler(seed=0))
    run(bowl, 40, study)
    assert [trial.x for trial in known(study)] == [trial.params for trial in study.trials]
    assert len(set(params(study))) == 60
    assert study.best_value < 1e-4


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
def test_a_copy_of_a_study_goes_on(duplicate):
    assert len(known(run(bowl, 2, duplicate(run(bowl, 4))))) == 6


@pytest.mark.parametrize("name", ["first", "second"])
def test_a_sampler_that_serves_a_second_study_forgets_the_first(name):
    sampler = run(bowl, 6, new_study(study_name="first")).sampler
    second = run(bowl, 3, optuna.create_study(sampler=sampler, study_name=name))
    assert len(known(second)) == 3


def test_takes_a_method():
    sampler = LipoptSampler(method=lipopt.AdaLIPO(p=0.5), seed=0)
    steps = {trial.step for trial in known(run(bowl, 20, optuna.create_study(sampler=sampler)))}
    assert steps == {"added", "explore", "exploit"}


@pytest.mark.parametrize("options", [{"seed": -1}, {"method": "tpe"}, {"noise": -1}])
def test_refuses_bad_options_at_once(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        LipoptSampler(**options)


# Several objectives


def test_finds_a_front_with_a_direction_for_each_objective():
    def objective(trial):
        x, y = trial.suggest_float("x", -5, 5), trial.suggest_float("y", -5, 5)
        return x**2 + y**2, -((x - 2) ** 2) - y**2

    study = run(objective, 30, new_study(directions=["minimize", "maximize"]))
    near = [t for t in study.trials if abs(t.params["y"]) < 0.3 and 0 <= t.params["x"] <= 2]
    # Such points are 1.2 % of the box.
    assert len(near) >= 8
    assert [list(t.outputs.values()) for t in known(study)[:-1]] == [
        t.values for t in study.trials[:-1]
    ]


def test_a_method_for_one_objective_refuses_several_before_any_evaluation():
    study = new_study(method="soo", directions=["minimize"] * 2)
    with pytest.raises(ValueError, match="SOO cannot take several objectives"):
        run(lambda trial: (bowl(trial), pytest.fail()), 1, study)


# Constraints


def in_a_disc(*, prune=False, shown=lambda amount: amount):
    """The disc is 0.3 % of the box, and the best value in it is 2.7."""

    def objective(trial):
        x, y = trial.suggest_float("x", -5, 5), trial.suggest_float("y", -5, 5)
        amount = math.hypot(x - 3, y + 2) - 0.3
        trial.set_constraint("disc", shown(amount))
        if prune and amount > 0:
            raise optuna.TrialPruned
        return x

    return objective


@constrained
@pytest.mark.parametrize("keywords", [{}, {"prune": True}, {"shown": lambda a: max(a, 0)}])
def test_the_amounts_of_a_constraint_lead_to_a_small_region(keywords):
    assert run(in_a_disc(**keywords), 30).best_value < 3.3


@constrained
def test_a_constraint_that_a_complete_trial_leaves_out_is_met():
    def objective(trial):
        if trial.number % 3:
            trial.set_constraint(f"c{trial.number % 3}", [None, 2.0, -math.inf][trial.number % 3])
        return bowl(trial)

    trials = known(run(objective, 7))[:-1]
    assert [trial.feasible for trial in trials] == [True, False, True] * 2
    assert trials[1].outputs["constraint c1"] == 2


@constrained
def test_the_stand_in_for_an_amount_does_not_overflow():
    def objective(trial):
        trial.set_constraint("c", -1e308 if trial.number else -math.inf)
        return bowl(trial)

    study = run(bowl, 1, joined(run(objective, 3)))
    assert known(study)[0].outputs["constraint c"] == -1e308


# Pruned trials


def finished(x, curve, value=None):
    return optuna.create_trial(
        state=TrialState.PRUNED if value is None else TrialState.COMPLETE,
        value=value,
        params={"x": x},
        distributions={"x": optuna.distributions.FloatDistribution(0, 10)},
        intermediate_values=curve,
    )


@pytest.mark.parametrize(("sign", "direction"), [(1, "minimize"), (-1, "maximize")])
def test_a_pruned_trial_keeps_its_rank_at_its_last_step(sign, direction):
    study = new_study(direction=direction)
    study.add_trials([finished(x, {0: 0, 5: sign * 100 * x}, sign * x) for x in (1, 2, 4)])
    last_reports = [{5: 300}, {7: 300}, {5: 401}, {5: 0}, {5: math.nan}, {}]
    for x, curve in enumerate(last_reports, 5):
        study.add_trial(finished(x, {step: sign * value for step, value in curve.items()}))
    run(lambda trial: trial.suggest_float("x", 0, 10), 1, study)
    values = [trial.value and sign * trial.value for trial in known(study)[3:-1]]
    assert values == [3, 3, 5, pytest.approx(2), None, None]


def test_pruned_trials_lead_the_search_when_none_completes():
    def objective(trial):
        trial.report(value := bowl(trial), 0)
        if value > 0.01:
            raise optuna.TrialPruned
        return value

    assert run(objective, 50).best_value <= 0.01


def test_guesses_made_before_any_trial_completed_are_made_again():
    study = new_study()
    study.add_trial(finished(5, {0: 1}))
    run(lambda trial: 100 + trial.suggest_float("x", 0, 10), 2, study)
    assert known(study)[0].value > study.trials[1].value


# Conditions


def conditions(objective, n_trials=40, **keywords):
    study = optuna.create_study(sampler=optuna.samplers.RandomSampler(0))
    run(objective, n_trials, study, **keywords)
    space = run(objective, 1, joined(study), **keywords).sampler._mirror.study.space
    return {name: p.when for name, p in space.parameters.items() if p.when}


def test_infers_nested_conditions_and_several_parents():
    def objective(trial):
        trial.suggest_categorical("other", "xyz")
        scaled = trial.suggest_categorical("scaled", [False, True])
        model = trial.suggest_categorical("model", ["tree", "svm", "linear"])
        if model == "svm" and trial.suggest_categorical("kernel", ["rbf", "poly"]) == "poly":
            trial.suggest_int("degree", 2, 5)
        if model != "tree":
            trial.suggest_float("penalty", 0, 1)
        if model == "linear" and scaled:
            trial.suggest_float("shift", 0, 1)
        return 0

    assert conditions(objective) == {
        "kernel": {"model": [1]},
        "degree": {"kernel": [1]},
        "penalty": {"model": [1, 2]},
        "shift": {"model": [2], "scaled": [1]},
    }


def test_infers_the_layers_that_an_int_counts_also_for_counts_not_yet_tried():
    def objective(trial):
        layers = trial.suggest_int("layers", 1, 6)
        return sum(trial.suggest_float(f"width {i}", 0, 1) for i in range(1, layers + 1))

    study = new_study()
    for layers in (2, 4):
        study.enqueue_trial({"layers": layers})
    space = run(objective, 3, study).sampler._mirror.study.space
    assert space.parameters["width 3"].when == {"layers": [3, 4, 5, 6]}
    assert space.conditional == {"width 3", "width 4"}


def test_infers_nothing_from_a_continuous_parent_or_from_a_trial_that_broke_off():
    def objective(trial):
        kind = trial.suggest_categorical("kind", "abc")
        if kind == "a":
            raise ZeroDivisionError
        if trial.suggest_float("x", 0, 1) > 0.5:
            trial.suggest_float("y", 0, 1)
        return 0

    assert conditions(objective, catch=ZeroDivisionError) == {}


def test_points_that_differ_only_in_unused_parameters_are_not_repeated():
    def objective(trial):
        return trial.suggest_int(trial.suggest_categorical("branch", "ab"), 0, 5)

    assert len(set(params(run(objective, 12)))) == 12


# Several processes


def pick(trial):
    return trial.suggest_int("a", 0, 3), trial.suggest_int("b", 0, 3)


@pytest.mark.parametrize("asked", [pick, lambda trial: trial.suggest_int("a", 0, 3)])
def test_the_running_trials_of_other_processes_are_pending(asked):
    study = run(lambda trial: sum(pick(trial)), 1)
    processes = [joined(study) for _ in range(3)]
    for _ in range(5):
        running = [(process, trial := process.ask(), asked(trial)) for process in processes]
        assert [t.state for t in known(processes[-1])][-3:] == ["pending"] * 3
        for process, trial, _ in running:
            process.tell(trial, sum(pick(trial)))
    assert len(set(params(study))) == 16


def test_a_running_trial_of_another_sampler_is_pending():
    study = run(lambda trial: trial.suggest_int("n", 0, 2), 1)
    other = joined(study)
    other.sampler = optuna.samplers.RandomSampler()
    other.enqueue_trial({"n": (study.best_value + 1) % 3})
    other.ask().suggest_int("n", 0, 2)
    study.ask().suggest_int("n", 0, 2)
    assert sorted(params(study)) == [(0,), (1,), (2,)]


def test_of_two_processes_that_propose_one_point_at_once_one_gives_way(monkeypatch):
    study = run(lambda trial: sum(pick(trial)), 1)
    other, ask, rivals = joined(study), Study.ask, []

    def overtaken(*arguments):
        proposed = ask(*arguments)
        if not rivals:
            other.enqueue_trial(proposed.x)
            rivals.append(other.ask())
            pick(rivals[0])
        return proposed

    monkeypatch.setattr(Study, "ask", overtaken)
    study.optimize(lambda trial: sum(pick(trial)), 1)
    other.tell(rivals[0], -1)
    run(lambda trial: sum(pick(trial)), 1, study)
    assert len(set(params(study))) == 4
    assert [trial.value for trial in known(study)[1:]] == [-1, study.trials[1].value, None]
