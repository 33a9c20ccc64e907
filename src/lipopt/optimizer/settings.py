"""Every option of a run, with its check. The docstring of `minimize` says what each means."""

import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from functools import partial
from typing import Any, Self

import numpy as np

from lipopt.checks import one_of, positive_number, real_number, switch, whole_number
from lipopt.goal import VALUE, Goal, Limits, checked_limits, checked_objectives
from lipopt.journal.file import PathLike
from lipopt.methods.base import Method
from lipopt.methods.registry import resolve
from lipopt.tables.history import History
from lipopt.trial import Direction

_count = partial(whole_number, least=1)
_size = partial(real_number, least=0)


def _option(check: Callable[[str, Any], Any], default: Any = None) -> Any:
    """`check` gets the name and the value, and returns the value to keep."""
    return field(default=default, metadata={"check": check})


def _word(*words: str) -> Any:
    return _option(partial(one_of, options=words), words[0])


def _seed(name: str, seed: object) -> int:
    if isinstance(seed, np.random.Generator):
        return int(seed.integers(2**53))
    return whole_number(name, seed, least=0)


def _noise(name: str, noise: object) -> float | bool | None:
    if isinstance(noise, bool):
        return noise or None
    return None if noise == 0 else positive_number(name, noise)


def _workers(name: str, workers: object) -> int:
    return -1 if workers == -1 else _count(name, workers)


def _executor(name: str, given: Any) -> Any:
    if isinstance(given, type) or not callable(getattr(given, "submit", None)):
        raise TypeError(
            f"{name} must be a concurrent.futures.Executor or a Dask client, not {given!r}"
        )
    return given


def _callable(name: str, given: Any) -> Any:
    if not callable(given):
        raise TypeError(f"{name} must be callable, not {given!r}")
    return given


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Those without a check here are points or files, which only the space can judge."""

    direction: Direction = _word("minimize", "maximize")
    objectives: Mapping[str, Direction] | None = _option(checked_objectives)
    limits: Limits | None = _option(checked_limits)
    least_squares: bool = _option(switch, False)
    method: Method = _option(lambda _, method: resolve(method), "auto")
    seed: int | None = _option(_seed)
    lipschitz: float | None = _option(_size)
    noise: float | bool | None = _option(_noise)
    gap: float | None = _option(_size)
    constraints: Any = None
    candidates: Any = None
    x0: Any = None
    history: History | None = None
    journal: PathLike | None = None
    retry_failed: bool = _option(switch, False)

    budget: int = _option(_count, sys.maxsize)
    epoch_budget: int | None = _option(_count)
    target: float | None = _option(real_number)
    patience: int | None = _option(_count)
    max_time: float | None = _option(positive_number)
    callback: Callable[..., Any] | None = _option(_callable)
    on_error: str = _word("record", "raise")
    progress: bool | None = None

    args: Any = ()
    workers: int | None = _option(_workers)
    executor: Any = _option(_executor)
    timeout: float | None = _option(positive_number)

    # Only the command sets these: the program that it runs, and how it rounds a proposed point.
    command: list[str] | None = None
    rounding: Callable[[Any], Any] | None = None

    def __post_init__(self) -> None:
        for option in fields(self):
            value, check = getattr(self, option.name), option.metadata.get("check")
            if check and not (value is None and option.default is None):
                object.__setattr__(self, option.name, check(option.name, value))
        if self.objectives and self.direction == "maximize":
            raise ValueError("objectives give their own directions, so leave out direction")
        if self.least_squares and (self.objectives or self.direction == "maximize"):
            raise ValueError("least squares minimizes their sum, and takes no other objective")
        if not (self.goal.plain or self.method._takes_outputs):
            what = "limits" if self.limits else "several objectives"
            raise ValueError(f'{type(self.method).__name__} cannot take {what}: use method="auto"')

    @property
    def goal(self) -> Goal:
        objectives = self.objectives or {VALUE: self.direction}
        return Goal(objectives, self.limits or {}, self.least_squares)

    @classmethod
    def among(cls, arguments: Mapping[str, Any], **further: Any) -> Self:
        """Take the options from the arguments of a public function."""
        names = {option.name for option in fields(cls)} & arguments.keys()
        return cls(**{name: arguments[name] for name in names}, **further)
