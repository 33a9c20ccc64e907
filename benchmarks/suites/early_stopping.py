"""Early stopping: the regret of the best whole training, after a budget of epochs."""

import math
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from benchmarks import options, solvers
from benchmarks.job import Job, Run
from benchmarks.problems import yahpo
from benchmarks.problems.problem import Problem
from benchmarks.problems.real import TASKS
from benchmarks.solvers.own import space_of
from benchmarks.solvers.peers import seed_from
from benchmarks.solvers.samplers import optuna_sampler
from benchmarks.tables import figures, print_note, print_table

EPOCHS = 52
TRAININGS = (5, 10, 20)
# Each way to stop trials, with the solver that it serves.
WAYS = {
    "lipopt": "auto",
    "lipopt, never told the budget": "auto",
    "lipopt, whole trainings": "auto",
    "TPE, median pruner": "tpe",
    "TPE, successive halving": "tpe",
    "TPE, Hyperband": "tpe",
}
_ACCURACY = 1


@dataclass(frozen=True)
class Curves:
    """An LCBench task. If `mirrored`, each curve starts with the reverse of its final rank."""

    folder: Path
    task: str
    mirrored: bool

    @property
    def key(self) -> str:
        return f"curves/{self.task}/{self.mirrored}"

    def load(self) -> Problem:
        """Its function gives a whole curve of losses."""
        final = yahpo.surrogate(self.folder, "lcbench", self.task)
        by_epoch = yahpo.surrogate(self.folder, "lcbench", self.task, ("epoch",))
        if known := TASKS.get(f"lcbench-{self.task}"):
            best, median = known.optimum, known.median
        else:
            best, median = np.quantile(final.population()[:, _ACCURACY], [1, 0.5])

        def curve(point: np.ndarray) -> np.ndarray:
            epochs = np.arange(1, EPOCHS + 1)
            points = np.column_stack([epochs, np.tile(point, (EPOCHS, 1))])
            losses = -by_epoch.outputs(points)[:, _ACCURACY]
            # The ranking turns after three quarters of the epochs.
            return losses[-1] * (4 * epochs / EPOCHS - 3) if self.mirrored else losses

        return final.problem(curve, -float(best), float(best - median))


@dataclass(frozen=True)
class CurvesJob(Job):
    """Its budget, and the steps of its run, are epochs."""

    way: str = "lipopt"

    @property
    def key(self) -> str:
        return f"{super().key} {self.way}"

    def execute(self) -> Run:
        problem, run = self.case.load(), Run()

        def train(x: dict[str, float], goes_on: Callable[[float], object]) -> float:
            for loss in problem.function(np.array(list(x.values()), dtype=float)):
                if run.evaluations >= self.budget:
                    raise _Spent
                run.evaluations += 1
                goes_on(float(loss))
            if (error := problem.error(loss)) < run.error_after(run.evaluations):
                run.steps.append(run.evaluations)
                run.errors.append(float(error))
            return float(loss)

        rng = np.random.default_rng([self.seed, int(self.case.task)])
        with suppress(_Spent):
            (_lipopt if self.way.startswith("lipopt") else _optuna)(self, problem, train, rng)
        return run


class _Spent(BaseException):
    """Ends every solver alike."""


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--seeds", type=options.numbers, default="0-19", help="one run each (default: 0-19)")
    add("--tasks", type=options.numbers, default="167168,189873", help="of LCBench")
    add("--mirrored", action="store_true", help="reverse the early ranking of the curves")
    add("--own", action="store_true", help="leave out the peers")
    options.add_real_data(parser)
    options.add_runner(parser)


def main(args: Namespace) -> None:
    jobs = {}
    for way, solver in WAYS.items():
        if not (args.own and solver in solvers.PEERS):
            cases = [Curves(args.data, str(task), args.mirrored) for task in args.tasks]
            some = [
                CurvesJob(solver, case, seed, EPOCHS * TRAININGS[-1], way=way)
                for case in cases
                for seed in args.seeds
            ]
            for count in TRAININGS:
                # The others take no notice of the budget, so one run serves for all three.
                told = way == "lipopt"
                jobs[way, count] = [replace(j, budget=EPOCHS * count) if told else j for j in some]
    results = options.runner(args).run(list({job: None for some in jobs.values() for job in some}))
    rows = []
    for way in dict.fromkeys(way for way, _ in jobs):
        found = [[results[j].error_after(EPOCHS * n) for j in jobs[way, n]] for n in TRAININGS]
        regrets = np.clip(found, 0, 1)
        errors = regrets.std(axis=1) / math.sqrt(regrets.shape[1])
        rows.append([way, figures(regrets.mean(axis=1)), figures(errors)])
    after = f"After {' / '.join(map(str, TRAININGS))} trainings' worth"
    print_table("Regret of the best whole training", ["Solver", after, "Standard error"], rows)
    print_note(f"The mean over {len(args.tasks)} tasks and {len(args.seeds)} seeds.")


def _lipopt(job: CurvesJob, problem: Problem, train: Callable, rng: np.random.Generator) -> None:
    import lipopt

    goes_on = float if job.way == "lipopt, whole trainings" else lipopt.interim
    lipopt.minimize(
        lambda **x: train(x, goes_on),
        space_of(problem),
        budget=job.budget,
        epoch_budget=job.budget if job.way == "lipopt" else None,
        seed=rng,
        progress=False,
    )


def _optuna(job: CurvesJob, problem: Problem, train: Callable, rng: np.random.Generator) -> None:
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    pruner = {
        "median pruner": optuna.pruners.MedianPruner(n_startup_trials=2),
        "successive halving": optuna.pruners.SuccessiveHalvingPruner(2, reduction_factor=3),
        "Hyperband": optuna.pruners.HyperbandPruner(2, EPOCHS, 3),
    }[job.way.split(", ")[1]]
    sampler = optuna_sampler(job.solver, seed_from(rng))
    # Hyperband deals trials to its brackets by the study's name.
    study = optuna.create_study(sampler=sampler, pruner=pruner, study_name=job.key)
    axes = problem.axes()
    middle = problem.from_unit(np.full(len(axes), 0.5))
    study.enqueue_trial(
        {
            name: v if kind == "real" else round(v)
            for (name, kind, _, _), v in zip(axes, middle, strict=True)
        }
    )

    def objective(trial: optuna.Trial) -> float:
        epochs = iter(range(1, EPOCHS + 1))

        def goes_on(loss: float) -> None:
            trial.report(loss, epoch := next(epochs))
            if epoch < EPOCHS and trial.should_prune():
                raise optuna.TrialPruned

        suggest = {"real": trial.suggest_float, "integer": trial.suggest_int}
        x = {
            name: suggest[kind](name, low, high, log=problem.is_log(j))
            for j, (name, kind, low, high) in enumerate(axes)
        }
        return train(x, goes_on)

    study.optimize(objective, n_trials=job.budget)
