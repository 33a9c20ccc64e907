"""The forms that a constraint can take, checked and reduced to two kinds.

A formula is known to us, and is computed on many rows of parameter values at once. A function is
the user's own, and is called on one `x`. Both give an excess, which is at most 0 where allowed.
"""

import inspect
import math
import reprlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from lipopt.arrays import Array, Mask
from lipopt.checks import positive_number, real_number
from lipopt.space.axes import Axis, Grid, Options, is_discrete
from lipopt.space.formulas import Linear, Sphere


@dataclass(frozen=True)
class Ball:
    """Allows the points within `radius` of `center`, by Euclidean distance between values.

    `center` holds a number for each parameter, or is a dict for just some of them.
    """

    center: Sequence[float] | Mapping[str, float] | Array
    radius: float


class Constraints:
    """Everything that the user gave as `constraints`. Some points lack the `optional` names."""

    def __init__(
        self, given: Any, axes: Mapping[str, Axis], *, named: bool, optional: frozenset[str]
    ) -> None:
        self._axes, self._named, self._optional = axes, named, optional
        self.spheres: list[Sphere] = []
        self.measures: list[Callable[[Any], float]] = []
        self.predicates: list[Callable[[Any], bool]] = []
        rows = [np.empty((0, len(axes) + 2))]
        for position, item in enumerate(given if isinstance(given, list | tuple) else [given]):
            name = f"constraint {position}"
            # By attributes, since importing scipy.optimize takes long.
            bounded = hasattr(item, "lb") and hasattr(item, "ub")
            if isinstance(item, Ball):
                self.spheres.append(self._sphere(name, item))
            elif bounded and hasattr(item, "A"):
                rows.append(self._rows(name, item))
            elif bounded and hasattr(item, "fun"):
                self.measures.append(self._measure(name, item))
            elif callable(item):
                self.predicates.append(self._predicate(name, item))
            else:
                raise TypeError(
                    f"{name} must be a LinearConstraint, a NonlinearConstraint, a lipopt.Ball or a"
                    f" function, not {reprlib.repr(item)}"
                )
        table = np.vstack(rows)
        self.linear = Linear(table[:, :-2], table[:, -2], table[:, -1], list(axes.values()))
        self.formulas: list[Linear | Sphere] = [self.linear, *self.spheres]

    def holds(self, x: Any, values: Array, *, given: bool) -> bool:
        """Whether one point is allowed. One that the user gave may miss a formula by rounding."""
        return bool(self.fit(values[None], given=given)[0]) and self.functions_hold(x)

    def fit(self, values: Array, *, given: bool) -> Mask:
        """Which rows of values the formulas allow."""
        return np.all(
            [formula.excess(values, given=given) <= 0 for formula in self.formulas], axis=0
        )

    def functions_hold(self, x: Any) -> bool:
        return all(m(x) <= 0 for m in self.measures) and all(p(x) for p in self.predicates)

    def _sphere(self, name: str, ball: Ball) -> Sphere:
        center: Any = ball.center
        if not isinstance(center, Mapping):
            if np.ndim(center) != 1 or len(center) != len(self._axes):
                raise ValueError(f"the center of {name} must hold {len(self._axes)} numbers")
            center = dict(zip(self._axes, center, strict=True))
        if not center or center.keys() - self._axes.keys():
            raise ValueError(f"the center of {name} must name some of {list(self._axes)}")
        used = np.array([key in center for key in self._axes])
        self._need_numbers(name, used)
        middle = [
            real_number(f"the center of {name}", center[k]) for k in self._axes if k in center
        ]
        radius = positive_number(f"the radius of {name}", ball.radius)
        discrete = all(is_discrete(self._axes[key]) for key in center)
        return Sphere(used, np.array(middle), radius, discrete=discrete)

    def _rows(self, name: str, item: Any) -> Array:
        """Each row's coefficients, followed by its two limits."""
        matrix = item.A.toarray() if hasattr(item.A, "toarray") else item.A
        matrix = np.atleast_2d(np.asarray(matrix, dtype=float))
        if matrix.shape[1:] != (len(self._axes),) or not np.isfinite(matrix).all():
            raise ValueError(
                f"each row of {name} must hold {len(self._axes)} finite numbers, one for each"
                " parameter"
            )
        if (np.abs(matrix) > 1e150).any():
            raise ValueError(f"the factors of {name} are too large: the limit is ±1e+150")
        low, high = (np.broadcast_to(limit, len(matrix)) for limit in _limits(name, item))
        self._need_numbers(name, np.count_nonzero(matrix, axis=0) > 0)
        for row in matrix[low == high]:
            used = [
                a for a, c in zip(self._axes.values(), row, strict=True) if c and not a.constant
            ]
            stepped = [isinstance(axis, Grid) for axis in used]
            if not all(stepped) and (any(stepped) or any(axis.log for axis in used)):
                raise ValueError(
                    f"{name} is an equality, so its parameters must be all continuous without"
                    " log=True, or all discrete; compute one of them in the objective instead"
                )
        return np.column_stack([matrix, low, high])

    def _measure(self, name: str, item: Any) -> Callable[[Any], float]:
        low, high = _limits(name, item)
        spread = self._named and self._binds(item.fun)
        if (low == high).any() and not all(map(is_discrete, self._axes.values())):
            raise ValueError(
                f"{name} is a nonlinear equality, which no search can hit: give it some width, or"
                " use a LinearConstraint"
            )
        if not spread:
            self._need_numbers(name, np.ones(len(self._axes), dtype=bool))
        # Not a closure, so that a result can be pickled.
        return partial(self._excess, name, item.fun, spread, low, high)

    def _excess(
        self, name: str, function: Callable[..., Any], spread: bool, low: Array, high: Array, x: Any
    ) -> float:
        if spread:
            found = function(**x)
        else:
            found = function(np.array(list(x.values()) if self._named else x, dtype=float))
        value = np.asarray(found)
        if value.dtype.kind not in "biuf" or low.size not in (1, value.size):
            raise TypeError(f"{name} must give a number for each limit: {reprlib.repr(found)}")
        value = np.clip(value.ravel().astype(float), -1e300, 1e300)
        worst = float(np.maximum(low - value, value - high).max())
        return math.inf if math.isnan(worst) else worst

    def _predicate(self, name: str, function: Callable[..., Any]) -> Callable[[Any], bool]:
        if not self._binds(function):
            takes = f"the keywords {', '.join(self._axes)}" if self._named else "one array"
            if self._optional:
                takes += f", with defaults for {', '.join(sorted(self._optional))}"
            raise TypeError(f"{name} must take {takes}, as the objective does")
        return partial(self._answer, name, function)

    def _answer(self, name: str, function: Callable[..., Any], x: Any) -> bool:
        answer = function(**x) if self._named else function(x.copy())
        if isinstance(answer, bool | np.bool_):
            return bool(answer)
        if np.asarray(answer).dtype != bool:
            raise TypeError(
                f"{name} must return True or False, not {reprlib.repr(answer)}; for a number"
                " with limits use a NonlinearConstraint"
            )
        return bool(np.all(answer))

    def _binds(self, function: Callable[..., Any]) -> bool:
        try:
            signature = inspect.signature(function, follow_wrapped=False)
        except (TypeError, ValueError):
            return not self._named
        try:
            signature.bind(**self._axes) if self._named else signature.bind(None)
            if self._optional:
                signature.bind(**dict.fromkeys(self._axes.keys() - self._optional))
        except TypeError:
            return False
        return True

    def _need_numbers(self, name: str, used: Mask) -> None:
        for (key, axis), is_used in zip(self._axes.items(), used, strict=True):
            if is_used and isinstance(axis, Options):
                raise ValueError(
                    f"{name} needs a number, and {key!r} is a Choice; use a function of keywords"
                )
            if is_used and key in self._optional:
                raise ValueError(
                    f"{name} needs a number, and {key!r} has none where its when= does not hold;"
                    " use a function of keywords, with a default for it"
                )


def _limits(name: str, item: Any) -> tuple[Array, Array]:
    low, high = np.broadcast_arrays(*(np.ravel(v).astype(float) for v in (item.lb, item.ub)))
    if not ((low <= high) & (low < math.inf) & (high > -math.inf)).all():
        raise ValueError(f"the limits of {name} allow no point: lb={item.lb}, ub={item.ub}")
    return low, high
