"""The space that a study's trials reveal, in lipopt's terms. A choice is held as its index."""

import copy
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

from optuna.distributions import BaseDistribution, CategoricalDistribution, IntDistribution
from optuna.trial import FrozenTrial

from lipopt.space.parameters import Choice, Integer, Parameter, Real, When

Distributions: TypeAlias = dict[str, BaseDistribution]
Point: TypeAlias = dict[str, Any]

# A range that has stayed the same for this many trials replaces those that came before it.
_SETTLED = 10


def revealed(finished: Sequence[FrozenTrial]) -> Distributions:
    """Every parameter that a trial has used, and that has more than one value."""
    uses = defaultdict(list)
    for trial in finished:
        for name, distribution in trial.distributions.items():
            uses[name].append(distribution)
    space = {name: _covering(uses[name]) for name in sorted(uses)}
    return {name: distribution for name, distribution in space.items() if not distribution.single()}


def parameter(distribution: Any, when: When = None) -> Parameter:
    if isinstance(distribution, CategoricalDistribution):
        return Choice(range(len(distribution.choices)), when=when)
    kind = Integer if isinstance(distribution, IntDistribution) else Real
    low, high = distribution.low, distribution.high
    return kind(low, high, log=distribution.log, step=distribution.step, when=when)


def used(trial: FrozenTrial, space: Distributions) -> Point:
    """The parameters of the space that a trial has, in the order in which it asked for them."""
    # Another thread may be adding to a running trial.
    return _internal(dict(trial.params), space)


def preset(trial: FrozenTrial, space: Distributions) -> Point:
    """What is settled of a running trial: it was enqueued, is retried, or has been asked for."""
    return _internal(trial.system_attrs.get("fixed_params", {}), space) | used(trial, space)


def external(x: Mapping[str, Any], space: Distributions) -> dict[str, Any]:
    return {name: space[name].to_external_repr(value) for name, value in x.items()}


def _covering(uses: list[Any]) -> BaseDistribution:
    """One distribution for a parameter whose range may differ from trial to trial."""
    last = uses[-1]
    if isinstance(last, CategoricalDistribution) or all(use == last for use in uses[-_SETTLED:]):
        return last
    alike = [use for use in uses if type(use) is type(last) and use.log == last.log]
    hull = copy.copy(last)
    hull.low, hull.high = min(use.low for use in alike), max(use.high for use in alike)
    return hull


def _internal(params: Mapping[str, Any], space: Distributions) -> Point:
    return {name: _position(space[name], value) for name, value in params.items() if name in space}


def _position(distribution: Any, value: Any) -> Any:
    """NaN for what the distribution cannot hold, as in a trial that came from another study."""
    try:
        position = distribution.to_internal_repr(value)
    except ValueError:
        return math.nan
    if isinstance(distribution, CategoricalDistribution):
        return int(position)
    # A float cannot hold every int.
    return (
        value if isinstance(value, int) and isinstance(distribution, IntDistribution) else position
    )
