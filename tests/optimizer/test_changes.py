"""A study that changes: real settings, corrections, retries and revised spaces."""

import os
import tempfile
import warnings
from pathlib import Path

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule
from scipy.optimize import LinearConstraint

import lipopt
from lipopt import Choice, Integer, Real
from lipopt.methods.registry import METHODS
from lipopt.optimizer.opening import reopen

SPACE = {"heat": Real(20, 80, step=5), "time": Real(0, 1)}


@pytest.fixture
def journal(tmp_path):
    return tmp_path / "lab.jsonl"


def bowl(heat, time, **_):
    return (heat - 55) ** 2 / 100 + (time - 0.4) ** 2


def advance(optimizer, count, f=bowl):
    for _ in range(count):
        trial = optimizer.ask()
        optimizer.tell(trial, f(**trial.x))
    return optimizer.result()


def test_a_real_setting_off_the_steps_is_a_result_like_any_other(journal):
    optimizer = lipopt.Optimizer(SPACE, journal=journal, seed=0)
    trial = optimizer.ask()
    told = optimizer.tell(trial, -1, x={"heat": 42.3})
    assert told.x == {"heat": 42.3, "time": trial.x["time"]}
    assert advance(optimizer, 6).x == lipopt.load(journal).x == told.x


@pytest.mark.parametrize("method", METHODS)
def test_a_result_outside_the_bounds_is_never_the_answer(method):
    optimizer = lipopt.Optimizer(SPACE, method=method, lipschitz=3, seed=0)
    with pytest.warns(lipopt.LipoptWarning, match="trial 0 lies outside"):
        optimizer.add({"heat": 95, "time": 0.5}, -1000)
    optimizer.tell(optimizer.ask(), -2000, x={"time": 1.5})
    assert (optimizer.result().x, optimizer.result().success) == (None, False)
    result = advance(optimizer, 15)
    assert result.fun == min(t.value for t in result.trials[2:]) == result.front[0].value
    assert all(20 <= t.x["heat"] <= 80 and 0 <= t.x["time"] <= 1 for t in result.trials[2:])
    assert result.gap >= result.fun


def test_results_between_the_steps_neither_exhaust_a_space_nor_close_its_gap():
    optimizer = lipopt.Optimizer({"n": Integer(0, 2)}, lipschitz=10, seed=0)
    for n in (0.5, 0.6, 0.7):
        optimizer.add({"n": n}, 5)
    assert optimizer.result().gap > 0
    result = advance(optimizer, 3, lambda n: 5 - n)
    assert (result.x, result.stop, result.gap) == ({"n": 2}, "exhausted", 0)


def test_the_search_and_the_gap_follow_a_correction(journal):
    optimizer = lipopt.Optimizer(SPACE, journal=journal, seed=0, lipschitz=3)
    advance(optimizer, 4)
    trial = optimizer.ask()
    with pytest.warns(lipopt.LipoptWarning, match="contradict"):
        optimizer.tell(trial, -750)
    assert (optimizer.result().fun, optimizer.result().gap) == (-750, None)
    assert optimizer.correct(trial, bowl(**trial.x)).value == bowl(**trial.x)
    result = advance(optimizer, 30)
    assert result.fun < 1e-3 and result.fun <= result.gap
    assert (lipopt.load(journal).fun, result.nfev) == (result.fun, 35)


def test_a_resume_after_changes_is_exact(journal):
    def story(again):
        optimizer = again(None)
        advance(optimizer, 6)
        optimizer = again(optimizer)
        optimizer.correct(2, 9.0)
        advance(optimizer, 3)
        optimizer = again(optimizer)
        optimizer.tell(optimizer.ask(fixed={"heat": 60}), 1.0, x={"time": 0.25})
        optimizer.correct(4, None)
        advance(again(optimizer), 2)
        return [t.x for t in advance(again(optimizer), 4).trials]

    kept = story(lambda old: old or lipopt.Optimizer(SPACE, seed=1))
    assert story(lambda old: lipopt.Optimizer(SPACE, seed=1, journal=journal)) == kept


