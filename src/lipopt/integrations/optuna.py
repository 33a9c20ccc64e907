"""A sampler for Optuna."""

import threading
import zlib
from typing import Any

import numpy as np

from lipopt.checks import whole_number
from lipopt.extras import require
from lipopt.methods.base import Method
from lipopt.methods.registry import resolve
from lipopt.optimizer.api import Optimizer

require("optuna", "optuna")

from optuna.distributions import BaseDistribution
from optuna.samplers import BaseSampler, RandomSampler
from optuna.study import Study
from optuna.trial import FrozenTrial

from lipopt.integrations._optuna.conditions import inferred
from lipopt.integrations._optuna.mirror import Blueprint, Mirror, all_trials
from lipopt.integrations._optuna.results import Results
from lipopt.integrations._optuna.space import external, revealed

__all__ = ["LipoptSampler"]


class LipoptSampler(BaseSampler):
    """Propose the trials of a study with lipopt.

    It searches every parameter that a finished trial has used, and draws one at random the first
    time that it appears. The default method takes several objectives, follows the amounts of
    constraints, learns from pruned trials, and infers which parameters depend on which. For a
    method that takes no limits, pruned and infeasible trials are failures.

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
        self._mirror: Mirror | None = None

    def __getstate__(self) -> dict[str, Any]:
        # The study holds the results, so a copy can catch up from it.
        return {"_options": self._options, "_seed": self._seed}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state, _lock=threading.Lock(), _mirror=None)

    def infer_relative_search_space(
        self, study: Study, trial: FrozenTrial
    ) -> dict[str, BaseDistribution]:
        self._check_objectives(study)
        return revealed([other for other in all_trials(study) if other.state.is_finished()])

    def sample_relative(
        self, study: Study, trial: FrozenTrial, search_space: dict[str, BaseDistribution]
    ) -> dict[str, Any]:
        self._check_objectives(study)
        if not search_space:
            return {}
        with self._lock:
            others = [other for other in all_trials(study) if other.number != trial.number]
            finished = [other for other in others if other.state.is_finished()]
            results = Results(study, finished, search_space, thorough=self._thorough)
            conditions = inferred(finished, search_space) if self._thorough else {}
            blueprint = Blueprint(
                study.study_name, search_space, conditions, results.goal, results.evidence
            )
            # A mirror that Ctrl-C or the storage has stopped half-way is not used again.
            mirror, self._mirror = self._mirror, None
            if mirror is None or not mirror.follows(blueprint, trial):
                mirror = Mirror(blueprint, self._seed_for(trial, ""), self._options)
            mirror.catch_up(others, results)
            x = mirror.propose(study, trial)
            self._mirror = mirror
            return external(x, search_space)

    def sample_independent(
        self,
        study: Study,
        trial: FrozenTrial,
        param_name: str,
        param_distribution: BaseDistribution,
    ) -> Any:
        self._check_objectives(study)
        sampler = RandomSampler(self._seed_for(trial, param_name))
        return sampler.sample_independent(study, trial, param_name, param_distribution)

    @property
    def _thorough(self) -> bool:
        return resolve(self._options["method"])._takes_outputs

    def _check_objectives(self, study: Study) -> None:
        if len(study.directions) > 1 and not self._thorough:
            name = type(resolve(self._options["method"])).__name__
            raise ValueError(f'{name} cannot take several objectives: use method="auto"')

    def _seed_for(self, trial: FrozenTrial, name: str) -> int:
        """With the trial's number in it, a reloaded study or a second process repeats nothing."""
        key = trial.number, zlib.crc32(name.encode())
        return int(np.random.SeedSequence(self._seed, spawn_key=key).generate_state(1)[0])
