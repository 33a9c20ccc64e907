"""How one parameter maps to one coordinate.

Distances along a coordinate are in the parameter's own units, or those of its logarithm.
"""

import math
import reprlib
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from lipopt.arrays import Array
from lipopt.checks import positive_number, real_number, whole_number
from lipopt.space.parameters import Choice, Integer, Real

# Squared distances must not overflow.
_LARGEST_BOUND = 1e150
# The share of a step by which a float may miss its grid through rounding.
_GRID_TOLERANCE = 1e-9


class Interval:
    """A continuous range."""

    def __init__(self, low: float, high: float, log: bool) -> None:
        self.low, self.high, self.log = low, high, log
        self.lower, self.upper = (math.log(low), math.log(high)) if log else (low, high)
        self.constant = self.lower == self.upper

    def decode(self, coordinate: float) -> float:
        # exp(log(high)) can round past high, or short of it.
        if coordinate <= self.lower:
            return self.low
        if coordinate >= self.upper:
            return self.high
        return min(max(math.exp(coordinate), self.low), self.high) if self.log else coordinate

    def clean(self, name: str, value: object, *, measured: bool = False) -> float:
        """Return a value from the user as the objective would get it, or say what is wrong.

        One that was `measured` may lie off the steps and outside the bounds.
        """
        number = real_number(name, value)
        _check_range(name, number, self, measured)
        return number

    def contains(self, value: float) -> bool:
        return self.low <= value <= self.high

    def on_grid(self, value: float) -> bool:
        return self.contains(value)

    def encode(self, value: float) -> float:
        return math.log(value) if self.log else value

    def numbers(self, coordinates: Array) -> Array:
        """What `decode` gives for each coordinate, up to rounding."""
        values = np.exp(coordinates) if self.log else coordinates
        return np.minimum(np.maximum(values, self.low), self.high)


class Grid:
    """The values `low + i * step`. Each owns a cell, so the ends are as likely as the rest."""

    def __init__(self, low: float, high: float, step: float, log: bool) -> None:
        self.low, self.high, self.step, self.log = low, high, step, log
        # Exact decimals, so that three steps of 0.1 make 0.3.
        self._low, self._step = Fraction(str(low)), Fraction(str(step))
        steps = (Fraction(str(high)) - self._low) / self._step
        self.count = math.floor(steps + Fraction(_GRID_TOLERANCE)) + 1
        self.constant = self.count == 1
        first_edge = max(-0.5, -0.5 * low / step) if log else -0.5
        self.lower = float(self.coordinate(first_edge))
        self.upper = float(self.coordinate(self.count - 0.5))

    def coordinate(self, index: Any) -> Array:
        """Measured from `low`, which keeps neighbours apart in a narrow range of huge ints."""
        offset = np.multiply(index, float(self.step))
        return np.log1p(offset / float(self.low)) if self.log else offset

    def index(self, coordinate: Any) -> Array:
        """The cell that holds each coordinate, as a float."""
        offset = np.expm1(coordinate) * float(self.low) if self.log else coordinate
        return np.clip(np.floor(offset / float(self.step) + 0.5), 0.0, float(self.count - 1))

    def decode(self, coordinate: float) -> Any:
        return self._value(min(int(self.index(coordinate)), self.count - 1))

    def clean(self, name: str, value: Any, *, measured: bool = False) -> Any:
        number = real_number(name, value)
        if isinstance(self.low, int) and (number.is_integer() or not measured):
            number = whole_number(name, value)
        exact = isinstance(number, int)
        slack = 0 if exact else _GRID_TOLERANCE * self.step + 4 * math.ulp(number)
        nearest = self._value(self._nearest(number))
        if abs(nearest - number) <= slack:
            return nearest
        _check_range(name, number, self, measured)
        if not measured:
            raise ValueError(f"{name} must be {self.low} plus a multiple of {self.step}: {value}")
        return number

    def contains(self, value: Any) -> bool:
        return bool(self.low <= value <= self.high)

    def on_grid(self, value: Any) -> bool:
        return bool(self._value(self._nearest(value)) == value)

    def encode(self, value: Any) -> float:
        index = self._nearest(value)
        if self._value(index) == value:
            return float(self.coordinate(float(index)))
        return math.log(value) - math.log(self.low) if self.log else float(value - self.low)

    def numbers(self, coordinates: Array) -> Array:
        """What `decode` gives for each coordinate, up to rounding; for options, the position."""
        return float(self.low) + float(self.step) * self.index(coordinates)

    def _nearest(self, value: Any) -> int:
        return min(max(round((Fraction(value) - self._low) / self._step), 0), self.count - 1)

    def _value(self, index: int) -> Any:
        return min(type(self.low)(self._low + index * self._step), self.high)


