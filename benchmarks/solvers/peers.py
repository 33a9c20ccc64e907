"""One adapter for each rival optimizer. Each runs until the objective raises `Finished`.

Runs are cached by the peer's version. After changing an adapter, delete its folder in the cache.
"""

import logging
from typing import Any

import numpy as np

from benchmarks.problems.problem import Function, Problem


def prs(objective: Function, problem: Problem, budget: int, rng: np.random.Generator) -> None:
    for point in rng.random((budget, problem.dimension)):
        objective(problem.from_unit(point))


def direct(objective: Function, problem: Problem, budget: int, rng: np.random.Generator) -> None:
    from scipy import optimize

    bounds = optimize.Bounds(problem.lower, problem.upper)
    # The default eps is relative to the value, so an offset would end the refinement early.
    tolerances = {"eps": 0, "vol_tol": 0, "len_tol": 0}
    optimize.direct(objective, bounds, maxfun=2 * budget, maxiter=budget, **tolerances)


def annealing(objective: Function, problem: Problem, budget: int, rng: np.random.Generator) -> None:
    from scipy import optimize

    optimize.dual_annealing(objective, optimize.Bounds(problem.lower, problem.upper), seed=rng)


def dlib(objective: Function, problem: Problem, budget: int, rng: np.random.Generator) -> None:
    import dlib

    # Not find_min_global, whose proposals depend on timing and which rescales wide ranges.
    _, _, lower, upper = map(list, zip(*problem.axes(), strict=True))
    search = dlib.global_function_search(
        dlib.function_spec(lower, upper, problem.discrete.tolist())
    )
    search.set_seed(seed_from(rng))
    for _ in range(budget):
        request = search.get_next_x()
        request.set(-objective(np.array(request.x)))


def crs(objective: Function, problem: Problem, budget: int, rng: np.random.Generator) -> None:
    import nlopt

    _run_nlopt(nlopt.opt(nlopt.GN_CRS2_LM, problem.dimension), objective, problem, budget, rng)


def mlsl(objective: Function, problem: Problem, budget: int, rng: np.random.Generator) -> None:
    import nlopt

    local = nlopt.opt(nlopt.LN_BOBYQA, problem.dimension)
    local.set_xtol_rel(1e-7)
    local.set_ftol_abs(1e-9)
    search = nlopt.opt(nlopt.G_MLSL, problem.dimension)
    search.set_local_optimizer(local)
    _run_nlopt(search, objective, problem, budget, rng)


def cma_es(objective: Function, problem: Problem, budget: int, rng: np.random.Generator) -> None:
    import cma

    _run_cma(cma.fmin2, objective, problem, rng)


def lq_cma_es(objective: Function, problem: Problem, budget: int, rng: np.random.Generator) -> None:
    import cma

    _run_cma(cma.fmin_lq_surr2, objective, problem, rng)


def bads(objective: Function, problem: Problem, budget: int, rng: np.random.Generator) -> None:
    from pybads import BADS

    logging.getLogger("BADS").disabled = True
    zeros, ones = np.zeros(problem.dimension), np.ones(problem.dimension)
    for _ in range(budget):  # A local method: restart it whenever it has converged.
        BADS(
            lambda point: objective(problem.from_unit(np.ravel(point))),
            rng.random(problem.dimension),
            *(zeros, ones, zeros, ones),
            options={
                "display": "off",
                "uncertainty_handling": False,
                "random_seed": seed_from(rng),
            },
        ).optimize()


def bayesopt(objective: Function, problem: Problem, budget: int, rng: np.random.Generator) -> None:
    from bayes_opt import BayesianOptimization

    # Its kernel has one length for all coordinates, so reals are scaled to the unit interval.
    bounds: dict[str, Any] = {}
    for name, kind, low, high in problem.axes():
        if kind == "choice":
            bounds[name] = [str(level) for level in range(low, high + 1)]
        else:
            bounds[name] = (low, high, int) if kind == "integer" else (0.0, 1.0)

    def reward(**values: Any) -> float:
        point = np.array([float(values[name]) for name in bounds])
        return -objective(np.where(problem.discrete, point, problem.from_unit(point)))

    BayesianOptimization(
        reward, bounds, random_state=seed_from(rng), verbose=0, allow_duplicate_points=True
    ).maximize(n_iter=budget)


def _run_nlopt(
    search: Any, objective: Function, problem: Problem, budget: int, rng: np.random.Generator
) -> None:
    import nlopt

    # NLopt's C code goes on calling for a while after an exception, so stop it by its own means.
    raised: list[Exception] = []

    def guarded(point: np.ndarray, gradient: np.ndarray) -> float:
        if not raised:
            try:
                return objective(point)
            except Exception as error:
                raised.append(error)
        search.force_stop()
        return 0.0

    nlopt.srand(seed_from(rng))
    search.set_lower_bounds(problem.lower)
    search.set_upper_bounds(problem.upper)
    search.set_min_objective(guarded)
    search.set_maxeval(budget)
    for _ in range(budget):
        try:
            search.optimize(problem.from_unit(rng.random(problem.dimension)))
        except (nlopt.ForcedStop, nlopt.RoundoffLimited):
            pass
        finally:
            if raised:
                raise raised[0]


def _run_cma(fmin: Any, objective: Function, problem: Problem, rng: np.random.Generator) -> None:
    # Reals go to the unit interval. Integers keep their units, which its integer handling needs.
    discrete = problem.discrete
    lower, upper = np.where(discrete, problem.lower, 0), np.where(discrete, problem.upper, 1)
    options = {"bounds": [lower, upper], "seed": seed_from(rng), "verbose": -9, "verb_log": 0}
    if discrete.any():
        options["integer_variables"] = np.flatnonzero(discrete).tolist()
        options["CMA_stds"] = upper - lower
    fmin(
        lambda point: objective(np.where(discrete, point, problem.from_unit(point))),
        lambda: rng.uniform(lower, upper),
        0.25,
        options,
        restarts=9,
    )


def seed_from(rng: np.random.Generator) -> int:
    return int(rng.integers(1, 2**31))  # To cma, 0 means "use the clock".
