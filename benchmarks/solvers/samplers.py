"""The solvers that can serve an Optuna study."""

import warnings
from typing import Any


def optuna_sampler(solver: str, seed: int, **of_tpe: bool) -> Any:
    import optuna

    from lipopt.integrations.optuna import LipoptSampler

    if solver == "prs":
        return optuna.samplers.RandomSampler(seed)
    if solver == "tpe":
        with warnings.catch_warnings(action="ignore"):
            return optuna.samplers.TPESampler(seed=seed, multivariate=True, **of_tpe)
    return LipoptSampler(seed=seed, method=solver)
