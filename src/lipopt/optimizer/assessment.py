"""Where a run stands: its best point, its certified gap, and its `Result`."""

import functools
import math
from collections import Counter
from typing import Any

import numpy as np

from lipopt.analysis.certifier import Certifier
from lipopt.analysis.recommend import Recommendation, recommend
from lipopt.errors import warn
from lipopt.journal.records import Configured
from lipopt.methods.base import Problem
from lipopt.methods.observations import SteepestSlope
from lipopt.optimizer.ledger import Ledger
from lipopt.optimizer.view import View
from lipopt.result import Result, Stop
from lipopt.trial import ADDED, Trial


class Assessment:
    """Reads one version of the ledger and shares nothing with the search.

    Hold back signals around its calls: a certificate that is cut short could be false.

    Attributes:
        states: How many evaluations ended in each state. Added results are none.
        since_gain: The evaluations since the answer or the front last improved. Those outside
            the limits do not count.
    """

    def __init__(self, ledger: Ledger, settings: Configured) -> None:
        self._ledger, self.version, goal = ledger, ledger.version, ledger.goal
        self._view = View(ledger, goal.score)
        self.data, domain = self._view.data, ledger.space.domain
        self.problem = Problem(
            domain,
            self.data,
            np.random.default_rng(settings.seed),
            lipschitz=settings.lipschitz,
            noise=settings.noise,
            gap=settings.gap,
            objectives=len(goal.objectives),
            limits=goal.ranges,
            least_squares=goal.least_squares,
        )
        self.certifier = Certifier(self.problem)
        self.states: Counter[str] = Counter()
        self.since_gain = 0
        self._slope = SteepestSlope(self.data, domain.units)
        self._recommended: Recommendation | None = None
        self._recommended_from = 0

    def catch_up(self) -> None:
        ledger, view = self._ledger, self._view
        for number in ledger.order[view.results :]:
            view.show_results(view.results + 1)
            trial = ledger.trials[number]
            if trial.step != ADDED:
                self.states[trial.state] += 1
                self.since_gain += trial.feasible or trial.state != "complete"
            if trial.feasible and self._is_a_gain(self.data.finished[-1]):
                self.since_gain = 0
        view.show_trials(len(ledger.trials))

    @property
    def has_answer(self) -> bool:
        return self.data.best is not None and bool(self.data.feasible[self.data.best])

    def best(self) -> tuple[Trial | None, float]:
        """The trial to report, and its value. None and NaN before the first success."""
        results = len(self.data.finished)
        # Under noise a recommendation fits a model.
        if results != self._recommended_from:
            self._recommended, self._recommended_from = recommend(self.problem), results
        if self._recommended is None:
            return None, math.nan
        row, estimate, _ = self._recommended
        trial = self._trial(row)
        assert trial.value is not None
        return trial, trial.value if estimate is None else self._ledger.goal.sign * estimate

    def best_point(self) -> Any:
        """A copy, which the caller may change."""
        trial, _ = self.best()
        return None if trial is None else self._ledger.space.copy(trial.x)

    def warn_of_contradiction(self) -> None:
        if pair := self.certifier.check():
            a, b = map(self._trial, pair)
            warn(
                f"trials {a.id} and {b.id} contradict lipschitz={self.problem.lipschitz}: the value"
                f" is {a.value} at {a.x} and {b.value} at {b.x}. No gap can be certified, and the"
                " run goes on"
            )

    def result(self, stop: Stop | None = None) -> Result:
        ledger, (best, fun) = self._ledger, self.best()
        gap, wanted = self.certifier.gap(), self.problem.gap
        if stop is None and gap is not None and wanted is not None and gap <= wanted:
            stop = "gap"
        if stop is None and self.problem.exhausted and not ledger.pending:
            stop = "exhausted"
        return Result(
            x=self.best_point(),
            fun=fun,
            fun_error=None if self._recommended is None else self._recommended.error,
            nfev=ledger.nfev,
            stop=stop,
            gap=gap,
            gap_confidence=None if gap is None else self.certifier.confidence,
            trials=tuple(ledger.trials),
            direction=ledger.goal.direction,
            lipschitz=self.problem.lipschitz,
            noise=self.problem.noise,
            _space=ledger.space,
            _goal=ledger.goal,
            _best=best,
            _outside=frozenset(self._view.ids[row] for row in np.flatnonzero(~self.data.inside)),
            _slope=functools.partial(self._slope.among_first, len(self.data.finished)),
        )

    def _trial(self, row: int) -> Trial:
        return self._ledger.trials[self._view.ids[row]]

    def _is_a_gain(self, row: int) -> bool:
        data = self.data
        if self.problem.objectives == 1 or not data.inside[row]:
            return data.best == row
        as_good = (data.objectives >= data.objectives[row]).all(axis=1)
        return np.count_nonzero(as_good & data.feasible & data.inside) == 1
