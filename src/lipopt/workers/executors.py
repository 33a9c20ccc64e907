"""Evaluating on the user's own executor, which stays the user's to shut down."""

import math
import os
import time
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from lipopt.interrupts import Interrupts
from lipopt.running import Assignment
from lipopt.workers.objective import Objective, Outcome
from lipopt.workers.pool import Bell, Finished, Pool, timed_out
from lipopt.workers.transport import evaluate_packed, pack, unpack

# How long a run waits, at least, when calls that timed out hold all its workers.
_STUCK_SECONDS = 60.0


@dataclass
class Call:
    """Its clock runs from the moment that a new `attempt` is seen, and stands while it has none."""

    future: Any
    started: float
    attempt: object = None
    deadline: float = math.inf


class Submitting(Pool):
    """Submits no more than can run, so that each point is chosen from the latest results.

    An executor cannot end a call. One that times out fails its trial and keeps its worker.
    """

    def __init__(self, timeout: float) -> None:
        self._timeout = timeout
        self._bell = Bell()
        self._calls: dict[int, Call] = {}
        self._overdue: list[Call] = []
        self._last_busy = time.monotonic()

    def has_room(self) -> bool:
        self._overdue = [call for call in self._overdue if not call.future.done()]
        return len(self._calls) + len(self._overdue) < self._size()

    def submit(self, trial: Assignment) -> None:
        future = self._submit(trial)
        self._calls[trial.id] = Call(future, time.time())
        future.add_done_callback(self._bell.ring)

    def wait(self, interrupts: Interrupts) -> None:
        held = self._overdue and (not self._calls or len(self._overdue) >= self._capacity())
        if held and time.monotonic() - self._last_busy > max(_STUCK_SECONDS, self._timeout):
            raise RuntimeError(
                "every worker of the executor is held by a call that timed out; only"
                " workers= with no executor can end such calls"
            )
        self._bell.wait(interrupts, (call.deadline for call in self._calls.values()))

    def collect(self) -> Finished:
        finished, now = [], time.monotonic()
        for number, call in self._calls.items():
            if call.future.done():
                finished.append((number, _outcome(call.future)))
            elif (attempt := self._attempt(number)) != call.attempt:
                call.attempt, call.started = attempt, time.time()
                call.deadline = now + self._timeout if attempt else math.inf
            elif now >= call.deadline:
                finished.append((number, timed_out(call.started, self._timeout)))
                self._overdue.append(call)
        if finished or any(call.attempt for call in self._calls.values()):
            self._last_busy = now
        for number, _ in finished:
            del self._calls[number]
        return finished

    def close(self) -> None:
        for call in [*self._calls.values(), *self._overdue]:
            call.future.cancel()
        self._calls, self._overdue = {}, []

    @abstractmethod
    def _capacity(self) -> float:
        """How many calls can run at once."""

    @abstractmethod
    def _size(self) -> float:
        """How many calls to keep submitted."""

    @abstractmethod
    def _submit(self, trial: Assignment) -> Any:
        """Returns a future, of an `Outcome` or a packed one."""

    @abstractmethod
    def _attempt(self, number: int) -> object:
        """None while a trial waits in a queue, and something new each time it begins."""


class OnExecutor(Submitting):
    def __init__(
        self, objective: Objective, executor: Any, workers: int | None, timeout: float
    ) -> None:
        super().__init__(timeout)
        self._objective = self._prepare(objective)
        self._executor, self._workers = executor, workers

    def _prepare(self, objective: Objective) -> Any:
        return pack(objective)

    def _capacity(self) -> float:
        # The executors of the standard library and of loky all keep their size here.
        return getattr(self._executor, "_max_workers", None) or self._workers or os.cpu_count() or 1

    def _size(self) -> float:
        size = self._workers or self._capacity()
        # Few executors say truly when a call begins, so with a timeout none may wait in a queue.
        return min(size, self._capacity()) if self._timeout < math.inf else size

    def _submit(self, trial: Assignment) -> Any:
        return self._executor.submit(evaluate_packed, self._objective, pack(trial))

    def _attempt(self, number: int) -> object:
        return True


class OnThreads(OnExecutor):
    """Nothing is copied, and each call says when it begins."""

    def __init__(
        self, objective: Objective, executor: Any, workers: int | None, timeout: float
    ) -> None:
        super().__init__(objective, executor, workers, timeout)
        self._begun: set[int] = set()

    def _prepare(self, objective: Objective) -> Callable[[Assignment], Outcome]:
        def evaluate(trial: Assignment) -> Outcome:
            self._begun.add(trial.id)
            self._bell.ring()
            return objective(trial)

        return evaluate

    def _submit(self, trial: Assignment) -> Any:
        return self._executor.submit(self._objective, trial)

    def _attempt(self, number: int) -> object:
        return number in self._begun or None


def _outcome(future: Any) -> Outcome:
    try:
        return unpack(future.result())
    except BaseException as error:
        # The objective's own failures come back as outcomes, so this is not the point's fault.
        return Outcome(None, error)
