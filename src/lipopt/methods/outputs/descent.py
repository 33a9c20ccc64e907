"""Descents under local models. Where one stands, and its reach, follow from the trials."""

import math

import numpy as np

from lipopt.arrays import Array, Rows
from lipopt.methods.outputs.local_model import LocalFitter
from lipopt.methods.outputs.local_step import LONGEST_SIDE, TrustRegion
from lipopt.methods.outputs.neighbourhood import Neighbourhood
from lipopt.methods.outputs.trials import OutputTrials

# A descent starts from one of so many last trials, if no better one is this near per coordinate.
_RECENT, _CROWDED = 200, 0.07
_FIRST_RADIUS, _LARGEST_RADIUS, _LEAST_RADIUS = 0.3, 0.5, 1e-12
# The radius is this many strides. An earlier stride counts less, by a factor for each since.
_GROWTH, _MEMORY = 2.0, 0.4
# What is left of the radius after a step that only broke a limit, and after other failures.
_OVERSTEP, _SHRINKING = 0.85, (0.4, 0.7)
# The least gain that is worth a trial, as a share of the losses' spread or of the violation. A
# descent that lags must close a share of its lag.
_LEAST_GAIN, _LEAST_REPAIR = 1e-7, 1e-3
_SIDE_GAIN, _SIDE_REPAIR = 0.03, 0.05
# If the models' best point is not worth it, they are taken this many deviations more hopefully.
_DARING = 1.5
_STARTS = "design", "global", "explore"


class Descents:
    def __init__(self, trials: OutputTrials) -> None:
        self._trials = trials
        noisy = bool(trials.problem.noise)
        self._fitter = LocalFitter(1 + len(trials.bounds), trials.features.shape[1], noisy=noisy)
        self._settled: set[int] = set()
        self._crowded: set[int] = set()

    def head(self) -> int | None:
        """The row to descend from: the best that is not settled, and not bettered since."""
        trials, after = self._trials, -1
        rows = np.append(np.arange(len(trials.ranks))[-_RECENT:], trials.best)
        rows = rows[np.isfinite(trials.ranks[rows])]
        for row in rows[np.argsort(trials.ranks[rows])].tolist():
            if row <= after:
                continue
            crowded = row != trials.best and self._is_crowded(row)
            if not crowded and row not in self._settled:
                return row
            if not crowded or trials.data.steps[row] != "global":
                after = row
        return None

    def reach(self, head: int) -> tuple[float, float]:
        """The radius of the trust region, and how many steps failed to better the head."""
        trials = self._trials
        spans = np.abs(trials.features - trials.features[head]).max(axis=1)
        radius = self._radius_on_arrival(head, spans)
        # Steps that were out together could not learn from each other's failures.
        failures, weight = 0.0, (1 + len(trials.pending)) ** -0.75
        for row in head + 1 + np.flatnonzero(spans[head + 1 :] <= 1.001 * LONGEST_SIDE * radius):
            if row in trials.data.pending or trials.data.steps[row] in _STARTS:
                continue
            failures += weight
            if trials.losses[row, 0] < trials.losses[head, 0] and not trials.violations[head]:
                radius *= _OVERSTEP**weight
            else:
                radius *= np.clip(0.6 * spans[row] / radius, *_SHRINKING) ** weight
        return radius, failures

    def step(self, head: int, radius: float, failures: float) -> Array | None:
        """The next point. If there is none and none is under way, the head has settled."""
        trials = self._trials
        if failures > 8 + 2 * trials.cube.dimension or radius < _LEAST_RADIUS:
            self._settled.add(head)
            return None
        models = Neighbourhood(trials, head, self._fitter)
        region = TrustRegion(models, radius, caution=0.5 + failures / 4)
        for daring in (0.0, _DARING):
            if (found := region.favourite(daring)) is None:
                continue
            point, repair, gain = found
            gaps = np.linalg.norm(trials.points[trials.pending] - point, axis=1)
            under_way = (gaps <= 0.1 * np.linalg.norm(point - models.origin)).any()
            if self._is_worth_it(head, repair, gain) and (daring or not under_way):
                return point
        if not any(trials.data.steps[row] == "local" for row in trials.pending):
            self._settled.add(head)
        return None

    def _is_crowded(self, row: int) -> bool:
        trials = self._trials
        if row not in self._crowded:
            reach = _CROWDED * math.sqrt(trials.cube.dimension)
            close = trials.distances(trials.points[row]) < reach
            if (trials.ranks[close] < trials.ranks[row]).any():
                self._crowded.add(row)
        return row in self._crowded

    def _radius_on_arrival(self, head: int, spans: Array) -> float:
        """It follows the strides that led here, and the distance of the nearest points."""
        trials, d = self._trials, self._trials.cube.dimension
        before = np.flatnonzero(np.isfinite(trials.ranks[:head]))
        worse = before[trials.ranks[before] > trials.ranks[head]][-(3 * d + 8) :]
        if not len(worse) or trials.data.steps[head] in _STARTS:
            return _FIRST_RADIUS
        path = trials.features[np.append(self._records(worse), head)]
        strides = np.abs(np.diff(path, axis=0)).max(axis=1)[::-1]
        stride = (strides * _MEMORY ** np.arange(len(strides))).max()
        nearest = np.sort(spans[before])[min(d, len(before) - 1)]
        return min(_LARGEST_RADIUS, max(_GROWTH * min(stride, 4 * nearest), 0.3 * nearest))

    def _records(self, rows: Rows) -> Rows:
        ranks = self._trials.ranks[rows]
        return rows[ranks == np.minimum.accumulate(ranks)]

    def _is_worth_it(self, head: int, repair: float, gain: float) -> bool:
        trials, leads = self._trials, head == self._trials.best
        if violation := trials.violations[head]:
            return repair > (_LEAST_REPAIR if leads else _SIDE_REPAIR) * violation
        loss, early = trials.losses[head, 0], trials.losses[trials.early, 0]
        spread = loss if trials.problem.least_squares else abs(np.median(early) - loss)
        lag = loss - trials.losses[trials.best, 0]
        return gain > max(_LEAST_GAIN * spread, 1e-14 * abs(loss), _SIDE_GAIN * lag)
