"""`Optimizer`, and the ways to open a journal from its path alone."""

import time
from typing import Any

import numpy as np

from lipopt.checks import real_number, whole_number
from lipopt.evaluation import Evaluation
from lipopt.goal import Goal
from lipopt.journal.file import Journal, PathLike
from lipopt.journal.records import Configured, Record
from lipopt.methods.base import Method
from lipopt.optimizer.assessment import Assessment
from lipopt.optimizer.configuration import from_record
from lipopt.optimizer.ledger import Ledger
from lipopt.optimizer.settings import Settings
from lipopt.optimizer.study import Study
from lipopt.result import Result
from lipopt.space.encoding import Space, SpaceLike
from lipopt.tables.history import History
from lipopt.trial import Direction, Trial


class Optimizer:
    """Proposes points for a loop of your own. The arguments are those of `minimize`.

    With `journal`, each call is on the disk when it returns, and there is nothing to close.
    Several processes may share one journal: they take turns, and see each other's trials.
    """

    def __init__(
        self,
        space: SpaceLike,
        *,
        direction: Direction = "minimize",
        method: str | Method = "auto",
        seed: int | np.random.Generator | None = None,
        lipschitz: float | None = None,
        noise: float | bool | None = None,
        gap: float | None = None,
        constraints: Any = None,
        x0: Any = None,
        history: History | None = None,
        journal: PathLike | None = None,
    ) -> None:
        self._open(space, Settings.among(locals()))

    def _open(self, space: SpaceLike, settings: Settings) -> None:
        self._study = Study(space, settings)
        # When each trial that this optimizer is waiting for was handed out.
        self._asked: dict[int, float | None] = {}
        with self._study.turn():
            self._study.start()
            self._study.assessment.warn_of_contradiction()

    def ask(self) -> Trial:
        """Return a pending trial. Raises `Exhausted` if the space has no point left.

        Trials that were pending when the journal was opened are offered again first.
        """
        self._study.warm_up()
        with self._study.turn():
            trial = self._study.ask()
            self._asked[trial.id] = trial.started
        return trial

    def tell(
        self,
        trial: Trial | int,
        value: Any,
        *,
        error: str | None = None,
        duration: float | None = None,
    ) -> Trial:
        """Record the result of a pending trial, given itself or its id, and return it finished.

        None, NaN or an infinity marks a failure, and so does `error`, which says why. `duration`
        is in seconds, and by default the time since `ask`.
        """
        number = trial.id if isinstance(trial, Trial) else whole_number("a trial's id", trial)
        evaluation, now = Evaluation.of(value, error), time.time()
        if duration is not None:
            duration = real_number("duration", duration, least=0)
        with self._study.turn():
            trials = self._study.ledger.trials
            if not 0 <= number < len(trials):
                raise ValueError(f"there is no trial {number}: it must come from ask()")
            if trials[number].state != "pending" and number not in self._asked:
                raise ValueError(f"trial {number} already has a result")
            if duration is None:
                duration = max(0.0, now - (self._asked.get(number, trials[number].started) or now))
            finished = self._study.tell(
                number, evaluation.timed(max(0.0, now - duration), duration)
            )
            self._asked.pop(number, None)
            self._study.assessment.warn_of_contradiction()
        return finished

    def add(self, x: Any, value: Any) -> Trial:
        """Record a result that was obtained elsewhere. It does not count in `nfev`."""
        evaluation, point = Evaluation.of(value), self._study.space.clean(x)
        with self._study.turn():
            added = self._study.add(point, evaluation)
            self._study.assessment.warn_of_contradiction()
        return added

    def result(self) -> Result:
        """The best point so far, and every trial."""
        with self._study.interrupts:
            return self._study.assessment.result()


def start(space: SpaceLike, settings: Settings) -> Optimizer:
    optimizer = Optimizer.__new__(Optimizer)
    optimizer._open(space, settings)
    return optimizer


def load(journal: PathLike) -> Result:
    """Return the `Result` that a journal holds, pending trials included.

    It only reads, and so works while a run is writing. An option of a `Choice` that JSON cannot
    hold, such as a function, comes back as its name.
    """
    space, goal, settings, records = _read(journal)
    try:
        ledger = Ledger(Space(space, own_units=settings.lipschitz is not None), goal)
        assessment = Assessment(ledger, settings)
    except ValueError as error:
        raise ValueError(f"the journal {journal} has damaged settings: {error}") from None
    for record in records:
        ledger.apply(record)
    return assessment.result(ledger.stop)


def reopen(journal: PathLike) -> Optimizer:
    """The optimizer of a journal, for experiments by hand: `ask` leaves pending trials alone."""
    space, goal, settings, _ = _read(journal)
    optimizer = start(space, from_record(settings, direction=goal.direction, journal=journal))
    optimizer._study.unclaimed.clear()
    return optimizer


def _read(path: PathLike) -> tuple[SpaceLike, Goal, Configured, list[Record]]:
    journal = Journal(path)
    records = list(journal.read())
    settings = next(record for record in reversed(records) if isinstance(record, Configured))
    assert journal.subject is not None
    return journal.subject.space.given, journal.subject.goal, settings, records
