"""pymoo's problems with limits and with several objectives, on the unit cube."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from benchmarks.outputs.measured import evolved
from benchmarks.outputs.task import Outputs, Task, missing_volume, regret
from benchmarks.problems.problem import Problem

# Some solvers approach a limit from outside, so each is relaxed by this share of its deviation.
_RELAXATION = 1e-7
# An equality is two limits, this far to either side.
_BAND = 1e-4


@dataclass(frozen=True)
class Formula:
    """`name` is pymoo's. The dimension and the objectives are for problems that let one choose."""

    name: str
    dimension: int | None = None
    objectives: int | None = None

    @property
    def key(self) -> str:
        return f"pymoo/{self.name}/{self.dimension}/{self.objectives}"

    def load(self) -> Task:
        return _load(self)


@cache
def _load(formula: Formula) -> Task:
    from pymoo.problems import get_problem

    sizes = {"n_var": formula.dimension, "n_obj": formula.objectives}
    problem = get_problem(formula.name, **{name: size for name, size in sizes.items() if size})
    d, m, outputs = problem.n_var, problem.n_obj, _outputs(problem)
    box = Problem(outputs, np.zeros(d), np.ones(d))
    population = outputs(np.random.default_rng(0).random((20_000, d)))
    medians, bounds = np.median(population[:, :m], axis=0), population[:, m:].std(axis=0)
    bounds *= _RELAXATION
    if m > 1:
        return Task(box, missing_volume(_front(formula, problem, box, bounds), medians), m, bounds)
    optimum = float(problem.pareto_front().min())
    return Task(box, regret(optimum, abs(medians[0] - optimum)), 1, bounds)


def _outputs(problem: Any) -> Outputs:
    def outputs(points: np.ndarray) -> np.ndarray:
        rows = problem.xl + np.atleast_2d(points) * (problem.xu - problem.xl)
        with np.errstate(all="ignore"):
            losses, limited, equal = problem.evaluate(rows, return_values_of=["F", "G", "H"])
        found = np.hstack([losses, limited, equal - _BAND, -equal - _BAND])
        return found.reshape(*points.shape[:-1], -1)

    return outputs


def _front(formula: Formula, problem: Any, box: Problem, bounds: np.ndarray) -> np.ndarray:
    if formula.name.startswith("zdt"):
        return problem.pareto_front(2000)
    if formula.name == "dtlz2":
        from pymoo.util.ref_dirs import get_reference_directions

        partitions = {2: 2000, 3: 150}.get(problem.n_obj, 25)
        return problem.pareto_front(
            get_reference_directions("das-dennis", problem.n_obj, n_partitions=partitions)
        )
    # pymoo would download the others.
    return evolved(box, problem.n_obj, bounds, rounds=150)
