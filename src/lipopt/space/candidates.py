"""A domain that is a list of the user's own points: `candidates=`."""

import math
import reprlib
from collections.abc import Iterable, Iterator, Mapping
from itertools import compress, islice
from typing import Any

import numpy as np

from lipopt.arrays import Array, Mask, Rows
from lipopt.errors import warn
from lipopt.space.constraints import Constraints
from lipopt.space.domain import Domain
from lipopt.space.shape import INACTIVE, Shape, Values

MAX_CANDIDATES = 100_000


class Candidates(Domain):
    """Of equal rows, the first is kept.

    Attributes:
        rows: The values of each listed point, which its coordinates would give only rounded.
    """

    constrained = True

    def __init__(self, shape: Shape, rows: list[Values], unit_cube: bool) -> None:
        self._axes = shape.axes
        super().__init__([*shape.axes.values()], unit_cube=unit_cube, conditions=shape.conditions)
        # Adding zero turns -0.0 into 0.0.
        points = self.from_axes(shape.coordinates(rows)) + 0.0
        first: dict[bytes, int] = {}
        for row, point in enumerate(points):
            first.setdefault(point.tobytes(), row)
        self.rows = [rows[row] for row in first.values()]
        self._listed: Array = points[list(first.values())]
        self.size = len(self.rows)

    def allows(self, points: Array) -> Mask:
        return (np.abs(self._listed[self._row_of(points)] - points) <= self.resolutions).all(-1)

    def pull(self, anchor: Array, points: Array) -> Array:
        return self._listed[self._row_of(points)]

    def rows_with(self, fixed: Mapping[str, Any], rng: np.random.Generator) -> Iterator[Values]:
        """Those that have the fixed values, in a random order."""
        wanted = [
            (j, axis, axis.encode(fixed[name]))
            for j, (name, axis) in enumerate(self._axes.items())
            if name in fixed
        ]
        for row in map(self.rows.__getitem__, rng.permutation(self.size)):
            if all(row[j] is not INACTIVE and axis.encode(row[j]) == at for j, axis, at in wanted):
                yield row

    def _row_of(self, points: Array) -> Rows:
        flat = points.reshape(math.prod(points.shape[:-1]), self.dimension)
        return self.nearest(flat).reshape(points.shape[:-1])


def read_rows(given: Any, shape: Shape, constraints: Constraints | None) -> list[Values]:
    """The values of each row that the space and the constraints allow."""
    if isinstance(given, str | bytes | Mapping) or not isinstance(given, Iterable):
        raise TypeError(f"candidates must be a list of points, not {reprlib.repr(given)}")
    given = list(islice(given, MAX_CANDIDATES + 1))
    if not 0 < len(given) <= MAX_CANDIDATES:
        raise ValueError(f"candidates must hold from 1 to {MAX_CANDIDATES:,} points")
    rows = _in_the_space(given, shape)
    if constraints is not None:
        rows = list(compress(rows, constraints.fit(shape.numbers(rows), given=True)))
        rows = [row for row in rows if constraints.functions_hold(shape.assemble(row))]
    if not rows:
        raise ValueError("the constraints allow none of the candidates")
    return rows


def _in_the_space(given: list[Any], shape: Shape) -> list[Values]:
    rows, first_outside = [], ""
    for number, row in enumerate(given, 1):
        try:
            x = row if isinstance(row, Mapping) else shape.by_name(row)
            try:
                rows.append(shape.clean_values(x, measured=False))
            except ValueError as error:
                # A row that makes no sense at all raises again.
                shape.clean_values(x, measured=True)
                first_outside = first_outside or f"in candidate {number}, {error}"
        except (TypeError, ValueError) as error:
            raise type(error)(f"in candidate {number}, {error}") from None
    if not rows:
        raise ValueError(f"no candidate lies in the space: {first_outside}")
    if first_outside:
        warn(
            f"{len(given) - len(rows):,} of {len(given):,} candidates are left out, since they do"
            f" not lie in the space: {first_outside}"
        )
    return rows
