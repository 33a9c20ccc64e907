"""What a run has proved of the objective at points that it did not evaluate."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from lipopt.analysis.certifier import Certifier
from lipopt.arrays import Array, Mask
from lipopt.checks import probability, real_number
from lipopt.lipschitz.bound import is_potential, upper_bound
from lipopt.lipschitz.noise import CONFIDENCE, lasting_slack_limit
from lipopt.lipschitz.precision import LARGEST_RISE, rounding
from lipopt.methods.base import Problem
from lipopt.methods.observations import Observations
from lipopt.result import Result


class Envelope:
    """Bounds on every function that has the Lipschitz constant and fits a run's results.

    Each method takes one point or several, in the form of `result.x`, and returns an array with
    one entry for each. Values are in the user's own sign.

    Args:
        result: The run. Only its complete trials count.
        lipschitz: The constant, by default the run's own. With `result.lipschitz_estimate` the
            bounds are a guess.
        confidence: Under noise, the chance that the bounds hold at all points at once.
    """

    def __init__(
        self, result: Result, *, lipschitz: float | None = None, confidence: float = CONFIDENCE
    ) -> None:
        probability("confidence", confidence)
        if lipschitz is None and result.lipschitz is None:
            raise ValueError("bounds need lipschitz: pass it to the run or to Envelope")
        if result.noise is True:
            raise ValueError("bounds need the standard deviation of the noise, not noise=True")
        if not result._goal.plain:
            raise ValueError("bounds are for one objective with no limits")
        complete = [t for t in result.trials if t.feasible and t.id not in result._outside]
        complete = [t for t in complete if result._space.is_encoded_whole(t.x)]
        if not complete:
            raise ValueError("bounds need at least one complete trial")
        if lipschitz is None and result.gap is None:
            raise ValueError(f"the results contradict lipschitz={result.lipschitz}")
        self._space, domain = result._space, result._space.domain
        self._space.need_distances("bounds need")
        k = real_number("lipschitz", result.lipschitz if lipschitz is None else lipschitz, least=0)
        self._k = min(k, LARGEST_RISE)
        self._sign = result._goal.sign
        self._points = np.array([self._space.encode(trial.x) for trial in complete]) * domain.units
        self._values = np.array([trial.value for trial in complete], dtype=float)
        self._limit = lasting_slack_limit(result.noise or 0.0, len(complete), confidence)

    def upper(self, points: Any) -> Array:
        """The most that the objective can be at each point; NaN where a constraint refuses it."""
        return self._query(points, self._upper, math.nan)

    def lower(self, points: Any) -> Array:
        """The least that the objective can be at each point; NaN where a constraint refuses it."""
        return self._query(points, self._lower, math.nan)

    def can_be_optimal(self, points: Any) -> Mask:
        """Whether each point passes the paper's decision rule. A False is a proof."""
        return self._query(points, self._can_be_optimal, False)

    def _query(self, given: Any, answer: Any, refused: float) -> Any:
        space = self._space
        xs = space.clean_all(given, allow_refused=True)
        points = np.reshape([space.encode(x) for x in xs], (len(xs), space.domain.dimension))
        return np.where([space.allows(x, given=True) for x in xs], answer(points), refused)

    # These three take points of the domain, of shape (m, d).

    def _upper(self, points: Array) -> Array:
        at = points * self._space.domain.units
        return upper_bound(at, self._points, self._values, self._k, self._limit)

    def _lower(self, points: Array) -> Array:
        at = points * self._space.domain.units
        return -upper_bound(at, self._points, -self._values, self._k, self._limit)

    def _can_be_optimal(self, points: Array) -> Mask:
        domain, values = self._space.domain, self._sign * self._values
        # Rounding must not rule out an optimum that lies just on the rim of a ball.
        margin = rounding(domain, self._k * domain.units.max(initial=0.0), values.max())
        values = np.minimum(values + margin, values.max())
        return is_potential(points * domain.units, self._points, values, self._k, self._limit)


def gap_history(result: Result, counts: Iterable[int]) -> list[float | None]:
    """The certified gap after the first n trials, for each n of an increasing sequence."""
    space, goal = result._space, result._goal
    if not goal.plain:
        return [None for _ in counts]
    data = Observations(space.domain.dimension)
    problem = Problem(space.domain, data, np.random.default_rng(0), result.lipschitz, result.noise)
    certifier, gaps = Certifier(problem), []
    for count in counts:
        for trial in result.trials[len(data) : count]:
            inside = trial.id not in result._outside and trial.state != "withdrawn"
            own, exact = space.on_grid(trial.x), space.is_encoded_whole(trial.x)
            data.append(space.encode(trial.x), inside=inside, own=own, exact=exact)
            data.finish(len(data) - 1, goal.score(trial))
        gaps.append(certifier.gap())
    return gaps
