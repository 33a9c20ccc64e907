"""When a run ends."""

import inspect
import math
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from lipopt.optimizer.settings import Settings
from lipopt.optimizer.study import Study
from lipopt.result import Stop


class Stopping:
    """The user's stopping rules, checked after each finished trial."""

    def __init__(self, settings: Settings) -> None:
        self._target, self._patience = settings.target, settings.patience or math.inf
        self._deadline = time.monotonic() + (settings.max_time or math.inf)
        self._callback = settings.callback
        self._wants_result = self._callback is not None and takes_result(self._callback)
        self._called_off = False

    def reached(self, study: Study) -> Stop | None:
        """The rules that follow from the trials alone, and so hold across a resume."""
        sign, assessment = study.goal.sign, study.assessment
        aiming = self._target is not None and assessment.has_answer
        if aiming and sign * assessment.best()[1] >= sign * (self._target or 0.0):
            return "target"
        if assessment.certifier.closed():
            return "gap"
        if self._called_off:
            return "callback"
        return "patience" if assessment.since_gain >= self._patience else None

    def after_trial(self, study: Study) -> Stop | None:
        self._called_off = self._called_off or self._call_back(study)
        return self.reached(study)

    def out_of_time(self, study: Study) -> bool:
        """A run with nothing to show gets one trial, however short its time."""
        return time.monotonic() >= self._deadline and bool(study.ledger.trials)

    def out_of_epochs(self, study: Study) -> bool:
        """A trial that could not run to its end is not worth starting."""
        return study.dispatcher.epochs_left < max(study.dispatcher.pruner.length, 1)

    def _call_back(self, study: Study) -> bool:
        if self._callback is None or not study.assessment.has_answer:
            return False
        allow = study.interrupts.allow
        try:
            if self._wants_result:
                answer = allow(self._callback, intermediate_result=study.assessment.result())
            else:
                answer = allow(self._callback, study.assessment.best_point())
        except StopIteration:
            return True
        return answer is True or answer is np.True_


def takes_result(callback: Callable[..., Any]) -> bool:
    """SciPy's rule: the parameter's name tells the two styles of callback apart."""
    try:
        return list(inspect.signature(callback).parameters) == ["intermediate_result"]
    except (TypeError, ValueError):
        return False
