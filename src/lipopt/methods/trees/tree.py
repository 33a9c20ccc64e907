"""The tree of cells that DOO and SOO share. Each cell is evaluated at its centre."""

import itertools
from abc import abstractmethod
from collections import deque
from typing import Literal, TypeAlias

import numpy as np

from lipopt.arrays import Array, Rows
from lipopt.lipschitz import boxes
from lipopt.methods.base import Problem, Proposal, Search

Partition: TypeAlias = Literal["thirds", "orthants"]

_MAX_ORTHANT_DIMENSION = 12
# Cells whose centres were evaluated before cost nothing. One proposal passes at most so many.
_MAX_CELLS = 2**14


class TreeSearch(Search):
    """A cell is known by its position in `cells`. `scale` is the unit for comparing its sides."""

    def __init__(self, problem: Problem, name: str, partition: Partition, scale: Array) -> None:
        super().__init__(problem)
        domain = self.domain
        if domain.constrained:
            raise ValueError(
                f'method "{name}" evaluates the centres of boxes, so it cannot take constraints'
                ' or candidates; "piyavskii", "adalipo" and "auto" can'
            )
        if partition == "orthants" and domain.dimension > _MAX_ORTHANT_DIMENSION:
            raise ValueError(
                f'partition="orthants" cuts a cell into 2^{domain.dimension} parts; use "thirds"'
            )
        self._partition, self._scale = partition, scale
        # Points this close are taken to be one.
        self._same = 1e-13 * (domain.upper - domain.lower) + domain.resolutions
        self.cells: list[tuple[Array, Array]] = [(domain.lower, domain.upper)]
        self.depths = np.zeros(1, dtype=np.intp)
        # The row of each cell's centre and of its parent's; -1 if there is none yet.
        self._rows = np.full((1, 2), -1, dtype=np.intp)
        self._is_leaf = np.ones(1, dtype=bool)
        self._waiting = deque([0])

    @abstractmethod
    def choose(self, leaves: Rows, values: Array) -> int:
        """The leaf to expand next."""

    def propose(self) -> Proposal:
        for _ in range(_MAX_CELLS):
            if self._waiting:
                cell = self._waiting.popleft()
                centre = self.centre(cell)
                same = np.flatnonzero((np.abs(self.data.points - centre) <= self._same).all(axis=1))
                self._rows[cell, 0] = same[0] if len(same) else len(self.data)
                if not len(same):
                    return Proposal(centre, "exploit" if cell else "explore")
            elif self._is_leaf.any():
                leaves = np.flatnonzero(self._is_leaf)
                self._expand(self.choose(leaves, self._values(leaves)))
            else:
                break
        return self.explore()

    def centre(self, cell: int) -> Array:
        first, last = boxes.span(self.domain, *self.cells[cell])
        return self.domain.snap((first + last) / 2)

    def _values(self, leaves: Rows) -> Array:
        """A pending centre counts as its parent's, and a failed one as the worst result."""
        data, (own, parent) = self.data, self._rows[leaves].T
        if data.best is None:
            return np.zeros(len(leaves))
        values = data.values[np.where(np.isin(own, data.pending) & (parent >= 0), parent, own)]
        return np.where(np.isnan(values), np.nanmin(data.values), values)

    def _expand(self, cell: int) -> None:
        self._is_leaf[cell] = False
        parts = self._parts(*self.cells[cell])
        self._waiting.extend(range(len(self.cells), len(self.cells) + len(parts)))
        self.cells += parts
        self.depths = np.append(self.depths, np.full(len(parts), self.depths[cell] + 1))
        self._rows = np.vstack([self._rows, np.tile([-1, self._rows[cell, 0]], (len(parts), 1))])
        self._is_leaf = np.append(self._is_leaf, np.ones(len(parts), dtype=bool))

    def _parts(self, lower: Array, upper: Array) -> list[tuple[Array, Array]]:
        """None, if the cell is one point as far as floats can tell."""
        first, last = boxes.span(self.domain, lower, upper)
        sides = np.where(last - first > 32 * self._same, last - first, 0.0)
        if not sides.any():
            return []
        if self._partition == "thirds":
            # The first of the longest sides, whatever rounding says.
            lengths = sides / self._scale
            cut = np.arange(len(sides)) == np.argmax(lengths >= (1 - 1e-6) * lengths.max())
            shares = np.array([[1 / 3], [2 / 3]])
        else:
            cut, shares = sides > 0, np.where(np.isfinite(self.domain.counts), 0.499, 0.5)[None]
        cuts = self.domain.next_edge(first + shares * sides)
        spans = []
        for j, inner in enumerate(cuts.T):
            edges = [lower[j], *np.unique(inner[cut[j] & (inner < last[j])]), upper[j]]
            spans.append(list(itertools.pairwise(edges)))
        corners = (np.array(part).T for part in itertools.product(*spans))
        return [(low, high) for low, high in corners]
