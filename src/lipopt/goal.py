"""What is wanted of an evaluation: which outputs to read, and which of two results is better."""

import math
import reprlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from lipopt.arrays import Array
from lipopt.checks import objective_value, one_of, real_number
from lipopt.errors import NotANumberError, OutputError
from lipopt.evaluation import Evaluation
from lipopt.trial import Direction, Trial

Limits: TypeAlias = Mapping[str, tuple[float | None, float | None]]

# The objective's name where the user gives none, and that of the residuals among other outputs.
VALUE = "value"
RESIDUALS = "residuals"
# So many fit in a line of the journal.
MAX_RESIDUALS = 500_000
MAX_OUTPUTS = 10_000


class Score(NamedTuple):
    """A complete result as the methods see it.

    Attributes:
        objectives: Each to be maximized.
        limited: The outputs that have limits, as they are.
        violation: How far they are from their limits; 0 if it is feasible.
    """

    objectives: tuple[float, ...]
    limited: tuple[float, ...] = ()
    violation: float = 0.0
    residuals: Array | None = None

    @property
    def rank(self) -> tuple[float, ...]:
        """Higher is better. Later objectives break ties, so the best is never dominated."""
        return -self.violation, *self.objectives


@dataclass(frozen=True)
class Goal:
    """The first of the `objectives` is a trial's `value`."""

    objectives: Mapping[str, Direction]
    limits: Limits = field(default_factory=dict)
    least_squares: bool = False

    @property
    def name(self) -> str:
        return next(iter(self.objectives))

    @property
    def direction(self) -> Direction:
        return self.objectives[self.name]

    @property
    def sign(self) -> float:
        return _sign(self.direction)

    @property
    def needed(self) -> list[str]:
        """The outputs without which a result cannot be judged."""
        return list({**self.objectives, **self.limits})

    @property
    def plain(self) -> bool:
        """Whether the value alone decides which result is best."""
        return len(self.objectives) == 1 and not self.limits

    @property
    def ranges(self) -> Array:
        """The limits, shape (k, 2), with infinities for open ends."""
        ends = np.array(list(self.limits.values()), dtype=float).reshape(-1, 2)
        return np.where(np.isnan(ends), [-math.inf, math.inf], ends)

    def read(self, returned: Any, error: object = None) -> Evaluation:
        """What an objective returned. An `error`, or a needed number that is not finite, fails."""
        named = isinstance(returned, Mapping) and len(returned) > 0
        outputs = self._outputs(returned) if named else {}
        residuals, known = None, dict(outputs)
        if self.least_squares and returned is not None and not (named and error is not None):
            residuals = _residuals(self._needed(returned, RESIDUALS) if named else returned)
            with np.errstate(over="ignore"):
                known[VALUE] = float(np.square(residuals).sum())
        elif not named:
            known[self.name] = objective_value(returned)
        # One None or NaN says that the whole evaluation failed.
        if error is not None or not (named or math.isfinite(known[self.name])):
            return Evaluation.failure(error or f"the value was {known.get(self.name)}", outputs)
        if not named and len(self.needed) > 1:
            wanted = [RESIDUALS, *self.needed[1:]] if self.least_squares else self.needed
            raise OutputError(
                f"the result must be a dict with the outputs {_listed(wanted)}, not"
                f" {reprlib.repr(returned)}"
            )
        for name in self.needed:
            if not math.isfinite(known.get(name, 0.0)):
                what = "the value" if name == VALUE else f"the output {name!r}"
                return Evaluation.failure(f"{what} was {known[name]}", outputs)
        for name in self.needed:
            self._needed(known, name)
        return Evaluation(known[self.name], outputs=outputs, residuals=residuals)

    def output(self, result: Evaluation | Trial, name: str) -> float:
        """NaN if the result lacks it."""
        if name == self.name and result.value is not None:
            return result.value
        return result.outputs.get(name, math.nan)

    def score(self, result: Evaluation | Trial) -> Score | None:
        """None unless it is complete, and has the outputs that today's limits need."""
        if result.value is None or (self.least_squares and result.residuals is None):
            return None
        if self.plain:
            return Score((self.sign * result.value,), residuals=result.residuals)
        objectives = tuple(_sign(d) * self.output(result, n) for n, d in self.objectives.items())
        limited = tuple(self.output(result, name) for name in self.limits)
        if not all(map(math.isfinite, objectives + limited)):
            return None
        return Score(objectives, limited, sum(self._excesses(result).values()), result.residuals)

    def broken(self, result: Evaluation | Trial) -> list[str]:
        """Each limit that a result breaks, in words."""
        texts = []
        for name in self._excesses(result):
            (low, high), value = self.limits[name], self.output(result, name)
            side = f"below {low:.8g}" if low is not None and value < low else f"above {high:.8g}"
            texts.append(f"{name} = {value:.8g}, {side}")
        return texts

    def front(self, trials: Sequence[Trial]) -> tuple[Trial, ...]:
        """The feasible ones that no other dominates, from the best first objective on."""
        scored = [(score, t) for t in trials if t.feasible and (score := self.score(t))]
        scored.sort(key=lambda pair: pair[0].objectives, reverse=True)
        kept: list[Trial] = []
        heights = np.empty((len(scored), len(self.objectives)))
        for score, trial in scored:
            # Only a trial that comes earlier in this order can dominate.
            above = heights[: len(kept)]
            if not ((above >= score.objectives).all(1) & (above > score.objectives).any(1)).any():
                heights[len(kept)] = score.objectives
                kept.append(trial)
        return tuple(kept)

    def _excesses(self, result: Evaluation | Trial) -> dict[str, float]:
        """Relative to the limit, so that outputs in different units can be added up."""
        excesses = {}
        for name, (low, high) in self.limits.items():
            value = self.output(result, name)
            for end, sign in ((low, -1), (high, 1)):
                if end is not None and sign * value > sign * end:
                    excesses[name] = max(abs(value - end) / (abs(end) or 1.0), math.ulp(0.0))
        return excesses

    def _outputs(self, returned: Mapping[Any, Any]) -> dict[str, float]:
        if len(returned) > MAX_OUTPUTS:
            raise OutputError(f"a result can have {MAX_OUTPUTS:,} outputs, not {len(returned):,}")
        outputs = {}
        for name, value in returned.items():
            if not isinstance(name, str) or not name:
                raise OutputError(f"an output's name must be a non-empty string, not {name!r}")
            if not (self.least_squares and name == RESIDUALS):
                outputs[str(name)] = objective_value(value, f"the output {name!r}")
        if self.least_squares and VALUE in outputs:
            raise OutputError(f"in least squares {VALUE!r} is the sum of squares, not an output")
        return outputs

    def _needed(self, outputs: Mapping[str, Any], name: str) -> Any:
        if name not in outputs:
            hint = ": name the one to optimize as an objective" if name == VALUE else ""
            has = f"only {_listed(list(outputs))}" if outputs else "nor any other"
            raise OutputError(f"the result has no output {name!r}, {has}{hint}")
        return outputs[name]


