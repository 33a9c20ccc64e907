"""The trials of a run, as its records leave them."""

from typing import Any

import numpy as np

from lipopt.evaluation import Evaluation
from lipopt.goal import Goal
from lipopt.journal.records import Added, Asked, Configured, Record, Stopped, Told
from lipopt.methods.observations import Observations
from lipopt.result import Stop
from lipopt.space.encoding import Space
from lipopt.trial import ADDED, State, Trial


class Ledger:
    """Changes only through `apply`, so a journal's records restore it exactly.

    Attributes:
        data: The trials as a method sees them.
        known: For each trial, how many results had come in when it began.
        restart: The trial at which the latest search began.
        nfev: The finished evaluations. Added results are none.
        successes: Those of them that gave a value.
        since_gain: Those of them since the best value last improved.
        stop: Why the run stopped, if nothing has happened since.
    """

    def __init__(self, space: Space, goal: Goal) -> None:
        self.space, self.goal = space, goal
        self.trials: list[Trial] = []
        self.data = Observations(space.domain.dimension)
        self.known: list[int] = []
        self.restart = self.nfev = self.successes = self.since_gain = 0
        self.stop: Stop | None = None
        self.configured: Configured | None = None

    def holds(self, x: Any) -> bool:
        return self.data.find(self.space.encode(x)) is not None

    def apply(self, record: Record) -> None:
        self.stop = None
        match record:
            case Asked():
                self._open(Trial(id=record.id, x=record.x, step=record.step, started=record.time))
                if record.restart:
                    self.restart = record.id
            case Told():
                self.nfev += 1
                self.successes += record.evaluation.value is not None
                self.since_gain += 1
                self._close(record.id, record.evaluation)
            case Added():
                self._open(Trial(id=record.id, x=record.x, step=ADDED))
                self._close(record.id, record.evaluation)
            case Stopped():
                self.stop = record.reason
            case Configured():
                self.configured = record

    def _open(self, trial: Trial) -> None:
        if isinstance(trial.x, np.ndarray):
            trial.x.flags.writeable = False
        self.known.append(len(self.data.finished))
        self.data.append(self.space.encode(trial.x))
        self.trials.append(trial)

    def _close(self, number: int, evaluation: Evaluation) -> None:
        x, step = self.trials[number].x, self.trials[number].step
        state: State = "failed" if evaluation.value is None else "complete"
        self.trials[number] = Trial(id=number, x=x, step=step, state=state, **evaluation._asdict())
        self.data.finish(number, self.goal.score(evaluation))
        if self.data.best == number:
            self.since_gain = 0
