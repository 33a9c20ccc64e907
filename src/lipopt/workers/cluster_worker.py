"""What runs on a Dask worker.

Dask tells a client neither when a task begins nor which of a worker's tasks killed it. So each call
signs in, in the scheduler's metadata, and one that keeps dying runs with its worker to itself. It
leaves its outcome there too, since its worker may die before the client has fetched it.

The objective comes by the same way. As a task's dependency it would draw all calls to the workers
that hold it, and as scattered data it would die with them.
"""

import contextlib
import threading
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from distributed import get_worker
from distributed.utils import sync

from lipopt.workers.transport import evaluate_packed, load

# One death may be anybody's doing, and is not worth the threads that would stand idle.
_STARTS_IN_COMPANY = 2
# A run that was killed cannot tell the workers to forget it.
_RUNS_KEPT = 8


class Entry(NamedTuple):
    """A trial's starts so far: all, those `alone` in a worker, and where the last one was."""

    starts: int = 0
    alone: int = 0
    worker: str | None = None


class Slot(NamedTuple):
    """A trial's place in the metadata. Nothing can be deleted there, so later trials reuse it."""

    run: str
    name: str
    trial: int

    def keys(self, topic: str) -> list[str]:
        return [self.run, topic, self.name]

    def own(self, stored: Any) -> Any:
        """What this trial has put there, behind its id."""
        return stored[1:] if stored and stored[0] == self.trial else ()

    async def read(self, scheduler: Any, topic: str) -> Any:
        return self.own(await scheduler.get_metadata(keys=self.keys(topic), default=None))

    async def write(self, scheduler: Any, topic: str, *values: Any) -> None:
        await scheduler.set_metadata(keys=self.keys(topic), value=[self.trial, *values])


class Gap(NamedTuple):
    """Stands in `args` for the value of a Dask future."""

    place: int


def swapped(value: Any, kind: type, swap: Callable[[Any], Any], depth: int = 8) -> Any:
    """`value`, with each `kind` in its lists, tuples and dicts swapped. If none is, itself."""
    if isinstance(value, kind):
        return swap(value)
    if not depth or type(value) not in (list, tuple, dict):
        return value
    old = list(value.values()) if isinstance(value, dict) else value
    new = [swapped(item, kind, swap, depth - 1) for item in old]
    if all(a is b for a, b in zip(old, new, strict=True)):
        return value
    return dict(zip(value, new, strict=True)) if isinstance(value, dict) else type(value)(new)


class _Room:
    """One run's calls in this process, first come first served."""

    def __init__(self) -> None:
        self.objective: bytes | None = None
        self.fetching = threading.Lock()
        self._changed = threading.Condition()
        self._calls: dict[object, bool] = {}

    @contextlib.contextmanager
    def entered(self, alone: bool, timeout: float) -> Iterator[None]:
        """A call that has timed out may never end, so nobody waits longer for one than that."""
        me = object()
        with self._changed:
            ahead = [call for call, apart in self._calls.items() if alone or apart]
            self._calls[me] = alone
            seconds = min(timeout * len(ahead), threading.TIMEOUT_MAX) if ahead else 0
            self._changed.wait_for(lambda: self._calls.keys().isdisjoint(ahead), seconds)
        try:
            yield
        finally:
            with self._changed:
                del self._calls[me]
                self._changed.notify_all()


_rooms: dict[str, _Room] = {}


def forget(run: str) -> None:
    _rooms.pop(run, None)


def evaluate(trial: bytes, timeout: float, run: str, name: str, number: int, *values: Any) -> Any:
    """Returns a packed `Outcome`. `values` are those of the futures in `args`."""
    worker, slot = get_worker(), Slot(run, name, number)
    loop, scheduler = worker.loop, worker.scheduler
    before = Entry(*sync(loop, slot.read, scheduler, "entries"))
    if before.starts and (kept := sync(loop, slot.read, scheduler, "outcomes")):
        return kept[0]
    room = _rooms.setdefault(run, _Room())
    for old in list(_rooms)[:-_RUNS_KEPT]:
        forget(old)
    with room.fetching:
        if room.objective is None:
            room.objective = sync(loop, scheduler.get_metadata, keys=[run, "objective"])
    # A copy for each call, since its neighbours are threads and it may change its args.
    objective = load(room.objective)
    if values:
        objective.value.args = swapped(objective.value.args, Gap, lambda gap: values[gap.place])
    apart = before.starts >= _STARTS_IN_COMPANY
    with room.entered(apart, timeout):
        alone = before.alone + (apart or worker.state.nthreads == 1)
        sync(loop, slot.write, scheduler, "entries", before.starts + 1, alone, worker.address)
        outcome = evaluate_packed(objective, trial)
        with contextlib.suppress(Exception):
            sync(loop, slot.write, scheduler, "outcomes", outcome)
        return outcome
