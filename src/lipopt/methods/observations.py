"""What a method knows of the run so far."""

import numpy as np

from lipopt.arrays import Array, Mask, Rows
from lipopt.goal import Score
from lipopt.lipschitz.constant import slopes

# Some objectives return the largest float as a penalty; differences and slopes must stay finite.
_LARGEST_VALUE = 1e200
_COLUMNS = "_points", "_values", "_objectives", "_limited", "_feasible", "_inside"


class Observations:
    """One row for each trial, in the order in which they began. Only the optimizer writes to it.

    Attributes:
        pending: The rows that have no result yet.
        finished: The other rows, in the order in which their results came.
        best: The best feasible row inside the bounds, or else the one nearest to the limits.
            None before the first success.
        inexact: The rows whose point is only near where they were measured. They prove nothing.
        steps: The kind of step that proposed each row.
        residuals: For each row, those of a least-squares problem, or None.
    """

    def __init__(self, dimension: int, objectives: int = 1, limits: int = 0) -> None:
        self._points = np.empty((16, dimension))
        self._values = np.empty(16)
        self._objectives = np.empty((16, objectives))
        self._limited = np.empty((16, limits))
        self._feasible = np.empty(16, dtype=bool)
        self._inside = np.empty(16, dtype=bool)
        self._count = 0
        self._rows: dict[bytes, int] = {}
        self._own: set[bytes] = set()
        self._highest: tuple[float, ...] = ()
        self.pending: list[int] = []
        self.finished: list[int] = []
        self.best: int | None = None
        self.inexact: set[int] = set()
        self.steps: list[str] = []
        self.residuals: list[Array | None] = []

    def __len__(self) -> int:
        return self._count

    @property
    def points(self) -> Array:
        """Shape (n, d)."""
        return self._points[: self._count]

    @property
    def values(self) -> Array:
        """The first objective, shape (n,), to be maximized. NaN where pending or failed."""
        return self._values[: self._count]

    @property
    def objectives(self) -> Array:
        """Shape (n, m), each to be maximized."""
        return self._objectives[: self._count]

    @property
    def limited(self) -> Array:
        """The outputs that have limits, shape (n, k), as they were measured."""
        return self._limited[: self._count]

    @property
    def feasible(self) -> Mask:
        """Which rows are complete and within all limits."""
        return self._feasible[: self._count]

    @property
    def inside(self) -> Mask:
        """Which rows are within the bounds. The others may inform a model, and no more."""
        return self._inside[: self._count]

    @property
    def complete(self) -> Rows:
        return np.flatnonzero(~np.isnan(self.values))

    @property
    def failed(self) -> Rows:
        missing = np.isnan(self.values)
        missing[self.pending] = False
        return np.flatnonzero(missing)

    @property
    def distinct(self) -> int:
        """How many of the domain's own points have been asked for."""
        return len(self._own)

    def find(self, point: Array) -> int | None:
        """The first row that holds exactly this point."""
        return self._rows.get(_key(point))

    def append(
        self,
        point: Array,
        step: str = "",
        *,
        inside: bool = True,
        own: bool = True,
        exact: bool = True,
    ) -> None:
        """A point is not one of the domain's `own` if it lies between the steps of a parameter."""
        if self._count == len(self._values):
            for name in _COLUMNS:
                setattr(self, name, np.concatenate([getattr(self, name)] * 2))
        row = self._count
        self._points[row], self._feasible[row], self._inside[row] = point, False, inside
        self._values[row] = self._objectives[row] = self._limited[row] = np.nan
        if inside:
            self._rows.setdefault(key := _key(point), row)
            if own:
                self._own.add(key)
        if not exact:
            self.inexact.add(row)
        self.pending.append(row)
        self.steps.append(step)
        self.residuals.append(None)
        self._count += 1

    def finish(self, row: int, score: Score | None) -> None:
        """Record a result, which is None for a failure."""
        if score is not None:
            self._objectives[row] = [*map(_tamed, score.objectives)]
            self._limited[row] = [*map(_tamed, score.limited)]
            self._values[row], self.residuals[row] = self._objectives[row, 0], score.residuals
            self._feasible[row] = not score.violation
            # By the value as given: those beyond the limit would all tie.
            if self._inside[row] and score.rank > self._highest:
                self.best, self._highest = row, score.rank
        self.pending.remove(row)
        self.finished.append(row)


class SteepestSlope:
    """The steepest slope between two results. Each pair is compared once, when first needed."""

    def __init__(self, data: Observations, units: Array | float = 1.0) -> None:
        self._data = data
        self._units = units
        self._running = [0.0]

    def among_first(self, count: int) -> float:
        """The steepest slope among the first `count` results to come in."""
        if count >= len(self._running):
            rows = np.array(self._data.finished[:count])
            points, values = self._data.points[rows] * self._units, self._data.values[rows]
            for i in range(len(self._running) - 1, count):
                # A failure makes its slopes NaN, which fmax passes over.
                found = slopes(points[:i], values[:i], points[i], values[i])
                self._running.append(float(np.fmax.reduce(found, initial=self._running[-1])))
        return self._running[count]

    def now(self) -> float:
        return self.among_first(len(self._data.finished))


def _tamed(value: float) -> float:
    return min(max(value, -_LARGEST_VALUE), _LARGEST_VALUE)


def _key(point: Array) -> bytes:
    # Adding zero turns -0.0 into 0.0.
    return (point + 0.0).tobytes()
