"""Keeping a method's search in step with the trials, also across a resume."""

import dataclasses
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from lipopt.arrays import Array
from lipopt.blas import one_blas_thread
from lipopt.errors import Exhausted
from lipopt.journal.records import Asked
from lipopt.methods.base import Method, Problem
from lipopt.methods.proposer import Proposer
from lipopt.optimizer.ledger import Ledger
from lipopt.optimizer.view import View
from lipopt.pruning.pruner import Pruner
from lipopt.trial import ADDED, FINISH, FIXED, GIVEN, Trial


class ReplayedSearch:
    """The search has its own view of the trials, which catches up when a point is wanted.

    It makes again each proposal that it did not make itself, from the same results, and so
    regains the state of the run that did. If one comes out differently, because the settings or
    the release have changed, a new search starts from all the results so far.

    A method that finds its state again in the results has a `_span`. Its search is renewed at each
    multiple of that, so no more proposals than these are ever made again.

    It serves one version of the ledger, and one reading of the curves by `pruner`.
    """

    def __init__(
        self,
        ledger: Ledger,
        pruner: Pruner,
        method: Method,
        problem: Problem,
        seed: int,
        rounding: Callable[[Any], Any] | None,
    ) -> None:
        self._ledger, self._pruner, self._method, self._problem = ledger, pruner, method, problem
        self._seed, self._rounding = seed, rounding
        self._begin(self._start)
        self._sound = True

    def next(self) -> Asked:
        """The proposal for the next trial."""
        self.catch_up()
        # Until a trial follows, the search is a step ahead of the ledger.
        self._sound = False
        self._view.show_results(len(self._ledger.order))
        x, step = self._proposer.next()
        return Asked(len(self._ledger.trials), x, step, time.time(), self._first != self._start)

    def taken(self) -> None:
        """The last proposal has become the last trial."""
        self._view.show_trials(len(self._ledger.trials))
        self._sound = True

    def choose(self, points: Array) -> int:
        """The best of these points, by a search of its own, which leaves this one as it is."""
        ledger = self._ledger
        view, problem = self._fresh_problem(len(ledger.trials))
        view.show_results(len(ledger.order))
        view.show_trials(len(ledger.trials))
        with one_blas_thread():
            return self._method._start(problem).choose_among(points) if len(points) > 1 else 0

    def catch_up(self) -> None:
        count = len(self._ledger.trials)
        if not self._sound or self._first not in (self._start, count):
            self._begin(self._start)
        # Ctrl-C can leave a search half-way through a step. Then it is replayed afresh.
        self._sound = False
        if not self._replay():
            self._begin(count)
            self._replay()
        self._sound = True

    @property
    def _start(self) -> int:
        """The trial at which the search for the next one begins, by the ledger."""
        count, span = len(self._ledger.trials), self._method._span
        return max(self._ledger.restart, self._pruner.since, count - count % span if span else 0)

    def _begin(self, first: int) -> None:
        """Start the search that proposes trial `first` and those after it."""
        self._first = first
        self._view, problem = self._fresh_problem(first)
        self._proposer = Proposer(self._ledger.space, self._method, problem, self._rounding)

    def _fresh_problem(self, first: int) -> tuple[View, Problem]:
        view = View(self._ledger, self._pruner.score, self._hides)
        # A later search must not draw the points of an earlier one again.
        rng = np.random.default_rng([self._seed, first] if first else self._seed)
        return view, dataclasses.replace(self._problem, data=view.data, rng=rng)

    def _hides(self, trial: Trial) -> bool:
        outside = not self._ledger.places[trial.id].inside
        return self._pruner.hides(trial) or (outside and not self._method._takes_hints)

    def _replay(self) -> bool:
        """Show the search the trials that it has not seen. False if it would choose others."""
        ledger, view, count = self._ledger, self._view, len(self._ledger.trials)
        if view.trials < self._first:
            view.show_results(
                ledger.known[self._first] if self._first < count else len(ledger.order)
            )
            view.show_trials(self._first)
        for number in range(view.trials, count):
            view.show_results(ledger.known[number])
            proposed = ledger.trials[number].step not in (ADDED, GIVEN, FIXED, FINISH)
            if proposed and not self._proposes(ledger.places[number].point):
                return False
            view.show_trials(number + 1)
        return True

    def _proposes(self, point: Array) -> bool:
        try:
            x, _ = self._proposer.next()
        except Exhausted:
            return False
        return np.array_equal(self._ledger.space.encode(x), point)
