"""What one evaluation gave, on its way from the objective to the journal and the trial."""

from dataclasses import dataclass, field, replace

from lipopt.arrays import Array
from lipopt.errors import shortened

_ERROR_CHARACTERS = 10_000


@dataclass(frozen=True, eq=False)
class Evaluation:
    """Has a finite `value`, or an `error`, or neither if it was pruned.

    Each field is also one of `Trial`. `Goal.read` makes one from what an objective returned.
    """

    value: float | None = None
    error: str | None = None
    started: float | None = None
    duration: float | None = None
    outputs: dict[str, float] = field(default_factory=dict)
    residuals: Array | None = None
    curve: tuple[float, ...] = ()

    @classmethod
    def failure(cls, error: object, outputs: dict[str, float] | None = None) -> "Evaluation":
        return cls(error=shortened(str(error), _ERROR_CHARACTERS), outputs=outputs or {})

    @property
    def pruned(self) -> bool:
        return self.value is None and self.error is None

    def timed(self, started: float | None, duration: float | None) -> "Evaluation":
        return replace(self, started=started, duration=duration)
