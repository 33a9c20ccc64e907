"""The points that the global model of all results expects most from."""

from collections.abc import Callable
from itertools import islice

import numpy as np
from scipy.special import log_ndtr

from lipopt.arrays import Array, Mask, Rows
from lipopt.methods.auto.cube_trials import CubeTrials
from lipopt.surrogate.acquisition import log_expected_improvement, ranked_points
from lipopt.surrogate.global_model import GlobalFitter, GlobalModel

# Of the results in one cell of this width, the model sees only the best. A descent's cluster
# would teach it the wrinkles of one basin and crowd out the rest.
_CELL = 0.02
_MAX_POINTS = 120
_NOISY_POINTS = 200
_STARTS = 4
_CANDIDATES = 96
_MAX_CHECKS = 200
# A grid of few levels is jagged if the model's length spans fewer than so many of them. At a level
# that no trial has had, its doubt is then multiplied.
_FEW_LEVELS = 12
_JAGGED = 2.0
_SURPRISE = 2.0


class GlobalStep:
    def __init__(self, trials: CubeTrials) -> None:
        self._trials, self._cube = trials, trials.cube
        self._fitter, self._failures = GlobalFitter.on(trials.cube), GlobalFitter.on(trials.cube)
        self.model: GlobalModel | None = None

    def propose(self) -> Array | None:
        trials = self._trials
        if len(trials.data.complete) < 3 or not trials.found:
            return None
        score, starts = self.scorer()
        points, _ = ranked_points(score, self._cube, trials.rng, starts, count=_CANDIDATES)
        return next(filter(trials.can_win, islice(trials.new_among(points), _MAX_CHECKS)), None)

    def scorer(self) -> tuple[Callable[[Array], Array], Array]:
        """Fit the model. Returns the logarithm of what points are worth, and the best points."""
        trials, data = self._trials, self._trials.data
        rows = self._around_the_leader() if trials.noisy else self._thinned()
        most = _NOISY_POINTS if trials.noisy else _MAX_POINTS
        noise = trials.problem.noise or trials.noisy
        fit = self._fitter.fit(trials.points[rows], trials.losses[rows], noise=noise, most=most)
        self.model = fit
        rows = rows[fit.rows]
        order = np.argsort(fit.fitted, kind="stable")
        leaders = order[data.inside[rows[order]]][:_STARTS]
        best = fit.fitted[leaders[0] if len(leaders) else order[0]]
        model = fit.knowing(trials.points[[*data.failed[-most // 2 :], *data.pending]])
        chance, untried = self._chance_of_success(rows), self._untried_levels(fit)

        def score(points: Array) -> Array:
            mean, deviation = model.predict(points)
            deviation *= _SURPRISE ** untried(points)
            worth = log_expected_improvement(mean, deviation, best) + chance(points)
            if trials.noisy:
                # One more result tells little where the doubt is already below the noise.
                total = np.hypot(deviation, model.noise)
                worth += np.log(deviation**2 / (total * (total + model.noise)))
            return worth

        return score, self._cube.snap(fit.points[leaders])

    def _around_the_leader(self) -> Rows:
        """Half are the nearest to it. To choose noisy results by their values would bias them."""
        trials, rows, half = self._trials, self._trials.data.complete, _NOISY_POINTS // 2
        if len(rows) <= _NOISY_POINTS:
            return rows
        model = self.model
        leader = trials.points[rows[-1]] if model is None else model.points[model.fitted.argmin()]
        offsets = trials.features[rows] - self._cube.features(leader)
        rows = rows[np.argsort(np.einsum("ij,ij->i", offsets, offsets), kind="stable")]
        return np.append(rows[:half], rows[np.linspace(half, len(rows) - 1, half).astype(int)])

    def _thinned(self) -> Rows:
        trials, rows = self._trials, self._trials.data.complete
        rows = rows[np.argsort(trials.losses[rows], kind="stable")]
        cells = np.round((trials.points[rows] - trials.points[rows[0]]) / _CELL)
        # Square roots of different primes would be exact; these collide rarely enough.
        keys = (cells * np.sqrt(np.arange(self._cube.dimension) + np.pi)).sum(axis=1)
        return rows[np.sort(np.unique(keys, return_index=True)[1])]

    def _untried_levels(self, fit: GlobalModel) -> Callable[[Array], Mask | bool]:
        """Which points have a new level of a jagged grid, such as a stride or a block size."""
        cube = self._cube
        jagged = (cube.counts <= _FEW_LEVELS) & (fit.lengths * cube.counts < _JAGGED)
        if not (jagged := jagged & ~cube.categorical).any():
            return lambda _: False

        def levels(points: Array) -> Array:
            return points[:, jagged].round(9) + 2 * np.arange(jagged.sum())

        tried = np.unique(levels(self._trials.points))
        return lambda points: np.isin(levels(points), tried).sum(axis=1) < jagged.sum()

    def _chance_of_success(self, rows: Rows) -> Callable[[Array], Array | float]:
        """Its logarithm, by a model of its own: in the losses, failures would be cliffs."""
        failed = self._trials.data.failed[-_MAX_POINTS // 2 :]
        if not len(failed):
            return lambda _: 0.0
        points = self._trials.points[np.append(rows, failed)]
        model = self._failures.fit(
            points, np.repeat([0.0, 1.0], [len(rows), len(failed)]), linear=True
        )
        edge = model.warp(0.5)

        def chance(points: Array) -> Array:
            mean, deviation = model.predict(points)
            return log_ndtr((edge - mean) / np.hypot(deviation, model.noise))

        return chance
