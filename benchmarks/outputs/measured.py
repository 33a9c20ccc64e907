"""Real tables and surrogates of real training runs, with a limit or with several objectives."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.outputs.task import Task, missing_volume, regret
from benchmarks.problems import lookup, yahpo
from benchmarks.problems.measured import Measured
from benchmarks.problems.problem import Problem

# A limit lets in this share of the space.
_ALLOWED = 0.1
_BROOD = 1000


class Column(NamedTuple):
    """An output as a loss: `sign` is -1 where the highest is best."""

    index: int
    sign: int = 1
    log: bool = False


class Study(NamedTuple):
    """A table, or a model and its `task`. If it is `limited`, the last column has the limit."""

    source: str
    columns: tuple[Column, ...]
    limited: bool = False
    task: str | None = None

    def measured(self, folder: Path) -> Measured:
        if self.task is None:
            return lookup.table(folder, self.source)
        return yahpo.surrogate(folder, self.source, self.task)

    def picked(self, outputs: np.ndarray) -> np.ndarray:
        columns = [
            sign * (np.log(outputs[..., index]) if log else outputs[..., index])
            for index, sign, log in self.columns
        ]
        return np.stack(columns, axis=-1)

    def box(self, measured: Measured) -> Problem:
        return measured.problem(lambda points: self.picked(measured.outputs(points)))


@dataclass(frozen=True)
class StudyCase:
    """`order` seeds the order of the options."""

    folder: Path
    study: Study
    order: int

    @property
    def key(self) -> str:
        source, columns, limited, task = self.study
        return f"outputs/{source}/{task}/{[*map(tuple, columns)]}/{limited}/{self.order}"

    def load(self) -> Task:
        front, medians, bounds = _truth(self.folder, self.study)
        box = self.study.box(self.study.measured(self.folder).shuffled(self.order))
        if len(medians) > 1:
            return Task(box, missing_volume(front, medians), len(medians), bounds)
        return Task(box, regret(front.min(), medians[0] - front.min()), 1, bounds)


@cache
def _truth(folder: Path, study: Study) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The best losses and the median losses among feasible points, and the bounds."""
    from moocore import filter_dominated

    measured, m = study.measured(folder), len(study.columns) - study.limited
    population = study.picked(measured.population())
    bounds = np.quantile(population[:, m:], _ALLOWED, axis=0)
    losses = population[(population[:, m:] <= bounds).all(axis=1), :m]
    front = evolved(study.box(measured), m, bounds, rounds=60) if study.task else losses
    return filter_dominated(front) if m > 1 else front, np.median(losses, axis=0), bounds


def evolved(box: Problem, objectives: int, bounds: np.ndarray, rounds: int) -> np.ndarray:
    """The best feasible losses that a long evolution finds. They stand in for the true ones."""
    from moocore import is_nondominated

    rng, d = np.random.default_rng(0), box.dimension
    kept = np.empty((0, d + objectives))
    points = rng.random((20 * _BROOD, d))
    for _ in range(rounds):
        outputs = box.function(box.from_unit(points))
        allowed = (outputs[:, objectives:] <= bounds).all(axis=1) & np.isfinite(outputs).all(axis=1)
        kept = np.vstack([kept, np.hstack([points, outputs[:, :objectives]])[allowed]])
        if objectives > 1:
            kept = kept[is_nondominated(kept[:, d:])]
        else:
            kept = kept[np.argsort(kept[:, d])[: _BROOD // 10]]
        parents, first, second = kept[rng.integers(len(kept), size=(3, _BROOD)), :d]
        jumps = rng.standard_normal((_BROOD, d)) * 10 ** rng.uniform(-3, 0, (_BROOD, 1))
        jumps *= rng.random((_BROOD, d)) < 2 / d
        points = np.clip(parents + jumps + (first - second) * rng.random((_BROOD, 1)) ** 3, 0, 1)
    return kept[:, d:]
