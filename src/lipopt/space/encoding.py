"""Translation between the user's points and a method's coordinates."""

import copy
import reprlib
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from typing import Any, TypeAlias

import numpy as np

from lipopt.arrays import Array
from lipopt.blas import one_blas_thread
from lipopt.space.axes import Options, make_axis
from lipopt.space.candidates import Candidates, read_rows
from lipopt.space.conditions import read_conditions
from lipopt.space.constraints import Constraints
from lipopt.space.domain import Domain
from lipopt.space.parameters import Parameter, Real
from lipopt.space.pinning import pinned
from lipopt.space.region import Region
from lipopt.space.shape import INACTIVE, Shape

__all__ = ["INACTIVE", "Space", "SpaceLike"]

# A dict of parameters, pairs of bounds, or a scipy.optimize.Bounds.
SpaceLike: TypeAlias = Mapping[str, Parameter] | Iterable[Any] | Any

# A slice draws so many times more points where only some of them have the fixed parameters.
_SPARE_DRAWS = 16


class Space(Shape):
    """A checked space, with the domain that methods search.

    With `own_units`, distance in the domain is distance in the user's units. Otherwise a named
    space, whose parameters share no unit, is scaled to the unit cube. `x0` only helps to find a
    thin region. `candidates` are the only points to propose, as dicts or lists of values.
    """

    _given_constraints: Any = None

    def __init__(
        self,
        given: SpaceLike,
        *,
        own_units: bool = False,
        constraints: Any = None,
        x0: Any = None,
        candidates: Iterable[Any] | None = None,
    ) -> None:
        self.parameters: dict[str, Parameter] = (
            dict(given) if isinstance(given, Mapping) else _from_bounds(given)
        )
        if not self.parameters:
            raise ValueError("the space is empty: give at least one parameter")
        for name in self.parameters:
            if not isinstance(name, str) or not name:
                raise TypeError(f"a parameter's name must be a non-empty string, not {name!r}")
        axes = {name: make_axis(f"parameter {name!r}", p) for name, p in self.parameters.items()}
        super().__init__(axes, read_conditions(self.parameters, axes), isinstance(given, Mapping))
        if own_units:
            self.need_distances("lipschitz needs")
        self._constraints: Constraints | None = None
        if not isinstance(constraints, list | tuple) or constraints:
            self._given_constraints = constraints
        with one_blas_thread():
            self.domain = self._make_domain(self.named and not own_units, x0, candidates)

    @property
    def candidates(self) -> list[Any] | None:
        """Each distinct candidate that may be proposed, as an `x`."""
        domain = self.domain
        return list(map(self.assemble, domain.rows)) if isinstance(domain, Candidates) else None

    def need_distances(self, who_needs: str) -> None:
        """Raise a ValueError unless any two points are a distance apart, in the user's units."""
        for name, axis in self.axes.items():
            if isinstance(axis, Options) and not axis.constant:
                raise ValueError(
                    f"{who_needs} a distance between points, and the Choice {name!r} has none;"
                    " use Integer or Real with a step for ordered values"
                )
            if name in self.conditional:
                raise ValueError(
                    f"{who_needs} a distance between points, and there is none between a point"
                    f" that has {name!r} and one that lacks it: drop when="
                )

    def decode(self, point: Array) -> Any:
        """The user's `x` for a point of the domain; among candidates, the nearest one."""
        if isinstance(self.domain, Candidates):
            return self.assemble(self.domain.rows[self.domain.nearest(point[None])[0, 0]])
        return self._from_coordinates(self.domain.to_axes(point)[None])[0]

    def encode(self, x: Any) -> Array:
        """The point for an `x` from `decode` or `clean`. A measured one may be beyond the box."""
        return self.domain.from_axes(self.coordinates([self.values(x)])[0])

    def allows(self, x: Any, *, given: bool = False) -> bool:
        """Whether the constraints allow `x`. One that the user has `given` may miss by rounding."""
        if self._constraints is None:
            return True
        given = given or isinstance(self.domain, Candidates)
        return self._constraints.holds(self.copy(x), self.numbers([self.values(x)])[0], given=given)

    def on_grid(self, x: Any) -> bool:
        """Whether a clean `x` is one of the points that `domain.size` counts."""
        pairs = zip(self.axes.values(), self.values(x), strict=True)
        if not all(value is INACTIVE or axis.on_grid(value) for axis, value in pairs):
            return False
        return self.allows(x, given=True) and not self._is_unlisted(x)

    def is_encoded_whole(self, x: Any) -> bool:
        """Whether `encode` keeps distances. It drops a miss of a constant, or of an equality."""
        values = self.values(x)
        pairs = zip(self.axes.values(), values, strict=True)
        if any(axis.constant and v is not INACTIVE and not axis.on_grid(v) for axis, v in pairs):
            return False
        if not self.domain.rotated:
            return True
        assert self._constraints is not None
        return self._constraints.linear.keeps_equalities(self.numbers([values])[0])

    def slice(self, fixed: Mapping[str, Any], rng: np.random.Generator, count: int) -> list[Any]:
        """Up to `count` distinct allowed points that have the `fixed` values, on a step or not."""
        if not isinstance(fixed, Mapping):
            raise TypeError(f"fixed must be a dict of parameters, not {reprlib.repr(fixed)}")
        self.check_names(fixed)
        values = {}
        for name, given in fixed.items():
            axis, called = self.axes[name], f"parameter {name!r}"
            value = axis.clean(called, given, measured=True)
            values[name] = value if axis.contains(value) else axis.clean(called, given)
        try:
            found = list(islice(self._with(values, rng, count), count))
        except ValueError as error:
            raise ValueError(f"no point has {values}: {error}") from None
        if not found:
            kind = "candidate" if isinstance(self.domain, Candidates) else "point"
            raise ValueError(f"no {kind} has {values}")
        return found

    def clean(self, x: Any, *, allow_refused: bool = False, measured: bool = False) -> Any:
        """Return a copy of a user's point as the objective would get it, or say what is wrong.

        A point that was `measured` may lie off the steps, outside the bounds, and need not be a
        candidate. A value for an inactive parameter is dropped.
        """
        if not self.named:
            x = self.by_name(x)
        elif not isinstance(x, Mapping):
            raise TypeError(f"a point of a named space must be a dict, not {reprlib.repr(x)}")
        self.check_names(x)
        x = self.assemble(self.clean_values(x, measured=measured))
        if not (allow_refused or self.allows(x, given=True)):
            raise ValueError(f"the constraints do not allow the point {x}")
        if not (allow_refused or measured) and self._is_unlisted(x):
            raise ValueError(f"the point {x} is not among the candidates")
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

    def _make_domain(self, unit_cube: bool, x0: Any, candidates: Iterable[Any] | None) -> Domain:
        axes, conditions = list(self.axes.values()), self.conditions
        if self._given_constraints is not None:
            self._constraints = Constraints(
                self._given_constraints, self.axes, named=self.named, optional=self.conditional
            )
        if candidates is not None:
            return Candidates(self, read_rows(candidates, self, self._constraints), unit_cube)
        if self._constraints is None:
            return Domain(axes, unit_cube=unit_cube, conditions=conditions)
        given = () if x0 is None or isinstance(x0, Iterator) else x0
        starts = [self.values(x) for x in self.clean_all(given, allow_refused=True)]
        return Region(
            axes,
            self._constraints,
            self._from_coordinates,
            unit_cube=unit_cube,
            hints=self.coordinates(starts),
            conditions=conditions,
        )

    def _is_unlisted(self, x: Any) -> bool:
        return isinstance(self.domain, Candidates) and not self.domain.allows(self.encode(x))

    def _with(self, fixed: dict[str, Any], rng: np.random.Generator, count: int) -> Iterator[Any]:
        """Distinct points that have the fixed values, in a random order."""
        if isinstance(self.domain, Candidates):
            yield from map(self.assemble, self.domain.rows_with(fixed, rng))
            return
        part = copy.copy(self)
        part.axes, part.conditions = pinned(self.axes, self.conditions, fixed)
        with one_blas_thread():
            part.domain = domain = part._make_domain(self.named, None, None)
            count *= _SPARE_DRAWS if self.conditional.intersection(fixed) else 1
            points = list(domain.walk(rng)) if domain.size <= count else domain.sample(rng, count)
        for point in {point.tobytes(): point for point in points}.values():
            x = part.decode(point)
            if part.allows(x) and (not self.named or fixed.keys() <= x.keys()):
                yield x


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
