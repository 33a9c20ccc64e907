"""Evaluating on the user's own executor or Dask client, which stays the user's to shut down."""

import math
import os
import time
from concurrent import futures
from typing import Any, NamedTuple

from lipopt.interrupts import Interrupts
from lipopt.running import Assignment
from lipopt.workers.objective import Objective, Outcome
from lipopt.workers.pool import Bell, Finished, Pool, timed_out
from lipopt.workers.transport import evaluate_packed, pack, unpack

# How long a run waits, at least, when calls that timed out hold all its workers.
_STUCK_SECONDS = 60.0
_RECOUNT_SECONDS = 0.5
_FETCH_SECONDS = 60.0


class _Call(NamedTuple):
    future: Any
    started: float
    deadline: float


class OnExecutor(Pool):
    """Submits no more than can run, so that each point is chosen from the latest results.

    An executor cannot end a call. One that times out fails its trial and keeps its worker.
    """

    def __init__(
        self, objective: Objective, executor: Any, workers: int | None, timeout: float
    ) -> None:
        threads = isinstance(executor, futures.ThreadPoolExecutor)
        self._objective = objective if threads else pack(objective, "the objective or its args")
        self._executor, self._workers, self._timeout = executor, workers, timeout
        self._bell = Bell()
        self._calls: dict[int, _Call] = {}
        self._overdue: list[_Call] = []

    def has_room(self) -> bool:
        self._overdue = [call for call in self._overdue if not call.future.done()]
        size = self._workers or self._capacity() or 1
        if self._timeout < math.inf:
            # The clock runs from submission, so nothing may wait in a queue.
            size = min(size, max(self._capacity(default=size), 1))
        return len(self._calls) + len(self._overdue) < size

    def submit(self, trial: Assignment) -> None:
        if isinstance(self._objective, bytes):
            x = pack(trial, "an option of a Choice")
            future = self._submit(evaluate_packed, self._objective, x)
        else:
            future = self._submit(self._objective, trial)
        self._calls[trial.id] = self._timed(future)
        future.add_done_callback(self._bell.ring)

    def wait(self, interrupts: Interrupts) -> None:
        if self._overdue and not self._calls:
            waited = time.monotonic() - self._overdue[-1].deadline
            if waited > max(_STUCK_SECONDS, self._timeout):
                raise RuntimeError(
                    "every worker of the executor is held by a call that timed out; only"
                    " workers= with no executor can end such calls"
                )
        self._bell.wait(interrupts, (call.deadline for call in self._calls.values()))

    def collect(self) -> Finished:
        finished = []
        for number, call in self._calls.items():
            if call.future.done():
                if (outcome := self._outcome(call)) is not None:
                    finished.append((number, outcome))
            elif self._timeout < math.inf and not self._capacity():
                self._calls[number] = self._timed(call.future)
            elif time.monotonic() >= call.deadline:
                finished.append((number, timed_out(call.started, self._timeout)))
                self._overdue.append(call)
        for number, _ in finished:
            del self._calls[number]
        return finished

    def close(self) -> None:
        for call in [*self._calls.values(), *self._overdue]:
            call.future.cancel()
        self._calls, self._overdue = {}, []

    def _capacity(self, default: int = os.cpu_count() or 1) -> int:
        # The executors of the standard library and of loky all keep their size here.
        return getattr(self._executor, "_max_workers", default)

    def _submit(self, *call: Any) -> Any:
        return self._executor.submit(*call)

    def _timed(self, future: Any) -> _Call:
        return _Call(future, time.time(), time.monotonic() + self._timeout)

    def _outcome(self, call: _Call) -> Outcome | None:
        try:
            return unpack(call.future.result(_FETCH_SECONDS))
        except BaseException as error:
            # Dask computes a result again if its worker dies before it is fetched.
            if not call.future.done():
                return None
            # The objective's own failures come back as outcomes, so this is not the point's fault.
            return Outcome(None, error)


class OnDask(OnExecutor):
    """Dask itself moves a call off a worker that dies, and gives up on one that keeps killing."""

    _threads = 0
    _counted = -math.inf

    def close(self) -> None:
        if self._executor.status == "running":
            super().close()

    def _capacity(self, default: int = 0) -> int:
        if time.monotonic() > self._counted + _RECOUNT_SECONDS:
            self._threads = sum(self._executor.nthreads().values())
            self._counted = time.monotonic()
        return self._threads

    def _submit(self, *call: Any) -> Any:
        # A point may be evaluated twice under noise, and must not be served from a cache.
        return self._executor.submit(*call, pure=False)

    def _outcome(self, call: _Call) -> Outcome | None:
        from distributed import KilledWorker

        outcome = super()._outcome(call)
        if outcome and outcome.evaluation is None and isinstance(outcome.exception, KilledWorker):
            return Outcome.failure(call.started, RuntimeError("every worker that ran it died"))
        return outcome
