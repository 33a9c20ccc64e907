"""`Optimizer`, for a loop of the user's own."""

import time
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from lipopt.checks import real_number, whole_number
from lipopt.evaluation import Evaluation
from lipopt.goal import RESIDUALS, Limits
from lipopt.journal.file import PathLike
from lipopt.journal.records import Added, Corrected, Withdrawn
from lipopt.methods.base import Method
from lipopt.optimizer.settings import Settings
from lipopt.optimizer.study import Study
from lipopt.result import Result
from lipopt.running import Running
from lipopt.space.encoding import SpaceLike
from lipopt.tables.history import History
from lipopt.trial import Direction, Trial


class Optimizer:
    """Proposes points for a loop of your own. The arguments are those of `minimize`.

    `objectives` is as for `optimize`, and with `least_squares` each result is a vector of
    residuals.

    With `journal`, each call is on the disk when it returns, and there is nothing to close.
    Several processes may share one journal: they take turns, and see each other's trials.
    """

    def __init__(
        self,
        space: SpaceLike,
        *,
        direction: Direction = "minimize",
        objectives: Mapping[str, Direction] | None = None,
        limits: Limits | None = None,
        least_squares: bool = False,
        method: str | Method = "auto",
        seed: int | np.random.Generator | None = None,
        lipschitz: float | None = None,
        noise: float | bool | None = None,
        gap: float | None = None,
        constraints: Any = None,
        candidates: Any = None,
        x0: Any = None,
        history: History | None = None,
        journal: PathLike | None = None,
        retry_failed: bool = False,
    ) -> None:
        self._open(space, Settings.among(locals()))

    def _open(self, space: SpaceLike, settings: Settings) -> None:
        self._study = Study(space, settings)
        # The trials that this optimizer is waiting for, with when each was handed out.
        self._asked: dict[int, tuple[Running, float | None]] = {}
        with self._study.turn():
            self._study.start()
            self._study.assessment.warn_of_contradiction()

    def ask(self, *, fixed: Mapping[str, Any] | None = None) -> Trial:
        """Return a pending trial. Raises `Exhausted` if the space has no point left.

        Trials that were pending when the journal was opened are offered again first. `fixed`
        gives values that some parameters must have, and always makes a new trial.
        """
        if not fixed:
            self._study.warm_up()
        with self._study.turn():
            assignment, now = self._study.ask(fixed or None), time.time()
            self._asked[assignment.id] = Running(assignment), now
            return replace(self._study.ledger.trials[assignment.id], x=assignment.x, started=now)

    def interim(self, trial: Trial | int, value: Any) -> bool:
        """Report a pending trial's value after one more epoch, and return whether to go on.

        After False the trial is pruned, and needs no `tell`.
        """
        number = self._number(trial)
        if number not in self._asked:
            with self._study.turn():
                if self._known(number).state == "pruned":
                    return False
                self._need_pending(number)
                assignment = self._study.dispatcher.assign(number)
                self._asked[number] = Running(assignment), self._known(number).started
        if self._asked[number][0].report(value):
            return True
        self._finish(number, Evaluation(), None, None)
        return False

    def tell(
        self,
        trial: Trial | int,
        value: Any,
        *,
        x: Any = None,
        error: str | None = None,
        duration: float | None = None,
    ) -> Trial:
        """Record the result of a pending trial, given itself or its id, and return it finished.

        Args:
            value: A number, a dict of outputs, or residuals. None, NaN or an infinity is a failure.
            x: The settings that came out differently. They may be off the steps.
            error: Marks a failure, and says why.
            duration: In seconds; by default the time since `ask`.
        """
        number, evaluation = self._number(trial), self._study.goal.read(value, error)
        if duration is not None:
            duration = real_number("duration", duration, least=0)
        return self._finish(number, evaluation, x, duration)

    def add(self, x: Any, value: Any) -> Trial:
        """Record a result that was obtained elsewhere. It does not count in `nfev`."""
        study, evaluation = self._study, self._study.goal.read(value)
        with study.turn():
            point = study.space.clean(x, measured=True)
            study.commit([Added(len(study.ledger.trials), point, evaluation)])
            study.assessment.warn_of_contradiction()
            return study.ledger.trials[-1]

    def correct(
        self, trial: Trial | int, value: Any, *, x: Any = None, error: str | None = None
    ) -> Trial:
        """Replace the result of a finished trial, and return the trial.

        A dict replaces only the outputs that it names. None withdraws the trial, also a pending
        one: it keeps its id, and no longer counts. `x` and `error` are as for `tell`.
        """
        study, number = self._study, self._number(trial)
        with study.turn():
            old = self._known(number)
            if value is None and error is None:
                if x is not None:
                    raise ValueError("None withdraws the trial: to correct x, give its value too")
                study.commit([Withdrawn(number)])
                self._asked.pop(number, None)
            elif old.state == "pending":
                raise ValueError(f"trial {number} has no result to correct yet: tell it")
            else:
                if isinstance(value, Mapping):
                    kept: dict[str, Any] = {}
                    if old.residuals is not None:
                        kept[RESIDUALS] = old.residuals
                    elif old.value is not None:
                        kept[study.goal.name] = old.value
                    value = {**old.outputs, **kept, **value}
                new = replace(study.goal.read(value, error), curve=old.curve)
                new = new.timed(old.started, old.duration)
                study.commit([Corrected(number, new, self._really(old, x))])
            study.assessment.warn_of_contradiction()
            return study.ledger.trials[number]

    def result(self) -> Result:
        """The best point so far, and every trial."""
        with self._study.interrupts:
            return self._study.assessment.result()

    def _finish(self, number: int, evaluation: Evaluation, x: Any, duration: float | None) -> Trial:
        now = time.time()
        with self._study.turn():
            trial = self._known(number)
            if number not in self._asked:
                self._need_pending(number)
            running, started = self._asked.get(number, (None, trial.started))
            if duration is None:
                duration = max(0.0, now - (started or now))
            evaluation = replace(evaluation, curve=tuple(running.curve) if running else ())
            evaluation = evaluation.timed(max(0.0, now - duration), duration)
            finished = self._study.tell(number, evaluation, self._really(trial, x))
            self._asked.pop(number, None)
            self._study.assessment.warn_of_contradiction()
        return finished

    def _really(self, trial: Trial, x: Any) -> Any:
        """The whole point that was really set, or None if that is the trial's own."""
        if x is None:
            return None
        space = self._study.space
        if space.named and isinstance(x, Mapping):
            x = {**trial.x, **x}
        point = space.clean(x, measured=True, allow_refused=True)
        same = all(
            a is b or (type(a) is type(b) and np.array_equal(a, b))
            for a, b in zip(space.values(point), space.values(trial.x), strict=True)
        )
        return None if same else point

    def _known(self, number: int) -> Trial:
        trials = self._study.ledger.trials
        if not 0 <= number < len(trials):
            raise ValueError(f"there is no trial {number}: it must be asked for first")
        return trials[number]

    def _need_pending(self, number: int) -> None:
        state = self._known(number).state
        if state in ("pruned", "withdrawn"):
            raise ValueError(f"trial {number} was {state}: to give it a result, correct it")
        if state != "pending":
            raise ValueError(f"trial {number} already has a result: to change it, correct it")

    @staticmethod
    def _number(trial: Trial | int) -> int:
        return trial.id if isinstance(trial, Trial) else whole_number("a trial's id", trial)
