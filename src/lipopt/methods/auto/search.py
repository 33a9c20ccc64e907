"""The loop of the default method."""

from dataclasses import dataclass

import numpy as np

from lipopt.arrays import Array
from lipopt.methods.auto.cube_trials import CubeTrials
from lipopt.methods.auto.global_step import GlobalStep
from lipopt.methods.auto.schedule import Schedule
from lipopt.methods.auto.scout import gap_filler
from lipopt.methods.auto.sharing import Sharing
from lipopt.methods.base import Method, Problem, Proposal, Search
from lipopt.methods.lipo_family.peak import Peak
from lipopt.methods.outputs.search import OutputsSearch
from lipopt.methods.repeats import second_opinion, twin_of

# One step in this many is uniform, which is all that the paper's consistency result needs.
_UNIFORM_EVERY = 30
# A new search goes through the history from the last multiple of this many trials.
_ERA = 2000
# When the test for noise may come, and the model's noise that calls for it, in warped units.
_FIRST_TEST = 20
_SUSPECT = 0.1


@dataclass(frozen=True)
class Auto(Method):
    """The default method. It has no settings."""

    _takes_outputs = True
    _takes_hints = True
    _span = 400

    def _start(self, problem: Problem) -> Search:
        # Only the search on a single value takes steps that close a gap.
        if not problem.plain or (problem.least_squares and problem.gap is None):
            return OutputsSearch(problem)
        return _AutoSearch(problem)


class _AutoSearch(Search):
    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._trials = CubeTrials(problem)
        self._global = GlobalStep(self._trials)
        self._sharing = Sharing(self._trials)
        self._schedule = Schedule(self._trials)
        self._peak = None if problem.gap is None else Peak(problem)
        self._recalled = self._repeated = self._settled = False

    def propose(self) -> Proposal:
        self._trials.update()
        if not self._recalled:
            self._recall()
        if self._is_uniforms_turn():
            return self.explore()
        if proposal := self._close_the_gap():
            return proposal
        point, step = self._test_for_noise() or self._search()
        return self.explore() if point is None else Proposal(self._trials.cube.outward(point), step)

    def choose_among(self, points: Array) -> int:
        trials = self._trials
        trials.update()
        if len(self.data.complete) < 3:
            return int(trials.room(trials.cube.inward(points)).argmax()) if trials.count else 0
        score, points = self._global.scorer()[0], trials.cube.inward(points)
        blocks = np.array_split(points, 1 + len(points) // 2000)
        return int(np.concatenate([score(block) for block in blocks]).argmax())

    def _recall(self) -> None:
        """Reach the state that these results would have led to, had this search proposed them."""
        trials = self._trials
        for point in trials.relive(len(self.data) // _ERA * _ERA):
            if not self._is_uniforms_turn():
                by_model = self._sharing.is_globals_turn()
                self._sharing.note(by_model=by_model)
                self._schedule.follow(None if by_model else point)
        self._recalled = True

    def _is_uniforms_turn(self) -> bool:
        return (self._trials.count + 1) % _UNIFORM_EVERY == 0

    def _close_the_gap(self) -> Proposal | None:
        """Every other step goes to the top of the upper bound, while that is too high."""
        if self._peak is None or self.data.best is None or len(self.data) % 2 == 0:
            return None
        summit = self._peak.find()
        wanted = self.data.values[self.data.best] + (self.problem.gap or 0.0)
        return Proposal(summit.point, "certify") if summit and summit.height > wanted else None

    def _test_for_noise(self) -> tuple[Array, str] | None:
        """Only a repeat tells noise from roughness. The test begins once results look rough."""
        trials, model = self._trials, self._global.model
        if trials.count < _FIRST_TEST or self._settled or not trials.found:
            return None
        point = None
        if trials.repeats:
            point = second_opinion(self.problem, trials.repeats)
            self._settled = point is None
        elif not self._repeated and (self._schedule.stalled or (model and model.noise > _SUSPECT)):
            point, self._repeated = twin_of(self.problem, trials.best), True
        return None if point is None else (trials.cube.inward(point), "repeat")

    def _search(self) -> tuple[Array | None, str]:
        by_model = self._sharing.is_globals_turn()
        self._sharing.note(by_model=by_model)
        if by_model and (point := self._global.propose()) is not None:
            return point, "model"
        return self._schedule.propose() or (gap_filler(self._trials), "global")
