"""The step that looks everywhere: the expected gain, times the chance of meeting the limits."""

from collections import defaultdict

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import log_ndtr

from lipopt.arrays import Array, Mask, Rows
from lipopt.methods.outputs.hypervolume import ExpectedGain, framed, undominated
from lipopt.methods.outputs.output_model import OutputFitter, OutputModel
from lipopt.methods.outputs.trials import OutputTrials
from lipopt.surrogate.acquisition import log_expected_improvement, ranked_points
from lipopt.surrogate.global_model import MAX_POINTS

_MAX_LIMITS = 12
_MAX_FRONT = 150
_STARTS = 5
# How far below the best feasible loss any other counts, in units of the losses' spread.
_FLOOR = 3.0
# A front's steps stay within about this distance of it in each coordinate, but one in so many.
_LEASH, _FREE_EVERY = 0.12, 3
# One step in so many pushes an end of the front, where a gain adds little volume.
_END_EVERY = 10
_UNIFORM = 64
# A descent's points crowd together. Only the best in each cell of this size enters the models.
_CELL = 0.03
Fitters = defaultdict[tuple[str, int], OutputFitter]


def new_fitters(trials: OutputTrials) -> Fitters:
    return defaultdict(lambda: OutputFitter(trials.cube, noisy=bool(trials.problem.noise)))


class Prospects:
    """A global model of each output, and what they make of a point."""

    def __init__(self, trials: OutputTrials, fitters: Fitters) -> None:
        self._trials, self._fitters = trials, fitters
        self._pending = trials.points[trials.pending]
        failed = trials.points[trials.failed[-MAX_POINTS // 2 :]]
        self._known = np.vstack([failed, self._pending])
        rows = self._rows()
        points, losses, bounded = trials.points[rows], trials.losses[rows], trials.bounded[rows]
        feasible = trials.violations[rows] == 0
        self._losses = [
            self._fit(("loss", j), points, _floored(y, feasible)) for j, y in enumerate(losses.T)
        ]
        self._limits: list[tuple[OutputModel, float]] = []
        broken = (bounded > trials.bounds).sum(axis=0)
        for j in np.argsort(-broken, kind="stable")[: min(np.count_nonzero(broken), _MAX_LIMITS)]:
            self._add_limit(("limit", j), points, bounded[:, j], trials.bounds[j])
        if trials.problem.noise:
            losses, feasible = self._believed(points)
        if len(failed):
            fails = np.repeat([0.0, 1.0], [len(rows), len(failed)])
            self._add_limit(("failure", 0), np.vstack([points, failed]), fails, 0.5)
        inside = trials.data.inside[rows]
        self._aim(points[inside], losses[inside], feasible[inside])

    def score(self, points: Array) -> Array:
        """The logarithm of what each point is worth. Until one is feasible, that is all it asks."""
        scores = np.zeros(len(points))
        for output, bound in self._limits:
            mean, deviation = output.model.predict(points)
            scores += log_ndtr((bound - mean) / deviation)
        if not len(self._front):
            return scores
        means, deviations = np.stack([each.model.predict(points) for each in self._losses], axis=1)
        if self._gain is not None:
            scores -= self._straying(points)
            return scores + np.log(self._gain(means, deviations) + 1e-300)
        j = self._objective
        best = float(self._losses[j].warp(self._front[:, j].min()))
        return scores + log_expected_improvement(means[j], deviations[j], best)

    def best_point(self) -> Array | None:
        trials = self._trials
        points, _ = ranked_points(self.score, trials.cube, trials.rng, self._starts)
        return next(filter(trials.is_new, points), None)

    def _straying(self, points: Array) -> Array | float:
        """A penalty. Where a weak effect is in doubt, the expected gain would choose the bounds."""
        cube = self._trials.cube
        if len(self._trials.points) % _FREE_EVERY == 0 or not len(self._starts):
            return 0.0
        squares = cdist(cube.features(points), cube.features(self._starts), "sqeuclidean")
        return squares.min(axis=1) / (_LEASH**2 * cube.dimension)

    def _rows(self) -> Rows:
        """At most `MAX_POINTS`: the best ones, and a sample of the others."""
        trials = self._trials
        rows = trials.order
        if trials.problem.objectives > 1:
            rows = trials.rng.permutation(rows)
            feasible = rows[trials.data.feasible[rows] & trials.data.inside[rows]]
            front = feasible[undominated(trials.losses[feasible], len(feasible))]
            front = trials.rng.permutation(front)[:_MAX_FRONT]
            return np.append(front, rows[~np.isin(rows, front)])[:MAX_POINTS]
        if not trials.problem.noise:
            cells = np.where(trials.cube.discrete, trials.points, trials.points // _CELL)[rows]
            rows = rows[np.sort(np.unique(cells, axis=0, return_index=True)[1])]
        kept = MAX_POINTS // 4
        return np.append(rows[:kept], trials.rng.permutation(rows[kept:]))[:MAX_POINTS]

    def _fit(self, name: tuple[str, int], points: Array, values: Array) -> OutputModel:
        return self._fitters[name].fit(points, values, self._known)

    def _add_limit(self, name: tuple[str, int], points: Array, values: Array, bound: float) -> None:
        output = self._fit(name, points, values)
        self._limits.append((output, float(output.warp(bound))))

    def _believed(self, points: Array) -> tuple[Array, Mask]:
        """The losses that the models expect at these points, and which they take for feasible."""
        losses = np.column_stack([each.undo(each.model.mean(points)) for each in self._losses])
        feasible = np.ones(len(points), dtype=bool)
        for output, bound in self._limits:
            feasible &= output.model.mean(points) <= bound
        return losses, feasible

    def _aim(self, points: Array, losses: Array, feasible: Mask) -> None:
        """Set what there is to beat. A pending point counts as what the models expect of it."""
        trials, self._gain = self._trials, None
        hoped, allowed = self._believed(self._pending)
        reached = np.vstack([losses[feasible], hoped[allowed]])
        self._front = reached[undominated(reached, _MAX_FRONT)]
        self._starts = points[:_STARTS]
        turn, place = divmod(len(trials.points), _END_EVERY)
        self._objective = (turn - 1) % trials.problem.objectives
        if trials.problem.objectives > 1 and len(self._front):
            if feasible.any():
                self._starts = points[feasible][undominated(losses[feasible], _MAX_FRONT)]
            if not place:
                return
            usual = self._believed(trials.cube.sample(_UNIFORM))[0]
            warps = [each.warp for each in self._losses]
            self._gain = ExpectedGain(*framed(self._front, losses, usual), warps)


def _floored(losses: Array, feasible: Mask) -> Array:
    """Beyond its limits a model may return anything, and one huge gain would dwarf all others."""
    low, high = np.quantile(losses, [0.25, 0.75])
    best = losses[feasible].min(initial=low)
    return np.maximum(losses, best - _FLOOR * (high - best)) if high > best else losses
