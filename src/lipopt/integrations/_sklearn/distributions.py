"""One list or distribution of a scikit-learn search, as one of lipopt's parameters."""

import math
import numbers
import reprlib
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy.stats import rv_continuous, rv_discrete

from lipopt.space.parameters import Choice, Integer, Parameter, Real

# The probability that is cut off an unbounded tail.
_TAIL = 1e-3
# The values that stand for a distribution, where it has to be listed.
_LISTED = 2000


class Translation(NamedTuple):
    """`decode` turns the parameter's value into the estimator's. With `options` it is an index."""

    parameter: Parameter
    decode: Callable[[Any], Any]
    options: list[Any] | None = None


def translate(name: str, values: Any, n_iter: int, rng: np.random.RandomState) -> Translation:
    if isinstance(values, Real | Integer | Choice):
        return Translation(values, lambda x: x)
    if _has_quantiles(values):
        return _from_quantiles(name, values)
    if hasattr(values, "rvs"):
        return _from_draws([values.rvs(random_state=rng) for _ in range(_LISTED)], n_iter)
    indexed = hasattr(values, "__getitem__") and np.iterable(values)
    if indexed and not isinstance(values, str | Mapping):
        return _from_list(list(values))
    raise TypeError(
        f"parameter {name!r} must be a lipopt.Real, Integer or Choice, a list, or a distribution"
        f" such as SciPy's loguniform(0.1, 10), not {reprlib.repr(values)}"
    )


def same(a: Any, b: Any) -> bool:
    """Whether two lists, distributions or options are known to be equal."""
    if a is b or type(a) is not type(b):
        return a is b
    if isinstance(a, dict):
        return a.keys() == b.keys() and all(same(a[key], b[key]) for key in a)
    if isinstance(a, list | tuple):
        return len(a) == len(b) and all(map(same, a, b))
    if _has_quantiles(a) and hasattr(a, "dist"):
        # A table or a histogram keeps its numbers in the family itself.
        standard = type(a.dist) is type(b.dist) and type(a.dist).__name__ == f"{a.dist.name}_gen"
        return standard and same((a.args, a.kwds), (b.args, b.kwds))
    try:
        return bool(np.array_equal(a, b) if isinstance(a, np.ndarray) else a == b)
    except (TypeError, ValueError):
        return False


def _has_quantiles(values: Any) -> bool:
    """Whether it is one of SciPy's distributions of one number, whose draws follow its `ppf`."""
    family = getattr(values, "dist", values)
    if not isinstance(family, rv_continuous | rv_discrete):
        return False
    draws = getattr(values, "rvs", family.rvs), family.rvs, family._rvs
    arguments = *getattr(values, "args", ()), *getattr(values, "kwds", {}).values()
    own = all(str(draw.__module__).startswith("scipy.") for draw in draws)
    return own and not any(map(np.ndim, arguments))


def _from_list(options: list[Any]) -> Translation:
    """Numbers are searched in order of size, which lets neighbours inform each other."""
    if options and all(map(_is_number, options)):
        options = sorted(options)
        return Translation(Integer(0, len(options) - 1), options.__getitem__, options)
    return Translation(Choice(range(len(options))), options.__getitem__, options)


def _from_draws(draws: list[Any], n_iter: int) -> Translation:
    if all(map(_is_number, draws)):
        return _from_list(list(dict.fromkeys(draws)))
    # Options with no order say nothing of each other, so more than can be tried are no use.
    options: list[Any] = []
    for draw in draws:
        if len(options) < n_iter and not any(same(draw, option) for option in options):
            options.append(draw)
    return _from_list(options)


def _from_quantiles(name: str, distribution: Any) -> Translation:
    """Search the quantile, which is linear for `uniform` and logarithmic for `loguniform`."""
    family = getattr(distribution, "dist", distribution)
    if family is distribution and family.numargs:
        raise TypeError(f"the distribution of parameter {name!r} needs its {family.shapes}")
    low, high = distribution.support()
    if not low <= high:
        raise ValueError(f"the distribution of parameter {name!r} has invalid arguments")
    if family.name == "randint":
        return Translation(Integer(low, high), int)
    if hasattr(family, "xk"):
        shift = low - family.xk[0]
        return _from_list((family.xk[family.pk > 0] + shift).tolist())
    first, last = _TAIL if math.isinf(low) else 0, 1 - _TAIL if math.isinf(high) else 1
    if isinstance(family, rv_continuous):
        return Translation(
            Real(first, last), lambda q: float(np.clip(distribution.ppf(q), low, high))
        )
    # Many quantiles give one value, which must not be fitted twice.
    if high - low < _LISTED:
        values = np.arange(low, high + 1)
        values = values[distribution.pmf(values) > 0]
    else:
        values = np.clip(distribution.ppf(np.linspace(first, last, _LISTED)), low, high)
    return _from_list(list({int(value) for value in values}))


def _is_number(x: object) -> bool:
    return isinstance(x, numbers.Real) and not isinstance(x, bool) and x == x
