"""Twelve real problems: six tables and six surrogates. An error is a regret."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.problems import lookup, yahpo
from benchmarks.problems.measured import Measured
from benchmarks.problems.problem import Problem


class Task(NamedTuple):
    """`sign` is -1 where the highest result is best. A table gives its own optimum and median."""

    source: str
    sign: int
    column: int = 0
    task: str | None = None
    optimum: float | None = None
    median: float | None = None

    def measured(self, folder: Path) -> Measured:
        if self.task is None:
            return lookup.table(folder, self.source)
        return yahpo.surrogate(folder, self.source, self.task)


TASKS = {
    "arylation": Task("arylation", -1),
    "suzuki": Task("suzuki", -1),
    "barrel": Task("barrel", -1),
    "convolution": Task("convolution", 1),
    "storm": Task("storm", -1),
    "llvm": Task("llvm", 1),
    "lcbench-167168": Task("lcbench", -1, 1, "167168", 89.427, 44.649),
    "lcbench-189873": Task("lcbench", -1, 1, "189873", 99.242, 0.681),
    "xgboost-12": Task("rbv2_xgboost", -1, 2, "12", 0.99624, 0.97753),
    "xgboost-1501": Task("rbv2_xgboost", -1, 2, "1501", 0.98610, 0.90061),
    "rpart-14": Task("rbv2_rpart", -1, 2, "14", 0.97031, 0.88976),
    "glmnet-1489": Task("iaml_glmnet", 1, 0, "1489", 0.23504, 0.28371),
}


@dataclass(frozen=True)
class RealCase:
    """`order` seeds the order of the options. `noise` is a share of `median - optimum`."""

    folder: Path
    task: Task
    order: int
    noise: float = 0.0

    @property
    def key(self) -> str:
        return f"real/{'/'.join(map(str, self.task[:4]))}/{self.order}/{self.noise}"

    def load(self) -> Problem:
        task, measured = self.task, self.task.measured(self.folder).shuffled(self.order)
        if task.optimum is None:
            losses = task.sign * measured.population()[:, task.column]
            optimum, median = losses.min(), np.median(losses)
        else:
            optimum, median = task.sign * task.optimum, task.sign * task.median
        problem = measured.problem(
            lambda point: task.sign * measured.outputs(point)[task.column],
            float(optimum),
            float(median - optimum),
        )
        return replace(problem, noise=self.noise * problem.scale, centred=True)
