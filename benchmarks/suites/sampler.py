"""`LipoptSampler` beside TPE: shared studies, a small feasible region, pruners, conditions."""

import multiprocessing
import random
import statistics
import tempfile
import time
from argparse import ArgumentParser, Namespace
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks import options
from benchmarks.job import Job
from benchmarks.problems.boosters import Boosters
from benchmarks.solvers.samplers import optuna_sampler
from benchmarks.suites.conditions import BoostersJob
from benchmarks.suites.early_stopping import EPOCHS, TRAININGS, Curves, CurvesJob
from benchmarks.suites.real import CHECKPOINTS
from benchmarks.tables import figures, print_note, print_table

SAMPLERS = {"LipoptSampler": "auto", "TPE": "tpe"}
PRUNERS = ("median pruner", "Hyperband")
PROCESSES, TRIALS_EACH = 4, 12
DIMENSION, RADIUS, BALL_TRIALS = 4, 0.15, 80


def add_arguments(parser: ArgumentParser) -> None:
    checks = parser.add_subparsers(required=True)
    tasks = {_pruned: "167168,189873", _conditions: "12,1501"}
    for check in (_processes, _ball, *tasks):
        own = checks.add_parser(check.__name__.lstrip("_"))
        own.set_defaults(check=check)
        own.add_argument("--seeds", type=options.numbers, default="0-9", help="(default: 0-9)")
        if check in tasks:
            own.add_argument("--tasks", type=options.numbers, default=tasks[check], help="YAHPO's")
            options.add_real_data(own)
            options.add_runner(own)


def main(args: Namespace) -> None:
    args.check(args)


def _pruned(args: Namespace) -> None:
    cases = [Curves(args.data, str(task), mirrored=False) for task in args.tasks]
    epochs = [EPOCHS * count for count in TRAININGS]
    ways = {f"{name}, {pruner}": SAMPLERS[name] for pruner in PRUNERS for name in SAMPLERS}
    jobs = {
        way: [CurvesJob(solver, c, seed, epochs[-1], way=way) for c in cases for seed in args.seeds]
        for way, solver in ways.items()
    }
    _print_regrets("Regret on LCBench by epochs, under Optuna's pruners", jobs, epochs, args)


def _conditions(args: Namespace) -> None:
    cases = [(Boosters(args.data, str(t), seed), seed) for t in args.tasks for seed in args.seeds]
    jobs = {
        name: [BoostersJob(solver, *case, CHECKPOINTS[-1], in_optuna=True) for case in cases]
        for name, solver in SAMPLERS.items()
    }
    _print_regrets("Regret on XGBoost with three boosters, by trials", jobs, CHECKPOINTS, args)


def _print_regrets(
    title: str, jobs: Mapping[str, Sequence[Job]], counts: Sequence[int], args: Namespace
) -> None:
    results, rows = options.runner(args).run([job for some in jobs.values() for job in some]), []
    for label, some in jobs.items():
        regrets = np.clip([[results[job].error_after(n) for n in counts] for job in some], 0, 1)
        errors = regrets.std(axis=0) / np.sqrt(len(some))
        rows.append([label, figures(regrets.mean(axis=0)), figures(errors)])
    print_table(title, ["Sampler", f"After {' / '.join(map(str, counts))}", "Standard error"], rows)
    print_note(f"The mean over {len(args.tasks)} tasks and {len(args.seeds)} seeds.")


def _processes(args: Namespace) -> None:
    rows, seeds, context = [], args.seeds, multiprocessing.get_context("spawn")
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


def _ball(args: Namespace) -> None:
    rows, seeds = [], args.seeds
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

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    return optuna.create_study(
        sampler=optuna_sampler(SAMPLERS[name], seed, constant_liar=True),
        storage=path and JournalStorage(JournalFileBackend(str(path))),
        study_name="study",
        load_if_exists=True,
    )
