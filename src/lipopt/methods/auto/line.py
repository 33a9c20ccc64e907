"""A global search in one dimension, on [0, 1].

It refines a dip that a parabola says could go below the best loss. Otherwise it halves the
interval that could most easily hide a better loss.
"""

import math

import numpy as np

from lipopt.arrays import Array

# A dip may be this many times deeper than its parabola says.
_OPTIMISM = 3.0
# In units of the line's typical loss: a gain worth having, and the depth that halving aims for.
_GAIN = 4e-3
_DEPTH = 0.01
_FINEST_GAIN = 1e-12
_SETTLED = 8.0
# Between 1/2, which ranks intervals by the curvature needed, and 1, which ranks them by slope.
_POWER = 0.65
# Parabolas creep when one side of a dip is this many times wider than the other.
_LOPSIDED = 8.0
# A line with at most this many values is simply tried out.
_FEW = 8


class Line:
    """Losses along one coordinate, up to a constant.

    Attributes:
        dips: How many local minima it has seen.
        tries: How many places it has chosen.
        idle: How many of those since its last gain; infinite if none is left.
    """

    def __init__(self, place: float, rng: np.random.Generator) -> None:
        self._rng = rng
        self._losses = {place: 0.0}
        self._waiting: set[float] = set()
        self._barred: set[float] = set()
        self._scale, self.dips = 0.0, 0
        self.tries, self.idle = 0, 0.0

    def revisit(self, place: float) -> None:
        """Begin again from a place next to the best one."""
        self._losses[place] = min(self._losses.values())
        self._waiting.clear()
        self.tries, self.idle = 0, 0.0

    def wait_for(self, place: float) -> None:
        self._waiting.add(place)
        self._count_a_try()

    def skip(self, place: float) -> None:
        self._bar(place)
        self._count_a_try()

    def _count_a_try(self) -> None:
        self.tries += 1
        self.idle += 1

    def _bar(self, place: float) -> None:
        """Count a place that gives no loss as equal to the worst."""
        self._barred.add(place)

    def learn(self, place: float, change: float, origin: float) -> None:
        """Moving from `origin` to `place` changed the loss by `change`, which is NaN on failure."""
        self._waiting.discard(place)
        if math.isnan(change):
            self._bar(place)
            return
        least = min(self._losses.values())
        self._losses[place] = self._losses.get(origin, least) + change
        if self._losses[place] < least - _GAIN * self._scale:
            self.idle = 0.0
        places, losses = self._profile(self._losses.keys() | self._barred)
        self.dips = int(np.diff(np.diff([np.inf, *losses, np.inf]) > 0).sum()) // 2 + 1
        self._scale = np.sort(np.interp(np.linspace(0, 1, 33), places, losses))[16] or losses.max()

    def choose(self, current: float, count: float, unordered: bool) -> float:
        """The next place, on a line of `count` values whose base point is at `current`."""
        best = min(self._losses, key=self._losses.__getitem__)
        unanswered = self._waiting | self._barred
        if self._losses[best] < self._losses.get(current, -math.inf) and best not in unanswered:
            # It was found while another coordinate moved.
            return best
        tried = self._losses.keys() | unanswered
        if unordered or count <= _FEW:
            left = sorted(set(range(int(count))) - {int(place * count) for place in tried})
            if not left:
                self.idle = math.inf
                return current
            return (self._rng.choice(left) + 0.5) / count
        if len(tried) == 1:
            return (current + self._rng.uniform(0.25, 0.75)) % 1
        places, losses = self._profile(tried)
        # Once gains have stopped, every other try refines the best dip for as long as it can.
        gain = _FINEST_GAIN if self.idle >= _SETTLED and self.tries % 2 == 0 else _GAIN
        losses = np.minimum(losses, 1e6 * self._scale) / (self._scale or 1.0)
        return _next_place(places, losses, gain)

    def _profile(self, tried: set[float]) -> tuple[Array, Array]:
        """The places in order, and their losses above the least."""
        known, places = sorted(self._losses), np.array(sorted(tried))
        losses = np.interp(places, known, [self._losses[place] for place in known])
        losses[np.searchsorted(places, list(self._barred - self._losses.keys()))] = losses.max()
        return places, losses - losses.min()


def _next_place(places: Array, losses: Array, gain: float) -> float:
    widths = np.diff(places)
    slopes = np.diff(losses) / np.maximum(widths, 1e-100)
    dips = np.flatnonzero((slopes[:-1] < 0) & (slopes[1:] > 0))
    if len(dips):
        curvatures = (slopes[dips + 1] - slopes[dips]) / (widths[dips] + widths[dips + 1])
        bottoms = places[dips] + widths[dips] / 2 - slopes[dips] / (2 * curvatures)
        hopes = losses[dips + 1] - _OPTIMISM * curvatures * (bottoms - places[dips + 1]) ** 2
        if hopes.min() < -gain:
            dip = dips[hopes.argmin()]
            left, right = widths[dip : dip + 2]
            if max(left, right) < _LOPSIDED * min(left, right):
                return bottoms[hopes.argmin()]
            return places[dip + 1] + 0.3 * (right if right > left else -left)
    # Mirror the outermost places, so that the stretches beyond them are intervals too.
    ends = np.concatenate([[-places[0]], places, [2 - places[-1]]])
    heights = (np.concatenate([losses[:1], losses, losses[-1:]]) + _DEPTH) ** _POWER
    easiest = (np.diff(ends) / (heights[1:] + heights[:-1])).argmax()
    return (ends[easiest] + ends[easiest + 1]) / 2
