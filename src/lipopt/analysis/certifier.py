"""The certified gap: how far the best result can be from the optimum, whatever the method."""

import math

import numpy as np
from scipy.spatial.distance import cdist

from lipopt.analysis.recommend import recommend
from lipopt.arrays import Array, Rows
from lipopt.blas import one_blas_thread
from lipopt.lipschitz.bound import upper_bound
from lipopt.lipschitz.ceiling import Ceiling
from lipopt.lipschitz.noise import CONFIDENCE, lasting_slack_limit, pair_margin
from lipopt.lipschitz.precision import LARGEST_RISE, rounding
from lipopt.methods.base import Problem

# The chance that noise alone never passes for a contradiction.
_ALARM_CONFIDENCE = 0.999
# The best results at which the bottom of the band is tried as a floor for the optimum.
_FLOOR_POINTS = 32


class Certifier:
    """Reads the data and nothing else, so asking it never changes a proposal."""

    def __init__(self, problem: Problem) -> None:
        if problem.gap is not None and problem.lipschitz is None:
            raise ValueError("gap needs lipschitz: only a known constant can certify a gap")
        if problem.gap is not None and problem.noise is True:
            raise ValueError("gap needs the standard deviation of the noise, not noise=True")
        if problem.gap is not None and not problem.plain:
            raise ValueError("gap cannot be certified with limits or several objectives")
        self._problem, self._data = problem, problem.data
        self._k, self._sigma = problem.lipschitz or 0.0, float(problem.noise or 0.0)
        self._usable = problem.lipschitz is not None and problem.noise is not True
        self._usable &= problem.plain
        self._ceiling = Ceiling(problem.domain, self._k)
        # The complete rows that have been checked, in the order in which they came.
        self._rows: Rows = np.empty(0, dtype=np.intp)
        self._seen = 0
        self._unreported: tuple[int, int] | None = None
        self._height, self._refined = math.inf, 0

    @property
    def confidence(self) -> float:
        """The chance that `gap` holds, if the constant does."""
        return CONFIDENCE if self._sigma else 1.0

    def check(self) -> tuple[int, int] | None:
        """The first two rows found to contradict the constant. They are returned only once."""
        self._catch_up()
        pair, self._unreported = self._unreported, None
        return pair

    def gap(self) -> float | None:
        """None without a usable constant, or before the first success."""
        return self._gap(None)

    def closed(self) -> bool:
        """Whether the gap is within the problem's `gap`. Much cheaper than `gap()`."""
        wanted = self._problem.gap
        if wanted is None:
            return False
        found = self._gap(wanted)
        return found is not None and found <= wanted

    def _catch_up(self) -> None:
        data = self._data
        while self._usable and self._seen < len(data.finished):
            row = data.finished[self._seen]
            self._seen += 1
            # The constant is only claimed within the bounds.
            if data.inside[row] and row not in data.inexact and not math.isnan(data.values[row]):
                self._compare(row)
                self._rows = np.append(self._rows, row)

    def _compare(self, row: int) -> None:
        if not len(self._rows):
            return
        points, values = self._data.points, self._data.values
        with np.errstate(over="ignore"):
            allowed = self._k * cdist(points[row][None], points[self._rows])[0]
        excess = np.abs(values[self._rows] - values[row]) - allowed
        margin = rounding(self._problem.domain, self._k, values[row])
        margin += pair_margin(self._sigma, len(self._rows), _ALARM_CONFIDENCE)
        if excess.max() > margin:
            other = int(self._rows[excess.argmax()])
            self._usable, self._unreported = False, (min(other, row), max(other, row))

    def _gap(self, wanted: float | None) -> float | None:
        self._catch_up()
        if not self._usable or not len(self._rows):
            return None
        domain, count = self._problem.domain, len(self._rows)
        points, values = self._data.points[self._rows], self._data.values[self._rows]
        if not self._sigma and count >= domain.size and self._all_known(points):
            return 0.0
        limit = lasting_slack_limit(self._sigma, count, CONFIDENCE) if self._sigma else 0.0
        if max(self._k * math.hypot(*(domain.upper - domain.lower)), limit) > LARGEST_RISE:
            return math.inf
        with one_blas_thread():
            reported, floor, overshoot = self._reported(limit)
            margin = rounding(domain, self._k, reported)
            if self._refined != count:
                self._ceiling.update(points, values, floor, limit)
                # Twice the margin, so that rounding the sum cannot push the gap over.
                self._ceiling.refine(None if wanted is None else reported + wanted - 2 * margin)
                self._height = min(self._height, self._ceiling.height)
                self._refined = count if wanted is None else 0
        return float(max(self._height - reported, overshoot) + margin)

    def _all_known(self, points: Array) -> bool:
        """Whether these are all the points that were asked for, and no other is left."""
        asked = self._data.points[self._data.inside]
        complete = len(np.unique(points, axis=0)) == len(np.unique(asked, axis=0))
        return complete and self._data.distinct >= self._problem.domain.size

    def _reported(self, limit: float) -> tuple[float, float, float]:
        """Where the gap is measured from, a floor for the optimum, and how far `fun` is above."""
        points, values = self._data.points[self._rows], self._data.values[self._rows]
        found = recommend(self._problem) if limit else None
        if found is None:
            return values.max(), values.max(), 0.0
        row, estimate, _ = found
        fun = self._data.values[row] if estimate is None else estimate
        at = np.vstack([self._data.points[row], points[np.argsort(values)[-_FLOOR_POINTS:]]])
        bottom = -upper_bound(at, points, -values, self._k, limit)
        if row in self._data.inexact:
            bottom[0] = -math.inf
        # The gap covers both the reported value and the true one at the reported point.
        return min(fun, bottom[0]), bottom.max(), max(fun - bottom.max(), 0.0)
