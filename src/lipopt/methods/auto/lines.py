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
_ROUNDING = 1e-13


class Lines(Phase):
    """Goes on with the lines of the `earlier` phase, if the best point is still in their basin."""

    step = "line"

    def __init__(self, trials: CubeTrials, earlier: "Lines | None") -> None:
        super().__init__(trials)
        self._origin: int = trials.best
        self._base: int = trials.best
        self._bases = [self._base]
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

    def advance(self) -> bool:
        self._take_results()
        return self._test_is_due() or bool(self._live())

    def propose(self) -> Array | None:
        if self._test_is_due() and self._worth_trying(joint := self._joint_change()):
            return joint
        for _ in range(_MAX_SKIPS):
            if not (live := self._live()):
                break
            if (point := self._along(min(live)[1])) is not None:
                return point
        return None

    def recognizes(self, point: Array) -> bool:
        return self._line_through(point) is not None or self._is_joint(point)

    def claim(self, point: Array) -> None:
        super().claim(point)
        found = None if self._is_joint(point) else self._line_through(point)
        self._tested |= self._test_is_due()
        if found is not None:
            self._asked[self.waiting[-1]] = j, _ = found
            self._lines[j].wait_for(point[j])
            self._probes.setdefault(j, self.waiting[-1])

    def _test_is_due(self) -> bool:
        return not self._tested and len(self._probes) == len(self._lines)

    def _joint_change(self) -> Array:
        return self.trials.points[[row for _, row in sorted(self._probes.items())]].diagonal()

    def _is_joint(self, point: Array) -> bool:
        return self._test_is_due() and np.abs(point - self._joint_change()).max() < _ROUNDING

    def _line_through(self, point: Array) -> tuple[int, int] | None:
        """The one coordinate in which a point differs from a base, and the row of that base."""
        for base in [*self._bases[:-5:-1], self._origin]:
            changed = np.flatnonzero(np.abs(point - self.trials.points[base]) > _ROUNDING)
            if len(changed) == 1:
                return int(changed[0]), base
        return None

    def _live(self) -> list[tuple[int, int]]:
        """The tries and the coordinate of each line that is worth another."""
        patience = self._patience
        if self._additive:
            rippled = any(line.dips > 1 for line in self._lines)
            patience = _RIPPLED_PATIENCE if rippled else max(patience, _ADDITIVE_PATIENCE)
        return [(line.tries, j) for j, line in enumerate(self._lines) if line.idle < patience]

    def _along(self, j: int) -> Array | None:
        """The next point on line `j`, unless it is not worth an evaluation."""
        line = self._lines[j]
        point = self.trials.points[self._base if j in self._probes else self._origin].copy()
        point[j] = place = line.choose(
            point[j], self.cube.counts[j], bool(self.cube.categorical[j])
        )
        point = self.cube.snap(point)
        if self._line_through(point) and self._worth_trying(point):
            return point
        line.skip(place)
        return None

    def _worth_trying(self, point: Array) -> bool:
        return self.cube.allows(point[None])[0] and self.trials.is_promising(point)

    def _take_results(self) -> None:
        points, losses = self.trials.points, self.trials.losses
        for row in self._collect():
            if row not in self._asked:
                self._joint = row
                continue
            j, base = self._asked[row]
            self._lines[j].learn(points[row, j], losses[row] - losses[base], points[base, j])
            if losses[row] < losses[self._base]:
                self._base = row
                self._bases.append(row)
        if self._joint is not None:
            # While a probe is pending or has failed, this compares NaN, and is False.
            changes = losses[list(self._probes.values())] - losses[self._origin]
            error = abs(losses[self._joint] - losses[self._origin] - changes.sum())
            self._additive = bool(error < _TOLERANCE * np.abs(changes).mean())
