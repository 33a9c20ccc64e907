"""A stretch of the search that follows one idea."""

from abc import ABC, abstractmethod

from lipopt.arrays import Array
from lipopt.methods.auto.cube_trials import CubeTrials


class Inbox:
    """The rows that one phase has asked for, handed back as their results come in."""

    def __init__(self, trials: CubeTrials) -> None:
        self._data = trials.data
        self.waiting: list[int] = []

    def expect(self) -> int:
        """Note that the next trial is ours, and return its row."""
        self.waiting.append(len(self._data))
        return self.waiting[-1]

    def collect(self) -> list[int]:
        done = [row for row in self.waiting if row not in self._data.pending]
        self.waiting = [row for row in self.waiting if row not in done]
        return done


class Phase(ABC):
    """`step` is how its trials are labelled."""

    step: str

    def __init__(self, trials: CubeTrials) -> None:
        self.trials, self.cube, self.rng = trials, trials.cube, trials.rng
        self.inbox = Inbox(trials)

    @abstractmethod
    def propose(self) -> Array | None:
        """The next point of the cube, or None once the phase is over."""

    def sequel(self) -> "Phase | None":
        """What should follow it, if anything in particular."""
        return None
