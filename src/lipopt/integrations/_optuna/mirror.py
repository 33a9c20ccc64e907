"""A search that is kept in step with an Optuna study, which other processes may share."""

import json
import time
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import optuna
from optuna.trial import FrozenTrial, TrialState

from lipopt.errors import Exhausted
from lipopt.evaluation import Evaluation
from lipopt.integrations._optuna.conditions import Conditions
from lipopt.integrations._optuna.results import Results
from lipopt.integrations._optuna.space import Distributions, Point, parameter, preset, used
from lipopt.journal.records import Added, Asked, Withdrawn
from lipopt.optimizer.settings import Settings
from lipopt.optimizer.study import Study
from lipopt.space.encoding import Space
from lipopt.trial import GIVEN

# Optuna stores a parameter only when the objective asks for it, so a proposal is announced here.
_CLAIM = "lipopt:point"
# Optuna's databases hold so many characters in an attribute.
_LONGEST_CLAIM = 2000
_ATTEMPTS = 8


class Blueprint(NamedTuple):
    """All that a mirror is built from. When it changes, a new one reads the whole study."""

    study_name: str
    space: Distributions
    conditions: Conditions
    goal: dict[str, Any]
    evidence: int


class Mirror:
    """`study` is lipopt's own, with a trial for each of Optuna's that lies in the space."""

    def __init__(self, blueprint: Blueprint, seed: int, options: dict[str, Any]) -> None:
        self._blueprint, self._space = blueprint, blueprint.space
        conditional = {n: parameter(d, blueprint.conditions.get(n)) for n, d in self._space.items()}
        self.study = Study(conditional, Settings(seed=seed, **blueprint.goal, **options))
        self.study.start()
        self._flat = Space({n: parameter(d) for n, d in self._space.items()})
        self._rng = np.random.default_rng(seed + 1)
        # By the number of Optuna's trial: the id of the trial that waits for its result.
        self._pending: dict[int, int] = {}
        self._own: set[int] = set()
        self._recorded: set[int] = set()

    def follows(self, blueprint: Blueprint, trial: FrozenTrial) -> bool:
        # A number that comes twice belongs to another study of the same name.
        is_new = trial.number not in self._recorded and trial.number not in self._pending
        return is_new and blueprint == self._blueprint

    def catch_up(self, others: Sequence[FrozenTrial], results: Results) -> None:
        for trial in others:
            if trial.number in self._recorded:
                continue
            if trial.state.is_finished():
                self._record(trial, self.study.goal.read(results.of(trial, self._flat)))
            elif trial.number not in self._pending and (x := self._running_at(trial)) is not None:
                self._pending[trial.number] = number = len(self.study.ledger.trials)
                self.study.commit([Asked(number, x, GIVEN, time.time())])

    def propose(self, host: optuna.Study, trial: FrozenTrial) -> Point:
        """Of two processes that announce one point, at least one sees the other, and gives way."""
        fixed = preset(trial, self._space)
        if fixed and not self._can_have(fixed):
            return {}
        for attempt in range(1, _ATTEMPTS + 1):
            try:
                proposed = self.study.ask(fixed or None)
            except Exhausted:
                return self._uniform()
            _announce(host, trial, proposed.x)
            rival = self._rival(host, trial, proposed.x) if attempt < _ATTEMPTS else None
            if rival is None:
                break
            self._withdraw(rival)
            self._pending[rival] = proposed.id
        self._pending[trial.number] = proposed.id
        self._own.add(trial.number)
        return proposed.x

    def _can_have(self, fixed: Point) -> bool:
        try:
            return bool(self.study.space.slice(fixed, self._rng, 1))
        except ValueError:
            return False

    def _rival(self, host: optuna.Study, trial: FrozenTrial, x: Point) -> int | None:
        """The number of a trial that has taken this point since the mirror last looked."""
        if not self.study.settings.noise:
            for other in all_trials(host):
                is_open = other.number != trial.number and other.number not in self._recorded
                if is_open and self._running_at(other) == x:
                    return other.number
        return None

    def _running_at(self, trial: FrozenTrial) -> Point | None:
        """The point of a trial that has begun, if all of it is known."""
        if trial.state == TrialState.WAITING:
            return None
        claim = json.loads(trial.system_attrs.get(_CLAIM, "{}"))
        x = {name: value for name, value in claim.items() if name in self._space}
        return self._inside(x | preset(trial, self._space))

    def _inside(self, x: Point) -> Point | None:
        """None for a point that was enqueued outside the space, or in a range now given up."""
        space = self.study.space
        try:
            x = space.clean(x, measured=True)
        except (TypeError, ValueError):
            return None
        return x if space.contains(x) else None

    def _uniform(self) -> Point:
        return self._flat.decode(self._flat.domain.sample(self._rng, 1)[0])

    def _withdraw(self, number: int) -> None:
        if number in self._pending:
            self.study.commit([Withdrawn(self._pending.pop(number))])

    def _record(self, trial: FrozenTrial, evaluation: Evaluation) -> None:
        self._recorded.add(trial.number)
        x, trials = used(trial, self._space), self.study.ledger.trials
        expected = self._pending.get(trial.number)
        if expected is not None and x.items() <= trials[expected].x.items():
            self.study.tell(self._pending.pop(trial.number), evaluation)
            return
        if trial.number in self._own:
            missed = Evaluation.failure("outside the ranges of its trial")
            self.study.tell(self._pending.pop(trial.number), missed)
        self._withdraw(trial.number)
        # The value does not depend on the parameters that it left out: any will do.
        if x and (whole := self._inside(self._uniform() | x)) is not None:
            self.study.commit([Added(len(trials), whole, evaluation)])


def all_trials(host: optuna.Study) -> list[FrozenTrial]:
    """Under Hyperband, `get_trials` would show only those of one bracket."""
    return host._get_trials(deepcopy=False)


def _announce(host: optuna.Study, trial: FrozenTrial, x: Point) -> None:
    claim = json.dumps(x, separators=(",", ":"))
    # A point that long is unlikely to come twice, and others see it once it has been asked for.
    if len(json.dumps(claim)) <= _LONGEST_CLAIM:
        host._storage.set_trial_system_attr(trial._trial_id, _CLAIM, claim)
