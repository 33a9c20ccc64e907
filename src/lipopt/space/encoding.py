"""Translation between the user's points and a method's coordinates."""

import reprlib
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, TypeAlias

import numpy as np

from lipopt.arrays import Array
from lipopt.blas import one_blas_thread
from lipopt.space.axes import Options, make_axis
from lipopt.space.constraints import Constraints
from lipopt.space.domain import Domain
from lipopt.space.parameters import Choice, Integer, Parameter, Real
from lipopt.space.region import Region

# A dict of parameters, pairs of bounds, or a scipy.optimize.Bounds.
SpaceLike: TypeAlias = Mapping[str, Parameter] | Iterable[Any] | Any


class Space:
    """A checked space. The user's `x` is a dict if it is named, and an array if not.

    With `own_units`, distance in the domain is distance in the user's units. Otherwise a named
    space, whose parameters share no unit, is scaled to the unit cube. `x0` only helps to find a
    thin region.
    """

    _given_constraints: Any = None

    def __init__(
        self, given: SpaceLike, *, own_units: bool = False, constraints: Any = None, x0: Any = None
    ) -> None:
        self.named = isinstance(given, Mapping)
        self.parameters: dict[str, Parameter] = (
            dict(given) if isinstance(given, Mapping) else _from_bounds(given)
        )
        if not self.parameters:
            raise ValueError("the space is empty: give at least one parameter")
        for name in self.parameters:
            if not isinstance(name, str) or not name:
                raise TypeError(f"a parameter's name must be a non-empty string, not {name!r}")
        self.axes = {
            name: make_axis(f"parameter {name!r}", parameter)
            for name, parameter in self.parameters.items()
        }
        free = {name: axis for name, axis in self.axes.items() if not axis.constant}
        for name, axis in free.items():
            if own_units and isinstance(axis, Options):
                raise ValueError(
                    f"lipschitz needs a distance between points, and the Choice {name!r} has none;"
                    " use Integer or Real with a step for ordered values"
                )
        axes, unit_cube = list(self.axes.values()), self.named and not own_units
        self._constraints: Constraints | None = None
        self._given_constraints = constraints
        if constraints is None or (isinstance(constraints, list | tuple) and not constraints):
            self.domain = Domain(axes, unit_cube=unit_cube)
            return
        starts = [] if x0 is None or isinstance(x0, Iterator) else self.clean_all(x0)
        hints = np.reshape([self._coordinates(x) for x in starts], (len(starts), len(free)))
        self._constraints = Constraints(constraints, self.axes, named=self.named)
        with one_blas_thread():
            self.domain = Region(
                axes, self._constraints, self._from_coordinates, unit_cube=unit_cube, hints=hints
            )

    def decode(self, point: Array) -> Any:
        """The user's `x` for a point of the domain."""
        return self._from_coordinates(self.domain.to_axes(point))

    def encode(self, x: Any) -> Array:
        """The point for an `x` from `decode` or `clean`. A measured one may be beyond the box."""
        return self.domain.from_axes(self._coordinates(x))

    def allows(self, x: Any, *, given: bool = False) -> bool:
        """Whether the constraints allow `x`. One that the user has `given` may miss by rounding."""
        if self._constraints is None:
            return True
        pairs = zip(self.axes.values(), self.values(x), strict=True)
        numbers = [0 if isinstance(axis, Options) else value for axis, value in pairs]
        return self._constraints.holds(x, np.array(numbers, dtype=float), given=given)

    def contains(self, x: Any) -> bool:
        """Whether a clean `x` is within the bounds, and allowed by the constraints."""
        pairs = zip(self.axes.values(), self.values(x), strict=True)
        return all(axis.contains(value) for axis, value in pairs) and self.allows(x, given=True)

    def on_grid(self, x: Any) -> bool:
        """Whether a clean `x` is one of the points that `domain.size` counts."""
        pairs = zip(self.axes.values(), self.values(x), strict=True)
        return all(axis.on_grid(value) for axis, value in pairs) and self.allows(x, given=True)

    def slice(self, fixed: Mapping[str, Any], rng: np.random.Generator, count: int) -> list[Any]:
        """Up to `count` distinct allowed points that have the `fixed` values, on a step or not."""
        if not isinstance(fixed, Mapping):
            raise TypeError(f"fixed must be a dict of parameters, not {reprlib.repr(fixed)}")
        self._check_names(fixed)
        parameters = dict(self.parameters)
        for name, given in fixed.items():
            axis, called = self.axes[name], f"parameter {name!r}"
            value = axis.clean(called, given, measured=True)
            if not axis.contains(value):
                axis.clean(called, given)
            number: Any = Integer if isinstance(value, int) else Real
            parameters[name] = (
                Choice([value]) if isinstance(axis, Options) else number(value, value)
            )
        bounds = [(p.low, p.high) for p in parameters.values() if not isinstance(p, Choice)]
        try:
            part = Space(parameters if self.named else bounds, constraints=self._given_constraints)
        except ValueError as error:
            raise ValueError(f"no point has {dict(fixed)}: {error}") from None
        domain = part.domain
        points = domain.walk(rng) if domain.size <= count else domain.sample(rng, count)
        xs = map(part.decode, {point.tobytes(): point for point in points}.values())
        return [x for x in xs if part.allows(x)]

    def values(self, x: Any) -> list[Any]:
        """The value of each parameter, in order."""
        return [x[name] for name in self.axes] if self.named else x.tolist()

    def clean(self, x: Any, *, allow_refused: bool = False, measured: bool = False) -> Any:
        """Return a copy of a user's point as the objective would get it, or say what is wrong.

        A point that was `measured` may lie off the steps and outside the bounds.
        """
        values = self._named_values(x) if self.named else self._listed_values(x)
        x = self._assemble(
            axis.clean(f"parameter {name!r}", value, measured=measured)
            for (name, axis), value in zip(self.axes.items(), values, strict=True)
        )
        if not (allow_refused or self.allows(x, given=True)):
            raise ValueError(f"the constraints do not allow the point {x}")
        return x

    def clean_all(self, given: Any, *, allow_refused: bool = False) -> list[Any]:
        """Clean one point or several."""
        if isinstance(given, np.ndarray):
            given = given.tolist()
        if isinstance(given, Mapping | str) or not isinstance(given, Iterable):
            return [self.clean(given, allow_refused=allow_refused)]
        points = list(given)
        if points and not self.named and len(self.axes) > 1 and np.isscalar(points[0]):
            points = [points]
        return [self.clean(x, allow_refused=allow_refused) for x in points]

    def _from_coordinates(self, coordinates: Array) -> Any:
        free = iter(coordinates.tolist())
        return self._assemble(
            axis.decode(axis.lower if axis.constant else next(free)) for axis in self.axes.values()
        )

    def _coordinates(self, x: Any) -> Array:
        pairs = zip(self.axes.values(), self.values(x), strict=True)
        return np.array([axis.encode(v) for axis, v in pairs if not axis.constant], dtype=float)

    def _assemble(self, values: Iterable[Any]) -> Any:
        if self.named:
            return dict(zip(self.axes, values, strict=True))
        return np.array(list(values), dtype=float)

    def _check_names(self, names: Iterable[str]) -> None:
        for name in names:
            if name not in self.axes:
                raise ValueError(f"the space has no parameter {name!r}, only {list(self.axes)}")

    def _named_values(self, x: Any) -> list[Any]:
        if not isinstance(x, Mapping):
            raise TypeError(f"a point of a named space must be a dict, not {reprlib.repr(x)}")
        self._check_names(x)
        for name in self.axes:
            if name not in x:
                raise ValueError(f"the point has no value for parameter {name!r}")
        return [x[name] for name in self.axes]

    def _listed_values(self, x: Any) -> list[Any]:
        values = np.atleast_1d(np.asarray(x, dtype=object))
        if values.shape != (len(self.axes),):
            raise ValueError(f"a point must hold {len(self.axes)} numbers, not {reprlib.repr(x)}")
        return values.tolist()


def _from_bounds(given: Any) -> dict[str, Parameter]:
    if hasattr(given, "lb") and hasattr(given, "ub"):
        given = zip(*np.broadcast_arrays(np.atleast_1d(given.lb), given.ub), strict=True)
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise TypeError(
            "the space must be a list of (low, high) pairs, a scipy.optimize.Bounds or a dict of"
            f" parameters, not {reprlib.repr(given)}"
        )
    parameters: dict[str, Parameter] = {}
    for position, pair in enumerate(given):
        try:
            low, high = pair
        except (TypeError, ValueError):
            raise TypeError(
                f"the bounds of parameter 'x{position}' must be a pair, as in [(0, 1)], not"
                f" {reprlib.repr(pair)}; Real, Integer and Choice go in a dict"
            ) from None
        parameters[f"x{position}"] = Real(low, high)
    return parameters
