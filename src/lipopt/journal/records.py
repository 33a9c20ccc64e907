"""What can happen in a run. The journal keeps these, and the ledger follows them."""

from typing import Any, NamedTuple, TypeAlias

from lipopt.evaluation import Evaluation
from lipopt.goal import Limits
from lipopt.result import Stop


class Configured(NamedTuple):
    """The settings that a later run may change. The last such record of a journal holds.

    Attributes:
        linear: The constraints, if all of them are linear, as in docs/formats.md.
        candidates: The path of their file, or True if they were given in another way.
        command: The program that `lipopt run` ran.
    """

    method: str
    options: dict[str, Any]
    seed: int
    lipschitz: float | None
    noise: float | bool | None
    gap: float | None
    constrained: bool
    limits: Limits | None = None
    linear: list[dict[str, Any]] | None = None
    candidates: str | bool | None = None
    command: list[str] | None = None


class Asked(NamedTuple):
    """A trial began. With `restart`, a new search proposed it from the results so far."""

    id: int
    x: Any
    step: str
    time: float
    restart: bool = False


class Told(NamedTuple):
    """A trial ended. `x` is what was really set, if that is not what was asked for."""

    id: int
    evaluation: Evaluation
    x: Any = None


class Added(NamedTuple):
    """A result came from elsewhere."""

    id: int
    x: Any
    evaluation: Evaluation


class Corrected(NamedTuple):
    """A finished trial got another result, and with `x` other settings."""

    id: int
    evaluation: Evaluation
    x: Any = None


class Withdrawn(NamedTuple):
    """A trial, finished or not, no longer counts."""

    id: int


class Retried(NamedTuple):
    """A finished trial is pending again."""

    id: int


class Revised(NamedTuple):
    """The space changed. Both are JSON, and `defaults` fill in the earlier points."""

    space: list[Any]
    defaults: dict[str, Any]


class Stopped(NamedTuple):
    reason: Stop


Record: TypeAlias = (
    Configured | Asked | Told | Added | Corrected | Withdrawn | Retried | Revised | Stopped
)
