"""Keeping a method's search in step with the trials, also across a resume."""

import dataclasses
import time

import numpy as np

from lipopt.arrays import Array
from lipopt.errors import Exhausted
from lipopt.journal.records import Asked
from lipopt.methods.base import Method, Problem
from lipopt.methods.observations import Observations
from lipopt.methods.proposer import Proposer
from lipopt.optimizer.ledger import Ledger
from lipopt.trial import ADDED, GIVEN


class ReplayedSearch:
    """The search has its own view of the trials, which catches up when a point is wanted.

    It makes again each proposal that it did not make itself, from the same results, and so
    regains the state of the run that did. If one comes out differently, because the settings or
    the release have changed, a new search starts from all the results so far.
    """

    def __init__(self, ledger: Ledger, method: Method, problem: Problem, seed: int) -> None:
        self._ledger, self._method, self._problem, self._seed = ledger, method, problem, seed
        self._begin(0)
        self._sound = True

    def next(self) -> Asked:
        """The proposal for the next trial."""
        self.catch_up()
        # Until a trial follows, the search is a step ahead of the ledger.
        self._sound = False
        self._show_results(len(self._ledger.data.finished))
        x, step = self._proposer.next()
        restart = self._first != self._ledger.restart
        return Asked(len(self._ledger.trials), x, step, time.time(), restart)

    def taken(self) -> None:
        """The last proposal has become the last trial."""
        self._view.append(self._ledger.data.points[-1])
        self._sound = True

    def catch_up(self) -> None:
        ledger = self._ledger
        about_to_restart = self._first == len(ledger.trials)
        if not self._sound or (self._first != ledger.restart and not about_to_restart):
            self._begin(ledger.restart)
        # Ctrl-C can leave a search half-way through a step. Then it is replayed afresh.
        self._sound = False
        if not self._replay():
            self._begin(len(ledger.trials))
            self._replay()
        self._sound = True

    def _begin(self, first: int) -> None:
        """Start the search that proposes trial `first` and those after it."""
        self._first = first
        self._view = Observations(self._problem.domain.dimension)
        # A later search must not draw the points of an earlier one again.
        rng = np.random.default_rng([self._seed, first] if first else self._seed)
        problem = dataclasses.replace(self._problem, data=self._view, rng=rng)
        self._proposer = Proposer(self._ledger.space, self._method, problem)

    def _replay(self) -> bool:
        """Show the search the trials that it has not seen. False if it would choose others."""
        ledger = self._ledger
        for row in range(len(self._view), len(ledger.trials)):
            point = ledger.data.points[row]
            self._show_results(ledger.known[row])
            proposed = row >= self._first and ledger.trials[row].step not in (ADDED, GIVEN)
            if proposed and not self._proposes(point):
                return False
            self._view.append(point)
        return True

    def _proposes(self, point: Array) -> bool:
        try:
            x, _ = self._proposer.next()
        except Exhausted:
            return False
        return np.array_equal(self._ledger.space.encode(x), point)

    def _show_results(self, count: int) -> None:
        data = self._ledger.data
        for row in data.finished[len(self._view.finished) : count]:
            self._view.finish(row, data.values[row])
