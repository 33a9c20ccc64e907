"""The ledger as arrays."""

from collections.abc import Callable

from lipopt.goal import Score
from lipopt.methods.observations import Observations
from lipopt.optimizer.ledger import Ledger
from lipopt.trial import Trial


class View:
    """Follows one version of a ledger, as far as it is told to. Withdrawn trials get no row.

    Attributes:
        ids: The trial of each row of `data`.
        trials, results: How many of the ledger's it has passed.
    """

    def __init__(
        self,
        ledger: Ledger,
        score: Callable[[Trial], Score | None],
        hides: Callable[[Trial], bool] = lambda trial: False,
    ) -> None:
        self._ledger, self._score, self._hides = ledger, score, hides
        goal = ledger.goal
        self.data = Observations(
            ledger.space.domain.dimension, len(goal.objectives), len(goal.limits)
        )
        self.ids: list[int] = []
        self.trials = self.results = 0
        self._rows: dict[int, int] = {}

    def show_trials(self, count: int) -> None:
        for number in range(self.trials, count):
            trial, place = self._ledger.trials[number], self._ledger.places[number]
            if trial.state != "withdrawn" and not self._hides(trial):
                self._rows[number] = len(self.ids)
                self.ids.append(number)
                self.data.append(step=trial.step, **place._asdict())
            self.trials = number + 1

    def show_results(self, count: int) -> None:
        for number in self._ledger.order[self.results : count]:
            self.show_trials(number + 1)
            if number in self._rows:
                self.data.finish(self._rows[number], self._score(self._ledger.trials[number]))
            self.results += 1
