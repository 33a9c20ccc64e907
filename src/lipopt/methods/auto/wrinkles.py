"""Telling a wrinkle of a rugged function from a basin, whose bottom is worth finding."""

from collections import deque
from statistics import median

import numpy as np

from lipopt.methods.auto.cube_trials import CubeTrials

# Steps are small if they are shorter than this, and change the loss by this share of its spread.
_SHORT = 0.04
_SLIGHT = 0.1
_CLOSER = 30.0
# Near its bottom, a bowl or a valley is much flatter than the slopes from there to distant points.
# A wrinkle has at least this share of their steepness.
_STEEP = 0.5
_DISTANT = 0.1
_MAX_DISTANT = 200


class Wrinkles:
    """Watches the last steps of one descent."""

    def __init__(self, trials: CubeTrials, spread: float) -> None:
        self._trials, self._slight = trials, _SLIGHT * spread
        self._steps: deque[tuple[float, float]] = deque(maxlen=4 + 2 * trials.cube.dimension)

    def note(self, change: float, length: float) -> None:
        if length:
            self._steps.append((change, length))

    def forget(self) -> None:
        self._steps.clear()

    def look_closer(self) -> None:
        """Let the descent go on, until its steps are smaller still."""
        self._slight /= _CLOSER

    def hold(self, centre: int) -> bool:
        """Whether the steps around this row are small, and yet on steep ground."""
        trials = self._trials
        if len(self._steps) != self._steps.maxlen or trials.noisy:
            return False
        changes, lengths = zip(*self._steps, strict=True)
        if median(changes) >= self._slight or median(lengths) >= _SHORT:
            return False
        rises = trials.losses - trials.losses[centre]
        rows = np.flatnonzero(~trials.local & (rises > 0))[-_MAX_DISTANT:]
        distances = np.linalg.norm(trials.points[rows] - trials.points[centre], axis=1)
        distant = distances > _DISTANT
        slopes = (rises[rows[distant]] / distances[distant]).tolist()
        near = median(change / length for change, length in self._steps)
        return bool(slopes) and near > _STEEP * median(slopes)
