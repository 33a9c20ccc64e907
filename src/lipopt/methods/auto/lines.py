"""Global searches along one coordinate at a time, through the best point.

Where the effects of the parameters add up, d searches in one dimension find the optimum, however
many ripples each has. One extra evaluation tests whether they do: it makes the first change of
every line at once.
"""

import numpy as np

from lipopt.arrays import Array
from lipopt.methods.auto.cube_trials import CubeTrials
from lipopt.methods.auto.line import Line
from lipopt.methods.auto.phase import Phase

# Tries on each line with no gain: at first, if the effects add up, and if they have ripples too.
_PATIENCE = 3
_ADDITIVE_PATIENCE = 9
_RIPPLED_PATIENCE = 60
# The effects add up if the sum is off by less than this share of one of them.
_TOLERANCE = 0.01
# The best point is in the same basin if it has moved less than this.
_SAME_BASIN = 0.02
_MAX_SKIPS = 200


class Lines(Phase):
    """Goes on with the lines of the `earlier` phase, if the best point is still in their basin."""

    step = "line"

    def __init__(self, trials: CubeTrials, earlier: "Lines | None") -> None:
        super().__init__(trials)
        self._origin: int = trials.best
        self._base: int = trials.best
        # For each trial, its line and its base row; for each line, its first trial.
        self._asked: dict[int, tuple[int, int]] = {}
        self._probes: dict[int, int] = {}
        self._joint: int | None = None
        self._additive = self.cube.dimension == 1
        self._tested = self._additive
        self._patience = _PATIENCE * (2 if earlier else 1)
        base = trials.points[self._base]
        if earlier and np.linalg.norm(base - trials.points[earlier._base]) < _SAME_BASIN:
            self._lines: list[Line] = earlier._lines
            for line, place in zip(self._lines, base, strict=True):
                line.revisit(place)
        else:
            self._lines = [Line(place, self.rng) for place in base]

    def propose(self) -> Array | None:
        self._take_results()
        if not self._tested and len(self._probes) == len(self._lines):
            self._tested = True
            joint = self.trials.points[[row for _, row in sorted(self._probes.items())]].diagonal()
            if self._worth_trying(joint):
                self.inbox.expect()
                return joint
        patience = self._patience
        if self._additive:
            rippled = any(line.dips > 1 for line in self._lines)
            patience = _RIPPLED_PATIENCE if rippled else max(patience, _ADDITIVE_PATIENCE)
        for _ in range(_MAX_SKIPS):
            live = [(line.tries, j) for j, line in enumerate(self._lines) if line.idle < patience]
            if not live:
                break
            if (point := self._along(min(live)[1])) is not None:
                return point
        return None

    def _along(self, j: int) -> Array | None:
        """The next point on line `j`, unless it is not worth an evaluation."""
        base_row = self._base if j in self._probes else self._origin
        line, base = self._lines[j], self.trials.points[base_row]
        point = base.copy()
        point[j] = place = line.choose(base[j], self.cube.counts[j], bool(self.cube.categorical[j]))
        point = self.cube.snap(point)
        if not self._worth_trying(point):
            line.bar(place)
            return None
        line.wait_for(point[j])
        row = self.inbox.expect()
        self._asked[row] = j, base_row
        self._probes.setdefault(j, row)
        return point

    def _worth_trying(self, point: Array) -> bool:
        return self.cube.allows(point[None])[0] and self.trials.is_promising(point)

    def _take_results(self) -> None:
        points, losses = self.trials.points, self.trials.losses
        for row in self.inbox.collect():
            if row not in self._asked:
                self._joint = row
                continue
            j, base = self._asked[row]
            self._lines[j].learn(points[row, j], losses[row] - losses[base], points[base, j])
            if losses[row] < losses[self._base]:
                self._base = row
        if self._joint is not None:
            # While a probe is pending or has failed, this compares NaN, and is False.
            changes = losses[list(self._probes.values())] - losses[self._origin]
            error = abs(losses[self._joint] - losses[self._origin] - changes.sum())
            self._additive = bool(error < _TOLERANCE * np.abs(changes).mean())
