"""Which trials to end early."""

import math
import statistics

import numpy as np

from lipopt.goal import Goal, Score
from lipopt.running import Hurdles, level
from lipopt.trial import Trial


class Pruner:
    """Depends only on the finished trials and their order, so a resumed run decides alike.

    Attributes:
        results: How many it has noted.
        spent: Their epochs in all.
        since: The trial from which `score` has had its present meaning.
    """

    def __init__(self, goal: Goal, *, steers: bool) -> None:
        self._goal, self._steers = goal, steers
        self.results = self.spent = self.since = self.readings = self.length = 0
        self._whole: list[Trial] = []

    def note(self, trial: Trial, begun: int, inside: bool) -> None:
        self.results += 1
        self.spent += len(trial.curve)
        if trial.feasible and trial.curve:
            self._whole.append(trial)
            self.length = statistics.median_high(len(one.curve) for one in self._whole)

    def score(self, trial: Trial) -> Score | None:
        return self._goal.score(trial)

    def to_finish(self, left: float, pending: list[Trial], *, last: bool) -> Trial | None:
        return None

    def hurdles(self, left: float, step: str) -> Hurdles:
        sign, epoch = self._goal.sign, max(self.length // 3, 1)
        if len(self._whole) < 3 or len(self._goal.objectives) > 1:
            return Hurdles(sign)
        height = float(np.median([level(one.curve, epoch, sign) for one in self._whole]))
        return Hurdles(sign, ((epoch, height),), left + 1 if left < math.inf else left)

    def most_epochs(self, hurdles: Hurdles) -> float:
        return min(self.length, hurdles.allowance)
