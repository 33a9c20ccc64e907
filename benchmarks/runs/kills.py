"""Runs that are killed at random moments and resumed must lose and double nothing.

The run reports to a log of its own each call and, from its callback, each finished trial. That
log is the witness against which the journal is checked after every kill.
"""

import multiprocessing
import os
import random
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

import lipopt
from benchmarks.runs.study import GOALS, STEPS_IN_A_ROUND, ChangingStudy, facts
from benchmarks.tables import print_table

BOUNDS = [(-1.0, 1.0)] * 3
# Each journal takes so many kills, which keeps its replay short.
KILLS_PER_JOURNAL = 10


def run(folder: Path) -> None:
    rows = []
    for threads, kills in ((1, 120), (4, 80)):
        journals = [
            kill_and_resume(folder / f"{threads}-{seed}", seed, threads, KILLS_PER_JOURNAL)
            for seed in range(kills // KILLS_PER_JOURNAL)
        ]
        totals = {key: sum(journal[key] for journal in journals) for key in journals[0]}
        differing = totals.pop("Points unlike one run")
        rows.append([threads, kills, *totals.values(), differing if threads == 1 else "-"])
    header = ["At once", "Kills", *totals, "Points unlike one run"]
    print_table("kill -9 at random moments", header, rows)
    rows = []
    for goal in GOALS:
        counts = [kill_and_change(folder / f"{goal}-{seed}", goal, seed, 10) for seed in range(10)]
        rows.append([goal, 100, *np.sum(counts, axis=0)])
    print_table("kill -9 amid every kind of record", ["Goal", "Kills", "Steps", "Wrong"], rows)


def kill_and_resume(folder: Path, seed: int, threads: int, kills: int) -> dict[str, int]:
    folder.mkdir()
    journal, log = folder / "run.jsonl", folder / "log"
    context, rng = _context(), random.Random(seed)
    finished: dict[str, float | None] = {}
    lost = doubled = 0
    for _ in range(kills):
        log.write_text("")
        started = context.Event()
        process = context.Process(target=_victim, args=(journal, log, seed, threads, started))
        process.start()
        started.wait(120)
        # Most kills wait for a finished trial; the rest hit the opening and the replay.
        deadline = time.monotonic() + 120 * (rng.random() < 0.8 or not finished)
        while "done" not in log.read_text() and time.monotonic() < deadline:
            time.sleep(0.001)
        _kill(process, rng)
        lines = [line.split(" ", 1) for line in log.read_text().split("\n")[:-1]]
        doubled += sum(x in finished for kind, x in lines if kind == "call")
        trials = [trial for trial in lipopt.load(journal).trials if trial.state == "complete"]
        now = {str(trial.x.tolist()): trial.value for trial in trials}
        doubled += len(trials) - len(now)
        lost += sum(x not in now for kind, x in lines if kind == "done")
        lost += sum(now.get(x) != value for x, value in finished.items())
        finished = now
    trials = lipopt.load(journal).trials
    unbroken = lipopt.minimize(_bowl, BOUNDS, budget=len(trials), seed=seed).trials
    differing = sum(not np.array_equal(a.x, b.x) for a, b in zip(trials, unbroken, strict=True))
    return {
        "Finished trials": len(finished),
        "Lost": lost,
        "Doubled": doubled,
        "Points unlike one run": differing,
    }


def kill_and_change(folder: Path, goal: str, seed: int, kills: int) -> tuple[int, int]:
    """Returns the steps taken, and the kills that left other trials than an unbroken study has.

    The step that was under way may be there or not, but never in part.
    """
    folder.mkdir()
    journal, context, rng = folder / "run.jsonl", _context(), random.Random(seed)
    ChangingStudy(journal, goal)
    unbroken = ChangingStudy(folder / "unbroken.jsonl", goal)
    states, taken, wrong = [facts(unbroken.optimizer.result())], context.RawValue("i"), 0
    for _ in range(kills):
        awaited = taken.value + rng.randrange(1, STEPS_IN_A_ROUND // 2)
        process = context.Process(target=_changer, args=(journal, goal, taken))
        process.start()
        deadline = time.monotonic() + 120
        while taken.value < awaited and process.is_alive() and time.monotonic() < deadline:
            time.sleep(0.001)
        _kill(process, rng)
        for step in range(len(states) - 1, taken.value + 1):
            unbroken.take(step)
            states.append(facts(unbroken.optimizer.result()))
        found = facts(lipopt.load(journal))
        if found != states[taken.value]:
            taken.value += 1
            wrong += found != states[taken.value]
    return taken.value, wrong


def _changer(journal: Path, goal: str, taken: Any) -> None:
    study = ChangingStudy(journal, goal)
    for step in range(taken.value, 10**6):
        study.take(step)
        taken.value = step + 1


def _context() -> Any:
    """A preloaded server saves the imports, so the kills land in the run itself."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload([__name__, "lipopt.run.api", "lipopt.workers.executors"])
    return context


def _kill(process: Any, rng: random.Random) -> None:
    time.sleep(rng.uniform(0, 0.03))
    process.kill()
    process.join()
    if process.exitcode != -signal.SIGKILL:
        raise RuntimeError(f"the run ended by itself, with status {process.exitcode}")


def _bowl(x: np.ndarray) -> float:
    return float(np.sum((x - 0.3) ** 2))


def _victim(journal: Path, log: Path, seed: int, threads: int, started: Any) -> None:
    witness = os.open(log, os.O_WRONLY | os.O_APPEND)
    reported = set()

    def f(x: np.ndarray) -> float:
        os.write(witness, f"call {x.tolist()}\n".encode())
        time.sleep(0.001)
        return _bowl(x)

    def callback(intermediate_result: lipopt.Result) -> None:
        for trial in intermediate_result.trials:
            if trial.state == "complete" and trial.id not in reported:
                reported.add(trial.id)
                os.write(witness, f"done {trial.x.tolist()}\n".encode())

    options = {"seed": seed, "journal": journal, "callback": callback, "progress": False}
    executor = ThreadPoolExecutor(threads) if threads > 1 else None
    started.set()
    lipopt.minimize(f, BOUNDS, budget=10**6, executor=executor, **options)