def checked_objectives(what: str, given: object) -> dict[str, Direction]:
    example = '{"error": "minimize", "speed": "maximize"}'
    objectives: dict[str, Any] = _by_name(what, given, example)
    if not objectives:
        raise ValueError(f"{what} is empty: name at least one, as in {example}")
    for name, direction in objectives.items():
        one_of(f"the objective {name!r}", direction, ("minimize", "maximize"))
    return objectives


def checked_limits(what: str, given: object) -> Limits:
    limits = {}
    for name, pair in _by_name(what, given, '{"stress": (None, 250)}').items():
        if not isinstance(pair, list | tuple | np.ndarray) or len(pair) != 2:
            raise TypeError(
                f"the limit on {name!r} must be a pair (low, high), with None for an open end,"
                f" not {reprlib.repr(pair)}"
            )
        low, high = (
            None if end is None or end == open_end else real_number(f"a limit on {name!r}", end)
            for end, open_end in zip(pair, (-math.inf, math.inf), strict=True)
        )
        if low is None and high is None:
            raise ValueError(f"the limit on {name!r} is open at both ends")
        if low is not None and high is not None and low > high:
            raise ValueError(f"the limit on {name!r} is reversed: {low} is above {high}")
        limits[name] = low, high
    return limits


def _by_name(what: str, given: object, example: str) -> dict[str, Any]:
    if not isinstance(given, Mapping) or not all(isinstance(key, str) and key for key in given):
        raise TypeError(f"{what} must be a dict such as {example}, not {reprlib.repr(given)}")
    return dict(given)


def _residuals(returned: Any) -> Array:
    try:
        array: Any = np.ma.asarray(math.nan if returned is None else returned)
    except (TypeError, ValueError, RuntimeError):
        array = np.ma.asarray("")
    if array.dtype.kind not in "biuf" or not array.size:
        raise NotANumberError(f"residuals must be real numbers, not {reprlib.repr(returned)}")
    if array.size > MAX_RESIDUALS:
        raise OutputError(f"a result can have {MAX_RESIDUALS:,} residuals, not {array.size:,}")
    # A copy, since an objective may fill the same buffer each time.
    return np.ma.filled(array.astype(float), math.nan).flatten()


def _sign(direction: Direction) -> float:
    return 1.0 if direction == "maximize" else -1.0


def _listed(names: list[str]) -> str:
    return ", ".join(map(repr, names[:12])) + (", ..." if names[12:] else "")
