"""Formats such as `10.3f`, and rounding points to the values that they write exactly."""

import re
from collections.abc import Iterable, Mapping
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal
from typing import Any

from lipopt.programs.printed_number import read_number
from lipopt.space.parameters import Choice, Integer, Parameter, Real

# Python's own, but with a letter or an alignment, so that {x:1} and {x: 0.5} remain code.
FORMAT = (
    r"(?:[ 0]?[<>^])?[-+ ]?#?\d{0,3}(?:\.\d{1,2})?[deEfFgGs]|[ 0]?[<>^][-+ ]?\d{0,3}(?:\.\d{1,2})?"
)
_PARTS = re.compile(r"(?:.?[<>^])?[-+ ]?#?(?P<width>\d*)(?:\.(?P<digits>\d+))?(?P<letter>\w?)")
# Enough for the largest float, with the most decimals that a format can have.
_EXACT = Context(prec=500)
_STEPS_CHECKED = 100


def as_text(value: object) -> str:
    """A parameter's value as the program gets it. Booleans are spelt as in TOML."""
    return str(value).lower() if isinstance(value, bool) else str(value)


class Format:
    def __init__(self, name: str, text: str) -> None:
        parts = _PARTS.fullmatch(text)
        assert parts is not None
        self.name, self.width = name, int(parts["width"] or 0)
        self._text, self._letter = text, parts["letter"].lower()
        self._digits = int(parts["digits"] or (6 if self._letter else 17))

    def __str__(self) -> str:
        return f"{{{self.name}:{self._text}}}"

    def write(self, value: Any) -> str:
        """Raises a ValueError rather than change the value, or shift the columns after it."""
        as_word = self._letter == "s" or (not self._letter and isinstance(value, str | bool))
        try:
            meant = as_text(value) if as_word else _number(value, whole=self._letter == "d")
            text = format(meant, self._text)
            same = meant in text if isinstance(meant, str) else read_number(text) == meant
        except (ValueError, OverflowError):
            raise ValueError(f"{self} cannot write {as_text(value)}") from None
        if not same:
            raise ValueError(f"{self} would write {as_text(value)} as {text.strip()}")
        if 0 < self.width < len(text):
            raise ValueError(f"{text} is too wide for {self}: widen it, or give it no width")
        return text

    def last_place(self, value: Decimal) -> int:
        """The power of ten of the last digit that it writes of this value."""
        if self._letter in ("d", "f"):
            return 0 if self._letter == "d" else -self._digits
        significant = {"e": self._digits + 1, "s": 17}.get(self._letter, max(self._digits, 1))
        return value.adjusted() + 1 - significant


class Rounding:
    """Moves a point to the nearest one that every format writes exactly, within the bounds.

    Steps and options are never moved, so a format that cannot write them is refused.
    """

    def __init__(self, space: Mapping[str, Parameter], formats: Iterable[Format]) -> None:
        self._ranges: dict[str, tuple[Real, list[Format]]] = {}
        self._formats = list(formats)
        for one in self._formats:
            if isinstance(parameter := space[one.name], Real) and parameter.step is None:
                self._ranges.setdefault(one.name, (parameter, []))[1].append(one)
        for one in self._formats:
            for value in self._samples(one.name, space[one.name]):
                one.write(value)

    def __bool__(self) -> bool:
        return bool(self._ranges)

    def __call__(self, x: Mapping[str, Any]) -> dict[str, Any]:
        return {name: self._near(name, v) if name in self._ranges else v for name, v in x.items()}

    def check(self, x: Mapping[str, Any]) -> None:
        """Raise a ValueError unless the point can be written as it is."""
        for one in self._formats:
            if one.name in x:
                one.write(x[one.name])

    def _near(self, name: str, value: float) -> float:
        (parameter, formats), exact = self._ranges[name], Decimal(repr(float(value)))
        coarsest = max(formats, key=lambda one: one.last_place(exact))
        unit = Decimal(1).scaleb(coarsest.last_place(exact))
        for way in (ROUND_HALF_EVEN, ROUND_FLOOR, ROUND_CEILING):
            # Adding zero turns -0.0 into 0.0.
            near = float(exact.quantize(unit, way, _EXACT)) + 0.0
            if parameter.low <= near <= parameter.high:
                return near
        raise ValueError(f"{coarsest} can write no value from {parameter.low} to {parameter.high}")

    def _samples(self, name: str, parameter: Parameter) -> list[Any]:
        """The values that need the most digits."""
        if isinstance(parameter, Choice):
            return list(parameter.options)
        if parameter.step is None:
            return [self._near(name, end) for end in (parameter.low, parameter.high)]
        low, high, step = (
            Decimal(repr(v)) for v in (parameter.low, parameter.high, parameter.step)
        )
        last = int((high - low) / step)
        first = range(min(last + 1, _STEPS_CHECKED))
        kind = int if isinstance(parameter, Integer) else float
        return [kind(low + step * i) for i in (*first, *(last - i for i in first))]


def _number(value: Any, *, whole: bool) -> int | float:
    number = read_number(value) if isinstance(value, str) else value
    return int(number) if whole and number == int(number) else number
