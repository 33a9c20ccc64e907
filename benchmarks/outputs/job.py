"""One run of one solver on a problem with several outputs."""

import time
import warnings
import zlib
from contextlib import suppress
from dataclasses import dataclass
from importlib import metadata

import numpy as np

from benchmarks.errors import BenchmarkError
from benchmarks.job import Finished, Run
from benchmarks.outputs.solvers import SOLVERS
from benchmarks.outputs.task import Case
from benchmarks.solvers.own import search_code_hash


@dataclass(frozen=True)
class OutputsJob:
    solver: str
    case: Case
    seed: int
    budget: int
    target: float = -np.inf  # The run ends at this error.
    pending: int = 1

    @property
    def key(self) -> str:
        return f"{self.case.key} {self.seed} {self.budget} {self.target} {self.pending}"

    @property
    def version(self) -> str:
        package = SOLVERS[self.solver].package
        try:
            return search_code_hash() if package == "lipopt" else metadata.version(package)
        except metadata.PackageNotFoundError:
            raise BenchmarkError(
                f"{self.solver} needs the package {package}: pip install -e '.[bench]'"
            ) from None

    def execute(self) -> Run:
        task, run, feasible = self.case.load(), Run(), []

        def finished() -> bool:
            return run.evaluations >= self.budget or run.error_after(run.evaluations) <= self.target

        def function(point: np.ndarray) -> np.ndarray:
            if finished():
                raise Finished
            started = time.process_time()
            outputs = task.box.function(np.clip(point, task.box.lower, task.box.upper))
            run.evaluations += 1
            if np.isfinite(outputs).all() and (task.excesses(outputs) <= 0).all():
                feasible.append(task.losses(outputs))
                if (error := task.error(np.array(feasible))) < run.error_after(run.evaluations):
                    run.steps.append(run.evaluations)
                    run.errors.append(error)
            run.seconds -= time.process_time() - started
            if finished():
                raise Finished
            return outputs

        rng = np.random.default_rng([self.seed, zlib.crc32(self.case.key.encode())])
        extra = {"pending": self.pending} if self.pending > 1 else {}
        started = time.process_time()
        with warnings.catch_warnings(), suppress(Finished):
            if self.solver != "auto":
                warnings.simplefilter("ignore")
            SOLVERS[self.solver].solve(function, task, self.budget, rng, **extra)
        run.seconds += time.process_time() - started
        return run
