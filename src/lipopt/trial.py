"""The record of one evaluation."""

from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

from lipopt.arrays import Array

State: TypeAlias = Literal["pending", "complete", "failed", "pruned", "withdrawn"]
Direction: TypeAlias = Literal["minimize", "maximize"]

# The step of a result that was obtained elsewhere, and so costs no budget.
ADDED = "added"
# The step of a point that the user chose, and no method.
GIVEN = "given"
# The step of a point of which the user chose some settings.
FIXED = "fixed"
# The step that trains a pruned point again, to its end.
FINISH = "finish"


@dataclass(frozen=True, eq=False, kw_only=True)
class Trial:
    """One point and what became of it.

    Attributes:
        id: Its position in the run, from 0.
        x: An array for a space of bounds, a dict for a named space.
        value: The first objective, in the user's own sign; None unless complete.
        state: "pending", "complete", "failed", "pruned" or "withdrawn".
        step: The kind of step that proposed it, such as "explore" or "local".
        started: When the evaluation began, in seconds since the epoch.
        duration: The seconds that it took.
        error: Why it failed.
        outputs: Every named number that the evaluation returned.
        feasible: Whether it is complete and within all limits.
        residuals: Those of a least-squares run.
        curve: The values that it gave to `interim`.
    """

    id: int
    x: Any
    value: float | None = None
    state: State = "pending"
    step: str
    started: float | None = None
    duration: float | None = None
    error: str | None = None
    outputs: dict[str, float] = field(default_factory=dict)
    feasible: bool = False
    residuals: Array | None = field(default=None, repr=False)
    curve: tuple[float, ...] = field(default=(), repr=False)

    def __setstate__(self, fields: dict[str, Any]) -> None:
        """Pickles from before there were outputs lack these."""
        vars(self).update({"outputs": {}, "feasible": fields["state"] == "complete"} | fields)
