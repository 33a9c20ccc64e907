"""A sampler for Optuna."""

import copy
import threading
import zlib
from collections import defaultdict
from typing import Any

import numpy as np

from lipopt.checks import whole_number
from lipopt.errors import Exhausted
from lipopt.extras import require
from lipopt.methods.base import Method
from lipopt.optimizer.api import Optimizer
from lipopt.space.parameters import Choice, Integer, Parameter, Real
from lipopt.trial import Trial

require("optuna", "optuna")

from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    IntDistribution,
)
from optuna.samplers import BaseSampler, RandomSampler
from optuna.study import Study, StudyDirection
from optuna.trial import FrozenTrial, TrialState

__all__ = ["LipoptSampler"]

# A range that has stayed the same for this many trials replaces those that came before it.
_SETTLED = 10


class LipoptSampler(BaseSampler):
    """Propose the trials of a single-objective study with lipopt.

    It searches every parameter that a finished trial has used, so conditional ones too. A
    parameter is drawn at random the first time that it appears. Failed, pruned and infeasible
    trials count as failures, which the search steers away from.

    Args:
        seed: Makes a study with `n_jobs=1` repeat exactly.
        method, noise: As for `lipopt.minimize`.
    """

    def __init__(
        self,
        *,
        seed: int | None = None,
        method: str | Method = "auto",
        noise: float | bool | None = None,
    ) -> None:
        self._options: dict[str, Any] = {"method": method, "noise": noise}
        # Refuse bad options now, and not after the first trial.
        Optimizer([(0, 1)], **self._options)
        self._seed = np.random.SeedSequence(
            None if seed is None else whole_number("seed", seed, least=0)
        ).entropy
        self._lock = threading.Lock()
        self._mirror: _Mirror | None = None

    def __getstate__(self) -> dict[str, Any]:
        # The study holds the results, so a copy can catch up from it.
        return {"_options": self._options, "_seed": self._seed}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state, _lock=threading.Lock(), _mirror=None)

    def infer_relative_search_space(
        self, study: Study, trial: FrozenTrial
    ) -> dict[str, BaseDistribution]:
        self._raise_error_if_multi_objective(study)
        uses = defaultdict(list)
        for finished in _finished(study):
            for name, distribution in finished.distributions.items():
                uses[name].append(distribution)
        space = {name: _covering(uses[name]) for name in sorted(uses)}
        return {
            name: distribution for name, distribution in space.items() if not distribution.single()
        }

    def sample_relative(
        self, study: Study, trial: FrozenTrial, search_space: dict[str, BaseDistribution]
    ) -> dict[str, Any]:
        self._raise_error_if_multi_objective(study)
        # An enqueued trial would evaluate some other point than the one proposed.
        if not search_space or search_space.keys() & trial.system_attrs.get("fixed_params", {}):
            return {}
        with self._lock:
            if self._mirror is None or not self._mirror.follows(study, trial, search_space):
                seed = self._seed_for(trial, "")
                self._mirror = _Mirror(study, search_space, seed, self._options)
            for finished in _finished(study):
                self._mirror.record(finished)
            return self._mirror.propose(trial)

    def sample_independent(
        self,
        study: Study,
        trial: FrozenTrial,
        param_name: str,
        param_distribution: BaseDistribution,
    ) -> Any:
        self._raise_error_if_multi_objective(study)
        sampler = RandomSampler(self._seed_for(trial, param_name))
        return sampler.sample_independent(study, trial, param_name, param_distribution)

    def _seed_for(self, trial: FrozenTrial, name: str) -> int:
        """With the trial's number in it, a reloaded study or a second process repeats nothing."""
        key = trial.number, zlib.crc32(name.encode())
        return int(np.random.SeedSequence(self._seed, spawn_key=key).generate_state(1)[0])


class _Mirror:
    """An optimizer that is kept in step with one study, for as long as its space stays the same."""

    def __init__(
        self, study: Study, space: dict[str, BaseDistribution], seed: int, options: dict[str, Any]
    ) -> None:
        self._study_name, self._space = study.study_name, space
        parameters = {name: _parameter(distribution) for name, distribution in space.items()}
        self._optimizer = Optimizer(
            parameters,
            direction="maximize" if study.direction == StudyDirection.MAXIMIZE else "minimize",
            seed=seed,
            **options,
        )
        # With `noise`, it repeats points and so never runs out.
        self._uniform = Optimizer(parameters, method="random", seed=seed + 1, noise=True)
        self._proposed: dict[int, Trial] = {}
        self._recorded: set[int] = set()

    def follows(self, study: Study, trial: FrozenTrial, space: dict[str, BaseDistribution]) -> bool:
        # A number that comes twice belongs to another study of the same name.
        is_new = trial.number not in self._recorded and trial.number not in self._proposed
        return is_new and study.study_name == self._study_name and space == self._space

    def propose(self, trial: FrozenTrial) -> dict[str, Any]:
        try:
            proposed = self._proposed[trial.number] = self._optimizer.ask()
        except Exhausted:
            proposed = self._uniform.ask()
        return {name: self._space[name].to_external_repr(x) for name, x in proposed.x.items()}

    def record(self, trial: FrozenTrial) -> None:
        if trial.number in self._recorded:
            return
        self._recorded.add(trial.number)
        value = _value(trial)
        used = {
            name: _position(trial.distributions[name], trial.params[name])
            for name in self._space
            if name in trial.params
        }
        proposed = self._proposed.pop(trial.number, None)
        if proposed is not None:
            if used.items() <= proposed.x.items():
                self._optimizer.tell(proposed, value)
                return
            self._optimizer.tell(proposed, None, error="outside the ranges of its trial")
        if used:
            try:
                # The value does not depend on the parameters that it left out: any will do.
                x = self._optimizer._study.space.clean(self._uniform.ask().x | used)
                self._optimizer.add(x, value)
            except ValueError:
                # It was enqueued outside the space, or belongs to a range that has been given up.
                return


def _finished(study: Study) -> list[FrozenTrial]:
    states = TrialState.COMPLETE, TrialState.PRUNED, TrialState.FAIL
    return study.get_trials(deepcopy=False, states=states)


def _value(trial: FrozenTrial) -> float | None:
    # Older versions of Optuna leave constraints to each sampler.
    feasible = all(excess <= 0 for excess in getattr(trial, "constraints", {}).values())
    return trial.value if feasible and trial.state == TrialState.COMPLETE else None


def _covering(uses: list[Any]) -> BaseDistribution:
    """One distribution for a parameter whose range may differ from trial to trial."""
    last = uses[-1]
    if isinstance(last, CategoricalDistribution) or all(use == last for use in uses[-_SETTLED:]):
        return last
    alike = [use for use in uses if type(use) is type(last) and use.log == last.log]
    hull = copy.copy(last)
    hull.low, hull.high = min(use.low for use in alike), max(use.high for use in alike)
    return hull


def _parameter(distribution: Any) -> Parameter:
    if isinstance(distribution, CategoricalDistribution):
        return Choice(range(len(distribution.choices)))
    kind = Integer if isinstance(distribution, IntDistribution) else Real
    return kind(distribution.low, distribution.high, log=distribution.log, step=distribution.step)


def _position(distribution: BaseDistribution, value: Any) -> Any:
    """The index of a choice. Numbers stay as they are, since a float cannot hold every int."""
    is_choice = isinstance(distribution, CategoricalDistribution)
    return int(distribution.to_internal_repr(value)) if is_choice else value
