"""Worker processes on this machine.

Each has a loky executor to itself, since an executor that loses one process fails all its tasks.
"""

import contextlib
import multiprocessing
import os
import re
import threading
import time
from collections.abc import Container
from concurrent import futures

import loky

from lipopt import descendants
from lipopt.interrupts import Interrupts
from lipopt.running import Assignment
from lipopt.workers import worker
from lipopt.workers.objective import Objective, Outcome
from lipopt.workers.pool import Bell, Finished, Pool, timed_out
from lipopt.workers.transport import pack, unpack

# The time that a worker gets to start, where there is a timeout, and to exit by itself.
_START_SECONDS = 600.0
_EXIT_SECONDS = 5.0
# Otherwise loky replaces, with a warning, a worker whose objective loads much data.
_ENVIRONMENT = {"LOKY_MAX_MEMORY_LEAK_SIZE": "1e18"}


class Processes(Pool):
    """Starts a worker only when a trial needs one."""

    def __init__(self, objective: Objective, size: int, timeout: float) -> None:
        self._objective = pack(objective)
        self._size, self._timeout = size, timeout
        self._bell = Bell()
        self._idle: list[_Worker] = []
        self._busy: dict[int, _Worker] = {}

    def has_room(self) -> bool:
        return len(self._busy) < self._size

    def submit(self, trial: Assignment) -> None:
        x = pack(trial)
        while self._idle:
            try:
                self._idle[-1].submit(x)
            except futures.BrokenExecutor:
                self._idle.pop().kill()
            else:
                self._busy[trial.id] = self._idle.pop()
                return
        self._busy[trial.id] = _Worker(self._objective, self._timeout, self._bell)
        self._busy[trial.id].submit(x)

    def wait(self, interrupts: Interrupts) -> None:
        self._bell.wait(interrupts, (one.deadline for one in self._busy.values()))

    def collect(self) -> Finished:
        finished = []
        alive = {process.pid for process in multiprocessing.active_children()}
        for number, one in list(self._busy.items()):
            if (outcome := one.outcome(alive)) is not None:
                finished.append((number, outcome))
                del self._busy[number]
                if not one.killed:
                    self._idle.append(one)
        return finished

    def close(self) -> None:
        for one in self._busy.values():
            one.kill()
        exits = [threading.Thread(target=one.executor.shutdown, daemon=True) for one in self._idle]
        deadline = time.monotonic() + _EXIT_SECONDS
        for thread in exits:
            thread.start()
        for thread, one in zip(exits, self._idle, strict=True):
            thread.join(max(0.0, deadline - time.monotonic()))
            one.end_family()
        self._busy, self._idle = {}, []


class _Worker:
    """One process. It rings `bell` when its trial begins and when it ends."""

    def __init__(self, objective: bytes, timeout: float, bell: Bell) -> None:
        self.executor = loky.ProcessPoolExecutor(
            1, initializer=worker.begin, initargs=(os.getpid(), objective), env=_ENVIRONMENT
        )
        self.killed = False
        self._timeout, self._bell = timeout, bell
        self._pid: int | None = None
        self._loaded = False
        self._family = contextlib.ExitStack()

    def submit(self, x: bytes) -> None:
        self._started = time.time()
        self.deadline = time.monotonic() + _START_SECONDS + self._timeout
        ready = self.executor.submit(worker.get_ready)
        if self._pid is None:
            self._watch()
        ready.add_done_callback(self._start_clock)
        try:
            self._future = self.executor.submit(worker.evaluate, x)
        except futures.BrokenExecutor:
            if self._loaded:
                raise
            self._future = ready
        self._future.add_done_callback(self._bell.ring)

    def outcome(self, alive: Container[int | None]) -> Outcome | None:
        """What became of the trial; None while it runs. A lost worker is cleared away."""
        if not self._future.done():
            if time.monotonic() >= self.deadline:
                self.kill()
                return timed_out(self._started, self._timeout)
            # The children of a dead worker can hold open the pipe that loky watches.
            if self._pid not in alive:
                self.end_family()
            return None
        error = self._future.exception()
        if error is None:
            return unpack(self._future.result())
        self.kill()
        if not self._loaded:
            failure = RuntimeError(f"a worker could not load the objective: {error}")
            failure.__cause__ = error
            return Outcome(None, failure)
        if not isinstance(error, futures.BrokenExecutor):
            return Outcome(None, error)
        status = re.search(r"exit codes of the workers are \{(.+)\}", str(error))
        how = f": {status[1]}" if status else ""
        return Outcome.failure(self._started, RuntimeError(f"the worker process died{how}"))

    def kill(self) -> None:
        # loky finds children that left the session, which holds those that lost a parent.
        self.executor.shutdown(kill_workers=True)
        self.end_family()
        self.killed = True

    def end_family(self) -> None:
        self._family.close()

    def _watch(self) -> None:
        """From outside, since native code can keep a worker's own threads from running."""
        for pid in list(self.executor._processes):
            self._pid = pid
            self._family.enter_context(descendants.ended_if_we_die(pid))
            self._family.callback(descendants.end, pid)

    def _start_clock(self, ready: "futures.Future[None]") -> None:
        if ready.exception() is None:
            self._loaded, self._started = True, time.time()
            self.deadline = time.monotonic() + self._timeout
            self._bell.ring()
