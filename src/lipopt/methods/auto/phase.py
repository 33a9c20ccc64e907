"""A stretch of the search that follows one idea."""

from abc import ABC, abstractmethod

from lipopt.arrays import Array
from lipopt.methods.auto.cube_trials import CubeTrials


class Phase(ABC):
    """`step` is how its trials are labelled.

    Its course follows from its points and their results alone, and not from what a model made of
    them. So it can be led through a history again, at little cost, by `recognizes` and `claim`.
    """

    step: str

    def __init__(self, trials: CubeTrials) -> None:
        self.trials, self.cube, self.rng = trials, trials.cube, trials.rng
        self.waiting: list[int] = []

    @abstractmethod
    def advance(self) -> bool:
        """Take in the results that have come, and say whether the phase goes on."""

    @abstractmethod
    def propose(self) -> Array | None:
        """The next point of the cube. None ends the phase."""

    def recognizes(self, point: Array) -> bool:
        """Whether it might have proposed this point next."""
        return True

    def claim(self, point: Array) -> None:
        """Note that the next trial, at this point, is ours."""
        self.waiting.append(self.trials.count)

    def sequel(self) -> "Phase | None":
        """What should follow it, if anything in particular."""
        return None

    def _collect(self) -> list[int]:
        """Our rows whose results have come since the last call."""
        done = [row for row in self.waiting if row not in self.trials.data.pending]
        self.waiting = [row for row in self.waiting if row not in done]
        return done
