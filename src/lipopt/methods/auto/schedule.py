"""Which phase comes next."""

from collections.abc import Callable
from dataclasses import dataclass

from lipopt.methods.auto.cube_trials import CubeTrials
from lipopt.methods.auto.descent import Descent
from lipopt.methods.auto.lines import Lines
from lipopt.methods.auto.phase import Phase
from lipopt.methods.auto.scout import Scout
from lipopt.methods.auto.sweep import Sweep
from lipopt.methods.auto.switch import Switch

# The shares of the trials. Every idea gets a first turn, in the order of the list below.
_LINES = 0.03
_FAR = 0.45
_SWEEP = 0.4
_NEAR = 0.15
_SWITCH = 0.3
_NOISY_FAR = 0.08
# How far a restart is from any better point.
_FAR_APART = 0.2
_NEAR_APART = 0.02, 0.15
_POLISH_REACH = 0.02
# The last digits wait until the best point has lasted this many turns.
_TURNS_TO_LEAD = 2


@dataclass
class _Idea:
    begin: Callable[[], Phase]
    share: float
    spent: float = 0.0


class Schedule:
    """A new best point is descended from at once. Otherwise the global ideas take turns."""

    def __init__(self, trials: CubeTrials) -> None:
        self._trials = trials
        self._leader: Descent | None = None
        self._turns_led = 0
        self._last_lines: Lines | None = None
        self._last_sweep: Sweep | None = None
        self._sweeps = 0
        if trials.problem.noise:
            self._ideas = [_Idea(self._sweep, _SWEEP), _Idea(self._far, _NOISY_FAR)]
        else:
            self._ideas = [
                _Idea(self._lines, _LINES),
                _Idea(self._far, _FAR),
                _Idea(self._sweep, _SWEEP),
                _Idea(self._near, _NEAR),
            ]
        if trials.cube.categorical.any():
            self._ideas.insert(1, _Idea(lambda: Switch(trials), _SWITCH))
        # Whose turn it is, and the number of trials when it began.
        self._turn: tuple[_Idea, int] | None = None

    def after(self, phase: Phase) -> Phase:
        trials = self._trials
        if isinstance(phase, Descent) and phase.centre == trials.best:
            self._leader, self._turns_led = phase, 0
        if sequel := phase.sequel():
            return sequel
        if self._leader and self._leader.centre == trials.best:
            self._turns_led += 1
            if self._turns_led > _TURNS_TO_LEAD and not self._leader.thorough:
                self._leader.thorough = True
                return self._leader
        elif not self._turn:
            return Descent(trials, trials.best)
        elif not trials.problem.noise:  # Under noise, a new best point is mostly luck.
            return Descent(trials, trials.best, _POLISH_REACH)
        if self._turn:
            last, first_row = self._turn
            last.spent += max(len(trials.points) - first_row, trials.cube.dimension)
        idea = min(self._ideas, key=lambda idea: idea.spent / idea.share)
        self._turn = idea, len(trials.points)
        return idea.begin()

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
        return Scout(self._trials, 0, least * (most / least) ** self._trials.rng.random())
