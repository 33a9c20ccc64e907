"""How many trials the global model gets, and how many the phases."""

import math

import numpy as np

from lipopt.methods.auto.cube_trials import CubeTrials

# The global model's share while neither side gains: among reals alone, and on grids and choices,
# where a descent has no last digits to win.
_SMOOTH_SHARE = 0.04
_DISCRETE_SHARE = 0.7
_NOISY_SHARE = 0.7
# The weight of that share, against rewards of at most 1 for a trial.
_FIRMNESS = 0.15
# A gain of this share of the spread of the losses earns the full reward.
_FULL_GAIN = 0.3
_MEMORY = 0.8
_LEAST_RESULTS = 5


class Sharing:
    """Each side's share follows its recent gains of the best loss."""

    def __init__(self, trials: CubeTrials) -> None:
        self._trials = trials
        # A grid of many values is nearly continuous.
        coarse = np.minimum(1.0, 50 / trials.cube.counts).mean()
        self._usual = _SMOOTH_SHARE + (_DISCRETE_SHARE - _SMOOTH_SHARE) * min(1.0, 4 * coarse)
        self._rewards = [0.0, 0.0]
        self._credit = 0.5
        self._waiting: dict[int, bool] = {}
        self._lowest = math.inf

    def is_globals_turn(self) -> bool:
        """Call it once for each trial."""
        self._take_results()
        if self._trials.count < _LEAST_RESULTS:
            return False
        phases, model = self._rewards
        usual = _NOISY_SHARE if self._trials.noisy else self._usual
        if self._trials.noisy:
            # Under noise, a gain is mostly luck.
            self._credit += usual
        else:
            self._credit += (_FIRMNESS * usual + model * math.sqrt(usual)) / (
                _FIRMNESS + model * math.sqrt(usual) + phases * (1 - usual)
            )
        due = bool(self._credit >= 1)
        self._credit -= due
        return due

    def note(self, *, by_model: bool) -> None:
        """Who proposed the next trial."""
        self._waiting[self._trials.count] = by_model

    def _take_results(self) -> None:
        trials = self._trials
        for row in [row for row in self._waiting if row not in trials.data.pending]:
            side, gain, reward = self._waiting.pop(row), self._lowest - trials.losses[row], 0.0
            if 0 < gain < math.inf and row >= _LEAST_RESULTS:
                reward = math.sqrt(gain / max(gain, _FULL_GAIN * trials.spread()))
            self._rewards[side] = _MEMORY * self._rewards[side] + (1 - _MEMORY) * reward
        if trials.found:
            self._lowest = trials.losses[trials.best]
