"""Deciding the next trial: its point, and the hurdles that it must clear."""

import math
import time
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from lipopt.errors import Exhausted, warn
from lipopt.interrupts import Interrupts
from lipopt.journal.records import Asked, Record
from lipopt.methods.base import Problem
from lipopt.optimizer.ledger import Ledger
from lipopt.optimizer.replay import ReplayedSearch
from lipopt.optimizer.settings import Settings
from lipopt.pruning.pruner import Pruner
from lipopt.running import Assignment
from lipopt.trial import FINISH, FIXED

# The points among which a search chooses, when the user has fixed some settings.
_SLICE_POINTS = 1000


class Dispatcher:
    """Keeps a search and a pruner in step with the ledger, and renews them if its past changes."""

    def __init__(self, ledger: Ledger, settings: Settings, seed: int) -> None:
        self._ledger, self._settings, self._seed = ledger, settings, seed
        # A listed point is what it is.
        self._rounding = settings.rounding if settings.candidates is None else None
        self._pruned_from: tuple[int, Pruner] | None = None
        self._searched_from: tuple[tuple[int, int], ReplayedSearch] | None = None
        # The most epochs that each trial of ours can take.
        self._reserved: dict[int, float] = {}
        self._warned = False

    @property
    def pruner(self) -> Pruner:
        ledger, settings = self._ledger, self._settings
        if self._pruned_from is None or self._pruned_from[0] != ledger.version:
            # Early values say nothing of the other outputs, nor of the Lipschitz bound.
            simple = ledger.goal.plain and not settings.least_squares and settings.lipschitz is None
            steers = simple and settings.method._takes_hints
            self._pruned_from = ledger.version, Pruner(ledger.goal, steers=steers)
        pruner = self._pruned_from[1]
        for number in ledger.order[pruner.results :]:
            pruner.note(ledger.trials[number], ledger.begun[number], ledger.places[number].inside)
        return pruner

    @property
    def epochs_left(self) -> float:
        """Those of `epoch_budget` that are neither spent nor held for a running trial."""
        self._reserved = {
            n: most for n, most in self._reserved.items() if n in self._ledger.pending
        }
        budget = self._settings.epoch_budget or math.inf
        return budget - self.pruner.spent - sum(self._reserved.values())

    def search(self, problem: Problem) -> ReplayedSearch:
        pruner, settings = self.pruner, self._settings
        key = self._ledger.version, pruner.readings
        if self._searched_from is None or self._searched_from[0] != key:
            made = ReplayedSearch(
                self._ledger, pruner, settings.method, problem, self._seed, self._rounding
            )
            self._searched_from = key, made
        return self._searched_from[1]

    def propose(
        self, problem: Problem, interrupts: Interrupts, commit: Callable[[Sequence[Record]], None]
    ) -> None:
        """Open the next trial."""
        ledger = self._ledger
        pending = [ledger.trials[number] for number in ledger.pending]
        if again := self.pruner.to_finish(self.epochs_left, pending, last=problem.exhausted):
            commit([Asked(len(ledger.trials), ledger.space.copy(again.x), FINISH, time.time())])
        elif problem.exhausted:
            raise Exhausted("every point of the space has been asked for")
        else:
            search = self.search(problem)
            commit([interrupts.allow(search.next)])
            search.taken()

    def within(self, fixed: Any, problem: Problem) -> Asked:
        """The next trial, among the points that have the `fixed` values."""
        space, number = self._ledger.space, len(self._ledger.trials)
        drawn = space.slice(fixed, np.random.default_rng([self._seed, number, 1]), _SLICE_POINTS)
        xs = [self.rounded(x, keep=fixed) for x in drawn]
        points = np.reshape([space.encode(x) for x in xs], (len(xs), space.domain.dimension))
        fresh = np.flatnonzero([problem.noise or problem.data.find(p) is None for p in points])
        if not len(fresh):
            raise Exhausted(f"every point with {dict(fixed)} has been asked for")
        chosen = fresh[self.search(problem).choose(points[fresh])]
        return Asked(number, xs[chosen], FIXED, time.time())

    def rounded(self, x: Any, keep: Any = ()) -> Any:
        space, rounding = self._ledger.space, self._rounding
        if rounding is None:
            return x
        near = rounding(space.copy(x))
        if isinstance(near, dict):
            near |= {name: x[name] for name in keep if name in x}
        return near if space.contains(near) and space.allows(near, given=True) else x

    def assign(self, number: int) -> Assignment:
        trial, pruner = self._ledger.trials[number], self.pruner
        hurdles = pruner.hurdles(self.epochs_left, trial.step)
        if pruner.length and len(self._ledger.goal.objectives) > 1 and not self._warned:
            self._warned = True
            warn("with several objectives, no trial is stopped early: curves are only recorded")
        self._reserved[number] = pruner.most_epochs(hurdles)
        return Assignment(number, self._ledger.space.copy(trial.x), hurdles)
