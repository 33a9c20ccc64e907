"""Checks on numbers that users pass in, with errors that name the argument."""

import math
import numbers
import reprlib
from typing import Any

import numpy as np

from lipopt.errors import NotANumberError


def real_number(name: str, value: object, *, least: float = -math.inf) -> float:
    """Return `value` as a finite float that is at least `least`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {reprlib.repr(value)}")
    number = _to_float(value)
    if not math.isfinite(number):
        raise ValueError(f"{name} must be finite, not {number}")
    if number < least:
        raise ValueError(f"{name} must be at least {least:g}, not {value}")
    return number


def positive_number(name: str, value: object) -> float:
    number = real_number(name, value)
    if number <= 0:
        raise ValueError(f"{name} must be positive, not {value}")
    return number


def probability(name: str, value: object) -> float:
    number = real_number(name, value)
    if not 0 < number < 1:
        raise ValueError(f"{name} must lie strictly between 0 and 1, not {value}")
    return number


def whole_number(name: str, value: Any, *, least: float = -math.inf) -> int:
    """Return `value` as an int that is at least `least`. Floats such as 1e3 are accepted."""
    if not real_number(name, value, least=least).is_integer():
        raise ValueError(f"{name} must be a whole number, not {value}")
    return int(value)


def switch(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, not {reprlib.repr(value)}")
    return bool(value)


def one_of(name: str, value: object, options: tuple[str, ...]) -> str:
    if not isinstance(value, str) or value not in options:
        listed = ", ".join(f'"{option}"' for option in options)
        raise ValueError(f"{name} must be one of {listed}, not {reprlib.repr(value)}")
    return value


def objective_value(value: Any, what: str = "a value") -> float:
    """Return what an objective returned as a float, which is NaN for None."""
    if value is None:
        return math.nan
    if isinstance(value, numbers.Real):
        return _to_float(value)
    try:
        # Tensors and decimals know how to become a float; text must not be parsed.
        plain = isinstance(value, np.ndarray | np.generic | list | tuple) or hasattr(value, "iloc")
        if not plain and hasattr(value, "__float__"):
            return float(value)
        array = np.ma.asarray(value)
        if array.size == 1 and array.dtype.kind in "biuf":
            return float(np.ma.filled(array.astype(float), math.nan).item())
    except (TypeError, ValueError, RuntimeError):
        pass
    raise NotANumberError(
        f"{what} must be one number, not the {type(value).__name__} {reprlib.repr(value)}"
    )


def _to_float(value: numbers.Real) -> float:
    try:
        return float(value)
    except OverflowError:
        return -math.inf if value < 0 else math.inf
