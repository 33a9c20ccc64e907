"""Simultaneous optimistic optimization (Munos)."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import get_args

import numpy as np

from lipopt.arrays import Array, Rows
from lipopt.checks import one_of, real_number
from lipopt.methods.base import Method, Problem, Search
from lipopt.methods.trees.tree import Partition, TreeSearch


@dataclass(frozen=True, kw_only=True)
class SOO(Method):
    """Sweep down the tree, and at each depth split the best cell unless a larger one beat it.

    Attributes:
        partition: As for `DOO`.
        depth: How deep a sweep may go after t splits. The default is the paper's, sqrt(t).
    """

    partition: Partition = "thirds"
    depth: Callable[[int], float] | None = None

    def __post_init__(self) -> None:
        one_of("partition", self.partition, get_args(Partition))
        if self.depth is not None:
            if not callable(self.depth):
                raise TypeError(f"depth must be a function of one int, not {self.depth!r}")
            real_number("depth(1)", self.depth(1))

    def _start(self, problem: Problem) -> Search:
        return _SOOSearch(problem, self)


class _SOOSearch(TreeSearch):
    def __init__(self, problem: Problem, settings: SOO) -> None:
        width = problem.domain.upper - problem.domain.lower
        super().__init__(problem, "soo", settings.partition, width)
        self._deepest = settings.depth or math.sqrt
        self._splits = 0
        # Where the sweep has got to, where it ends, and the value that it last split.
        self._depth, self._end, self._value = 0, 0.0, -math.inf

    def choose(self, leaves: Rows, values: Array) -> int:
        depths = self.depths[leaves]
        ahead = (depths > self._depth) & (depths <= self._end) & (values >= self._value)
        if not ahead.any():
            # A new sweep begins at the largest cells, even if they are past the limit.
            ahead = np.ones(len(leaves), dtype=bool)
            self._end = min(int(depths.max()), self._deepest(max(self._splits, 1)))
        self._depth = int(depths[ahead].min())
        best = np.where(depths == self._depth, values, -np.inf).argmax()
        self._value, self._splits = float(values[best]), self._splits + 1
        return int(leaves[best])
