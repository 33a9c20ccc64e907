"""The `when=` of each parameter, from the trials that asked for it and those that did not.

A value of a parent rules a parameter out only on the evidence of a trial. A wrong guess does
little harm: the first trial that contradicts it gets a random value, and corrects it.
"""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from optuna.distributions import CategoricalDistribution, IntDistribution
from optuna.trial import FrozenTrial, TrialState

from lipopt.arrays import Array, Mask
from lipopt.integrations._optuna.space import Distributions, used

Conditions: TypeAlias = dict[str, dict[str, list[int]]]

# A wider range of ints would tell a few trials apart by chance.
_MOST_LEVELS = 32


def inferred(finished: Sequence[FrozenTrial], space: Distributions) -> Conditions:
    if all(space.keys() <= trial.params.keys() for trial in finished):
        return {}
    names = list(space)
    levels = {name: found for name in names if (found := _levels(space[name]))}
    turns, positions, whole = _tabulated(finished, space, levels)
    conditions = {}
    for child, name in enumerate(names):
        has = np.isfinite(turns[:, child])
        # One that always comes earlier cannot close a cycle.
        earlier: Any = (turns[has] < turns[has, child, None]).all(axis=0) & has.any()
        nearest_first = np.argsort(-turns[has].sum(axis=0), kind="stable")
        parents = {
            names[j]: positions[:, j] for j in nearest_first if earlier[j] and names[j] in levels
        }
        if when := _explained(has, whole & ~has, parents, levels, space):
            conditions[name] = when
    return conditions


def _levels(distribution: Any) -> range:
    """The values of a parameter that can be a parent."""
    if isinstance(distribution, CategoricalDistribution):
        return range(len(distribution.choices))
    if isinstance(distribution, IntDistribution):
        values = range(distribution.low, distribution.high + 1, distribution.step)
        return range(0) if values[_MOST_LEVELS:] else values
    return range(0)


def _tabulated(
    finished: Sequence[FrozenTrial], space: Distributions, levels: dict[str, range]
) -> tuple[Array, Any, Mask]:
    """For each trial and parameter, its turn (or infinity) and its level's position (or -1).

    The mask holds the trials that got far enough to have asked for all that they wanted.
    """
    columns = {name: j for j, name in enumerate(space)}
    turns = np.full((len(finished), len(space)), np.inf)
    positions, whole = np.full(turns.shape, -1), np.zeros(len(finished), dtype=bool)
    for row, trial in enumerate(finished):
        x = used(trial, space)
        if all(x[name] in levels[name] for name in x.keys() & levels.keys()):
            reported = trial.state == TrialState.PRUNED and bool(trial.intermediate_values)
            whole[row] = trial.state == TrialState.COMPLETE or reported
            for turn, (name, value) in enumerate(x.items()):
                turns[row, columns[name]] = turn
                if name in levels:
                    positions[row, columns[name]] = levels[name].index(value)
    return turns, positions, whole


def _explained(
    has: Mask, lacks: Mask, parents: dict[str, Any], levels: dict[str, range], space: Distributions
) -> dict[str, list[int]]:
    """Few parents that together account for every trial that `lacks` a parameter, or none."""
    # For each parent, the trials in which it has a value that never came with the parameter.
    accounts = {name: ~np.isin(column, column[has]) for name, column in parents.items()}
    when = {}

    def merit(name: str) -> tuple[int, int, bool]:
        rows = accounts[name] & lacks
        by_value = rows & (parents[name] >= 0)
        return rows.sum(), by_value.sum(), isinstance(space[name], CategoricalDistribution)

    for _ in parents:
        parent = max(accounts, key=merit)
        if not (rows := accounts[parent] & lacks).any():
            break
        column, values = parents[parent], levels[parent]
        ruled_out = set(column[rows].tolist()) - {-1}
        if isinstance(space[parent], IntDistribution):
            # Two layers have no fourth width, so neither has one.
            below = max((p for p in ruled_out if p < column[has].min()), default=0)
            above = min((p for p in ruled_out if p > column[has].max()), default=len(values))
            ruled_out |= {*range(below), *range(above, len(values))}
        when[parent] = [value for p, value in enumerate(values) if p not in ruled_out]
        lacks = lacks & ~rows
    return {} if lacks.any() else when
