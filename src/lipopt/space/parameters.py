"""The kinds of parameter in a named space.

They are checked when the space is built, where an error can name the parameter.
"""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, TypeAlias

# For each parent, the values at which a parameter applies.
When: TypeAlias = Mapping[str, Any] | None


@dataclass(frozen=True)
class Real:
    """A float from `low` to `high`, both included.

    `log` searches it on a logarithmic scale. `step` keeps it to `low`, `low + step`, and so on.
    With `when={"booster": ["tree"]}` it is absent from `x` unless every parameter that is named
    there has one of the listed values.
    """

    low: float
    high: float
    _: KW_ONLY
    log: bool = False
    step: float | None = None
    when: When = None


@dataclass(frozen=True)
class Integer:
    """An int from `low` to `high`, both included. `log`, `step` and `when` are as for `Real`."""

    low: int
    high: int
    _: KW_ONLY
    log: bool = False
    step: int = 1
    when: When = None


@dataclass(frozen=True)
class Choice:
    """One of several options, which may be any objects.

    With `ordered`, neighbours in the list are taken to be alike. `when` is as for `Real`.
    """

    options: Sequence[Any]
    _: KW_ONLY
    ordered: bool = False
    when: When = None


Parameter: TypeAlias = Real | Integer | Choice
