"""Descents under local models. Where one stands, and its reach, follow from the trials."""

import math

import numpy as np

from lipopt.arrays import Array
from lipopt.methods.outputs.local_model import LocalFitter
from lipopt.methods.outputs.local_step import TrustRegion
from lipopt.methods.outputs.neighbourhood import Neighbourhood
from lipopt.methods.outputs.trials import OutputTrials

_RECENT = 200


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

    def _is_crowded(self, row: int) -> bool:
        trials = self._trials
        if row not in self._crowded:
            close = trials.distances(trials.points[row]) < 0.07 * math.sqrt(trials.cube.dimension)
            if (trials.ranks[close] < trials.ranks[row]).any():
                self._crowded.add(row)
        return row in self._crowded

    def reach(self, head: int) -> tuple[float, float]:
        """The radius of the trust region, and how many steps failed to better the head."""
        trials, d = self._trials, self._trials.cube.dimension
        spans = np.abs(trials.features - trials.features[head]).max(axis=1)
        before = np.flatnonzero(np.isfinite(trials.ranks[:head]))
        radius = 0.3
        if len(before) and trials.data.steps[head] not in ("global", "design", "explore"):
            recent = before[trials.ranks[before] > trials.ranks[head]][-(3 * d + 8) :]
            if len(recent):
                chain = np.append(
                    recent[trials.ranks[recent] == np.minimum.accumulate(trials.ranks[recent])],
                    head,
                )
                steps = np.abs(np.diff(trials.features[chain], axis=0)).max(axis=1)[::-1]
                stride = (steps * 0.4 ** np.arange(len(steps))).max()
                nearest = np.sort(spans[before])[min(d, len(before) - 1)]
                radius = min(
                    0.5,
                    max(2.0 * min(stride, 4 * nearest), 0.3 * nearest),
                )
        failures, weight = 0.0, (1 + len(trials.pending)) ** -0.75
        for row in head + 1 + np.flatnonzero(spans[head + 1 :] <= 2 * radius):
            if row in trials.data.pending or trials.data.steps[row] in ("global", "design"):
                continue
            failures += weight
            if trials.losses[row, 0] < trials.losses[head, 0] and not trials.violations[head]:
                radius *= 0.85**weight
            else:
                radius *= np.clip(0.6 * spans[row] / radius, 0.4, 0.7) ** weight
        return radius, failures

    def step(self, head: int, radius: float, failures: float) -> Array | None:
        trials, d = self._trials, self._trials.cube.dimension
        if failures > 8 + 2 * d or radius < 1e-12:
            self._settled.add(head)
            return None
        models = Neighbourhood(trials, head, self._fitter)
        region = TrustRegion(models, radius, 0.5 * (1 + 0.5 * failures))
        loss, early = trials.losses[head, 0], trials.losses[trials.early, 0]
        spread = loss if trials.problem.least_squares else abs(np.median(early) - loss)
        negligible = max(1e-7 * spread, 1e-14 * abs(loss))
        if head != trials.best:
            negligible = max(negligible, 0.03 * (loss - trials.losses[trials.best, 0]))
        violation, pending = trials.violations[head], trials.points[trials.pending]
        darings = [0.0, 1.5]
        for daring in darings:
            if (found := region.favourite(daring)) is None:
                continue
            point, repair, gain = found
            worth = (
                repair > (1e-3 if head == trials.best else 0.05) * violation
                if violation
                else gain > negligible
            )
            length = np.linalg.norm(point - models.origin)
            if len(pending) and not daring:
                worth &= np.linalg.norm(pending - point, axis=1).min() > 0.1 * length
            if worth:
                return point
        if not len(pending) or not any(trials.data.steps[row] == "local" for row in trials.pending):
            self._settled.add(head)
        return None
