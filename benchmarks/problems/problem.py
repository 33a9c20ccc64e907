"""What a solver is given, and the light description from which a worker builds it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, Protocol

import numpy as np

Kind = Literal["real", "integer", "choice"]
Function = Callable[[np.ndarray], float]


@dataclass(frozen=True, eq=False)
class Problem:
    """A function to minimize on a box. A value's error is `(value - minimum) / scale`.

    A tuning task has `kinds`. Its function rounds integers and the indices of choices, and
    their bounds lie half a step outside, so that every level has an equal share of the box.

    Attributes:
        logs: Which coordinates are searched on a logarithmic scale, if any are.
        noise: The standard deviation of the normal noise that a run adds to the function.
        centred: Whether the peers too should start at the centre.
    """

    function: Function
    lower: np.ndarray
    upper: np.ndarray
    minimum: float = 0.0
    scale: float = 1.0
    kinds: tuple[Kind, ...] | None = None
    logs: tuple[bool, ...] | None = None
    noise: float = 0.0
    centred: bool = False

    @property
    def dimension(self) -> int:
        return len(self.lower)

    @property
    def width(self) -> np.ndarray:
        return self.upper - self.lower

    @property
    def discrete(self) -> np.ndarray:
        return np.array([kind != "real" for kind in self.kinds or ["real"] * self.dimension])

    def axes(self) -> list[tuple[str, Kind, float, float]]:
        """Each coordinate's name, kind and ends; the ends are ints for the discrete kinds."""
        axes = []
        for i, kind in enumerate(self.kinds or ["real"] * self.dimension):
            low, high = float(self.lower[i]), float(self.upper[i])
            if kind != "real":
                low, high = round(low + 0.5), round(high - 0.5)
            axes.append((f"x{i:02}", kind, low, high))
        return axes

    def from_unit(self, point: np.ndarray) -> np.ndarray:
        if self.logs is None:
            return self.lower + self.width * point
        lower, upper = np.where(self.logs, (self.lower, self.upper), 1.0)
        return np.where(
            self.logs, lower * (upper / lower) ** point, self.lower + self.width * point
        )

    def error(self, value: float) -> float:
        return (value - self.minimum) / self.scale

    def is_log(self, index: int) -> bool:
        return self.logs is not None and self.logs[index]


class Case(Protocol):
    """A picklable recipe for a problem."""

    @property
    def key(self) -> str:
        """Names the problem in the cache, so it changes whenever the problem does."""

    def load(self) -> Problem: ...
