"""The loop of the search on several outputs."""

import numpy as np
from scipy.spatial.distance import cdist, pdist

from lipopt.arrays import Array
from lipopt.methods.base import Problem, Proposal, Search
from lipopt.methods.outputs.descent import Descents
from lipopt.methods.outputs.global_step import Prospects, new_fitters
from lipopt.methods.outputs.trials import OutputTrials


class OutputsSearch(Search):
    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._trials = trials = OutputTrials(problem)
        self._fitters = new_fitters(trials)
        descends = problem.objectives == 1 and len(trials.cube.numeric)
        self._descents = Descents(trials) if descends else None
        cube, d = trials.cube, trials.cube.dimension
        n = d + 0
        centre, shape = np.full(d, 0.5), (8, n, d)
        cubes = (self.rng.random(shape).argsort(axis=1) + self.rng.random(shape)) / n
        points = cubes[np.argmax([pdist(np.vstack([centre, cube])).min() for cube in cubes])]
        points = np.where(cube.categorical, points, 0.5 + 0.78 * (points - 0.5))
        self._design = list(cube.pull(centre, np.vstack([centre, points])))
        self._size = n + 1

    def propose(self) -> Proposal:
        trials = self._trials
        trials.update()
        point, step = self._next()
        return self.explore() if point is None else Proposal(trials.cube.outward(point), step)

    def _next(self) -> tuple[Array | None, str]:
        trials, d = self._trials, self._trials.cube.dimension
        while self._design and len(self.data) < self._size:
            if trials.is_new(point := self._design.pop(0)):
                return point, "design"
        if (
            len(trials.order) < (min(d + 1, 99) if self.data.pending else 2)
            or self.data.best is None
        ):
            return self._far(), "design"
        if self._descents:
            for _ in range(3):
                if (head := self._descents.head()) is None:
                    if self.rng.random() < 0.3:
                        return self._far(), "global"
                    break
                radius, failures = self._descents.reach(head)
                share = 1.0 * 0.85**failures if head == trials.best else 0.7
                if self.rng.random() > max(share, 0.3):
                    break
                if (point := self._descents.step(head, radius, failures)) is not None:
                    return point, "local"
                if self._descents.head() == head:
                    break
        return Prospects(trials, self._fitters).best_point(), "global"

    def _far(self) -> Array:
        trials = self._trials
        points = trials.cube.sample(8)
        return points[cdist(trials.cube.features(points), trials.features).min(axis=1).argmax()]
