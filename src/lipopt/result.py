"""The outcome of a run."""

from __future__ import annotations

import functools
import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, TextIO, TypeAlias

from lipopt import export, summary
from lipopt.goal import VALUE, Goal
from lipopt.space.encoding import Space
from lipopt.trial import Direction, Trial

if TYPE_CHECKING:
    import pandas

Stop: TypeAlias = Literal[
    "budget", "target", "gap", "patience", "time", "exhausted", "stuck", "callback", "interrupted"
]

_MESSAGES: dict[Stop | None, str] = {
    None: "The run has not stopped.",
    "budget": "The budget is spent.",
    "target": "The target was reached.",
    "gap": "The certified gap is small enough.",
    "patience": "The best value stopped improving.",
    "time": "The time is up.",
    "exhausted": "No point is left to try.",
    "stuck": "No new point was found that the constraints allow.",
    "callback": "The callback stopped the run.",
    "interrupted": "The run was interrupted.",
}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """The best point found, and every trial.

    Attributes:
        x: The best feasible point, or else the nearest to the limits. None while no trial has
            succeeded.
        fun: Its value in the user's own sign; NaN while no trial has succeeded.
        fun_error: Under noise, `fun` is a model's estimate, and this is its standard error.
            Otherwise None.
        nfev: The finished evaluations, failed ones included and added ones not.
        stop: Why the run stopped; None while it can go on.
        gap: A certified bound on the distance from `fun` to the true optimum. None without
            `lipschitz`, or when the data contradict it.
        gap_confidence: The chance that `gap` holds: 1.0 without noise, 0.95 with it, and None
            when `gap` is.
        trials: Every trial, in the order of their ids.
        direction: "minimize" or "maximize".
        lipschitz: The constant that the run was given, if any.
        noise: The `noise` that the run was given, if any.
    """

    x: Any
    fun: float
    fun_error: float | None = None
    nfev: int
    stop: Stop | None
    gap: float | None
    gap_confidence: float | None
    trials: tuple[Trial, ...]
    direction: Direction
    lipschitz: float | None
    noise: float | bool | None
    _space: Space
    _goal: Goal
    # The trial of `x`, and the ids of those outside the bounds.
    _best: Trial | None
    _outside: frozenset[int] = frozenset()
    # Comparing all pairs of trials is quadratic work, so it waits until someone asks.
    _slope: Callable[[], float]

    def __setstate__(self, fields: dict[str, Any]) -> None:
        """Pickles from before there were outputs lack the goal and the best trial."""
        if "_goal" not in fields:
            complete = [trial for trial in fields["trials"] if trial.feasible]
            best = (trial for trial in complete if repr(trial.x) == repr(fields["x"]))
            nearest = min(best, key=lambda trial: abs(trial.value - fields["fun"]), default=None)
            fields |= {"_goal": Goal({VALUE: fields["direction"]}), "_best": nearest}
        vars(self).update(fields)

    @property
    def success(self) -> bool:
        """Whether there is a feasible point and the run was not interrupted."""
        return self._best is not None and self._best.feasible and self.stop != "interrupted"

    @functools.cached_property
    def front(self) -> tuple[Trial, ...]:
        """The feasible trials that no other dominates, from the best first objective on."""
        return self._goal.front([trial for trial in self.trials if trial.id not in self._outside])

    @property
    def message(self) -> str:
        """Why the run stopped, in a sentence."""
        if self.stop == "gap" and self.noise and self.gap_confidence:
            return f"The gap is small enough, with {100 * self.gap_confidence:g} % confidence."
        if self._best is None:
            where = " within the bounds" if self._outside else ""
            return f"{_MESSAGES[self.stop]} No trial{where} has succeeded."
        if broken := summary.printable("; ".join(self._goal.broken(self._best)), 300):
            return f"{_MESSAGES[self.stop]} No trial meets the limits: the nearest has {broken}."
        return _MESSAGES[self.stop]

    @property
    def lipschitz_estimate(self) -> float:
        """The steepest slope between two complete trials, in the units of `lipschitz`."""
        return self._slope()

    def to_dataframe(self) -> pandas.DataFrame:
        """Return one row for each trial. Needs the `pandas` extra."""
        return export.dataframe(self._space, self._goal, self.trials)

    def to_csv(self, path: str | os.PathLike[str] | TextIO) -> None:
        """Write one row for each trial, to a path or an open file. `history` can read it back."""
        export.write_csv(self._space, self._goal, self.trials, path)

    def __repr__(self) -> str:
        return summary.as_text(self.message, self._sections())

    def _repr_html_(self) -> str:
        return summary.as_html(self.message, self._sections())

    def _sections(self) -> summary.Sections:
        sections = {}
        if self.x is not None:
            estimated = ", estimated under noise" if self.noise else ""
            if self.fun_error is not None:
                estimated = f", estimated under noise, standard error {self.fun_error:.2g}"
            what = "" if self._goal.name == VALUE else f"{summary.printable(self._goal.name)}, "
            what = "the sum of squares, " if self._goal.least_squares else what
            sections["fun"] = [f"{self.fun:.8g} ({what}{self.direction}d{estimated})"]
            sections["x"] = summary.assignments(self._space, self.x, " = ", digits=8)
        if self._best is not None and (outputs := dict(self._best.outputs)):
            if self._goal.name == VALUE:
                outputs.pop(VALUE, None)
            sections["outputs"] = summary.named_values(outputs, " = ", digits=8)
        if len(self._goal.objectives) > 1 and self.front:
            sections["front"] = summary.front_lines(self._goal, self.front)
        if self.gap is not None:
            chance = self.gap_confidence or 1.0
            how = "certified" if chance == 1 else f"with {100 * chance:g} % confidence"
            sections["gap"] = [f"{summary.gap_text(self.gap)} ({how})"]
        return sections | summary.account(self.trials, self.nfev)
