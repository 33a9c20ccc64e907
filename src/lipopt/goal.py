"""What is wanted of an evaluation."""

import math
from dataclasses import dataclass

from lipopt.evaluation import Evaluation
from lipopt.trial import Direction, Trial


@dataclass(frozen=True)
class Goal:
    direction: Direction

    @property
    def sign(self) -> float:
        return 1.0 if self.direction == "maximize" else -1.0

    def score(self, result: Evaluation | Trial) -> float:
        """Of two results, the one with the higher score is better. NaN for a failure."""
        return math.nan if result.value is None else self.sign * result.value
