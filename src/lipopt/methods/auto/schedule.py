"""Which phase comes next."""

from collections import Counter

import numpy as np

from lipopt.arrays import Array
from lipopt.methods.auto.cube_trials import CubeTrials
from lipopt.methods.auto.descent import Descent
from lipopt.methods.auto.design import Design
from lipopt.methods.auto.lines import Lines
from lipopt.methods.auto.phase import Phase
from lipopt.methods.auto.scout import Scout
from lipopt.methods.auto.sweep import Sweep

# Each idea's share of the trials: as a rule, while the best point lies in a wrinkle, and under
# noise. Every idea gets a first turn, in this order.
_SHARES = {"lines": 0.03, "far": 0.45, "sweep": 0.4, "near": 0.15}
_WRINKLED_SHARES = {"lines": 0.03, "sweep": 0.6, "far": 0.3, "near": 0.05}
_NOISY_SHARES = {"sweep": 0.4, "far": 0.08}
# How far a restart is from any better point.
_FAR_APART = 0.2
_NEAR_APART = 0.02, 0.15
_POLISH_REACH = 0.02
# The last digits wait until the best point has lasted this many turns.
_TURNS_TO_LEAD = 2
# Phases that may end in a row without a proposal, as they do in a nearly exhausted space.
_MAX_EMPTY_PHASES = 6
# In a history, a phase has ended once this many points in a row are not its own.
_MAX_STRANGERS = 3
_GOLDEN = 0.6180339887


class Schedule:
    """A new best point is descended from at once. Otherwise the global ideas take turns."""

    def __init__(self, trials: CubeTrials) -> None:
        self._trials = trials
        self._leader: Descent | None = None
        self._turns_led = 0
        self._last_lines: Lines | None = None
        self._last_sweep: Sweep | None = None
        self._sweeps = 0
        self._nears = 0
        self._ideas = {
            "lines": self._lines,
            "far": self._far,
            "sweep": self._sweep,
            "near": self._near,
        }
        self._spent: Counter[str] = Counter()
        # Whose turn it is, and the number of trials when it began.
        self._turn: tuple[str, int] | None = None
        self._phase: Phase = Design(trials)
        self._strangers = 0
        self._best: int | None = None

    @property
    def stalled(self) -> bool:
        """Whether a descent from the best point is failing again and again."""
        phase = self._phase
        return isinstance(phase, Descent) and phase.stalled and phase.centre == self._trials.best

    def propose(self) -> tuple[Array, str] | None:
        """A point and its kind of step, or None while no phase can run."""
        for _ in range(_MAX_EMPTY_PHASES):
            if self._goes_on() and (point := self._phase.propose()) is not None:
                self._phase.claim(point)
                return point, self._phase.step
            if not self._next():
                break
        return None

    def follow(self, point: Array | None) -> None:
        """Go on as if this point of a history had been proposed here."""
        if point is None:
            return
        for _ in range(_MAX_EMPTY_PHASES):
            if self._goes_on():
                if self._phase.recognizes(point):
                    self._phase.claim(point)
                    self._strangers = 0
                    return
                self._strangers += 1
                if self._strangers <= _MAX_STRANGERS or self._is_unfinished():
                    return
            if not self._next():
                return

    def _is_unfinished(self) -> bool:
        """Points from elsewhere must not end a descent from the best one that is still to come."""
        phase = self._phase
        return isinstance(phase, Descent) and phase.centre == self._best and not phase.closed_in

    def _goes_on(self) -> bool:
        phase, trials = self._phase, self._trials
        led = isinstance(phase, Descent) and phase.centre == self._best
        goes_on = phase.advance()
        self._best = trials.best if trials.found else None
        if isinstance(phase, Descent) and led and phase.centre != self._best and not trials.noisy:
            phase.move_to(trials.best)
            return True
        return goes_on

    def _next(self) -> bool:
        trials = self._trials
        # A model needs results, and more of them are worth waiting for if they are coming.
        least = trials.cube.dimension + 2 if trials.data.pending else 2
        if not trials.found or np.count_nonzero(~np.isnan(trials.losses)) < least:
            return False
        self._phase, self._strangers = self._after(self._phase), 0
        return True

    def _after(self, phase: Phase) -> Phase:
        trials = self._trials
        if isinstance(phase, Descent) and phase.centre == trials.best:
            self._leader, self._turns_led = phase, 0
        if sequel := phase.sequel():
            return sequel
        if self._leader and self._leader.centre == trials.best:
            self._turns_led += 1
            if self._turns_led > _TURNS_TO_LEAD and self._leader.reopen():
                return self._leader
        elif not self._turn:
            return Descent(trials, trials.best)
        elif not trials.noisy:  # Under noise, a new best point is mostly luck.
            return Descent(trials, trials.best, _POLISH_REACH)
        if self._turn:
            last, first_row = self._turn
            self._spent[last] += max(trials.count - first_row, trials.cube.dimension)
        shares = self._shares()
        idea = min(shares, key=lambda idea: self._spent[idea] / shares[idea])
        self._turn = idea, trials.count
        return self._ideas[idea]()

    def _shares(self) -> dict[str, float]:
        if self._trials.noisy:
            return _NOISY_SHARES
        return _WRINKLED_SHARES if self._leader and self._leader.wrinkled else _SHARES

    def _lines(self) -> Phase:
        self._last_lines = Lines(self._trials, self._last_lines)
        return self._last_lines

    def _sweep(self) -> Phase:
        if self._last_sweep is None or self._last_sweep.over:
            self._last_sweep = Sweep(self._trials, self._sweeps)
            self._sweeps += 1
        return self._last_sweep

    def _far(self) -> Phase:
        return Scout(self._trials, 2 + 2 * self._trials.cube.dimension, _FAR_APART)

    def _near(self) -> Phase:
        least, most = _NEAR_APART
        self._nears += 1
        return Scout(self._trials, 0, least * (most / least) ** (self._nears * _GOLDEN % 1))