class Options(Grid):
    """The options of a `Choice`, by position."""

    def __init__(self, options: Sequence[Any]) -> None:
        super().__init__(0, len(options) - 1, 1, log=False)
        self.options = options

    def clean(self, name: str, value: Any, *, measured: bool = False) -> Any:
        position = self._position(value)
        if position < 0:
            raise ValueError(
                f"{name} must be one of {reprlib.repr(self.options)}, not {reprlib.repr(value)}"
            )
        return self.options[position]

    def contains(self, value: Any) -> bool:
        return self._position(value) >= 0

    def on_grid(self, value: Any) -> bool:
        return self.contains(value)

    def encode(self, value: Any) -> float:
        return float(self._position(value))

    def _position(self, value: Any) -> int:
        value = _plain(value)
        for matches in (lambda a, b: a is b, _same, _equal):
            for position, option in enumerate(self.options):
                if matches(option, value):  # type: ignore[no-untyped-call]
                    return position
        return -1

    def _value(self, index: int) -> Any:
        return self.options[index]


Axis: TypeAlias = Interval | Grid


def is_discrete(axis: Axis) -> bool:
    return isinstance(axis, Grid) or axis.constant


def make_axis(name: str, parameter: object) -> Axis:
    """Check a parameter. `name` is how errors refer to it."""
    if isinstance(parameter, Choice):
        return Options(_checked_options(name, parameter.options))
    if not isinstance(parameter, Real | Integer):
        raise TypeError(
            f"{name} must be a lipopt.Real, Integer or Choice, not {reprlib.repr(parameter)}"
        )
    number = whole_number if isinstance(parameter, Integer) else real_number
    low = number(f"the lower bound of {name}", parameter.low)
    high = number(f"the upper bound of {name}", parameter.high)
    if low > high:
        raise ValueError(f"the bounds of {name} are reversed: {low} is above {high}")
    if max(-low, high) > _LARGEST_BOUND:
        raise ValueError(f"the bounds of {name} are too large: the limit is ±{_LARGEST_BOUND:g}")
    if not isinstance(parameter.log, bool | np.bool_):
        raise TypeError(f"log of {name} must be True or False, not {parameter.log!r}")
    if parameter.log and low <= 0:
        raise ValueError(f"{name} has log=True, so its lower bound must be positive, not {low}")
    if isinstance(parameter, Real) and parameter.step is None:
        return Interval(low, high, bool(parameter.log))
    step = number(f"the step of {name}", parameter.step)
    if (high - low) / positive_number(f"the step of {name}", step) > 2 * _LARGEST_BOUND:
        raise ValueError(f"the step of {name} is too small for its range: {step}")
    return Grid(low, high, step, bool(parameter.log))


def _checked_options(name: str, given: object) -> list[Any]:
    if isinstance(given, np.ndarray):
        given = given.tolist()
    # A set has no stable order, so a seed would not repeat its run.
    if isinstance(given, str | bytes) or not isinstance(given, Sequence):
        raise TypeError(f"the options of {name} must be a list, not {reprlib.repr(given)}")
    options = [_plain(option) for option in given]
    if not options:
        raise ValueError(f"{name} has no options")
    for position, option in enumerate(options):
        if any(_same(option, earlier) for earlier in options[:position]):
            raise ValueError(f"{name} has the option {reprlib.repr(option)} twice")
    return options


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value


def _same(a: object, b: object) -> bool:
    return a is b or (type(a) is type(b) and _equal(a, b))


def _equal(a: object, b: object) -> bool:
    try:
        return isinstance(a, bool) == isinstance(b, bool) and bool(a == b)
    except ValueError:
        return bool(np.array_equal(a, b))  # type: ignore[arg-type]


def _check_range(name: str, value: float, axis: Axis, measured: bool) -> None:
    if axis.contains(value):
        return
    if not measured or abs(value) > _LARGEST_BOUND:
        raise ValueError(f"{name} must lie between {axis.low} and {axis.high}, not at {value}")
    if axis.log and value <= 0:
        raise ValueError(f"{name} has log=True, so it must be positive, not {value}")