def test_a_withdrawn_point_can_come_again_and_history_does_not_bring_it_back(journal):
    options = {"journal": journal, "history": [({"n": 0}, 1.0), ({"n": 1}, 2.0)]}
    optimizer = lipopt.Optimizer({"n": Integer(0, 1)}, **options)
    assert optimizer.correct(0, None).state == "withdrawn"
    optimizer.correct(1, 3.0)
    optimizer = lipopt.Optimizer({"n": Integer(0, 1)}, **options)
    assert (optimizer.result().fun, len(optimizer.result().trials)) == (3, 2)
    trial = optimizer.ask()
    assert (trial.id, trial.x) == (2, {"n": 0})


def test_a_correction_of_one_output_keeps_the_others():
    optimizer = lipopt.Optimizer(SPACE, limits={"purity": (0.9, None)}, method="random")
    trial = optimizer.tell(optimizer.ask(), {"value": 3, "purity": 0.095})
    corrected = optimizer.correct(trial, {"purity": 0.95})
    assert (corrected.value, corrected.feasible, trial.feasible) == (3, True, False)
    with pytest.raises(ValueError, match="no result to correct"):
        optimizer.correct(optimizer.ask(), 1)
    with pytest.raises(ValueError, match="no trial 7"):
        optimizer.correct(7, 1)


@pytest.mark.parametrize("method", METHODS)
def test_fixed_settings_hold_with_every_method(method):
    optimizer = lipopt.Optimizer(SPACE, method=method, lipschitz=3, seed=0)
    advance(optimizer, 5)
    batch = [optimizer.ask(fixed={"heat": 60}) for _ in range(3)]
    assert {trial.x["heat"] for trial in batch} == {60}
    assert len({trial.x["time"] for trial in batch}) == 3
    assert optimizer.ask().id == 8
    with pytest.raises(lipopt.Exhausted):
        optimizer.ask(fixed=batch[0].x)
    with pytest.raises(ValueError, match="'oven'"):
        optimizer.ask(fixed={"oven": 1})


def test_failed_trials_are_retried_in_their_place_in_the_budget(journal):
    options = {"budget": 10, "journal": journal, "seed": 0}
    with pytest.raises(lipopt.ObjectiveError) as error:
        lipopt.minimize(lambda heat, time: None, SPACE, **options)
    result = lipopt.minimize(bowl, SPACE, retry_failed=True, **options)
    assert [t.x for t in result.trials] == [t.x for t in error.value.result.trials]
    assert [t.value for t in lipopt.load(journal).trials] == [bowl(**t.x) for t in result.trials]
    assert result.nfev == 10


def test_a_revision_widens_narrows_and_adds(journal):
    half = LinearConstraint([[0, 1]], ub=0.5)
    live = lipopt.Optimizer(SPACE, journal=journal, seed=0, constraints=half)
    before, open_trial = advance(live, 12), live.ask()
    wider = {"mix": Choice(["a", "b"]), "heat": Real(60, 120, step=5), "time": Real(0, 1)}
    lipopt.revise(journal, wider, defaults={"mix": "b"})
    loaded = lipopt.load(journal)
    assert [t.x for t in loaded.trials[:12]] == [t.x | {"mix": "b"} for t in before.trials]
    assert loaded.fun == min(t.value for t in before.trials if t.x["heat"] >= 60) > before.fun
    with warnings.catch_warnings(action="ignore"):
        assert live.tell(open_trial, 50.0).x == open_trial.x | {"mix": "b"}
    for optimizer in (live, reopen(journal)):
        new = advance(optimizer, 10, lambda heat, time, mix: -heat / 10).trials[-10:]
        assert all(t.x["heat"] >= 60 and t.x["time"] <= 0.5 for t in new)
    assert lipopt.load(journal).x["heat"] > 80
    with pytest.raises(ValueError, match=r"another space.*revise"):
        lipopt.Optimizer(SPACE, journal=journal)


@pytest.mark.parametrize(
    ("space", "defaults", "message"),
    [
        ({"kind": Choice(["a", "b"]), "n": Integer(0, 1)}, None, "'n'.*needs a default"),
        ({"kind": Choice(["a", "b"])}, {"kind": "a"}, "not a new parameter"),
        ({"kind": Choice(["b", "c"])}, None, "trial 0: 'kind' has no option 'a'"),
        ({"n": Integer(0, 1)}, {"n": 0}, "lacks 'kind'"),
        ([(0, 1)], None, "named parameters"),
    ],
)
def test_a_revision_that_would_lose_a_trial_is_refused(journal, space, defaults, message):
    lipopt.Optimizer({"kind": Choice(["a", "b"])}, journal=journal).add({"kind": "a"}, 1)
    before = journal.read_bytes()
    with pytest.raises(ValueError, match=message):
        lipopt.revise(journal, space, defaults=defaults)
    assert journal.read_bytes() == before


