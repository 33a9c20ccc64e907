"""Where a run stands: its best point, its certified gap, and its `Result`."""

import functools
import math
from typing import Any

import numpy as np

from lipopt.analysis.certifier import Certifier
from lipopt.analysis.recommend import recommend
from lipopt.errors import warn
from lipopt.journal.records import Configured
from lipopt.methods.base import Problem
from lipopt.methods.observations import SteepestSlope
from lipopt.optimizer.ledger import Ledger
from lipopt.result import Result, Stop


class Assessment:
    """Reads the ledger and shares nothing with the search, so it never changes a proposal.

    Hold back signals around its calls: a certificate that is cut short could be false.
    """

    def __init__(self, ledger: Ledger, settings: Configured) -> None:
        self._ledger = ledger
        domain, rng = ledger.space.domain, np.random.default_rng(settings.seed)
        self.problem = Problem(
            domain, ledger.data, rng, settings.lipschitz, settings.noise, settings.gap
        )
        self.certifier = Certifier(self.problem)
        self._slope = SteepestSlope(ledger.data, domain.units)
        self._recommended: tuple[int, float | None] | None = None
        self._recommended_from = 0

    def best(self) -> tuple[Any, float]:
        """A copy of the best point, and its value. None and NaN before the first success."""
        results = len(self._ledger.data.finished)
        # Under noise a recommendation fits a model.
        if results != self._recommended_from:
            self._recommended, self._recommended_from = recommend(self.problem), results
        if self._recommended is None:
            return None, math.nan
        row, estimate = self._recommended
        trial = self._ledger.trials[row]
        assert trial.value is not None
        return (
            trial.x.copy(),
            trial.value if estimate is None else self._ledger.goal.sign * estimate,
        )

    def warn_of_contradiction(self) -> None:
        if pair := self.certifier.check():
            a, b = (self._ledger.trials[row] for row in pair)
            warn(
                f"trials {a.id} and {b.id} contradict lipschitz={self.problem.lipschitz}: the value"
                f" is {a.value} at {a.x} and {b.value} at {b.x}. No gap can be certified, and the"
                " run goes on"
            )

    def result(self, stop: Stop | None = None) -> Result:
        ledger = self._ledger
        x, fun = self.best()
        gap, wanted = self.certifier.gap(), self.problem.gap
        if stop is None and gap is not None and wanted is not None and gap <= wanted:
            stop = "gap"
        if stop is None and self.problem.exhausted and not ledger.data.pending:
            stop = "exhausted"
        return Result(
            x=x,
            fun=fun,
            nfev=ledger.nfev,
            stop=stop,
            gap=gap,
            gap_confidence=None if gap is None else self.certifier.confidence,
            trials=tuple(ledger.trials),
            direction=ledger.goal.direction,
            lipschitz=self.problem.lipschitz,
            noise=self.problem.noise,
            _space=ledger.space,
            _slope=functools.partial(self._slope.among_first, len(ledger.data.finished)),
        )
