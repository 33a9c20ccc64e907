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
        return _on_executor(objective, executor, None if workers == -1 else workers, seconds)
    size = worker_count(workers)
    # What `workers=-1` does must not depend on the number of cores.
    if workers in (None, 1) and timeout is None:
        return InProcess(objective)

    from lipopt.workers.processes import Processes

    return Processes(objective, size, seconds)


def _on_executor(objective: Objective, executor: Any, workers: int | None, timeout: float) -> Pool:
    from concurrent.futures import ThreadPoolExecutor

    from lipopt.workers.executors import OnExecutor, OnThreads

    # Whoever holds a client has imported Dask.
    if "distributed" in sys.modules:
        from lipopt.workers.cluster import OnDask, client_of

        if client_of(executor) is not None:
            return OnDask(objective, executor, workers, timeout)
    kind = OnThreads if isinstance(executor, ThreadPoolExecutor) else OnExecutor
    return kind(objective, executor, workers, timeout)


def worker_count(workers: int | None) -> int:
    if workers == -1:
        import loky

        return int(loky.cpu_count())
    return workers or 1
