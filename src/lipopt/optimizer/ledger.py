"""The trials of a run, as its records leave them."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from lipopt.arrays import Array
from lipopt.evaluation import Evaluation
from lipopt.goal import Goal
from lipopt.journal.records import (
    Added,
    Asked,
    Configured,
    Corrected,
    Record,
    Retried,
    Revised,
    Stopped,
    Told,
    Withdrawn,
)
from lipopt.result import Stop
from lipopt.space.encoding import Space
from lipopt.trial import ADDED, State, Trial


class Place(NamedTuple):
    """A trial's point, and what `Observations.append` is told of it."""

    point: Array
    inside: bool
    own: bool
    exact: bool


class Ledger:
    """Changes only through `apply`, so a journal's records restore it exactly.

    Attributes:
        places: One for each trial.
        asked: The record with which each trial began, unless it was added.
        pending: The trials that have no result yet, oldest first.
        order: Those that have one, in the order in which the results came.
        known: For each trial, how many results had come in when it began.
        begun: For each result, how many trials had begun when it came in.
        replaced: Each finished trial as it was before a change, with its point.
        version: Goes up when the past changes. Whatever follows the ledger must then start anew.
        restart: The trial at which the latest search began.
        residuals: How many each result of a least-squares run has; 0 before the first.
        stop: Why the run stopped, if nothing has happened since.
    """

    def __init__(self, space: Space, goal: Goal) -> None:
        self.space, self.goal = space, goal
        self.trials: list[Trial] = []
        self.places: list[Place] = []
        self.asked: dict[int, Asked] = {}
        self.pending: dict[int, None] = {}
        self.order: list[int] = []
        self.known: list[int] = []
        self.begun: dict[int, int] = {}
        self.replaced: list[tuple[Trial, Array]] = []
        self.version = self.restart = self.residuals = 0
        self.stop: Stop | None = None
        self.configured: Configured | None = None
        self._evaluated: set[int] = set()

    @property
    def nfev(self) -> int:
        """The finished evaluations. Added results are none."""
        return len(self._evaluated)

    def apply(self, record: Record) -> None:
        self.stop = None
        if isinstance(record, Corrected | Withdrawn | Retried) and record.id in self.begun:
            self.replaced.append((self.trials[record.id], self.places[record.id].point))
        match record:
            case Asked():
                self._open(Trial(id=record.id, x=record.x, step=record.step, started=record.time))
                self.asked[record.id] = record
                if record.restart:
                    self.restart = record.id
            case Added():
                self._open(Trial(id=record.id, x=record.x, step=ADDED))
                self._close(record.id, record.evaluation)
            case Told() | Corrected():
                if record.x is not None:
                    self.trials[record.id] = replace(self.trials[record.id], x=record.x)
                    self.places[record.id] = self._place(record.x)
                if record.x is not None or isinstance(record, Corrected):
                    self._rewrite()
                self._close(record.id, record.evaluation)
            case Withdrawn():
                self._clear(record.id, "withdrawn")
            case Retried():
                self._clear(record.id, "pending")
                self.pending[record.id] = None
                self._evaluated.discard(record.id)
            case Revised():
                self._rewrite()
            case Stopped():
                self.stop = record.reason
            case Configured():
                self.configured = record

    def _place(self, x: Any) -> Place:
        if isinstance(x, np.ndarray):
            x.flags.writeable = False
        space, own = self.space, self.space.on_grid(x)
        exact = own or space.is_encoded_whole(x)
        return Place(space.encode(x), own or space.contains(x), own, exact)

    def _open(self, trial: Trial) -> None:
        self.places.append(self._place(trial.x))
        self.known.append(len(self.order))
        self.pending[trial.id] = None
        self.trials.append(
            replace(trial, x=self.space.copy(trial.x)) if self.space.named else trial
        )

    def _close(self, number: int, evaluation: Evaluation) -> None:
        x, step = self.trials[number].x, self.trials[number].step
        state: State = "complete"
        if evaluation.value is None:
            state = "pruned" if evaluation.pruned else "failed"
        if evaluation.residuals is not None:
            evaluation.residuals.flags.writeable = False
            self.residuals = len(evaluation.residuals)
        score = self.goal.score(evaluation)
        feasible = score is not None and not score.violation
        self.trials[number] = Trial(
            id=number, x=x, step=step, state=state, feasible=feasible, **vars(evaluation)
        )
        self.pending.pop(number, None)
        if number not in self.begun:
            self.order.append(number)
            self.begun[number] = len(self.trials)
        if step != ADDED:
            self._evaluated.add(number)

    def _clear(self, number: int, state: State) -> None:
        old = self.trials[number]
        self.trials[number] = Trial(id=number, x=old.x, step=old.step, state=state)
        self.pending.pop(number, None)
        if self.begun.pop(number, None) is not None:
            self.order.remove(number)
        self._rewrite()

    def _rewrite(self) -> None:
        self.version += 1
        self.restart = len(self.trials)
