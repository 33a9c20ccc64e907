"""One run of one solver on one problem."""

import time
import warnings
import zlib
from bisect import bisect_right
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from benchmarks import solvers
from benchmarks.problems.problem import Case
from benchmarks.solvers.own import Told


@dataclass(frozen=True)
class Job:
    solver: str
    case: Case
    seed: int
    budget: int
    target: float | None = None  # The run ends at this error.
    pending: int = 1
    told: Told = None
    rebuilt: int | None = None  # lipopt's optimizer is made anew after this many trials.

    @property
    def key(self) -> str:
        key = f"{self.case.key} {self.seed} {self.budget} {self.target} {self.pending}"
        return f"{key} {self.told} {self.rebuilt}" if self.told or self.rebuilt else key

    @property
    def version(self) -> str:
        return solvers.version(self.solver)

    def execute(self) -> "Run":
        return execute(self)


@dataclass
class Run:
    """The evaluations, counted from 1, at which the error fell, and the errors there."""

    steps: list[int] = field(default_factory=list)
    errors: list[float] = field(default_factory=list)
    evaluations: int = 0
    seconds: float = 0.0  # CPU time outside the function.
    answer: float | None = None  # Under noise, the true error of the point that is recommended.

    def error_after(self, evaluations: int) -> float:
        gains = bisect_right(self.steps, evaluations)
        return self.errors[gains - 1] if gains else np.inf

    def curve(self, budget: int) -> np.ndarray:
        """The least error after 1, 2, ..., `budget` evaluations."""
        gains = np.searchsorted(self.steps, np.arange(1, budget + 1), side="right")
        return np.array([np.inf, *self.errors])[gains]

    def evaluations_to(self, target: float) -> int | None:
        pairs = zip(self.steps, self.errors, strict=True)
        return next((step for step, error in pairs if error <= target), None)


class Finished(Exception):
    """Raised through the solver, so that every solver is counted and stopped alike."""


def execute(job: Job) -> Run:
    problem, run = job.case.load(), Run()
    # Each problem has its own stream: one lucky start must not help on all of them.
    stream = [job.seed, zlib.crc32(job.case.key.encode())]
    noise, luckiest = np.random.default_rng([*stream, 1]), np.inf

    def finished() -> bool:
        reached = job.target is not None and run.error_after(run.evaluations) <= job.target
        return reached or run.evaluations >= job.budget

    def objective(point: np.ndarray) -> float:
        nonlocal luckiest
        if finished():
            raise Finished
        started = time.process_time()
        value = float(problem.function(np.clip(point, problem.lower, problem.upper)))
        run.seconds -= time.process_time() - started
        run.evaluations += 1
        error = problem.error(value)
        if error < run.error_after(run.evaluations):
            run.steps.append(run.evaluations)
            run.errors.append(error)
        if problem.noise:  # The solver needs the last result too, for its answer.
            value += noise.normal(0, problem.noise)
            if value < luckiest:
                luckiest, run.answer = value, error
        elif finished():
            raise Finished
        return value

    solve = solvers.adapter(job.solver, problem, job.pending, job.told, job.rebuilt)
    started = time.process_time()
    with warnings.catch_warnings(), suppress(Finished):
        if job.solver in solvers.PEERS:
            warnings.simplefilter("ignore")
        answer = solve(objective, problem, job.budget, np.random.default_rng(stream))
        if problem.noise and answer is not None:
            run.answer = float(problem.error(problem.function(answer)))
    run.seconds += time.process_time() - started
    return run
