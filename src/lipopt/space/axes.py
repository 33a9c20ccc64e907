"""How one parameter maps to one coordinate.

Distances along a coordinate are in the parameter's own units, or those of its logarithm.
"""

import math
import reprlib
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from lipopt.arrays import Array
from lipopt.checks import positive_number, real_number, whole_number
from lipopt.space.exact import meant
from lipopt.space.options import OptionIndex, fresh, plain
from lipopt.space.parameters import Choice, Integer, Real

# Squared distances must not overflow.
_LARGEST_BOUND = 1e150
# Nor must the models' powers of a distance in the unit cube, from a point outside it.
_MOST_WIDTHS_OUTSIDE = 1e30
# The share of a step by which a float may miss its grid through rounding.
_GRID_TOLERANCE = 1e-9


class Interval:
    """A continuous range."""

    def __init__(self, low: float, high: float, log: bool) -> None:
        self.low, self.high, self.log = low, high, log
        self.lower, self.upper = (math.log(low), math.log(high)) if log else (low, high)
        self.constant = self.lower == self.upper

    @property
    def middle(self) -> float:
        """The coordinate of a central value."""
        return (self.lower + self.upper) / 2

    def decode(self, coordinate: float) -> float:
        # exp(log(high)) can round past high, or short of it.
        if coordinate <= self.lower:
            return self.low
        if coordinate >= self.upper:
            return self.high
        return min(max(math.exp(coordinate), self.low), self.high) if self.log else coordinate

    def decode_all(self, coordinates: Array) -> list[float]:
        return [self.decode(coordinate) for coordinate in coordinates.tolist()]

    def clean(self, name: str, value: object, *, measured: bool = False) -> float:
        """Return a value from the user as the objective would get it, or say what is wrong.

        One that was `measured` may lie off the steps and outside the bounds.
        """
        number = _number(name, value)
        if self.low <= number <= self.high:
            return number
        if (bound := float(meant(number))) in (self.low, self.high):
            return bound
        _check_outside(name, number, self, measured)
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

    # The position whose value is `high` itself, where the steps only come within rounding of it.
    _top = -1

    def __init__(self, low: float, high: float, step: float, log: bool) -> None:
        self.low, self.high, self.step, self.log = low, high, step, log
        # Exact fractions, so that three steps of 0.1 make 0.3.
        self._low, self._step = meant(low), meant(step)
        steps = (meant(high) - self._low) / self._step
        # The last step may miss `high` by its own rounding, or by that of the bounds.
        blur = 0 if isinstance(low, int) else min(4 * math.ulp(max(-low, high)) / step, 1e-3)
        tolerance = Fraction(_GRID_TOLERANCE + blur)
        self.count = math.floor(steps + tolerance) + 1
        self.constant = self.count == 1
        if isinstance(low, float) and 0 < steps - (self.count - 1) <= tolerance:
            self._top = self.count - 1
        first_edge = max(-0.5, -0.5 * low / step) if log else -0.5
        self.lower = float(self.coordinate(first_edge))
        self.upper = float(self.coordinate(self.count - 0.5))

    @property
    def middle(self) -> float:
        return float(self.coordinate(self.index((self.lower + self.upper) / 2)))

    def coordinate(self, index: Any) -> Array:
        """Measured from `low`, which keeps neighbours apart in a narrow range of huge ints."""
        low, step = self._floats
        return np.log1p(index * step / low) if self.log else index * step  # type: ignore[no-any-return]

    def index(self, coordinate: Any) -> Array:
        """The cell that holds each coordinate, as a float."""
        low, step = self._floats
        offset = np.expm1(coordinate) * low if self.log else coordinate
        return np.minimum(np.maximum(np.floor(offset / step + 0.5), 0.0), float(self.count - 1))

    def decode(self, coordinate: float) -> Any:
        return self.decode_all(np.array([coordinate]))[0]

    def decode_all(self, coordinates: Array) -> list[Any]:
        cells = self.index(coordinates).tolist()
        values = {cell: self.value(min(int(cell), self.count - 1)) for cell in set(cells)}
        return [values[cell] for cell in cells]

    def clean(self, name: str, value: Any, *, measured: bool = False) -> Any:
        number = _number(name, value)
        if isinstance(self.low, int) and (number.is_integer() or not measured):
            number = int(value) if number.is_integer() else whole_number(name, value)
        position = self._step_at(number)
        if position is None and isinstance(number, float):
            position = self._step_at(float(meant(number)))
        if position is not None:
            return self.value(position)
        if not self.contains(number):
            _check_outside(name, number, self, measured)
        if not measured:
            raise ValueError(f"{name} must be {self.low} plus a multiple of {self.step}: {value}")
        return number

    def contains(self, value: Any) -> bool:
        return bool(self.low <= value <= self.high)

    def on_grid(self, value: Any) -> bool:
        return self._step_at(value) is not None

    def encode(self, value: Any) -> float:
        position = self._step_at(value)
        if position is not None:
            return float(self.coordinate(float(position)))
        return math.log(value) - math.log(self.low) if self.log else float(value - self.low)

    def numbers(self, coordinates: Array) -> Array:
        """What `decode` gives for each coordinate, up to rounding; for options, the position."""
        low, step = self._floats
        return low + step * self.index(coordinates)

    def position(self, value: Any) -> int:
        """That of the nearest step."""
        (low, step, denominator), (top, bottom) = self._integers, plain(value).as_integer_ratio()
        position = (2 * (top * denominator - low * bottom) + step * bottom) // (2 * step * bottom)
        return min(max(position, 0), self.count - 1)  # type: ignore[no-any-return]

    def value(self, position: int) -> Any:
        low, step, denominator = self._integers
        if isinstance(self.low, int):
            return low + position * step
        if position in (0, self._top):
            return self.high if position else self.low
        return min(max((low + position * step) / denominator, self.low), self.high)

    def _step_at(self, value: float) -> int | None:
        """The position of a value that is on a step, up to rounding."""
        position = self.position(value)
        miss = abs(self.value(position) - value)
        if not miss or isinstance(self.low, int):
            return None if miss else position
        low, step = self._floats
        # Whoever adds up a rounded step arrives further off with each one.
        drift = abs(self.low - low) + position * abs(self.step - step)
        return position if miss <= _GRID_TOLERANCE * step + 4 * math.ulp(value) + drift else None

    @cached_property
    def _floats(self) -> tuple[float, float]:
        return float(self._low), float(self._step)

    @cached_property
    def _integers(self) -> tuple[int, int, int]:
        """The first value and the step, over one denominator: as exact as fractions, and quick."""
        denominator = math.lcm(self._low.denominator, self._step.denominator)
        return int(self._low * denominator), int(self._step * denominator), denominator


