"""A problem with several outputs, and how a run on it is judged."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from benchmarks.problems.problem import Problem

Outputs = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True, eq=False)
class Task:
    """`box.function` returns a vector, which holds NaN for a failure.

    It begins with `objectives` losses, or is all residuals if that is 0. It ends with one output
    for each of `bounds`, which that output must not exceed.

    Attributes:
        error: Of a run so far, given the losses (n, objectives) of its feasible points.
    """

    box: Problem
    error: Callable[[np.ndarray], float]
    objectives: int = 1
    bounds: np.ndarray = field(default_factory=lambda: np.empty(0))

    def losses(self, outputs: np.ndarray) -> np.ndarray:
        return outputs[: self.objectives] if self.objectives else np.array([outputs @ outputs])

    def excesses(self, outputs: np.ndarray) -> np.ndarray:
        return outputs[len(outputs) - len(self.bounds) :] - self.bounds


class Case(Protocol):
    """A picklable recipe for a task."""

    @property
    def key(self) -> str: ...

    def load(self) -> Task: ...


def regret(optimum: float, scale: float) -> Callable[[np.ndarray], float]:
    return lambda losses: float((losses.min() - optimum) / scale)


def missing_volume(front: np.ndarray, medians: np.ndarray) -> Callable[[np.ndarray], float]:
    """The share of the true `front`'s hypervolume that is missing."""
    from moocore import hypervolume

    reference = np.maximum(medians, front.max(axis=0) + np.ptp(front, axis=0) / 10)
    whole = hypervolume(front, ref=reference)
    return lambda losses: float(1 - hypervolume(losses, ref=reference) / whole)
