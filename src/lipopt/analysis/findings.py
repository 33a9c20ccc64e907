"""What a run has learned. Each finding is worked out when it is first asked for."""

import functools

from lipopt.analysis.effects import Effect, effects
from lipopt.analysis.importance import shares
from lipopt.analysis.outlook import Outlook, front_outlook, outlook
from lipopt.analysis.response import Response
from lipopt.analysis.survey import Survey
from lipopt.result import Result

# Each output costs a dozen fits.
_MOST_OUTPUTS = 8
_FEWEST_TRIALS = 9


class Findings:
    """
    Attributes:
        answered: Whether there is a feasible trial.
        trade_off: Whether the answer is a front, and so no one point.
    """

    def __init__(self, result: Result) -> None:
        self.result, self._survey = result, Survey(result)
        self.answered = result._best is not None and result._best.feasible
        self.trade_off = len(result._goal.objectives) > 1

    @functools.cached_property
    def responses(self) -> dict[str, Response]:
        """Of the objectives, and then of the outputs that have limits."""
        names = self.result._goal.needed[:_MOST_OUTPUTS]
        return {name: Response(self._survey, name) for name in names}

    @property
    def first(self) -> Response:
        return self.responses[self.result._goal.name]

    @property
    def limited(self) -> list[Response]:
        return [one for name, one in self.responses.items() if name in self.result._goal.limits]

    @property
    def unvaried(self) -> list[str]:
        survey = self._survey
        return [name for name, same in zip(survey.names, survey.unvaried, strict=True) if same]

    @property
    def unpredictable_limits(self) -> list[str]:
        known = {response.output for response in self.limited if not response.doubt}
        return [name for name in self.result._goal.limits if name not in known]

    @functools.cached_property
    def shares(self) -> dict[str, dict[str, float]]:
        """For each output whose model can be believed."""
        return {name: shares(one) for name, one in self.responses.items() if not one.doubt}

    @functools.cached_property
    def effects(self) -> list[Effect]:
        """Around the answer, the most important first. None where they would be a guess."""
        # A good fit is in a pit far too narrow for the model.
        fit = self.result._goal.least_squares
        if self.trade_off or fit or not self.answered or self.first.doubt:
            return []
        share = self.shares[self.first.output]
        return sorted(effects(self.first, self.limited), key=lambda effect: -share[effect.name])

    @functools.cached_property
    def outlook(self) -> Outlook | None:
        """None while there are too few results to tell."""
        if not self.answered or len(self._survey.trials) < _FEWEST_TRIALS:
            return None
        return front_outlook(self._survey) if self.trade_off else outlook(self.first, self.limited)