class Options(Grid):
    """The options of a `Choice`, by position."""

    ordered = False

    def __init__(self, options: Sequence[Any], ordered: bool = False) -> None:
        super().__init__(0, len(options) - 1, 1, log=False)
        self.options, self.ordered = options, ordered

    def decode_all(self, coordinates: Array) -> list[Any]:
        return [fresh(self.options[int(cell)]) for cell in self.index(coordinates).tolist()]

    def clean(self, name: str, value: Any, *, measured: bool = False) -> Any:
        position = self.position(value)
        if position < 0:
            raise ValueError(
                f"{name} must be one of {reprlib.repr(self.options)}, not {reprlib.repr(value)}"
            )
        return self.value(position)

    def contains(self, value: Any) -> bool:
        return self.position(value) >= 0

    def on_grid(self, value: Any) -> bool:
        return self.contains(value)

    def encode(self, value: Any) -> float:
        return float(self.position(value))

    def position(self, value: Any) -> int:
        """That of the option, or -1."""
        return self._lookup.find(value)

    def value(self, position: int) -> Any:
        return fresh(self.options[position])

    @cached_property
    def _lookup(self) -> OptionIndex:
        return OptionIndex(self.options)


Axis: TypeAlias = Interval | Grid


def is_discrete(axis: Axis) -> bool:
    return isinstance(axis, Grid) or axis.constant


def make_axis(name: str, parameter: object) -> Axis:
    """Check a parameter. `name` is how errors refer to it."""
    if isinstance(parameter, Choice):
        return _checked_options(name, parameter)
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
    log = _flag(f"log of {name}", parameter.log)
    if log and low <= 0:
        raise ValueError(f"{name} has log=True, so its lower bound must be positive, not {low}")
    if isinstance(parameter, Real) and parameter.step is None:
        return Interval(low, high, log)
    step = number(f"the step of {name}", parameter.step)
    if (high - low) / positive_number(f"the step of {name}", step) > 2 * _LARGEST_BOUND:
        raise ValueError(f"the step of {name} is too small for its range: {step}")
    return Grid(low, high, step, log)


def _checked_options(name: str, choice: Choice) -> Options:
    given: object = choice.options
    if isinstance(given, np.ndarray):
        given = given.tolist()
    # A set has no stable order, so a seed would not repeat its run.
    if isinstance(given, str | bytes) or not isinstance(given, Sequence):
        raise TypeError(f"the options of {name} must be a list, not {reprlib.repr(given)}")
    options = [fresh(plain(option)) for option in given]
    if not options:
        raise ValueError(f"{name} has no options")
    axis = Options(options, _flag(f"ordered of {name}", choice.ordered))
    if (position := axis._lookup.repeated()) >= 0:
        raise ValueError(f"{name} has the option {reprlib.repr(options[position])} twice")
    return axis


def _flag(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def _number(name: str, value: Any) -> float:
    # Long journals and lists of candidates hold little but these, which need no further check.
    if type(value) in (float, int) and -_LARGEST_BOUND <= value <= _LARGEST_BOUND:
        return float(value)
    return real_number(name, value)


def _check_outside(name: str, value: float, axis: Axis, measured: bool) -> None:
    miss = 0 if axis.log or axis.constant else max(axis.low - value, value - axis.high)
    too_far = abs(value) > _LARGEST_BOUND or miss > _MOST_WIDTHS_OUTSIDE * (axis.high - axis.low)
    if not measured or too_far:
        raise ValueError(f"{name} must lie between {axis.low} and {axis.high}, not at {value}")
    if axis.log and value <= 0:
        raise ValueError(f"{name} has log=True, so it must be positive, not {value}")
