"""Deterministic optimistic optimization (Munos)."""

from dataclasses import dataclass
from typing import get_args

import numpy as np

from lipopt.arrays import Array, Rows
from lipopt.checks import one_of
from lipopt.lipschitz import boxes
from lipopt.lipschitz.metric import Metric, SemiMetric, check_metric
from lipopt.methods.base import Method, Problem, Search
from lipopt.methods.trees.tree import Partition, TreeSearch


@dataclass(frozen=True, kw_only=True)
class DOO(Method):
    """Split the cell in which the function could be highest. Needs `lipschitz` or `metric`.

    Attributes:
        partition: "thirds" cuts a cell's longest side in three, and the middle part keeps its
            centre. "orthants" halves every side, as in the paper's comparison.
        metric: As for `LIPO`, and taken to be monotone.
    """

    partition: Partition = "thirds"
    metric: SemiMetric | None = None

    def __post_init__(self) -> None:
        one_of("partition", self.partition, get_args(Partition))
        check_metric(self.metric)

    def _start(self, problem: Problem) -> Search:
        lipschitz = problem.lipschitz if self.metric is None else 1.0
        if lipschitz is None:
            raise ValueError('method "doo" needs lipschitz; "soo" does without')
        return _DOOSearch(problem, self, lipschitz)


class _DOOSearch(TreeSearch):
    def __init__(self, problem: Problem, settings: DOO, lipschitz: float) -> None:
        super().__init__(problem, "doo", settings.partition, np.ones(problem.domain.dimension))
        self._metric, self._k = Metric(self.domain, settings.metric, monotone=True), lipschitz
        # For each cell, the most that the function can gain from its centre.
        self._rises = np.empty(0)

    def choose(self, leaves: Rows, values: Array) -> int:
        new = [self._rise(cell) for cell in range(len(self._rises), len(self.cells))]
        self._rises = np.append(self._rises, new)
        return int(leaves[np.argmax(values + self._rises[leaves])])

    def _rise(self, cell: int) -> float:
        first, last = boxes.hull(self.domain, *self.cells[cell])
        reach = self._metric.farthest(first[None], last[None], self.centre(cell)[None])
        return self._k * float(reach[0, 0])
