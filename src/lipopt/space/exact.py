"""The number that someone meant by a float, so that steps add up as they would on paper."""

import math
from fractions import Fraction

import numpy as np

# A float that prints with at most so many digits was typed; so many are safe in a float32.
_TYPED_DIGITS = 12
_SINGLE_DIGITS = 6
_LARGEST_DENOMINATOR = 1000
# A float32 with fewer significant bits than this is a binary fraction, and not a rounded number.
_FULL_BITS = 16


def meant(number: float) -> Fraction:
    """1/10 for 0.1 and for np.float32(0.1), and 1/3 for 1 / 3."""
    if isinstance(number, int) or float(f"{number:.{_TYPED_DIGITS}g}") == number:
        return Fraction(str(number))
    ratio = Fraction(number).limit_denominator(_LARGEST_DENOMINATOR)
    if abs(ratio - Fraction(number)) <= 2 * math.ulp(number):
        return ratio
    if _is_rounded_single(number):
        for simple in (Fraction(f"{number:.{_SINGLE_DIGITS}g}"), ratio):
            if float(np.float32(float(simple))) == number:
                return simple
    return Fraction(str(number))


def _is_rounded_single(number: float) -> bool:
    mantissa, exponent = math.frexp(number)
    fits = (mantissa * 2**24).is_integer() and abs(exponent) < 126
    return fits and not (mantissa * 2**_FULL_BITS).is_integer()
