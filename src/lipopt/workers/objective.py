"""Calling the user's function. Workers import this module, so it must stay light."""

import inspect
import operator
import time
import traceback
from collections.abc import Callable
from typing import Any, NamedTuple

from lipopt.errors import NotANumberError, TrialFailed
from lipopt.evaluation import Evaluation


class Outcome(NamedTuple):
    """What became of one call.

    Attributes:
        evaluation: None if `exception` is no failure of the trial and ends the run instead,
            which leaves the trial pending.
    """

    evaluation: Evaluation | None
    exception: BaseException | None = None

    @classmethod
    def failure(cls, started: float, exception: Exception) -> "Outcome":
        """A call that was lost or cut off."""
        duration = max(0.0, time.time() - started)
        return cls(Evaluation.of(None, str(exception)).timed(started, duration), exception)


class Objective:
    def __init__(self, f: Callable[..., Any], args: Any, names: list[str] | None) -> None:
        """`names` are the keywords that `f` gets; None if it gets an array."""
        if not callable(f):
            raise TypeError(f"the objective must be callable, not {f!r}")
        self._f = f
        self._args = args if isinstance(args, tuple) else (args,)
        self._check_signature(names)

    def __call__(self, x: Any, call: Callable[..., Any] = operator.call) -> Outcome:
        started, clock = time.time(), time.perf_counter()
        try:
            if isinstance(x, dict):
                value = call(self._f, *self._args, **x)
            else:
                value = call(self._f, x, *self._args)
        except Exception as exception:
            failure = Evaluation.of(None, _describe(exception))
            return Outcome(failure.timed(started, time.perf_counter() - clock), exception)
        try:
            return Outcome(Evaluation.of(value).timed(started, time.perf_counter() - clock))
        except NotANumberError as exception:
            return Outcome(None, exception)

    def _check_signature(self, names: list[str] | None) -> None:
        try:
            signature = inspect.signature(self._f, follow_wrapped=False)
        except (TypeError, ValueError):
            return
        try:
            if names is None:
                signature.bind(None, *self._args)
            else:
                signature.bind(*self._args, **dict.fromkeys(names))
        except TypeError as error:
            gets = "one array" if names is None else f"the keywords {', '.join(names)}"
            also = f" and {len(self._args)} from args" if self._args else ""
            raise TypeError(f"the objective must take {gets}{also}: {error}") from None


def _describe(exception: Exception) -> str:
    if isinstance(exception, TrialFailed):
        return str(exception)
    return "".join(traceback.format_exception_only(exception)).strip()
