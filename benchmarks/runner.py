"""Get the runs of many jobs: from the cache where possible, else from workers."""

import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import as_completed
from dataclasses import dataclass
from pathlib import Path

from loky import ProcessPoolExecutor
from rich.console import Console
from rich.progress import track

from benchmarks.cache import RunCache
from benchmarks.job import Job, Run

Results = dict[Job, Run]


@dataclass(frozen=True)
class Runner:
    cache: Path
    workers: int = 1
    stale: bool = False

    def run(self, jobs: Sequence[Job]) -> Results:
        caches = {
            name: RunCache(self.cache / "runs" / name, job.version, self.stale)
            for name, job in {job.solver: job for job in jobs}.items()
        }
        missing = [job for job in jobs if caches[job.solver].get(job.key) is None]
        print(f"{len(jobs) - len(missing)} runs cached, {len(missing)} to do", file=sys.stderr)
        for job, run in track(
            self._execute(missing),
            total=len(missing),
            console=Console(stderr=True),
            transient=True,
            disable=not sys.stderr.isatty(),
        ):
            caches[job.solver].put(job.key, run)
        if stale := sorted({job.solver for job in jobs if caches[job.solver].is_stale(job.key)}):
            print(f"Runs of another version stand in for: {', '.join(stale)}.\n")
        return {job: caches[job.solver].get(job.key) for job in jobs}

    def _execute(self, jobs: Sequence[Job]) -> Iterator[tuple[Job, Run]]:
        if self.workers == 1 or not jobs:
            yield from ((job, job.execute()) for job in jobs)
            return
        pool = ProcessPoolExecutor(self.workers)
        try:
            futures = {pool.submit(job.execute): job for job in jobs}
            yield from ((futures[future], future.result()) for future in as_completed(futures))
        finally:
            pool.shutdown(kill_workers=True)
