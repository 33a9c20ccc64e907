"""The local search: a trust region in a learned metric, under a model that interpolates."""

import math
from collections import Counter, deque

import numpy as np
from scipy.spatial.distance import cdist

from lipopt.arrays import Array
from lipopt.methods.auto.cube_trials import CubeTrials
from lipopt.methods.auto.local_model import LocalModel, first_metric, model_size
from lipopt.methods.auto.local_step import local_step
from lipopt.methods.auto.phase import Phase
from lipopt.methods.auto.wrinkles import Wrinkles
from lipopt.surrogate.learning import Learner

# The radius is this share of the distance within which most of the model's points lie.
_RADIUS = 0.75
_MOST = 0.65
# It is wider while points are pending, by this power of their number.
_CROWD = 0.15
# A factor on the radius, which grows on success and shrinks on failure.
_FIRST_TRUST = 2.0
_GROWTH = 3.0
_DECAY = 0.73
_LEAST_TRUST = 0.1
_REACH_GROWTH = 1.3
# A descent has converged when short steps change the loss by this share of the losses' spread.
_PRECISION = 1e-10
_SHORT = 1e-5
_SHORTEST = 1e-12
# It is given up when its steps change the loss by this share of what it is behind the best.
_HOPELESS = 0.2
# It has joined an earlier descent when it comes this close, for each parameter.
_MERGED = 0.05
_MAX_VISITS = 2
# A step of its own is at most this many times as long as its earlier ones, times the trust.
_SLACK = 3.0
# It has closed in once its steps are shorter than this.
_CLOSE = 0.01
# The most fits by which its metric catches up with steps that it did not propose.
_CATCH_UP = 30


