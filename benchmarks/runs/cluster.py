"""A Dask cluster of 64 threads on loopback, whose workers are killed now and then."""

import logging
import os
import random
import signal
import threading
import time
from pathlib import Path

import numpy as np
from distributed import Client, LocalCluster

import lipopt
from benchmarks.tables import print_table

WORKERS, THREADS = 8, 8
BUDGET = 3000
SECONDS_BETWEEN_KILLS = 30
DEADLY = [3.0] * 5


def run(folder: Path) -> None:
    print_table(
        f"{WORKERS} workers of {THREADS} threads, {BUDGET} evaluations of 2 to 6 s, a journal",
        [
            "A point that kills its worker",
            "Seconds",
            "Kills from outside",
            "Innocent trials failed",
            "Busy over the whole call",
            "Busy until the last start",
        ],
        [_measure(folder / "run.jsonl")],
    )


def _measure(journal: Path) -> list[object]:
    def f(x: np.ndarray) -> float:
        time.sleep(random.Random(x.tobytes()).uniform(2, 6))
        if x.tolist() == DEADLY:
            os.kill(os.getpid(), signal.SIGKILL)
        return float(np.sum(x**2 - np.cos(5 * x)))

    def kill_now_and_then() -> None:
        rng = random.Random(0)
        while not over.wait(SECONDS_BETWEEN_KILLS):
            if pids := [nanny.pid for nanny in cluster.workers.values() if nanny.pid]:
                os.kill(rng.choice(pids), signal.SIGKILL)
                kills.append(time.time())

    over, kills = threading.Event(), list[float]()
    with (
        LocalCluster(  # type: ignore[no-untyped-call]
            n_workers=WORKERS,
            threads_per_worker=THREADS,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            silence_logs=logging.CRITICAL,
        ) as cluster,
        Client(cluster) as client,  # type: ignore[no-untyped-call]
    ):
        killer = threading.Thread(target=kill_now_and_then)
        options = {"executor": client, "seed": 0, "journal": journal, "progress": False}
        began = time.time()
        killer.start()
        try:
            trials = lipopt.minimize(f, [(-2, 3)] * 5, budget=BUDGET, x0=DEADLY, **options).trials
        finally:
            ended = time.time()
            over.set()
            killer.join()
    # Work that a kill destroyed, and the time of a dead worker's threads, count as idle.
    complete = [trial for trial in trials if trial.state == "complete"]
    starts = np.array([trial.started for trial in complete])
    ends = starts + [trial.duration for trial in complete]

    def share(last: float) -> str:
        busy = np.sum(np.minimum(ends, last) - starts)
        return f"{100 * busy / (WORKERS * THREADS * (last - began)):.1f} %"

    innocent = sum(trial.state != "complete" for trial in trials[1:])
    fate = trials[0].state
    return [fate, f"{ended - began:.0f}", len(kills), innocent, share(ended), share(starts.max())]
