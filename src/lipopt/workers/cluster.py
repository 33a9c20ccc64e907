"""Evaluating on a Dask cluster.

All talk with the scheduler goes on in the client's own thread. The loop only looks at what has
come of it, so a scheduler that stalls cannot keep a signal waiting.
"""

import asyncio
import contextlib
import copy
import itertools
import math
import secrets
import time
import uuid
from collections.abc import Coroutine
from concurrent import futures
from typing import Any

from distributed import Client, Future, KilledWorker
from distributed.cfexecutor import ClientExecutor

from lipopt.interrupts import Interrupts
from lipopt.running import Assignment
from lipopt.workers import cluster_worker
from lipopt.workers.cluster_worker import Entry, Gap, Slot, swapped
from lipopt.workers.executors import Submitting
from lipopt.workers.objective import Objective, Outcome
from lipopt.workers.pool import Finished
from lipopt.workers.transport import pack

_LOOK_SECONDS = 0.25
_CLEAR_SECONDS = 2.0
# A trial is to blame once so many workers have died with nothing else of the run in them.
_DEATHS_ALONE = 2
_MAX_SUBMISSIONS = 10
# How many times its threads an adaptive cluster is given to do, at most.
_MAX_BACKLOG = 10


def client_of(executor: Any) -> Any:
    if isinstance(executor, ClientExecutor):
        return executor._client
    return executor if isinstance(executor, Client) else None


class OnDask(Submitting):
    def __init__(
        self, objective: Objective, executor: Any, workers: int | None, timeout: float
    ) -> None:
        super().__init__(timeout)
        self._client, self._workers = client_of(executor), workers
        if self._client.asynchronous:
            raise TypeError("executor must be a Dask client that is not asynchronous")
        self._options = executor._kwargs if isinstance(executor, ClientExecutor) else {}
        self._futures: list[Any] = []
        objective = copy.copy(objective)
        objective.args = swapped(objective.args, Future, self._gap_for)
        self._objective = pack(objective)
        self._run = f"lipopt-{secrets.token_hex(8)}"
        self._watch: futures.Future[None] | None = None
        self._opened = asyncio.Event()
        self._threads: dict[str, int] = {}
        self._slots: dict[str, Slot] = {}
        self._entries: dict[int, Entry] = {}
        self._duration = math.inf

    def wait(self, interrupts: Interrupts) -> None:
        self._need_client()
        if self._watch is not None and self._watch.done():
            self._watch.result()
        super().wait(interrupts)

    def collect(self) -> Finished:
        finished = super().collect()
        for _, (evaluation, _) in finished:
            if evaluation is not None and evaluation.duration:
                self._duration = evaluation.duration
        return finished

    def close(self) -> None:
        # Dask's loop may have gone, and with it whatever there was to cancel.
        with contextlib.suppress(Exception):
            super().close()
            if self._watch is not None:
                self._watch.cancel()
                self._start(self._clear()).result(_CLEAR_SECONDS)

    def _capacity(self) -> int:
        return sum(self._threads.values())

    def _size(self) -> float:
        threads = max(self._capacity(), 1)
        adaptive = getattr(self._client.cluster, "_adaptive", None)
        growing = adaptive and adaptive.periodic_callback and len(self._threads) < adaptive.maximum
        if self._workers or not (adaptive and growing):
            return self._workers or threads
        # Dask wants a thread for each `target_duration` of work that it has, so it needs a queue.
        backlog = 2 * max(1.0, adaptive.target_duration / self._duration)
        return float(threads * min(backlog, _MAX_BACKLOG))

    def _submit(self, trial: Assignment) -> Any:
        packed = pack(trial)
        self._watch = self._watch or self._start(self._keep_watch())
        return self._start(self._evaluate(trial.id, packed))

    def _attempt(self, number: int) -> object:
        entry = self._entries.get(number, Entry())
        return entry.starts if entry.worker in self._threads else None

    def _gap_for(self, future: Any) -> Gap:
        self._futures.append(future)
        return Gap(len(self._futures) - 1)

    def _need_client(self) -> None:
        if self._client.status in ("closing", "closed"):
            raise RuntimeError("the Dask client is closed")

    def _start(self, work: Coroutine[Any, Any, Any]) -> "futures.Future[Any]":
        try:
            self._need_client()
            return asyncio.run_coroutine_threadsafe(work, self._client.loop.asyncio_loop)
        except RuntimeError:
            work.close()
            raise

    async def _keep_watch(self) -> None:
        """Send the objective, then follow the cluster's size and the trials' starts."""
        scheduler = self._client.scheduler
        await scheduler.set_metadata(keys=[self._run, "objective"], value=self._objective)
        self._opened.set()
        while self._client.status not in ("closing", "closed"):
            # A scheduler that is gone for good ends the trials, and with them the run.
            with contextlib.suppress(OSError):
                stored = await scheduler.get_metadata(keys=[self._run, "entries"], default={})
                threads = await scheduler.ncores()
                entries = {s.trial: Entry(*s.own(stored.get(s.name))) for s in self._slots.values()}
                if (threads, entries) != (self._threads, self._entries):
                    self._threads, self._entries = threads, entries
                    self._bell.ring()
            await asyncio.sleep(_LOOK_SECONDS)

    async def _evaluate(self, number: int, trial: bytes) -> Any:
        await self._opened.wait()
        name = next(name for name in map(str, itertools.count()) if name not in self._slots)
        self._slots[name] = Slot(self._run, name, number)
        try:
            return await self._until_it_ends(self._slots[name], trial)
        finally:
            del self._slots[name]

    async def _until_it_ends(self, slot: Slot, trial: bytes) -> Any:
        """Dask runs a call again when its worker dies, and at last blames all that were there."""
        started, client = time.time(), self._client
        call = (cluster_worker.evaluate, trial, self._timeout, *slot, *self._futures)
        for _ in range(_MAX_SUBMISSIONS):
            # A new key, since under noise a repeated point must not be served from a cache.
            future = client.submit(*call, key=f"lipopt-{uuid.uuid4()}", **self._options)
            try:
                return await future
            except KilledWorker as killed:
                if kept := await slot.read(client.scheduler, "outcomes"):
                    return kept[0]
                alone = Entry(*await slot.read(client.scheduler, "entries")).alone
                if alone >= min(_DEATHS_ALONE, killed.allowed_failures + 1):
                    death = RuntimeError("the death of every worker that ran it")
                    return Outcome.failure(started, death)
            finally:
                future.release()
        raise RuntimeError("Dask's workers keep dying, and no trial is to blame: see their logs")

    async def _clear(self) -> None:
        await self._client.scheduler.set_metadata(keys=[self._run], value={})
        await self._client.run(cluster_worker.forget, self._run, on_error="ignore")
