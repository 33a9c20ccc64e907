"""A trial while it runs: what it was given, and the learning curve that it reports."""

import math
from contextvars import ContextVar
from typing import Any, NamedTuple

from lipopt.checks import objective_value
from lipopt.errors import Pruned

# So many fit in a line of the journal. Later ones are passed over.
MAX_EPOCHS = 100_000


class Hurdles(NamedTuple):
    """When to end a trial. They are set as it begins, and so need no channel back from a worker.

    Attributes:
        sign: 1 if higher values are better, else -1.
        heights: For some epochs, counted from 1, the `level` that a curve needs to go on.
        allowance: The epoch at which it ends in any case.
    """

    sign: float = 1.0
    heights: tuple[tuple[int, float], ...] = ()
    allowance: float = math.inf

    def cleared_by(self, curve: list[float]) -> bool:
        epoch = len(curve)
        due = (height for at, height in self.heights if at == epoch)
        return epoch < self.allowance and all(level(curve, epoch, self.sign) >= h for h in due)


def level(curve: Any, epoch: int, sign: float) -> float:
    """How good a curve is by `epoch`; higher is better. A NaN on the way is passed over.

    The mean of the last few values is less noisy than the last one.
    """
    seen = [sign * value for value in curve[:epoch] if math.isfinite(value)]
    recent = seen[-max(1, len(seen) // 4) :]
    return sum(value / len(recent) for value in recent) if recent else -math.inf


class Assignment(NamedTuple):
    """All that a worker needs to know of one trial."""

    id: int
    x: Any
    hurdles: Hurdles = Hurdles()


class Running:
    """One evaluation's curve so far."""

    def __init__(self, assignment: Assignment) -> None:
        self.id, self._hurdles = assignment.id, assignment.hurdles
        self.curve: list[float] = []
        self.pruned = False

    def report(self, value: Any) -> bool:
        """Note one epoch's value, and say whether the trial should go on."""
        number = objective_value(value, "an interim value")
        if len(self.curve) < MAX_EPOCHS:
            self.curve.append(number)
            self.pruned = self.pruned or not self._hurdles.cleared_by(self.curve)
        return not self.pruned


current: ContextVar[Running | None] = ContextVar("the running trial", default=None)


def interim(value: Any) -> None:
    """Report the objective's value after one more epoch. Outside a run it does nothing.

    Raises:
        Pruned: The trial is unlikely to win. Let it pass through your training loop.
    """
    running = current.get()
    if running is not None and not running.report(value):
        raise Pruned(f"trial {running.id} was pruned after {len(running.curve)} epochs")
