"""Choosing where to evaluate."""

import math
import sys
from typing import Any

from lipopt.workers.objective import Objective
from lipopt.workers.pool import InProcess, Pool


def make_pool(objective: Objective, workers: int | None, executor: Any, timeout: Any) -> Pool:
    """Nothing starts, and a sequential run imports nothing more."""
    seconds = timeout or math.inf
    if executor is not None:
        from lipopt.workers.executors import OnDask, OnExecutor

        # Whoever holds a client has imported Dask.
        dask = isinstance(executor, getattr(sys.modules.get("distributed"), "Client", ()))
        size = None if workers in (None, -1) else workers
        return (OnDask if dask else OnExecutor)(objective, executor, size, seconds)
    size = worker_count(workers)
    # What `workers=-1` does must not depend on the number of cores.
    if workers in (None, 1) and timeout is None:
        return InProcess(objective)

    from lipopt.workers.processes import Processes

    return Processes(objective, size, seconds)


def worker_count(workers: int | None) -> int:
    if workers == -1:
        import loky

        return int(loky.cpu_count())
    return workers or 1
