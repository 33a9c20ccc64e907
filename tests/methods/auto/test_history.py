"""The default method finds its state again in the results."""

import shutil

import numpy as np

import lipopt
from lipopt.methods.auto import search
from lipopt.methods.proposer import Proposer

BOX = [(-5, 5)] * 3


def rastrigin(x):
    return float(np.sum((x - 1.3) ** 2 + 10 * (1 - np.cos(2 * np.pi * (x - 1.3)))))


def in_rounds(f, rounds, seed):
    """The trials of a new optimizer for every three."""
    trials = []
    for _ in range(rounds):
        optimizer = lipopt.Optimizer(BOX, history=[(t.x, t.value) for t in trials], seed=seed)
        trials += [optimizer.tell(t, f(t.x)) for t in [optimizer.ask() for _ in range(3)]]
    return trials


def test_a_rebuilt_optimizer_leaves_its_first_basin():
    runs = [in_rounds(rastrigin, 30, seed) for seed in range(3)]
    assert all("line" in {trial.step for trial in run} for run in runs)
    # Random search ends at about 15.
    assert np.median([min(trial.value for trial in run) for run in runs]) < 6


def test_a_rebuilt_optimizer_converges():
    trials = in_rounds(lambda x: float([1, 10, 100] @ (x - 1.3) ** 2), 20, 0)
    assert min(trial.value for trial in trials) < 1e-6


def test_a_long_journal_resumes_exactly_from_its_last_span(tmp_path, monkeypatch):
    monkeypatch.setattr(search.Auto, "_span", 20)
    monkeypatch.setattr(search, "_ERA", 40)
    first, second = tmp_path / "first.jsonl", tmp_path / "second.jsonl"
    unbroken = lipopt.minimize(rastrigin, BOX, budget=85, seed=0)
    lipopt.minimize(rastrigin, BOX, budget=67, seed=0, journal=first)
    shutil.copy(first, second)
    resumed = lipopt.minimize(rastrigin, BOX, budget=85, seed=0, journal=first)
    assert [t.value for t in resumed.trials] == [t.value for t in unbroken.trials]

    proposals, propose = [], Proposer.next
    monkeypatch.setattr(Proposer, "next", lambda self: proposals.append(1) or propose(self))
    assert lipopt.Optimizer(BOX, journal=second).ask().x.tolist() == unbroken.trials[67].x.tolist()
    assert len(proposals) == 7 + 1
