"""XGBoost with three boosters: the regret after 20, 50 and 100 evaluations."""

import math
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from benchmarks import options, solvers
from benchmarks.errors import BenchmarkError
from benchmarks.job import Job, Run
from benchmarks.problems.boosters import BOOSTERS_OF, Boosters, applies
from benchmarks.solvers.own import NEED_CONSTANT
from benchmarks.solvers.peers import seed_from
from benchmarks.solvers.samplers import optuna_sampler
from benchmarks.suites.real import CHECKPOINTS, at_checkpoints, regrets
from benchmarks.tables import figures, print_note, print_table

PEERS = ("prs", "tpe")


@dataclass(frozen=True)
class BoostersJob(Job):
    """Unless the conditions are `declared`, lipopt searches every parameter in every trial."""

    case: Boosters
    declared: bool = True
    in_optuna: bool = False

    @property
    def key(self) -> str:
        return f"{super().key} {self.declared}" + " in Optuna" * self.in_optuna

    def execute(self) -> Run:
        rng, run = np.random.default_rng([self.seed, int(self.case.task)]), Run()
        solve = _optuna if self.solver in PEERS or self.in_optuna else _lipopt
        for run.evaluations, regret in enumerate(solve(self, rng), 1):
            if regret < run.error_after(run.evaluations):
                run.steps.append(run.evaluations)
                run.errors.append(regret)
        return run


def add_arguments(parser: ArgumentParser) -> None:
    options.add_solvers(parser, ["auto", *PEERS])
    add = parser.add_argument
    add("--seeds", type=options.numbers, default="0-19", help="one run each (default: 0-19)")
    add("--tasks", type=options.numbers, default="12,1501", help="YAHPO's (default: 12,1501)")
    add("--undeclared", action="store_true", help="also run lipopt without its when=")
    options.add_real_data(parser)
    options.add_runner(parser)


def main(args: Namespace) -> None:
    jobs = {}
    for solver in args.solvers:
        if solver in NEED_CONSTANT or (solver in solvers.PEERS and solver not in PEERS):
            raise BenchmarkError(f"{solver} does not take conditions")
        jobs[solvers.label(solver)] = some = [
            BoostersJob(solver, Boosters(args.data, str(task), seed), seed, CHECKPOINTS[-1])
            for seed in args.seeds
            for task in args.tasks
        ]
        if args.undeclared and solver not in PEERS:
            jobs[f"{solvers.label(solver)}, undeclared"] = [
                replace(j, declared=False) for j in some
            ]
    results = options.runner(args).run([job for some in jobs.values() for job in some])
    rows = []
    for label, some in jobs.items():
        curves = regrets(results, some)
        runs = np.clip([results[job].curve(job.budget) for job in some], 0, 1)
        errors = runs.std(axis=0)[np.subtract(CHECKPOINTS, 1)] / math.sqrt(len(runs))
        by_task = map(at_checkpoints, curves)
        rows.append([label, at_checkpoints(curves.mean(axis=0)), figures(errors), *by_task])
    after = f"After {' / '.join(map(str, CHECKPOINTS))}"
    header = ["Solver", after, "Standard error", *(f"Task {task}" for task in args.tasks)]
    print_table("Regret on XGBoost with three boosters", header, rows)
    print_note(f"The mean over {len(args.seeds)} seeds. TPE has multivariate=True and group=True.")


def _lipopt(job: BoostersJob, rng: np.random.Generator) -> Iterator[float]:
    import lipopt

    space = {}
    for name, kind, low, high, log in job.case.parameters:
        when = {"booster": BOOSTERS_OF[name]} if job.declared and name in BOOSTERS_OF else None
        if kind == "choice":
            space[name] = lipopt.Choice(job.case.options(name))
        else:
            make = lipopt.Integer if kind == "integer" else lipopt.Real
            space[name] = make(low, high, log=log, when=when)
    optimizer = lipopt.Optimizer(space, method=job.solver, seed=rng)
    for _ in range(job.budget):
        trial = optimizer.ask()
        yield optimizer.tell(trial, job.case.regret(trial.x)).value


def _optuna(job: BoostersJob, rng: np.random.Generator) -> Iterator[float]:
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(sampler=optuna_sampler(job.solver, seed_from(rng), group=True))
    if job.solver != "prs":
        study.enqueue_trial(_centre(job.case))
    for _ in range(job.budget):
        trial, x = study.ask(), {}
        for name, kind, low, high, log in job.case.parameters:
            if kind == "choice":
                x[name] = trial.suggest_categorical(name, job.case.options(name))
            elif applies(name, x):
                suggest = trial.suggest_int if kind == "integer" else trial.suggest_float
                x[name] = suggest(name, low, high, log=log)
        yield study.tell(trial, job.case.regret(x)).value


def _centre(case: Boosters) -> dict[str, Any]:
    centre: dict[str, Any] = {}
    for name, kind, low, high, log in case.parameters:
        middle = math.sqrt(low * high) if log else (low + high) / 2
        centre[name] = middle if kind == "real" else round(middle)
        if kind == "choice":
            centre[name] = case.options(name)[centre[name]]
    return centre
