"""Numbers with the digits that matter."""

import decimal
import math
from typing import Any

from lipopt.report.text import brief
from lipopt.space.axes import Axis, Interval

_ALL = 17


def rounded(
    value: float, step: float, fewest: int = 2, rounding: str = decimal.ROUND_HALF_EVEN
) -> str:
    """With the `fewest` significant digits, or as many more as show a change by `step`."""
    if not value or not math.isfinite(value):
        return f"{value + 0.0:g}"
    exact = decimal.Decimal(repr(float(value)))
    needed = exact.adjusted() - decimal.Decimal(step).adjusted() + 1 if step > 0 else 0
    digits = min(max(fewest, needed), _ALL)
    number = float(decimal.Context(digits, rounding).create_decimal(exact))
    return repr(number if math.isfinite(number) else value).removesuffix(".0").replace("e+", "e")


def amount(value: float) -> str:
    """A difference, of which only the size is of interest."""
    return rounded(value, 0.0)


def setting(axis: Axis, value: Any, room: float = 0.0) -> str:
    """A parameter's value. `room` is how far it can move and stay as good, if that is known."""
    if not isinstance(axis, Interval):
        return brief(value, 200, digits=15)
    whole = min(axis.high - axis.low, value) if axis.log else axis.high - axis.low
    if not axis.log and abs(value) < 1e-9 * min(whole, room):
        return "0"
    return rounded(value, room / 100, 3) if room else rounded(value, whole / 1e5, 6)


def inwards(low: float, high: float) -> tuple[str, str]:
    """The ends of a range, rounded so that all of it holds. A round end stays as it is."""
    step = (high - low) / 20
    if not step / 1e6:
        return repr(low), repr(high)
    low, high = (float(rounded(end, step / 1e6)) for end in (low, high))
    low, high = (0.0 if abs(end) < 1e-12 * step and low < 0 else end for end in (low, high))
    first = rounded(low, step, rounding=decimal.ROUND_CEILING)
    return first, rounded(high, step, rounding=decimal.ROUND_FLOOR)


def percent(share: float) -> str:
    return f"{share:.0%}" if share >= 0.005 or not share else "<1%"
