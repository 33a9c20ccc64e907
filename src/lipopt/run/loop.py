"""The loop: ask, evaluate, tell, until a rule says stop."""

import contextlib
import signal
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from lipopt.errors import Exhausted, Interrupted, ObjectiveError, OutputError, Stuck, warn
from lipopt.evaluation import Evaluation
from lipopt.interrupts import Terminated
from lipopt.optimizer.settings import Settings
from lipopt.optimizer.study import Study
from lipopt.result import Result, Stop
from lipopt.run.failures import Failures
from lipopt.run.progress import progress_bar
from lipopt.run.stopping import Stopping
from lipopt.space.encoding import SpaceLike
from lipopt.workers.objective import Objective, Outcome
from lipopt.workers.placement import make_pool
from lipopt.workers.pool import Pool

# A run holds its journal to the end, so a second one need not wait long to be refused.
_LOCK_SECONDS = 2.0


def run(f: Callable[..., Any], space: SpaceLike, settings: Settings) -> Result:
    stopping, study = Stopping(settings), Study(space, settings)
    names = list(study.space.axes) if study.space.named else None
    objective = Objective(f, settings.args, names, study.goal, study.space.conditional)
    pool = make_pool(objective, settings.workers, settings.executor, settings.timeout)
    return Loop(study, pool, stopping).run()


class Loop:
    """Signals get through only in `allow`, where no finished result is in hand."""

    def __init__(self, study: Study, pool: Pool, stopping: Stopping) -> None:
        self._study, self._pool, self._stopping = study, pool, stopping
        self._failures = Failures(study)
        self._running = 0
        self._arrived: deque[tuple[int, Outcome]] = deque()

    def run(self) -> Result:
        self._study.interrupts.unwind = True
        with self._study.turn(_LOCK_SECONDS):
            self._study.start()
            try:
                return self._to_the_end()
            except KeyboardInterrupt as cause:
                interrupted = Interrupted("the run was interrupted; its .result holds the trials")
                terminated = isinstance(cause, Terminated)
                interrupted.signal = getattr(
                    cause, "signal", signal.SIGTERM if terminated else signal.SIGINT
                )
                with contextlib.suppress(OSError):
                    self._study.stopped("interrupted")
                interrupted.result = self._result("interrupted")
                self._study.interrupts.forget()
                raise interrupted from cause
            except Exception as error:
                if isinstance(error, ObjectiveError) or not hasattr(error, "result"):
                    with contextlib.suppress(AttributeError):
                        error.result = self._result(None)  # type: ignore[attr-defined]
                raise

    def _to_the_end(self) -> Result:
        try:
            with progress_bar(self._study) as show:
                stop = self._until_stopped(show)
        except BaseException as cause:
            self._salvage(cause)
            raise
        finally:
            self._pool.close()
        self._study.stopped(stop)
        self._failures.need_a_success()
        result = self._result(stop)
        # A last signal must still come out with the result.
        return self._study.interrupts.allow(lambda: result)

    def _until_stopped(self, show: Callable[[], None]) -> Stop:
        """Each pass waits for a trial, and the budget bounds the trials."""
        self._study.assessment.warn_of_contradiction()
        stop = self._stopping.reached(self._study)
        while True:
            running = self._running
            stop = stop or self._start_one()
            if stop and not self._running:
                return stop
            # Results come before more points, which they may improve.
            if running == self._running or not self._pool.has_room():
                self._pool.wait(self._study.interrupts)
            self._arrived.extend(self._pool.collect())
            while self._arrived:
                self._record_next()
                show()
                reached = self._stopping.after_trial(self._study)
                # A trial that was still running can reach the goal.
                stop = reached if reached in ("target", "gap") else stop or reached

    def _start_one(self) -> Stop | None:
        """Start a trial if there is room, or say why no more will start."""
        study = self._study
        if study.ledger.nfev + self._running >= study.settings.budget:
            exhausted = study.assessment.problem.exhausted and not study.unclaimed
            return "exhausted" if exhausted else "budget"
        if self._stopping.out_of_time(study):
            return "time"
        if self._stopping.out_of_epochs(study):
            # A running trial may yet give back the epochs that are held for it.
            return None if self._running else "budget"
        if self._pool.has_room():
            try:
                self._pool.submit(study.ask())
            except Stuck as stuck:
                warn(str(stuck))
                return "stuck"
            except Exhausted:
                return "exhausted"
            self._running += 1
        return None

    def _record_next(self) -> None:
        number, (evaluation, exception) = self._arrived[0]
        if evaluation is None:
            assert exception is not None
            raise exception
        try:
            trial = self._study.tell(number, evaluation)
        except OutputError as error:
            if self._study.settings.command is None:
                self._arrived.popleft()
                raise
            # A program that was cut short prints too few residuals, and would again on a resume.
            trial, exception = self._study.tell(number, Evaluation.failure(error)), error
        self._arrived.popleft()
        self._running -= 1
        self._failures.note(trial, exception)
        self._study.assessment.warn_of_contradiction()

    def _salvage(self, cause: BaseException) -> None:
        """Record the values that have come back by the time the run breaks off.

        A failure at this moment may stem from the same Ctrl-C, so its trial stays pending.
        """
        with contextlib.suppress(Exception):
            self._arrived.extend(self._pool.collect())
        refusal, unsaved = None, []
        for number, (evaluation, exception) in self._arrived:
            if evaluation is not None and exception is None:
                try:
                    self._study.tell(number, evaluation)
                except OutputError:
                    continue
                except (OSError, ValueError) as error:
                    refusal = getattr(error, "strerror", None) or str(error)
                    self._study.drop_journal()
                    self._study.tell(number, evaluation)
                if refusal:
                    unsaved.append(f"trial {number} gave {evaluation.outputs or evaluation.value}")
        # A run that ends with the disk's own error says so already.
        if refusal and refusal != getattr(cause, "strerror", None):
            warn(f"{refusal}. It lacks that {', '.join(unsaved)}")

    def _result(self, stop: Stop | None) -> Result:
        result = self._study.assessment.result()
        finished = tuple(trial for trial in result.trials if trial.state != "pending")
        return replace(result, stop=stop, trials=finished)
