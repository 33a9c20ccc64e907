"""A point in its three forms: the user's `x`, a value for each parameter, and coordinates."""

import enum
import reprlib
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from lipopt.arrays import Array
from lipopt.space.axes import Axis, Options
from lipopt.space.conditions import Conditions
from lipopt.space.options import fresh


class _Inactive(enum.Enum):
    INACTIVE = "inactive"


# Stands for the value of a parameter that does not apply. None cannot: it may be an option.
INACTIVE = _Inactive.INACTIVE

# The value of each parameter in order, or INACTIVE.
Values: TypeAlias = Sequence[Any]


class Shape:
    """The user's `x` is a dict if the space is `named`, and an array if not.

    Attributes:
        conditional: The parameters that are absent from some points.
    """

    conditions: Conditions | None = None
    conditional: frozenset[str] = frozenset()

    def __init__(self, axes: dict[str, Axis], conditions: Conditions | None, named: bool) -> None:
        self.axes, self.conditions, self.named = axes, conditions, named
        if conditions is not None:
            self.conditional = conditions.optional()

    def values(self, x: Any) -> list[Any]:
        """The value of each parameter, in order, or `INACTIVE`."""
        return [x.get(name, INACTIVE) for name in self.axes] if self.named else x.tolist()

    def assemble(self, values: Values) -> Any:
        """A new `x` that has these values."""
        if not self.named:
            return np.array(values, dtype=float)
        pairs = zip(self.axes, values, strict=True)
        return {name: fresh(value) for name, value in pairs if value is not INACTIVE}

    def copy(self, x: Any) -> Any:
        """An `x` that its receiver may change, down to the lists and dicts among its options."""
        return {name: fresh(value) for name, value in x.items()} if self.named else x.copy()

    def contains(self, x: Any) -> bool:
        """Whether a clean `x` is within the bounds."""
        pairs = zip(self.axes.values(), self.values(x), strict=True)
        return all(value is INACTIVE or axis.contains(value) for axis, value in pairs)

    def by_name(self, values: Any) -> dict[str, Any]:
        """A point that the user has given as its values, in the order of the space."""
        if not self.named:
            listed = np.atleast_1d(np.asarray(values, dtype=object)).tolist()
        else:
            listed = list(values) if isinstance(values, list | tuple | np.ndarray) else [values]
        if len(listed) != len(self.axes) or (not self.named and isinstance(listed[0], list)):
            kind = "values" if self.named else "numbers"
            raise ValueError(
                f"a point must hold {len(self.axes)} {kind}, not {reprlib.repr(values)}"
            )
        return dict(zip(self.axes, listed, strict=True))

    def check_names(self, names: Iterable[str]) -> None:
        for name in names:
            if name not in self.axes:
                raise ValueError(f"the space has no parameter {name!r}, only {list(self.axes)}")

    def clean_values(self, given: Mapping[str, Any], *, measured: bool) -> Values:
        """Check the value of each active parameter, and pass over all else."""
        found: dict[str, Any] = {}
        for name in self.axes if self.conditions is None else self.conditions.order:
            if self.conditions is None or self.conditions.holds(name, found):
                if (value := given.get(name, INACTIVE)) is INACTIVE:
                    raise ValueError(f"the point has no value for parameter {name!r}")
                found[name] = self.axes[name].clean(f"parameter {name!r}", value, measured=measured)
        return tuple([found.get(name, INACTIVE) for name in self.axes])

    def coordinates(self, rows: Sequence[Values]) -> Array:
        """Those of the parameters that can vary: shape (rows, such parameters)."""
        columns = [
            [axis.middle if row[j] is INACTIVE else axis.encode(row[j]) for row in rows]
            for j, axis in enumerate(self.axes.values())
            if not axis.constant
        ]
        return np.array(columns, dtype=float).reshape(len(columns), len(rows)).T

    def numbers(self, rows: Sequence[Values]) -> Array:
        """The values as formulas see them. No formula uses a choice or an inactive parameter."""
        used = [not isinstance(axis, Options) for axis in self.axes.values()]
        return np.array(
            [
                [v if u and v is not INACTIVE else 0 for v, u in zip(r, used, strict=True)]
                for r in rows
            ],
            dtype=float,
        )

    def _from_coordinates(self, coordinates: Array) -> list[Any]:
        """An `x` for each row. A pickled `Region` refers to this method by its name."""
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
