"""The names of a table's columns, for writing it and for reading it back."""

from collections.abc import Iterable

from lipopt.goal import VALUE, Goal
from lipopt.space.encoding import Space
from lipopt.trial import Trial

# Every export has these side by side, after the parameters and the outputs.
FIELDS = ("id", "state", "step", "duration", "error")
# Goes before a name that is taken.
PREFIX = "trial_"
MAX_RESIDUAL_COLUMNS = 1_000
# So many numbers fit in the cell of a workbook.
MAX_CURVE = 1_000


class Columns:
    """An output yields its name to a parameter, and a field of `Trial` yields to both.

    Attributes:
        outputs: The column of each.
    """

    def __init__(self, space: Space, outputs: Iterable[str]) -> None:
        names = {name.strip() for name in space.parameters}
        self._taken = {name.casefold() for name in names}
        self.outputs = {name: name for name in outputs}
        yielding = [
            name
            for name in self.outputs
            if name.strip() in names or (name == VALUE and name in self._taken)
        ]
        self._taken |= {name.strip().casefold() for name in self.outputs}
        for name in yielding:
            self.outputs[name] = self.field(PREFIX + name)
            self._taken.add(self.outputs[name].casefold())

    def field(self, name: str) -> str:
        while name.casefold() in self._taken:
            name = PREFIX + name
        return name

    def residuals(self, count: int) -> list[str]:
        return [self.field(f"residual_{number}") for number in range(count)]


def output_names(goal: Goal, trials: Iterable[Trial]) -> list[str]:
    """The objectives, the outputs with limits, and then the others as they first came."""
    return list(dict.fromkeys([*goal.needed, *(name for t in trials for name in t.outputs)]))
