"""Translation between the user's points and a method's coordinates."""

import copy
import enum
import reprlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import Any, TypeAlias

import numpy as np

from lipopt.arrays import Array
from lipopt.blas import one_blas_thread
from lipopt.errors import warn
from lipopt.space.axes import Axis, Options, make_axis
from lipopt.space.candidates import MAX_CANDIDATES, Candidates
from lipopt.space.conditions import Conditions, read_conditions
from lipopt.space.constraints import Constraints
from lipopt.space.domain import Domain
from lipopt.space.options import fresh
from lipopt.space.parameters import Parameter, Real
from lipopt.space.pinning import pinned
from lipopt.space.region import Region

# A dict of parameters, pairs of bounds, or a scipy.optimize.Bounds.
SpaceLike: TypeAlias = Mapping[str, Parameter] | Iterable[Any] | Any

# A slice draws so many times more points where only some of them have the fixed parameters.
_SPARE_DRAWS = 16


class _Inactive(enum.Enum):
    INACTIVE = "inactive"


# Stands for the value of a parameter that does not apply. None cannot: it may be an option.
INACTIVE = _Inactive.INACTIVE


class Space:
    """A checked space. The user's `x` is a dict if it is named, and an array if not.

    With `own_units`, distance in the domain is distance in the user's units. Otherwise a named
    space, whose parameters share no unit, is scaled to the unit cube. `x0` only helps to find a
    thin region. `candidates` are the only points to propose, as dicts or lists of values.

    Attributes:
        conditional: The parameters that are absent from some points.
    """

    conditions: Conditions | None = None
    conditional: frozenset[str] = frozenset()
    _given_constraints: Any = None
    # For each listed point of `Candidates`, its values, which coordinates would only round.
    _rows: list[tuple[Any, ...]] | None = None

    def __init__(
        self,
        given: SpaceLike,
        *,
        own_units: bool = False,
        constraints: Any = None,
        x0: Any = None,
        candidates: Iterable[Any] | None = None,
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
        self.axes: dict[str, Axis] = {
            name: make_axis(f"parameter {name!r}", parameter)
            for name, parameter in self.parameters.items()
        }
        self.conditions = read_conditions(self.parameters, self.axes)
        if self.conditions is not None:
            self.conditional = self.conditions.optional()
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
        return None if self._rows is None else [self.copy(self._assemble(r)) for r in self._rows]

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
        if self._rows is not None:
            return self.copy(self._assemble(self._rows[self.domain.nearest(point[None])[0, 0]]))
        return self._from_coordinates(self.domain.to_axes(point)[None])[0]

    def encode(self, x: Any) -> Array:
        """The point for an `x` from `decode` or `clean`. A measured one may be beyond the box."""
        return self.domain.from_axes(np.array(self._coordinates(self.values(x)), dtype=float))

    def copy(self, x: Any) -> Any:
        """An `x` that its receiver may change, down to the lists and dicts among its options."""
        return {name: fresh(value) for name, value in x.items()} if self.named else x.copy()

    def values(self, x: Any) -> list[Any]:
        """The value of each parameter, in order, or `INACTIVE`."""
        return [x.get(name, INACTIVE) for name in self.axes] if self.named else x.tolist()

    def allows(self, x: Any, *, given: bool = False) -> bool:
        """Whether the constraints allow `x`. One that the user has `given` may miss by rounding."""
        if self._constraints is None:
            return True
        numbers = np.array(self._numbers(self.values(x)), dtype=float)
        return self._constraints.holds(self.copy(x), numbers, given=given or bool(self._rows))

    def contains(self, x: Any) -> bool:
        """Whether a clean `x` is within the bounds."""
        pairs = zip(self.axes.values(), self.values(x), strict=True)
        return all(value is INACTIVE or axis.contains(value) for axis, value in pairs)

    def on_grid(self, x: Any) -> bool:
        """Whether a clean `x` is one of the points that `domain.size` counts."""
        if not self._on_steps(self.values(x)):
            return False
        return self.allows(x, given=True) if self._rows is None else self._is_candidate(x)

    def slice(self, fixed: Mapping[str, Any], rng: np.random.Generator, count: int) -> list[Any]:
        """Up to `count` distinct allowed points that have the `fixed` values, on a step or not."""
        if not isinstance(fixed, Mapping):
            raise TypeError(f"fixed must be a dict of parameters, not {reprlib.repr(fixed)}")
        self._check_names(fixed)
        values = {}
        for name, given in fixed.items():
            axis, called = self.axes[name], f"parameter {name!r}"
            value = axis.clean(called, given, measured=True)
            values[name] = value if axis.contains(value) else axis.clean(called, given)
        try:
            xs = (
                self._candidates_with(values, rng) if self._rows else self._with(values, rng, count)
            )
            if found := list(islice(xs, count)):
                return found
        except ValueError as error:
            raise ValueError(f"no point has {values}: {error}") from None
        raise ValueError(f"no {'candidate' if self._rows else 'point'} has {values}")

    def clean(self, x: Any, *, allow_refused: bool = False, measured: bool = False) -> Any:
        """Return a copy of a user's point as the objective would get it, or say what is wrong.

        A point that was `measured` may lie off the steps, outside the bounds, and need not be a
        candidate. A value for an inactive parameter is dropped.
        """
        if not self.named:
            x = self._by_name(x)
        elif not isinstance(x, Mapping):
            raise TypeError(f"a point of a named space must be a dict, not {reprlib.repr(x)}")
        self._check_names(x)
        x = self._assemble(self._cleaned(x, measured))
        if not (allow_refused or self.allows(x, given=True)):
            raise ValueError(f"the constraints do not allow the point {x}")
        if not (allow_refused or measured or self._rows is None or self._is_candidate(x)):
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
        if self._given_constraints is None and candidates is None:
            return Domain(axes, unit_cube=unit_cube, conditions=conditions)
        starts = [] if x0 is None or isinstance(x0, Iterator) else self.clean_all(x0)
        if self._given_constraints is not None:
            self._constraints = Constraints(
                self._given_constraints, self.axes, named=self.named, optional=self.conditional
            )
        if candidates is not None:
            rows = self._allowed(self._read_candidates(candidates))
            domain = Candidates(axes, self._table(rows), unit_cube=unit_cube, conditions=conditions)
            self._rows = [rows[row] for row in domain.kept]
            return domain
        assert self._constraints is not None
        return Region(
            axes,
            self._constraints,
            self._from_coordinates,
            unit_cube=unit_cube,
            hints=self._table([self.values(x) for x in starts]),
            conditions=conditions,
        )

    def _read_candidates(self, given: Any) -> list[tuple[Any, ...]]:
        """The values of each row that lies in the space. Other columns are passed over."""
        if isinstance(given, str | bytes | Mapping) or not isinstance(given, Iterable):
            raise TypeError(f"candidates must be a list of points, not {reprlib.repr(given)}")
        given = list(islice(given, MAX_CANDIDATES + 1))
        if not 0 < len(given) <= MAX_CANDIDATES:
            raise ValueError(f"candidates must hold from 1 to {MAX_CANDIDATES:,} points")
        rows, first_outside = [], ""
        for number, row in enumerate(given, 1):
            try:
                x = row if isinstance(row, Mapping) else self._by_name(row)
                try:
                    rows.append(self._cleaned(x, measured=False))
                except ValueError as error:
                    self._cleaned(x, measured=True)
                    first_outside = first_outside or f"in candidate {number}, {error}"
            except (TypeError, ValueError) as error:
                raise type(error)(f"in candidate {number}, {error}") from None
        if not rows:
            raise ValueError(f"no candidate lies in the space: {first_outside}")
        if first_outside:
            warn(
                f"{len(given) - len(rows):,} of {len(given):,} candidates are left out, since they"
                f" do not lie in the space: {first_outside}"
            )
        return rows

    def _allowed(self, rows: list[tuple[Any, ...]]) -> list[tuple[Any, ...]]:
        if self._constraints is None:
            return rows
        fits = self._constraints.fit(np.array([self._numbers(r) for r in rows], float), given=True)
        holds = self._constraints.functions_hold
        rows = [
            r for r, f in zip(rows, fits, strict=True) if f and holds(self.copy(self._assemble(r)))
        ]
        if not rows:
            raise ValueError("the constraints allow none of the candidates")
        return rows

    def _is_candidate(self, x: Any) -> bool:
        return bool(self.domain.allows(self.encode(x)))

    def _on_steps(self, values: Iterable[Any]) -> bool:
        pairs = zip(self.axes.values(), values, strict=True)
        return all(value is INACTIVE or axis.on_grid(value) for axis, value in pairs)

    def _candidates_with(self, fixed: dict[str, Any], rng: np.random.Generator) -> Iterator[Any]:
        assert self._rows is not None
        wanted = [
            (j, axis, axis.encode(fixed[name]))
            for j, (name, axis) in enumerate(self.axes.items())
            if name in fixed
        ]
        for row in map(self._rows.__getitem__, rng.permutation(len(self._rows))):
            if all(row[j] is not INACTIVE and axis.encode(row[j]) == at for j, axis, at in wanted):
                yield self.copy(self._assemble(row))

    def _with(self, fixed: dict[str, Any], rng: np.random.Generator, count: int) -> Iterator[Any]:
        """Points of the space in which the fixed parameters are constants."""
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

    def _cleaned(self, x: Mapping[str, Any], measured: bool) -> tuple[Any, ...]:
        found: dict[str, Any] = {}
        for name in self.axes if self.conditions is None else self.conditions.order:
            if self.conditions is None or self.conditions.holds(name, found):
                if (value := x.get(name, INACTIVE)) is INACTIVE:
                    raise ValueError(f"the point has no value for parameter {name!r}")
                found[name] = self.axes[name].clean(f"parameter {name!r}", value, measured=measured)
        return tuple([found.get(name, INACTIVE) for name in self.axes])

    def _from_coordinates(self, coordinates: Array) -> list[Any]:
        """An `x` for each row of coordinates of the free parameters."""
        free = iter(coordinates.T)
        columns = [
            axis.decode_all(np.full(len(coordinates), axis.lower) if axis.constant else next(free))
            for axis in self.axes.values()
        ]
        if not self.named:
            return list(np.array(columns, dtype=float).T.copy())
        xs = [dict(zip(self.axes, row, strict=True)) for row in zip(*columns, strict=True)]
        if self.conditions is not None:
            for x in xs:
                self.conditions.prune(x)
        return xs

    def _coordinates(self, values: Iterable[Any]) -> list[float]:
        return [
            axis.middle if value is INACTIVE else axis.encode(value)
            for axis, value in zip(self.axes.values(), values, strict=True)
            if not axis.constant
        ]

    def _table(self, rows: Sequence[Iterable[Any]]) -> Array:
        table = np.empty((len(rows), sum(not axis.constant for axis in self.axes.values())))
        for coordinates, values in zip(table, rows, strict=True):
            coordinates[:] = self._coordinates(values)
        return table

    def _numbers(self, values: Iterable[Any]) -> list[float]:
        """The values as formulas see them. No formula uses a choice or an inactive parameter."""
        pairs = zip(self.axes.values(), values, strict=True)
        return [0 if isinstance(axis, Options) or v is INACTIVE else v for axis, v in pairs]

    def _assemble(self, values: Iterable[Any]) -> Any:
        if self.named:
            return {name: v for name, v in zip(self.axes, values, strict=True) if v is not INACTIVE}
        return np.array(values, dtype=float)

    def _check_names(self, names: Iterable[str]) -> None:
        for name in names:
            if name not in self.axes:
                raise ValueError(f"the space has no parameter {name!r}, only {list(self.axes)}")

    def _by_name(self, x: Any) -> dict[str, Any]:
        """A point that is given as its values, in the order of the space."""
        if self.named:
            values = list(x) if isinstance(x, list | tuple | np.ndarray) else [x]
        else:
            values = np.atleast_1d(np.asarray(x, dtype=object)).tolist()
        if len(values) != len(self.axes) or (not self.named and isinstance(values[0], list)):
            kind = "values" if self.named else "numbers"
            raise ValueError(f"a point must hold {len(self.axes)} {kind}, not {reprlib.repr(x)}")
        return dict(zip(self.axes, values, strict=True))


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
