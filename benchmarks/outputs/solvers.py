"""lipopt and its peers on several outputs. Each runs until the function raises `Finished`.

All but random search start at the centre. Runs are cached by the peer's version, so after changing
an adapter, delete its folder in the cache.
"""

from collections import deque
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np

from benchmarks.job import Finished
from benchmarks.outputs.task import Outputs, Task
from benchmarks.solvers.own import space_of

Rng = np.random.Generator
_MAX_RESTARTS = 1000


def auto(function: Outputs, task: Task, budget: int, rng: Rng, pending: int = 1) -> None:
    """Keep `pending` points asked at all times, and tell the oldest first."""
    import lipopt

    losses = [f"loss{j}" for j in range(task.objectives)]
    limits = {f"limited{j}": (None, bound) for j, bound in enumerate(task.bounds)}
    goal: dict[str, Any] = {"least_squares": True}
    if losses:
        goal = {"objectives": dict.fromkeys(losses, "minimize"), "limits": limits or None}
    optimizer = lipopt.Optimizer(space_of(task.box), seed=rng, **goal)
    waiting = deque(optimizer.ask() for _ in range(pending - 1))
    for _ in range(budget):
        waiting.append(optimizer.ask())
        trial = waiting.popleft()
        outputs = function(np.array(list(trial.x.values()) if task.box.kinds else trial.x, float))
        optimizer.tell(
            trial, dict(zip([*losses, *limits], outputs, strict=True)) if losses else outputs
        )


def prs(function: Outputs, task: Task, budget: int, rng: Rng) -> None:
    for point in rng.random((budget, task.box.dimension)):
        function(task.box.from_unit(point))


def optuna(function: Outputs, task: Task, budget: int, rng: Rng, sampler: str) -> None:
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    make = {
        "tpe": partial(optuna.samplers.TPESampler, multivariate=True),
        "nsga": partial(optuna.samplers.NSGAIISampler, population_size=15),
        "gp": partial(optuna.samplers.GPSampler, deterministic_objective=True),
    }[sampler]
    study = optuna.create_study(
        sampler=make(seed=int(rng.integers(2**31))), directions=["minimize"] * task.objectives
    )
    box, function, axes = task.box, _without_failures(function), task.box.axes()
    centre = zip(axes, box.from_unit(np.full(box.dimension, 0.5)), strict=True)
    study.enqueue_trial({name: x if kind == "real" else round(x) for (name, kind, *_), x in centre})
    for _ in range(budget):
        trial, point = study.ask(), []
        for j, (name, kind, low, high) in enumerate(axes):
            if kind == "choice":
                point.append(trial.suggest_categorical(name, range(low, high + 1)))
            else:
                suggest = trial.suggest_int if kind == "integer" else trial.suggest_float
                point.append(suggest(name, low, high, log=box.is_log(j)))
        outputs = function(np.array(point, dtype=float))
        for j, excess in enumerate(task.excesses(outputs)):
            trial.set_constraint(str(j), float(excess))
        study.tell(trial, task.losses(outputs).tolist())


def scipy_minimize(function: Outputs, task: Task, budget: int, rng: Rng, method: str) -> None:
    from scipy import optimize

    settings = {
        "COBYQA": {"initial_tr_radius": 0.2, "final_tr_radius": 1e-8, "feasibility_tol": 1e-12},
        "SLSQP": {"ftol": 1e-10},
    }[method]
    # The loss and the limits of one point cost one evaluation.
    at = lru_cache(maxsize=None)(_on_the_cube(_without_failures(function), task))
    limits = optimize.NonlinearConstraint(lambda x: task.excesses(at(tuple(x))), -np.inf, 0)
    for start in _starts(task, rng):
        optimize.minimize(
            lambda x: at(tuple(x))[0],
            start,
            method=method,
            bounds=optimize.Bounds(0, 1),
            constraints=limits,
            options=settings,
        )


def nomad(function: Outputs, task: Task, budget: int, rng: Rng) -> None:
    import PyNomad

    at, d = _on_the_cube(_without_failures(function), task), task.box.dimension

    def blackbox(point: Any) -> int:
        # NOMAD would swallow the exception, and stops by its own count.
        with suppress(Finished):
            outputs = at([point.get_coord(j) for j in range(d)])
            point.setBBO(" ".join(map(str, [outputs[0], *task.excesses(outputs)])).encode())
            return 1
        return 0

    settings = [
        f"BB_OUTPUT_TYPE OBJ{' PB' * len(task.bounds)}",
        f"MAX_BB_EVAL {budget}",
        f"SEED {rng.integers(1, 10_000)}",
        "DISPLAY_DEGREE 0",
    ]
    PyNomad.optimize(blackbox, [0.5] * d, [0.0] * d, [1.0] * d, settings)


def scipy_least_squares(function: Outputs, task: Task, budget: int, rng: Rng) -> None:
    from scipy import optimize

    at = _on_the_cube(_without_failures(function), task)
    for start in _starts(task, rng):
        optimize.least_squares(at, start, bounds=(0, 1), x_scale="jac", ftol=1e-10, gtol=None)


def dfo_ls(function: Outputs, task: Task, budget: int, rng: Rng) -> None:
    import dfols

    at, d = _on_the_cube(_without_failures(function), task), task.box.dimension
    for start in _starts(task, rng):
        dfols.solve(at, start, bounds=(np.zeros(d), np.ones(d)), maxfun=budget, do_logging=False)


def _starts(task: Task, rng: Rng) -> np.ndarray:
    d = task.box.dimension
    return np.vstack([np.full(d, 0.5), rng.random((_MAX_RESTARTS, d))])


def _on_the_cube(function: Outputs, task: Task) -> Outputs:
    return lambda point: function(task.box.from_unit(np.asarray(point)))


def _without_failures(function: Outputs) -> Outputs:
    """In place of a failure, each output is the largest so far."""
    worst: list[np.ndarray] = []

    def outputs(point: np.ndarray) -> np.ndarray:
        found = function(point)
        if not np.isfinite(found).all():
            return worst[0] if worst else np.full_like(found, 1e6)
        worst[:] = [np.max([found, *worst], axis=0)]
        return found

    return outputs


class Solver(NamedTuple):
    label: str
    package: str
    solve: Callable[..., None]


SOLVERS = {
    "auto": Solver("lipopt auto", "lipopt", auto),
    "prs": Solver("Random search", "numpy", prs),
    "tpe": Solver("Optuna TPE", "optuna", partial(optuna, sampler="tpe")),
    "optuna-gp": Solver("Optuna GP", "optuna", partial(optuna, sampler="gp")),
    "nsga-ii": Solver("NSGA-II", "optuna", partial(optuna, sampler="nsga")),
    "cobyqa": Solver("COBYQA", "scipy", partial(scipy_minimize, method="COBYQA")),
    "slsqp": Solver("SLSQP", "scipy", partial(scipy_minimize, method="SLSQP")),
    "nomad": Solver("NOMAD", "PyNomadBBO", nomad),
    "least-squares": Solver("SciPy least_squares", "scipy", scipy_least_squares),
    "dfo-ls": Solver("DFO-LS", "DFO-LS", dfo_ls),
}
