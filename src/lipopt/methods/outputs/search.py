"""The loop of the search on several outputs."""

import numpy as np
from scipy.spatial.distance import cdist

from lipopt.arrays import Array
from lipopt.methods.base import Problem, Proposal, Search
from lipopt.methods.outputs.descent import Descents
from lipopt.methods.outputs.design import design
from lipopt.methods.outputs.global_step import Prospects, new_fitters
from lipopt.methods.outputs.trials import OutputTrials

# A descent's share of the trials falls by this factor with each failed step, down to the least.
_DECAY, _LEAST_SHARE = 0.85, 0.3
# The share of a descent that does not hold the best point.
_SIDE_SHARE = 0.7
# While no descent is under way, this share of the trials fills gaps.
_GAP_SHARE = 0.3
# What is left of those shares on a grid of so few values, with no last digits to win.
_GRID_SHARE, _FEW_VALUES = 0.25, 20
# Uniform steps reach what every model has wrongly ruled out.
_UNIFORM_EVERY = 60
_MAX_HEADS = 3
_GAP_TRIES = 8
_BLOCK = 2000


class OutputsSearch(Search):
    """Descents under local models share the trials with a step under global ones."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._trials = trials = OutputTrials(problem)
        self._fitters = new_fitters(trials)
        descends = problem.objectives == 1 and len(trials.cube.numeric)
        self._descents = Descents(trials) if descends else None
        self._design = design(trials)
        coarse = np.minimum(1.0, _FEW_VALUES / trials.cube.counts).mean()
        self._fineness = 1 - (1 - _GRID_SHARE) * coarse

    def propose(self) -> Proposal:
        trials = self._trials
        trials.update()
        if (len(self.data) + 1) % _UNIFORM_EVERY == 0:
            return self.explore()
        point, step = self._start() or self._descend() or self._look_everywhere()
        return self.explore() if point is None else Proposal(trials.cube.outward(point), step)

    def choose_among(self, points: Array) -> int:
        trials = self._trials
        trials.update()
        points = trials.cube.inward(points)
        worth = Prospects(trials, self._fitters).score if self._can_model() else self._room
        blocks = np.array_split(points, 1 + len(points) // _BLOCK)
        return int(np.concatenate([worth(block) for block in blocks]).argmax())

    def _can_model(self) -> bool:
        least = self._trials.cube.dimension + 1 if self.data.pending else 2
        return self.data.best is not None and len(self._trials.order) >= least

    def _start(self) -> tuple[Array, str] | None:
        """Points that the user has given or added take the place of the design's last ones."""
        while self._design and len(self.data) <= self._trials.cube.dimension:
            if self._trials.is_new(point := self._design.pop(0)):
                return point, "design"
        return None if self._can_model() else (self._in_a_gap(), "design")

    def _descend(self) -> tuple[Array, str] | None:
        if (descents := self._descents) is None:
            return None
        for _ in range(_MAX_HEADS):
            if (head := descents.head()) is None:
                return (self._in_a_gap(), "global") if self.rng.random() < _GAP_SHARE else None
            radius, failures = descents.reach(head)
            if self.rng.random() > self._share(head, failures) * self._fineness:
                break
            if (point := descents.step(head, radius, failures)) is not None:
                return point, "local"
            if descents.head() == head:
                break
        return None

    def _share(self, head: int, failures: float) -> float:
        trials = self._trials
        if head != trials.best:
            return _SIDE_SHARE
        # A failed step teaches a model of residuals far more than a model of their sum.
        free = trials.cube.dimension if self.problem.least_squares else 0
        return max(_DECAY ** max(failures - free, 0), _LEAST_SHARE)

    def _look_everywhere(self) -> tuple[Array | None, str]:
        return Prospects(self._trials, self._fitters).best_point(), "global"

    def _in_a_gap(self) -> Array:
        points = self._trials.cube.sample(_GAP_TRIES)
        return points[self._room(points).argmax()]

    def _room(self, points: Array) -> Array:
        trials = self._trials
        return cdist(trials.cube.features(points), trials.features).min(axis=1, initial=np.inf)
