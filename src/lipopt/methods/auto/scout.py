"""The search for other basins: fill gaps, then descend from a point that no better one is near."""

import math

import numpy as np
from scipy.spatial.distance import cdist

from lipopt.arrays import Array
from lipopt.methods.auto.cube_trials import CubeTrials
from lipopt.methods.auto.descent import Descent
from lipopt.methods.auto.phase import Phase

# The latest points to start from, which bounds the work in a long run.
_MAX_STARTS = 200
# A descent's first steps cover at most this share of the way to a better point.
_REACH = 0.15


def gap_filler(trials: CubeTrials) -> Array | None:
    """A promising point that is far from all others."""
    for count in (10, 200):
        candidates = trials.cube.sample(count)
        order = np.argsort(-trials.room(candidates))
        if (point := trials.first_promising(candidates[order])) is not None:
            return point
    return None


class Scout(Phase):
    """Evaluates `count` points. The descent then starts at least `apart` from any better point."""

    step = "global"

    def __init__(self, trials: CubeTrials, count: int, apart: float) -> None:
        super().__init__(trials)
        self._count, self._apart = count, apart * math.sqrt(self.cube.dimension / 2)

    def advance(self) -> bool:
        return len(self.waiting) < self._count

    def propose(self) -> Array | None:
        return gap_filler(self.trials)

    def sequel(self) -> Phase | None:
        trials = self.trials
        unused = trials.data.inside & ~trials.local & ~np.isnan(trials.losses)
        unused[list(trials.started)] = False
        rows = np.flatnonzero(unused)[-_MAX_STARTS:]
        if not len(rows):
            return None
        features, losses = trials.features[: trials.count], trials.losses[: trials.count]
        apart = np.array([_to_a_better_point(features, losses, row) for row in rows])
        lonely = np.flatnonzero(apart >= min(self._apart, apart.max()))
        chosen = lonely[trials.losses[rows[lonely]].argmin()]
        reach = _REACH * min(max(apart[chosen], 1e-3), 2 * self._apart)
        return Descent(trials, int(rows[chosen]), reach)


def _to_a_better_point(features: Array, losses: Array, row: int) -> float:
    distances = cdist(features[row : row + 1], features)[0]
    return distances.min(where=losses < losses[row], initial=np.inf)
