"""What one evaluation gave, on its way from the objective to the journal and the trial."""

import math
from typing import Any, NamedTuple

from lipopt.checks import objective_value
from lipopt.errors import shortened

_ERROR_CHARACTERS = 10_000


class Evaluation(NamedTuple):
    """Has a finite `value` or else an `error`. Each field is also one of `Trial`."""

    value: float | None = None
    error: str | None = None
    started: float | None = None
    duration: float | None = None

    @classmethod
    def of(cls, returned: Any, error: object = None) -> "Evaluation":
        """Read what an objective returned. None, NaN, an infinity or an `error` is a failure."""
        value = objective_value(returned)
        if error is None and math.isfinite(value):
            return cls(value)
        return cls(error=shortened(str(error or f"the value was {value}"), _ERROR_CHARACTERS))

    def timed(self, started: float, duration: float) -> "Evaluation":
        return self._replace(started=started, duration=duration)
