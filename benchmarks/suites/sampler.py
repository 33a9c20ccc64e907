"""`LipoptSampler` beside TPE: processes that share a study, and a small feasible region."""

import multiprocessing
import random
import statistics
import tempfile
import time
import warnings
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks import options
from benchmarks.tables import print_note, print_table

SAMPLERS = ("LipoptSampler", "TPE")
PROCESSES, TRIALS_EACH = 4, 12
DIMENSION, RADIUS, BALL_TRIALS = 4, 0.15, 80


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("check", choices=("processes", "ball"))
    add("--seeds", type=options.numbers, default="0-9", help="one study each (default: 0-9)")


def main(args: Namespace) -> None:
    (_processes if args.check == "processes" else _ball)(args.seeds)


def _processes(seeds: list[int]) -> None:
    rows, context = [], multiprocessing.get_context("spawn")
    with tempfile.TemporaryDirectory() as folder, context.Manager() as manager:
        together = manager.Barrier(PROCESSES, timeout=300)
        with context.Pool(PROCESSES) as pool:
            for name in SAMPLERS:
                repeats, best = [], []
                for seed in seeds:
                    path = Path(folder, f"{name}-{seed}.log")
                    study = _study(name, seed, path)
                    jobs = [(name, PROCESSES * seed + i, path, together) for i in range(PROCESSES)]
                    pool.starmap(_work, jobs, chunksize=1)
                    points = [tuple(trial.params.values()) for trial in study.trials]
                    repeats.append(len(points) - len(set(points)))
                    best.append(study.best_value)
                means = (f"{statistics.mean(column):.1f}" for column in (repeats, best))
                rows.append([name, max(repeats), *means])
    print_table(
        f"{PROCESSES} processes on one study of three integers, {PROCESSES * TRIALS_EACH} trials",
        ["Sampler", "Most repeated points", "Mean repeated points", "Mean best value"],
        rows,
    )
    print_note(f"Over {len(seeds)} studies. The least value is 0. TPE has constant_liar=True.")


def _work(name: str, seed: int, path: Path, together: Any) -> None:
    pauses = random.Random(seed)

    def objective(trial: Any) -> float:
        value = sum((trial.suggest_int(f"n{c}", 0, 20) - c) ** 2 for c in (3, 12, 16))
        time.sleep(pauses.uniform(0.05, 0.15))
        return value

    study = _study(name, seed, path)
    together.wait()
    study.optimize(objective, n_trials=TRIALS_EACH)


def _ball(seeds: list[int]) -> None:
    rows = []
    for name in SAMPLERS:
        firsts, regrets = zip(*(_in_a_ball(name, seed) for seed in seeds), strict=True)
        found = np.isfinite(firsts).sum()
        rows.append([name, found, f"{np.median(firsts):g}", f"{np.median(regrets):.2g}"])
    print_table(
        f"A constraint that allows a ball of radius {RADIUS} in the unit cube of {DIMENSION}",
        ["Sampler", "Studies with a feasible trial", "Median first feasible", "Median regret"],
        rows,
    )
    print_note(
        f"Over {len(seeds)} studies of {BALL_TRIALS} trials. The objective is the sum of the"
        " parameters, and the regret a share of its range in the ball."
    )


def _in_a_ball(name: str, seed: int) -> tuple[float, float]:
    """The count of trials up to the first feasible one, and the regret of the best."""
    centre = np.random.default_rng(seed).uniform(RADIUS, 1 - RADIUS, DIMENSION)
    study, reach = _study(name, seed), RADIUS * np.sqrt(DIMENSION)
    first = regret = np.inf
    for count in range(1, BALL_TRIALS + 1):
        trial = study.ask()
        x = np.array([trial.suggest_float(f"x{j}", 0, 1) for j in range(DIMENSION)])
        trial.set_constraint("ball", amount := np.linalg.norm(x - centre) - RADIUS)
        study.tell(trial, float(x.sum()))
        if amount <= 0:
            first, regret = min(first, count), min(regret, ((x - centre).sum() / reach + 1) / 2)
    return first, regret


def _study(name: str, seed: int, path: Path | None = None) -> Any:
    import optuna
    from optuna.storages.journal import JournalFileBackend, JournalStorage

    from lipopt.integrations.optuna import LipoptSampler

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    with warnings.catch_warnings(action="ignore"):
        tpe = optuna.samplers.TPESampler(seed=seed, multivariate=True, constant_liar=True)
    return optuna.create_study(
        sampler=tpe if name == "TPE" else LipoptSampler(seed=seed),
        storage=path and JournalStorage(JournalFileBackend(str(path))),
        study_name="study",
        load_if_exists=True,
    )
