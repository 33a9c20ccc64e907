"""The protocol between the optimizer and a method."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple

import numpy as np

from lipopt.arrays import Array
from lipopt.methods.observations import Observations
from lipopt.space.domain import Domain


@dataclass(frozen=True)
class Problem:
    """All that a search may depend on. The budget and the clock are left out on purpose.

    Attributes:
        data: The trials so far, which the optimizer keeps up to date. It also holds pending
            points, failed points, and points that the search never proposed.
        noise: The standard deviation of the noise, True if that is unknown, or None.
        gap: The certified gap that the user wants to reach, if any.
        objectives: How many there are.
        limits: The low and the high end for each column of `data.limited`, shape (k, 2).
        least_squares: Whether the values are minus the sums of the squared `data.residuals`.
    """

    domain: Domain
    data: Observations
    rng: np.random.Generator
    lipschitz: float | None = None
    noise: float | bool | None = None
    gap: float | None = None
    objectives: int = 1
    limits: Array = field(default_factory=lambda: np.empty((0, 2)))
    least_squares: bool = False

    @property
    def plain(self) -> bool:
        """Whether the value alone decides which result is best."""
        return self.objectives == 1 and not len(self.limits)

    @property
    def exhausted(self) -> bool:
        """Whether every point has been asked for. Under noise, points are worth repeating."""
        may_repeat = self.noise and self.domain.dimension
        return not may_repeat and self.data.distinct >= self.domain.size


class Proposal(NamedTuple):
    point: Array
    step: str


class Search(ABC):
    """The state of one method in one run."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.domain, self.data, self.rng = problem.domain, problem.data, problem.rng

    @abstractmethod
    def propose(self) -> Proposal:
        """Return the point for row `len(self.data)`.

        The optimizer snaps it, and puts a uniform point in its place if it was tried before or a
        constraint refuses it.
        """

    def choose_among(self, points: Array) -> int:
        """Which of these points (m, d) to evaluate, where the user leaves no others."""
        offsets = (points - self.propose().point) / (self.domain.upper - self.domain.lower)
        distances = np.where(self.domain.categorical, np.abs(offsets) > 1e-9, offsets**2)
        return int(distances.sum(axis=1).argmin())

    def explore(self) -> Proposal:
        return Proposal(self.domain.sample(self.rng, 1)[0], "explore")


class Method(ABC):
    """The frozen settings of a method."""

    # Whether it can serve a problem with limits or several objectives.
    _takes_outputs: ClassVar[bool] = False
    # Whether it also learns from results outside the bounds, and from the start of a curve.
    _takes_hints: ClassVar[bool] = False
    # If it finds its state again in the results: the trials after which a search is renewed.
    _span: ClassVar[int | None] = None

    @abstractmethod
    def _start(self, problem: Problem) -> Search:
        """Begin a search, or raise a ValueError if this method cannot take the problem."""
