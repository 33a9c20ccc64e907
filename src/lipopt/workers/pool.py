"""The protocol between the loop and the place where it evaluates."""

import contextlib
import queue
import time
from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import TypeAlias

from lipopt.interrupts import Interrupts
from lipopt.running import Assignment
from lipopt.workers.objective import Objective, Outcome

Finished: TypeAlias = list[tuple[int, Outcome]]

# For what rings no bell: a cluster that has grown, a worker that died unnoticed.
_POLL_SECONDS = 0.5


class Pool(ABC):
    @abstractmethod
    def has_room(self) -> bool:
        """Whether a trial could begin at once."""

    @abstractmethod
    def submit(self, trial: Assignment) -> None: ...

    @abstractmethod
    def wait(self, interrupts: Interrupts) -> None:
        """Block until there may be news. Signals are allowed only where nothing can be lost."""

    @abstractmethod
    def collect(self) -> Finished:
        """Hand over, once, the id and outcome of each trial that has ended."""

    @abstractmethod
    def close(self) -> None:
        """Abandon whatever still runs."""


class InProcess(Pool):
    """One trial at a time, in the caller's own thread."""

    def __init__(self, objective: Objective) -> None:
        self._objective = objective
        self._trial: Assignment | None = None
        self._finished: Finished = []

    def has_room(self) -> bool:
        return self._trial is None

    def submit(self, trial: Assignment) -> None:
        self._trial = trial

    def wait(self, interrupts: Interrupts) -> None:
        if (trial := self._trial) is not None:
            self._finished.append((trial.id, self._objective(trial, interrupts.allow)))
            self._trial = None

    def collect(self) -> Finished:
        finished, self._finished = self._finished, []
        return finished

    def close(self) -> None:
        self._trial = None


class Bell:
    """Wakes the loop from another thread. Unlike a lock, a SimpleQueue is safe under Ctrl-C."""

    def __init__(self) -> None:
        self._rings: queue.SimpleQueue[None] = queue.SimpleQueue()

    def ring(self, future: object = None) -> None:
        self._rings.put(None)

    def wait(self, interrupts: Interrupts, deadlines: Iterable[float]) -> None:
        """Return at the next ring or the first deadline, on the monotonic clock."""
        now = time.monotonic()
        seconds = min([_POLL_SECONDS, *(deadline - now for deadline in deadlines)])
        with contextlib.suppress(queue.Empty):
            interrupts.allow(self._rings.get, timeout=max(seconds, 0.0))


def timed_out(started: float, timeout: float) -> Outcome:
    return Outcome.failure(started, TimeoutError(f"timed out after {timeout:g} s"))