class Descent(Phase):
    """Descends from the row `start`, with steps of at most `reach` to begin with.

    It looks only at points that are no better than its own, so it stays in its basin.

    Attributes:
        centre: The row of its best point.
    """

    step = "local"

    def __init__(
        self, trials: CubeTrials, start: int, reach: float = math.inf, metric: Array | None = None
    ) -> None:
        super().__init__(trials)
        trials.started.add(start)
        self.centre, self._reach = start, reach
        confined = reach < math.inf
        if metric is None:
            metric = first_metric(trials, 2 * reach if confined else None)
        self._learner = Learner(metric)
        self._first_row, self._spread = trials.count, trials.spread()
        self._trust = 1.0 if confined else _FIRST_TRUST
        self._wrinkles = Wrinkles(trials, self._spread)
        self._thorough = False
        self._failures = 0.0
        self._results = 0
        self._visits: Counter[bytes] = Counter()
        # The lengths of the steps, and of late the change of the loss with each and its length.
        self._lengths = deque([min(reach, 1e3)], maxlen=model_size(trials))
        self._recent: deque[tuple[float, float]] = deque(maxlen=2 + 3 * self.cube.dimension // 5)
        # The centre and the number of trials at each step since the last fit.
        self._unfitted: list[tuple[int, int]] = []

    @property
    def stalled(self) -> bool:
        return self._failures > 4 + self.cube.dimension

    @property
    def wrinkled(self) -> bool:
        return self._wrinkles.hold(self.centre)

    @property
    def closed_in(self) -> bool:
        return self._lengths[-1] < _CLOSE or bool(self.cube.discrete.all())

    def move_to(self, row: int) -> None:
        """Go on from a better point that another has found."""
        self.centre, self._failures, self._trust, self._reach = row, 0.0, 1.0, math.inf
        self._recent.clear()
        self._wrinkles.forget()
        self._lengths.append(1e3)

    def reopen(self) -> bool:
        """Make a descent that has ended go on to further digits. False if it has had them all."""
        if self.wrinkled:
            self._wrinkles.look_closer()
            return True
        was_thorough, self._thorough = self._thorough, True
        return not was_thorough

    def advance(self) -> bool:
        before = self.centre
        self._take_results()
        return not self._is_over() and not (self.centre != before and self._has_merged())

    def propose(self) -> Array | None:
        missed = self._unfitted[1:]
        for centre, count in missed[:: 1 + len(missed) // _CATCH_UP]:
            self._model(centre, count, steps=min(2 + len(missed) // _CATCH_UP, 6))
        self._unfitted.clear()
        model = self._model(self.centre, self.trials.count, steps=2)
        return local_step(
            model, self._radius(model), self._jumps(), after_failure=self._failures > 0
        )

    def recognizes(self, point: Array) -> bool:
        return self._length(point) <= _SLACK * self._trust * max(self._lengths)

    def claim(self, point: Array) -> None:
        super().claim(point)
        self._unfitted.append((self.centre, self.trials.count))
        self._lengths.append(self._length(point))
        self._visits[self._discrete_values(point)] += 1

    def _length(self, point: Array) -> float:
        offset = (point - self.trials.points[self.centre])[self.cube.numeric]
        return math.sqrt(offset @ offset)

    def _model(self, centre: int, known: int, *, steps: int) -> LocalModel:
        trials, least = self.trials, self.cube.dimension + 2
        count = model_size(trials)
        if self._reach < math.inf:
            # Points from afar would drown the few that are in this basin.
            count = min(count, max(least, 3 * self._results))
        rows = np.flatnonzero(trials.losses[:known] >= trials.losses[centre])
        evidence = min(self._results, known - self._first_row) + least
        point = trials.points[centre]
        return LocalModel(trials, self._learner, point, rows, count, steps=steps, evidence=evidence)

    def _radius(self, model: LocalModel) -> float:
        unit = float(np.linalg.norm(model.inverse)) / math.sqrt(len(model.inverse))
        most = np.sort(model.distances)[int(_MOST * len(model.distances))] or 1 / unit
        crowd = (1 + len(self.waiting)) ** _CROWD
        return crowd * self._trust * min(_RADIUS * most, self._reach / unit)

    def _jumps(self) -> list[Array]:
        """The neighbouring discrete values, until they have had their chance.

        Their results may be too far away to enter the model, which would then ask for them again.
        """
        if not self.cube.discrete.any():
            return []
        points = self.cube.neighbours(self.trials.points[self.centre])
        return [x for x in points if self._visits[self._discrete_values(x)] < _MAX_VISITS]

    def _discrete_values(self, point: Array) -> bytes:
        return point[self.cube.discrete].round(12).tobytes()

    def _take_results(self) -> None:
        losses = self.trials.losses
        # Failures that were pending together say no more than one.
        weight = 1 / max(len(self.waiting), 1)
        for row in self._collect():
            gain = losses[self.centre] - losses[row]
            self.trials.local[row] = True
            self._results += 1
            if not math.isnan(gain):
                length = math.dist(*self.trials.points[[row, self.centre]].tolist())
                self._recent.append((abs(gain), length))
                self._wrinkles.note(abs(gain), length)
            if gain > 0:
                self.centre, self._failures = row, 0.0
                self._trust = min(self._trust * _GROWTH, 1.0)
                self._reach *= _REACH_GROWTH
            else:
                self._failures += weight**0.75
                self._trust = max(self._trust * _DECAY**weight, _LEAST_TRUST)

    def _is_over(self) -> bool:
        d, trials = self.cube.dimension, self.trials
        if self._failures > 7 + 3 * d or self.wrinkled:
            return True
        if len(self._recent) != self._recent.maxlen:
            return False
        changes, lengths = zip(*self._recent, strict=True)
        loss = trials.losses[self.centre]
        negligible = max(0 if self._thorough else _PRECISION * self._spread, 1e-14 * abs(loss))
        converged = max(lengths) < (_SHORT if max(changes) <= negligible else _SHORTEST)
        behind = loss - trials.losses[trials.best]
        hopeless = self._results >= 2 * d + 2 and sum(changes) / len(changes) < _HOPELESS * behind
        # On a grid, even the last step to the optimum can be short and look negligible.
        drowned = sum(changes) / len(changes) < 2 * trials.sigma
        return (converged and not self.cube.discrete.all()) or hopeless or drowned

    def _has_merged(self) -> bool:
        """Whether an earlier descent passed close by, at a better loss."""
        trials, first = self.trials, self._first_row
        better = trials.local[:first] & (trials.losses[:first] < trials.losses[self.centre])
        distances = cdist(trials.features[[self.centre]], trials.features[:first][better])
        close = min(_MERGED * math.sqrt(self.cube.dimension), self._reach / 2)
        return bool((distances < close).any())
