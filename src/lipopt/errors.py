"""Exceptions and warnings. Bad arguments raise the built-in ValueError or TypeError."""

import inspect
import warnings
from typing import Any


class LipoptWarning(UserWarning):
    """Something deserves a look, and the run goes on."""


class Exhausted(LookupError):
    """Every point of a finite space has been asked for already."""


class Stuck(Exhausted):
    """No new point was found in a region too thin to sample, though some may be left."""


class ObjectiveError(RuntimeError):
    """The objective gave nothing to work with. `result` is the `Result` so far."""

    result: Any


class NotANumberError(ObjectiveError, TypeError):
    """The objective returned something other than one number."""


class OutputError(ObjectiveError, TypeError, ValueError):
    """The objective's outputs are not those that the run needs."""


class Pruned(BaseException):
    """Ends a trial that cannot win. It is no `Exception`, so `except Exception` lets it through."""


class TrialFailed(Exception):
    """Raised by an objective to fail its trial with exactly this message as the error."""


class Interrupted(KeyboardInterrupt):
    """The run was interrupted.

    Attributes:
        result: A `Result` with every finished trial.
        signal: The number of the signal: SIGINT for Ctrl-C, or SIGTERM.
    """

    result: Any
    signal: int


def warn(message: str) -> None:
    """Issue a `LipoptWarning` that points at the user's own line."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("lipopt."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, LipoptWarning, stacklevel=level)


def shortened(message: str, length: int) -> str:
    """Keep about `length` characters, from both ends: a traceback gives its cause last."""
    half = length // 2
    return message if len(message) <= length else f"{message[:half]} ... {message[-half:]}"
