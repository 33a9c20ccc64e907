"""What the optimizer is told of a finished trial."""

import math
from collections.abc import Sequence
from functools import cached_property
from statistics import median_low
from typing import Any

import numpy as np
from optuna.study import Study, StudyDirection
from optuna.trial import FrozenTrial, TrialState

from lipopt.arrays import Array
from lipopt.integrations._optuna.space import Distributions, used
from lipopt.pruning.ranking import carried_over
from lipopt.space.encoding import Space


class Results:
    """Reads each trial beside the others. Its outputs are the objectives and the constraints.

    Where a trial lacks one that the search needs, a value stands in for it. A method that is not
    `thorough` takes no limits and may lean on every value, so for it such a trial has failed.

    Attributes:
        goal: The keywords for `Optimizer`.
        evidence: Changes when the stand-ins are worth making anew, as the complete trials double.
    """

    def __init__(
        self, study: Study, finished: Sequence[FrozenTrial], space: Distributions, *, thorough: bool
    ) -> None:
        self._space, self._thorough = space, thorough
        self._sign = 1.0 if study.directions[0] == StudyDirection.MAXIMIZE else -1.0
        self._complete = [trial for trial in finished if _is_complete(trial)]
        self._amounts = {trial.number: _amounts(trial) for trial in finished}
        self._finished = [trial for trial in finished if trial.state != TrialState.FAIL]
        names = {name for trial in self._finished for name in self._amounts[trial.number]}
        self._constraints = sorted(names) if thorough else []
        self._objectives = {
            f"objective {number}": direction.name.lower()
            for number, direction in enumerate(study.directions)
        }
        limits = {f"constraint {name}": (None, 0) for name in self._constraints}
        self.goal: dict[str, Any] = {"objectives": self._objectives, "limits": limits or None}
        guesses = thorough and any(trial.state == TrialState.PRUNED for trial in finished)
        self.evidence = len(self._complete).bit_length() if guesses else 0

    def of(self, trial: FrozenTrial, flat: Space) -> dict[str, float] | None:
        """None for a failure. `flat` is the space without its conditions."""
        values: Sequence[float] | None = None
        if _is_complete(trial):
            values = trial.values if self._thorough or self._is_feasible(trial) else None
        elif trial.state == TrialState.PRUNED and self._thorough:
            values = self._of_pruned(trial, flat)
        if values is None:
            return None
        amounts = {f"constraint {n}": self._amount(trial, n, flat) for n in self._constraints}
        return dict(zip(self._objectives, values, strict=True)) | amounts

    def _is_feasible(self, trial: FrozenTrial) -> bool:
        return all(amount <= 0 for amount in self._amounts[trial.number].values())

    def _of_pruned(self, trial: FrozenTrial, flat: Space) -> Sequence[float] | None:
        if trial.last_step is not None:
            return [self._sign * self._projected(trial, trial.last_step)]
        if self._is_feasible(trial):
            return None
        # It was given up for a broken constraint, whose amount must still reach the search.
        near = self._nearest(trial, self._complete, flat)
        return [0.0] * len(self._objectives) if near is None else near.values

    def _projected(self, trial: FrozenTrial, step: int) -> float:
        """How a pruned trial would have ended, to be maximized.

        It keeps its rank among the complete trials at that step, so what is reported need not be
        in the objective's units. It stays behind the best, or the search would build on a guess.
        """
        own = self._sign * trial.intermediate_values[step]
        if not math.isfinite(own) or not self._complete:
            return own
        early = [self._sign * _reported(other, step) for other in self._complete]
        final = [self._sign * other.values[0] for other in self._complete]
        value = carried_over(own, early, final) if np.isfinite(early).any() else min(final)
        return min(value, self._ceiling)

    @cached_property
    def _ceiling(self) -> float:
        feasible = [trial for trial in self._complete if self._is_feasible(trial)]
        top = sorted({self._sign * trial.values[0] for trial in feasible or self._complete})[-2:]
        return math.nextafter(top[0], -math.inf)

    def _amount(self, trial: FrozenTrial, name: str, flat: Space) -> float:
        amount = self._amounts[trial.number].get(name)
        if amount is None and trial.state == TrialState.PRUNED:
            others = [other for other in self._finished if name in self._amounts[other.number]]
            near = self._nearest(trial, others, flat)
            amount = None if near is None else self._amounts[near.number][name]
        if amount is not None and amount not in (0, -math.inf):
            return amount
        every = np.array([amounts.get(name, math.nan) for amounts in self._amounts.values()])
        every = every[np.isfinite(every)]
        if (every < 0).any():
            return 0.0 if amount == 0 else float(median_low(every[every < 0]))
        # Optuna's users often give 0 wherever all is well, and a model takes that for the edge.
        return -float(every[every > 0].min()) if every.any() else -1.0

    def _nearest(
        self, trial: FrozenTrial, others: Sequence[FrozenTrial], flat: Space
    ) -> FrozenTrial | None:
        def place(one: FrozenTrial) -> Array:
            x = used(one, self._space)
            return flat.encode({n: v for n, v in x.items() if flat.axes[n].contains(v)})

        own = place(trial)

        def distance(other: FrozenTrial) -> float:
            offsets = place(other) - own
            return float(np.where(flat.domain.categorical, offsets != 0, offsets**2).sum())

        return min(others, key=distance, default=None)


def _is_complete(trial: FrozenTrial) -> bool:
    return trial.state == TrialState.COMPLETE and all(map(math.isfinite, trial.values))


def _amounts(trial: FrozenTrial) -> dict[str, float]:
    # Before version 5, Optuna leaves constraints to each sampler.
    return getattr(trial, "constraints", {})


def _reported(trial: FrozenTrial, step: int) -> float:
    """The last value that a trial had reported by this step, or NaN."""
    values = trial.intermediate_values
    if step not in values:
        step = max((earlier for earlier in values if earlier < step), default=step)
    return values.get(step, math.nan)
