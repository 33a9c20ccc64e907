"""A run's trials as points of a unit cube, and the places among them that stand apart."""

import functools
import math
import reprlib

import numpy as np
from scipy.spatial.distance import cdist

from lipopt.arrays import Array, Mask, Rows
from lipopt.result import Result
from lipopt.space.candidates import Candidates
from lipopt.space.domain import Domain
from lipopt.trial import Trial

_SAMPLES = 4096
_PROBES = 128
# Two options of a choice are as far apart as two random points of an interval, in the mean square.
_OPTION_SQUARE = 1 / 6


class Survey:
    """Each parameter that is not constant has a coordinate, also where equalities tie it.

    Attributes:
        box: The cube, which knows the steps and conditions and no constraint.
        names: The parameter of each coordinate.
        trials, points: The trials that have ended and were not withdrawn, and where they lie.
        inside: Which of them are within the bounds.
        best: The row of the answer, if there is one.
        unvaried: The coordinates in which all results agree. Nothing is known of their effect.
    """

    def __init__(self, result: Result) -> None:
        if not isinstance(result, Result):
            raise TypeError(f"result must be a lipopt.Result, not {reprlib.repr(result)}")
        self.result, space = result, result._space
        self.box = Domain(list(space.axes.values()), unit_cube=True, conditions=space.conditions)
        self.names = [name for name, axis in space.axes.items() if not axis.constant]
        self.trials = [t for t in result.trials if t.state not in ("pending", "withdrawn")]
        encoded = [space.encode(trial.x) for trial in self.trials]
        self.points = self.inward(np.reshape(encoded, (len(encoded), space.domain.dimension)))
        self.inside = np.array([t.id not in result._outside for t in self.trials], dtype=bool)
        answer = None if result._best is None else result._best.id
        self.best = next((row for row, t in enumerate(self.trials) if t.id == answer), None)
        ran = self.points[np.array([t.state != "failed" for t in self.trials], dtype=bool)]
        self._first = ran[:1]
        self.unvaried: Mask = np.all(np.abs(ran - ran[:1]) < 1e-9, axis=0) & (len(ran) > 1)

    def inward(self, points: Array) -> Array:
        """From the coordinates that the search uses."""
        return self.box.from_axes(self.result._space.domain.to_axes(points))

    def outward(self, points: Array) -> Array:
        return self.result._space.domain.from_axes(self.box.to_axes(points))

    @functools.cached_property
    def samples(self) -> Array:
        """Uniform allowed points. Inactive coordinates are drawn too: `box.snap` rests them."""
        rng = np.random.default_rng(0)
        points = self.inward(self.result._space.domain.sample(rng, _SAMPLES))
        points = np.where(self.box.active(points), points, rng.random(points.shape))
        return np.where(self.unvaried, self._first, points) if self.unvaried.any() else points

    def allows(self, points: Array) -> Mask:
        """Whether the constraints hold. Between candidates, the model is asked all the same."""
        space = self.result._space
        within: Mask = np.all(np.abs(points - 0.5) <= 0.5 + 1e-9, axis=1)
        if space.domain.constrained and not isinstance(space.domain, Candidates):
            within[within] = space.domain.allows(self.outward(points[within]))
        return within

    def values(self, output: str) -> Array:
        """For each trial; not finite where it has none."""
        goal = self.result._goal
        values = np.array(
            [goal.output(t, output) if t.state == "complete" else math.nan for t in self.trials]
        )
        if output == goal.name:
            self._finish_pruned(values)
        return values

    def distances(self, points: Array, others: Array, weights: Array | float = 1.0) -> Array:
        """Shape (points, others). Each coordinate is stretched by its weight."""
        weights = np.broadcast_to(weights, len(self.names))
        ordered = weights * ~self.box.categorical
        squares = cdist(points * ordered, others * ordered, "sqeuclidean")
        for j in np.flatnonzero(self.box.categorical):
            differ = np.abs(points[:, j, None] - others[:, j]) > 1e-9
            squares += _OPTION_SQUARE * weights[j] ** 2 * differ
        return np.sqrt(squares)

    def farthest_first(
        self, rows: Rows, most: int, weights: Array | float = 1.0
    ) -> tuple[Rows, Array]:
        """Up to `most` of the rows, from the first on, and each one's distance to those before."""
        points, nearest = self.points[rows], np.full(len(rows), np.inf)
        chosen, gaps = [], []
        for _ in range(min(most, len(rows))):
            chosen.append(int(nearest.argmax()))
            gaps.append(nearest[chosen[-1]])
            nearest = np.minimum(nearest, self.distances(points[chosen[-1:]], points, weights)[0])
            nearest[chosen[-1]] = -1.0
        return rows[chosen], np.array(gaps)

    def apart(self, rows: Rows, most: int, weights: Array | float = 1.0) -> Rows:
        """One row of each heap: half as far apart, at least, as a typical point is from a row."""
        rows, gaps = self.farthest_first(rows, most, weights)
        probes = self.box.snap(self.samples[:_PROBES])
        typical = np.median(self.distances(probes, self.points[rows], weights).min(axis=1))
        return rows[gaps > max(float(typical) / 2, 1e-9)]

    def _finish_pruned(self, values: Array) -> None:
        """Let each pruned trial gain what the complete ones gained after its last epoch.

        Without them, a parameter whose poor values are always pruned would seem not to matter.
        """
        whole = [trial for trial in self.trials if trial.state == "complete" and trial.curve]
        whole = whole[:: 1 + len(whole) // 100]
        gain = functools.cache(lambda epochs: _usual_gain(whole, epochs))
        for row, trial in enumerate(self.trials):
            if trial.state == "pruned" and trial.curve:
                values[row] = trial.curve[-1] + gain(len(trial.curve))


def checked_output(result: Result, output: object) -> str:
    """None stands for the first objective."""
    goal, trials = result._goal, result.trials
    if output is None:
        return goal.name
    if not isinstance(output, str):
        raise TypeError(f"output must be the name of an output, not {reprlib.repr(output)}")
    if output not in goal.needed and not any(output in trial.outputs for trial in trials):
        names = dict.fromkeys([*goal.needed, *(name for t in trials for name in t.outputs)])
        raise ValueError(f"the run has no output {output!r}, only {reprlib.repr(list(names))}")
    return output


def _usual_gain(whole: list[Trial], epochs: int) -> float:
    gains = [
        (trial.value or 0.0) - trial.curve[min(epochs, len(trial.curve)) - 1] for trial in whole
    ]
    gains = sorted(filter(math.isfinite, gains))
    return gains[len(gains) // 2] if gains else math.nan