VALUES = st.integers(-9, 9).map(float)
SETTINGS = st.sampled_from([-5.0, 0.0, 0.25, 1.0, 2.5, 7.0])


class AgainstAList(RuleBasedStateMachine):
    """Whatever is done in whatever order, the trials are those of a plain list."""

    def __init__(self):
        super().__init__()
        self.stack = [tempfile.TemporaryDirectory(), warnings.catch_warnings(action="ignore")]
        folder, _ = (context.__enter__() for context in self.stack)
        self.journal, self.space, self.rows = Path(folder) / "j", {"a": Real(0, 1)}, []
        self.reopen()

    def teardown(self):
        for context in self.stack:
            context.__exit__(None, None, None)

    def having(self, *states):
        return [i for i, row in enumerate(self.rows) if row["state"] in states]

    @rule()
    def reopen(self):
        self.optimizer = lipopt.Optimizer(self.space, journal=self.journal, seed=0)

    @rule()
    def ask(self):
        trial = self.optimizer.ask()
        if trial.id == len(self.rows):
            self.rows.append({"x": trial.x, "value": None, "state": "pending"})
        assert self.rows[trial.id] == {"x": trial.x, "value": None, "state": "pending"}

    @precondition(lambda self: self.having("pending"))
    @rule(data=st.data(), value=st.none() | VALUES, a=st.none() | SETTINGS)
    def tell(self, data, value, a):
        number, x = (
            data.draw(st.sampled_from(self.having("pending"))),
            {} if a is None else {"a": a},
        )
        self.optimizer.tell(number, value, x=x or None)
        state = "failed" if value is None else "complete"
        self.rows[number] = {"x": self.rows[number]["x"] | x, "value": value, "state": state}

    @rule(a=SETTINGS, value=VALUES)
    def add(self, a, value):
        self.optimizer.add(x := dict.fromkeys(self.space, a), value)
        self.rows.append({"x": x, "value": value, "state": "complete"})

    @precondition(lambda self: self.rows)
    @rule(data=st.data(), value=st.none() | VALUES)
    def correct(self, data, value):
        number = data.draw(st.integers(0, len(self.rows) - 1))
        value = None if self.rows[number]["state"] == "pending" else value
        self.optimizer.correct(number, value)
        self.rows[number] |= {"value": value, "state": "withdrawn" if value is None else "complete"}

    @rule(high=st.sampled_from([0.5, 1, 3]), default=st.none() | SETTINGS)
    def revise(self, high, default):
        new = {} if default is None else {f"p{len(self.space)}": default}
        self.space = self.space | {"a": Real(0, high)} | dict.fromkeys(new, Real(0, 3))
        lipopt.revise(self.journal, self.space, defaults=new)
        for row in self.rows:
            row["x"] = row["x"] | new
        self.optimizer.add(x := dict.fromkeys(self.space, 0.0), None)
        self.rows.append({"x": x, "value": None, "state": "failed"})

    @invariant()
    def agree(self):
        inside = [
            row["value"]
            for row in self.rows
            if row["state"] == "complete"
            and all(p.low <= row["x"][name] <= p.high for name, p in self.space.items())
        ]
        for result in (self.optimizer.result(), lipopt.load(self.journal)):
            assert [
                {"x": t.x, "value": t.value, "state": t.state} for t in result.trials
            ] == self.rows
            assert result.fun == min(inside) if inside else result.x is None


def test_any_sequence_of_changes_gives_the_trials_of_a_plain_list(monkeypatch):
    from hypothesis.stateful import run_state_machine_as_test

    monkeypatch.setattr(os, "fsync", lambda descriptor: None)
    examples = 40 * int(os.environ.get("LIPOPT_FUZZ", 1))
    run_state_machine_as_test(
        AgainstAList, settings=settings(max_examples=examples, stateful_step_count=25)
    )


def test_a_correction_may_add_an_output_or_say_why_a_trial_failed():
    optimizer = lipopt.Optimizer([(0, 1)], history=[(0.5, 2.0)])
    assert optimizer.correct(0, {"cost": 3}).outputs == {"value": 2, "cost": 3}
    failed = optimizer.correct(0, None, error="the scale was off")
    assert (failed.state, failed.error) == ("failed", "the scale was off")
