"""The peers that take mixed spaces as they are: Optuna's two samplers, and SMAC."""

import math
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.problems.problem import Function, Problem
from benchmarks.solvers.peers import seed_from


def tpe(objective: Function, problem: Problem, budget: int, rng: np.random.Generator) -> None:
    from optuna.samplers import TPESampler

    _run_optuna(TPESampler(seed=seed_from(rng), multivariate=True), objective, problem, budget)


def optuna_gp(objective: Function, problem: Problem, budget: int, rng: np.random.Generator) -> None:
    from optuna.samplers import GPSampler

    _run_optuna(GPSampler(seed=seed_from(rng)), objective, problem, budget)


def smac(objective: Function, problem: Problem, budget: int, rng: np.random.Generator) -> None:
    """Its preset for hyperparameters, a random forest, told not to repeat a point."""
    import ConfigSpace as cs
    from smac import HyperparameterOptimizationFacade as Facade
    from smac import Scenario
    from smac.runhistory import TrialValue

    seed, centre, objective = seed_from(rng), _centre(problem), _unfailing(objective, problem)
    space = cs.ConfigurationSpace(seed=seed)
    for j, (name, kind, low, high) in enumerate(problem.axes()):
        if kind == "choice":
            space.add(cs.Categorical(name, range(low, high + 1), default=centre[name]))
        else:
            make = cs.Integer if kind == "integer" else cs.Float
            space.add(make(name, (low, high), log=problem.is_log(j), default=centre[name]))
    with tempfile.TemporaryDirectory() as folder:
        scenario = Scenario(
            space, output_directory=Path(folder), deterministic=True, n_trials=budget, seed=seed
        )
        # Its default design, of a quarter of the budget, would leave no model at 20 evaluations.
        first = [space.get_default_configuration()] if problem.centred else []
        design = Facade.get_initial_design(scenario, n_configs=9, additional_configs=first)
        search = Facade(scenario, _unused, initial_design=design, logging_level=False)
        for _ in range(budget):
            trial = search.ask()
            point = np.array([trial.config[name] for name in centre], dtype=float)
            search.tell(trial, TrialValue(objective(point)), save=False)


def _unused(config: Any, seed: int = 0) -> float:
    raise AssertionError("SMAC is driven by ask and tell")


def _run_optuna(sampler: Any, objective: Function, problem: Problem, budget: int) -> None:
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study, objective = optuna.create_study(sampler=sampler), _unfailing(objective, problem)
    if problem.centred:
        study.enqueue_trial(_centre(problem))
    axes = problem.axes()
    for _ in range(budget):
        trial = study.ask()
        point = []
        for j, (name, kind, low, high) in enumerate(axes):
            if kind == "choice":
                point.append(trial.suggest_categorical(name, range(low, high + 1)))
            else:
                suggest = trial.suggest_int if kind == "integer" else trial.suggest_float
                point.append(suggest(name, low, high, log=problem.is_log(j)))
        study.tell(trial, objective(np.array(point, dtype=float)))


def _centre(problem: Problem) -> dict[str, float]:
    point = problem.from_unit(np.full(problem.dimension, 0.5))
    return {
        name: float(x) if kind == "real" else round(x)
        for x, (name, kind, _, _) in zip(point, problem.axes(), strict=True)
    }


def _unfailing(objective: Function, problem: Problem) -> Function:
    """These peers learn nothing from a failure, so it counts as the worst value so far."""
    values = []

    def told(point: np.ndarray) -> float:
        if math.isnan(value := objective(point)):
            return max(values, default=problem.minimum + problem.scale)
        values.append(value)
        return value

    return told
