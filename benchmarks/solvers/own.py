"""The adapter for lipopt's own methods."""

import hashlib
from collections import deque
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Literal

import numpy as np

from benchmarks.problems.problem import Function, Problem

METHODS = ("auto", "adalipo", "lipo", "random", "piyavskii", "doo", "soo", "adalipo+", "ecp")
NEED_CONSTANT = ("lipo", "piyavskii", "doo")
SEARCH_CODE = (
    "integrations/_optuna",
    "methods",
    "lipschitz",
    "surrogate",
    "analysis",
    "pruning",
    "optimizer",
)
# What lipopt is told of a problem's noise: its size, that there is some, or nothing.
Told = Literal["deviation", "noisy"] | None


def solve(
    objective: Function,
    problem: Problem,
    budget: int,
    rng: np.random.Generator,
    *,
    method: str,
    lipschitz: float | None,
    noise: float | bool | None,
    pending: int,
    rebuilt: int | None,
) -> np.ndarray:
    """Keep `pending` points asked at all times, and tell the oldest first."""
    import lipopt

    # A constant needs distances, which a Choice lacks: its index stands in as an Integer.
    space = space_of(problem, choices=lipschitz is None)
    settings = {"method": method, "seed": rng, "lipschitz": lipschitz, "noise": noise}
    optimizer = lipopt.Optimizer(space, direction="minimize", **settings)
    waiting = deque(optimizer.ask() for _ in range(pending - 1))
    history = []
    for count in range(budget):
        if rebuilt and count and count % rebuilt == 0:
            optimizer = lipopt.Optimizer(space, direction="minimize", history=history, **settings)
        waiting.append(optimizer.ask())
        trial = waiting.popleft()
        history.append((trial.x, objective(_point(trial.x))))
        optimizer.tell(trial, history[-1][1])
    return _point(optimizer.result().x)


def _point(x: Any) -> np.ndarray:
    return np.array(list(x.values()) if isinstance(x, dict) else x, dtype=float)


@cache
def estimate_constant(problem: Problem) -> float:
    """The steepest finite-difference gradient at random points. No budget pays for these."""
    count = 20 if problem.kinds else 500  # A tuning task's evaluations are slow.
    steps = np.where(problem.discrete, 1.0, 1e-4 * problem.width)
    points = np.random.default_rng(0).uniform(
        problem.lower, problem.upper - steps, (count, problem.dimension)
    )
    steepest = 0.0
    for point in points:
        moved = np.array([problem.function(point + step) for step in np.diag(steps)])
        steepest = max(steepest, np.linalg.norm((moved - problem.function(point)) / steps))
    return float(steepest)


def search_code_hash(package: Path | None = None) -> str:
    """Changes whenever the code that chooses points does."""
    package = package or Path(find_spec("lipopt").origin).parent
    digest = hashlib.sha256()
    for folder in SEARCH_CODE:
        for path in sorted((package / folder).rglob("*.py")):
            digest.update(path.relative_to(package).as_posix().encode() + path.read_bytes())
    return digest.hexdigest()[:12]


def space_of(problem: Problem, choices: bool = True) -> Any:
    import lipopt

    if problem.kinds is None:
        return list(zip(problem.lower, problem.upper, strict=True))
    make = {
        "real": lipopt.Real,
        "integer": lipopt.Integer,
        "choice": lambda low, high, log: lipopt.Choice(list(range(low, high + 1))),
    }
    if not choices:
        make["choice"] = lipopt.Integer
    return {
        name: make[kind](low, high, log=problem.is_log(j))
        for j, (name, kind, low, high) in enumerate(problem.axes())
    }
