"""The loop of the default method."""

from dataclasses import dataclass

from lipopt.methods.auto.cube_trials import CubeTrials
from lipopt.methods.auto.design import Design
from lipopt.methods.auto.phase import Phase
from lipopt.methods.auto.schedule import Schedule
from lipopt.methods.auto.scout import gap_filler
from lipopt.methods.base import Method, Problem, Proposal, Search
from lipopt.methods.lipo_family.peak import Peak
from lipopt.methods.outputs.search import OutputsSearch

# One step in this many is uniform, which is all that the paper's consistency result needs.
_UNIFORM_EVERY = 30
# Phases that may end in a row without a proposal, as they do in a nearly exhausted space.
_MAX_EMPTY_PHASES = 6


@dataclass(frozen=True)
class Auto(Method):
    """The default method. It has no settings."""

    _takes_outputs = True

    def _start(self, problem: Problem) -> Search:
        if not problem.plain or problem.least_squares:
            return OutputsSearch(problem)
        return _AutoSearch(problem)


class _AutoSearch(Search):
    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._trials = CubeTrials(problem)
        self._schedule = Schedule(self._trials)
        self._phase: Phase = Design(self._trials)
        self._peak = None if problem.gap is None else Peak(problem)
        self._steps = 0

    def propose(self) -> Proposal:
        self._trials.update()
        self._steps += 1
        if self._steps % _UNIFORM_EVERY == 0:
            return self.explore()
        return self._close_the_gap() or self._from_phases() or self.explore()

    def _close_the_gap(self) -> Proposal | None:
        """Every other step goes to the top of the upper bound, while that is too high."""
        if self._peak is None or self.data.best is None or self._steps % 2:
            return None
        summit = self._peak.find()
        wanted = self.data.values[self.data.best] + (self.problem.gap or 0.0)
        return Proposal(summit.point, "certify") if summit and summit.height > wanted else None

    def _from_phases(self) -> Proposal | None:
        trials = self._trials
        for _ in range(_MAX_EMPTY_PHASES):
            if (point := self._phase.propose()) is not None:
                return Proposal(trials.cube.outward(point), self._phase.step)
            # A model needs results, and more of them are worth waiting for if they are coming.
            if len(self.data.complete) < (trials.cube.dimension + 2 if self.data.pending else 2):
                break
            self._phase = self._schedule.after(self._phase)
        point = gap_filler(trials)
        return None if point is None else Proposal(trials.cube.outward(point), "global")
