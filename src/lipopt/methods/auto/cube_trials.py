"""The trials as the default method sees them: points of the cube, and losses to minimize."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial.distance import cdist

from lipopt.arrays import Array, Rows
from lipopt.lipschitz.constant import slopes
from lipopt.methods.base import Problem
from lipopt.methods.observations import SteepestSlope
from lipopt.methods.repeats import noticed_noise, repeats
from lipopt.space.cube import Cube
from lipopt.trial import ADDED, GIVEN

# The steepest slope so far falls short of the constant, on ripples most of all.
_MARGIN = 2.0
# A long time with no gain may mean that it is far too low: so many trials add 1 to the margin.
_IDLE_TRIALS = 25
# Comparing all pairs is quadratic work, so later results are compared with the best one only.
_MAX_PAIRED = 400
# The latest points to keep away from, which bounds the work in a long run.
_MAX_NEIGHBOURS = 2000
# Equal losses closer together than this may be equal through rounding.
_PLATEAU = 1e-3
_MAY_REPEAT = "repeat", ADDED, GIVEN


class CubeTrials:
    """Arrays with one row for each trial. `update` brings them up to date.

    Attributes:
        count: The trials so far. While they are relived, it is less than the length of the arrays.
        losses: NaN where a trial is pending or failed.
        local: Which points a descent proposed. They cluster, and would bias a wide model.
        sigma: The standard deviation of the noise, if it was given or repeats show it; else 0.
        repeats: The groups of results at one point, unless noise was declared.
        started: Which points a descent has started from.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem, self.data, self.rng = problem, problem.data, problem.rng
        self.cube = Cube(problem.domain, problem.rng)
        self.points = np.empty((0, self.cube.dimension))
        self.features = self.cube.features(self.points)
        self.losses = np.empty(0)
        self.local = np.empty(0, dtype=bool)
        self.sigma = 0.0 if problem.noise is True else problem.noise or 0.0
        self.count = 0
        self.repeats: list[Rows] = []
        self._best: int | None = None
        self._results = 0
        self.started: set[int] = set()
        self._slope = SteepestSlope(self.data, 1 / self.cube.width)

    def update(self) -> None:
        new = self.cube.inward(self.data.points[len(self.points) :])
        self.points = np.concatenate([self.points, new])
        if self.cube.categorical.any():
            self.features = np.concatenate([self.features, self.cube.features(new)])
        else:
            self.features = self.points
        steps = self.data.steps
        self.local = np.append(
            self.local, [step == "local" for step in steps[len(self.local) :]]
        ).astype(bool)
        self.losses, self.count, self._best = -self.data.values, len(self.data), self.data.best
        results, self._results = self.data.finished[self._results :], len(self.data.finished)
        if not self.problem.noise and any(steps[row] in _MAY_REPEAT for row in results):
            self.repeats = repeats(self.problem)
            self.sigma = noticed_noise(self.problem, self.repeats)

    def relive(self, first: int) -> Iterator[Array]:
        """Yield each point from row `first` on, while only the results before it are in view."""
        losses, inside, best = self.losses, self.data.inside, self._best
        self.losses = np.where(np.arange(len(losses)) < first, losses, np.nan)
        known = np.flatnonzero(inside & ~np.isnan(self.losses))
        self._best = int(known[losses[known].argmin()]) if len(known) else None
        for row in range(first, len(losses)):
            self.count = row
            if inside[row]:
                yield self.points[row]
                if losses[row] < (np.inf if self._best is None else losses[self._best]):
                    self._best = row
            self.losses[row] = losses[row]
        self.count, self._best = len(losses), best

    @property
    def noisy(self) -> bool:
        return bool(self.problem.noise or self.sigma)

    @property
    def found(self) -> bool:
        """Whether there is a best row."""
        return self._best is not None

    @property
    def best(self) -> int:
        assert self._best is not None
        return self._best

    def room(self, points: Array) -> Array:
        """The distance from each of these points to the nearest trial."""
        return cdist(self.cube.features(points), self.features[-_MAX_NEIGHBOURS:]).min(axis=1)

    def spread(self) -> float:
        """How far a typical point is from the best loss."""
        losses = self.losses[~self.local & ~np.isnan(self.losses)]
        return float(np.quantile(losses, 0.25) - self.losses[self.best]) if len(losses) else 0.0

    def has_plateaus(self) -> bool:
        """Whether points well apart have had the very same loss."""
        rows = np.argsort(self.losses)
        apart = np.linalg.norm(np.diff(self.points[rows], axis=0), axis=1) > _PLATEAU
        return bool((apart & (self.losses[rows[1:]] == self.losses[rows[:-1]])).any())

    def is_new(self, point: Array) -> bool:
        return next(self.new_among(point[None]), None) is not None

    def new_among(self, points: Array) -> Iterator[Array]:
        """Those that have not been tried. Under noise, a repeat tells something new too."""
        places = self.problem.domain.snap(self.cube.outward(points))
        for point, place in zip(points, places, strict=True):
            if self.problem.noise or self.data.find(place) is None:
                yield point

    def first_promising(self, candidates: Array) -> Array | None:
        hopeful = filter(self.can_win, self.new_among(candidates))
        return next((point for point in hopeful if not self._is_by_a_failure(point)), None)

    def is_promising(self, point: Array) -> bool:
        """Whether a global step may go here."""
        return self.first_promising(point[None]) is not None

    def _is_by_a_failure(self, point: Array) -> bool:
        complete, failed = self.data.complete, self.data.failed
        if not len(failed) or not len(complete):
            return False
        distances = cdist(self.cube.features(point)[None], self.features)[0]
        return bool(distances[failed].min() < distances[complete].min())

    def can_win(self, point: Array) -> bool:
        """The paper's decision rule, with the given constant or else the steepest slope so far."""
        if not self.found or self.noisy:
            return True
        if self.problem.lipschitz is None:
            margin = _MARGIN + (self.count - self.best) / (_IDLE_TRIALS * self.cube.dimension)
            reach = margin * self._steepest() * cdist(point[None], self.points)[0]
        else:
            distances = cdist(self.cube.outward(point)[None], self.data.points)[0]
            reach = self.problem.lipschitz * distances
        return not (self.losses - reach > self.losses[self.best]).any()

    def _steepest(self) -> float:
        count, best = len(self.data.finished), self.best
        steepest = self._slope.among_first(min(count, _MAX_PAIRED))
        if count <= _MAX_PAIRED:
            return steepest
        found = slopes(self.points, self.losses, self.points[best], self.losses[best])
        return float(np.fmax.reduce(found, initial=steepest))
