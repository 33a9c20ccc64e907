"""How far floats can be trusted in a bound."""

import math

from lipopt.space.domain import Domain

# Below this, a distance is lost when it is squared.
_UNDERFLOW = 1e-150
# Above this, sums of cones could overflow.
LARGEST_RISE = 1e250


def rounding(domain: Domain, lipschitz: float, value: float) -> float:
    """The error that floats may cause in a rise between two results near `value`."""
    diameter = math.hypot(*(domain.upper - domain.lower))
    distance = 1e-12 * diameter + 4 * domain.resolution + _UNDERFLOW
    return 16 * math.ulp(value) + lipschitz * distance
