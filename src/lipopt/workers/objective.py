"""Calling the user's function. Workers import this module, so it must stay light."""

import inspect
import operator
import time
import traceback
from collections.abc import Callable, Collection
from dataclasses import replace
from typing import Any, NamedTuple

from lipopt.errors import NotANumberError, OutputError, Pruned, TrialFailed
from lipopt.evaluation import Evaluation
from lipopt.goal import Goal
from lipopt.running import Assignment, Running, current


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
        return cls(Evaluation.failure(exception).timed(started, duration), exception)


class Objective:
    def __init__(
        self,
        f: Callable[..., Any],
        args: Any,
        names: list[str] | None,
        goal: Goal,
        optional: Collection[str] = (),
    ) -> None:
        """`names` are the keywords that `f` gets; None if it gets an array. Some are `optional`."""
        if not callable(f):
            raise TypeError(f"the objective must be callable, not {f!r}")
        self._f, self._goal = f, goal
        self.args = args if isinstance(args, tuple) else (args,)
        self._check_signature(names, optional)

    def __call__(self, assignment: Assignment, call: Callable[..., Any] = operator.call) -> Outcome:
        started, clock, running = time.time(), time.perf_counter(), Running(assignment)
        token = current.set(running)
        try:
            evaluation, exception = self._evaluate(assignment.x, running, call)
        finally:
            current.reset(token)
        if evaluation is not None:
            evaluation = replace(evaluation, curve=tuple(running.curve))
            evaluation = evaluation.timed(started, time.perf_counter() - clock)
        return Outcome(evaluation, exception)

    def _evaluate(self, x: Any, running: Running, call: Callable[..., Any]) -> Outcome:
        try:
            if isinstance(x, dict):
                returned = call(self._f, *self.args, **x)
            else:
                returned = call(self._f, x, *self.args)
        except Pruned:
            running.pruned = True
        except Exception as exception:
            # A framework may wrap what a callback raises.
            if not running.pruned:
                return Outcome(Evaluation.failure(_describe(exception)), exception)
        # What a training returns after it was told to stop is not its final value.
        if running.pruned:
            return Outcome(Evaluation())
        try:
            return Outcome(self._goal.read(returned))
        except (NotANumberError, OutputError) as exception:
            return Outcome(None, exception)

    def _check_signature(self, names: list[str] | None, optional: Collection[str]) -> None:
        try:
            signature = inspect.signature(self._f, follow_wrapped=False)
        except (TypeError, ValueError):
            return
        try:
            if names is None:
                signature.bind(None, *self.args)
            else:
                signature.bind(*self.args, **dict.fromkeys(names))
        except TypeError as error:
            gets = "one array" if names is None else f"the keywords {', '.join(names)}"
            also = f" and {len(self.args)} from args" if self.args else ""
            raise TypeError(f"the objective must take {gets}{also}: {error}") from None
        declared = (signature.parameters.get(name) for name in names or () if name in optional)
        if bare := [one.name for one in declared if one and one.default is one.empty]:
            raise TypeError(
                f"the objective must give {', '.join(bare)} a default, since when= leaves that"
                " out of some points"
            )


def _describe(exception: Exception) -> str:
    if isinstance(exception, TrialFailed):
        return str(exception)
    return "".join(traceback.format_exception_only(exception)).strip()
