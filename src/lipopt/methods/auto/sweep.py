"""The search for a trend under ripples or noise: a smoothing model, in a slowly closing window."""

import math

import numpy as np

from lipopt.arrays import Array
from lipopt.methods.auto.cube_trials import CubeTrials
from lipopt.methods.auto.descent import Descent
from lipopt.methods.auto.local_model import LocalModel, first_metric, model_size
from lipopt.methods.auto.newton import lowest
from lipopt.methods.auto.phase import Phase
from lipopt.surrogate.learning import Learner

# The first radius of the window, for each parameter.
_FIRST_WINDOW = 0.22
# How fast it closes with each trial, in logarithms, for one parameter. Under noise or on plateaus,
# a window that has closed too soon sees no slope at all.
_PACE, _WARY_PACE = 0.5, 0.3
# A sweep is over once its window has closed by this much, in logarithms, with no gain.
_PATIENCE = 1.2
# The trials for each parameter after which it lets other phases go on, unless it leads.
_TURN = 15
_NOISY_POINTS = 100
_CANDIDATES = 8
# The most fits by which its metric catches up with steps that it did not propose.
_CATCH_UP = 10


class Sweep(Phase):
    """Each sweep closes more slowly than the `earlier` ones did.

    Attributes:
        over: Whether it has ended, and not just paused.
    """

    step = "wide"

    def __init__(self, trials: CubeTrials, earlier: int) -> None:
        super().__init__(trials)
        d = self.cube.dimension
        self.over = False
        self._learner = Learner(first_metric(trials), rough=True)
        self._centre = trials.points[trials.best]
        self._window = self._widest = _FIRST_WINDOW * math.sqrt(d)
        pace = _WARY_PACE if trials.noisy or trials.has_plateaus() else _PACE
        self._closing = pace * max(d**-1.7, 0.2 / d) / 1.5 ** min(earlier, 4)
        self._best: int | None = None
        self._closed = 0.0
        self._turn = 0
        # Its rows since the last fit.
        self._unfitted: list[int] = []

    def advance(self) -> bool:
        self._take_results()
        self.over = self._closed > _PATIENCE or self._window < 1e-9
        paused = self._turn >= _TURN * self.cube.dimension and self._best != self.trials.best
        if self.over or paused:
            self._turn = 0
        return not (self.over or paused)

    def propose(self) -> Array | None:
        if len(missed := self._unfitted[1:]):
            # The last points surround the centre that they came from.
            last = self.trials.points[missed[-self.cube.dimension - 2 :]]
            middle = np.where(self.cube.discrete, last[-1], last.mean(axis=0))
            self._centre = self.cube.pull(self._centre, middle[None])[0]
            for _ in range(min(len(missed) // 4, _CATCH_UP)):
                self._model(steps=4)
        self._unfitted.clear()
        model = self._model(steps=1)
        radius = self._window / _unit(model.inverse)
        self._centre = self._follow(model, radius)
        candidates = self._candidates(model, radius)
        point = self.trials.first_promising(candidates[np.argsort(model.score(candidates, 1.0))])
        self.over = point is None
        if self._drowned(model, candidates):
            self._window = min(self._window * math.exp(2 * self._closing), self._widest)
        return point

    def claim(self, point: Array) -> None:
        super().claim(point)
        self._unfitted.append(self.trials.count)
        self._turn += 1
        self._closed += self._closing
        self._window *= math.exp(-self._closing)

    def sequel(self) -> Phase | None:
        if not self.over or self._best is None or self.trials.noisy:
            return None
        return Descent(self.trials, self._best, self._window, self._learner.metric)

    def _take_results(self) -> None:
        losses = self.trials.losses
        for row in self._collect():
            if losses[row] < (math.inf if self._best is None else losses[self._best]):
                self._best, self._closed = row, 0.0

    def _model(self, *, steps: int) -> LocalModel:
        trials, complete = self.trials, self.trials.data.complete
        rows, count = complete[~trials.local[complete]], 3 * model_size(trials) // 2
        if trials.noisy:
            rows, count = complete, max(count, _NOISY_POINTS)
        evidence = 1.5 * min(count, len(rows))
        return LocalModel(
            trials, self._learner, self._centre, rows, count, steps=steps, evidence=evidence
        )

    def _follow(self, model: LocalModel, radius: float) -> Array:
        """Move the centre half of the way to where the smoothed loss is lowest."""
        best = model.fit.fitted.argmin()
        towards = self.trials.points[model.rows[best]] - model.centre
        share = np.where(self.cube.categorical, 1.0, radius / max(model.distances[best], radius))
        start = self.cube.pull(model.centre, (model.centre + share * towards)[None])
        goal = lowest(model, start[0], model.score(start, 0)[0], radius, 0, 3)
        share = np.where(self.cube.discrete, 1.0, 0.5)
        return self.cube.pull(goal, (model.centre + share * (goal - model.centre))[None])[0]

    def _candidates(self, model: LocalModel, radius: float) -> Array:
        candidates = model.scatter(self._centre, radius * self.rng.uniform(0.4, 1, _CANDIDATES))
        if not self.cube.categorical.any():
            return candidates
        chance = self._window / math.sqrt(self.cube.dimension) * self.cube.categorical
        redrawn = self.rng.random(candidates.shape) < chance
        candidates[redrawn] = self.rng.random(redrawn.sum())
        return self.cube.pull(model.centre, candidates)

    def _drowned(self, model: LocalModel, candidates: Array) -> bool:
        """Whether the window has become too narrow to show a slope through the noise."""
        if not self.trials.noisy:
            return False
        means = model.fit.bound(model.whiten(np.vstack([candidates, self._centre])), 0)
        noise = self.trials.sigma or model.fit.unwarp(model.fit.noise)
        return model.fit.unwarp(float(np.ptp(means))) < noise


def _unit(inverse: Array) -> float:
    """The length in the cube of one unit of the metric, between its two kinds of mean."""
    d = len(inverse)
    geometric = math.exp(np.linalg.slogdet(inverse)[1] / d)
    return math.sqrt(geometric * np.linalg.norm(inverse) / math.sqrt(d))
