"""Coordinates in which the linear equalities hold by themselves."""

from collections.abc import Sequence

import numpy as np

from lipopt.arrays import Array, Mask, Rows
from lipopt.space.axes import Axis, Grid, Interval
from lipopt.space.constraints import Constraints
from lipopt.space.polytope import Polytope

NO_POINT = "the constraints allow no point within the bounds"


class Frame:
    """Maps the free parameters' coordinates z to fewer ones t, by z = origin + basis @ t.

    Parameters that no equality involves keep their coordinates, and come first. The others get an
    orthonormal basis of what the equalities leave, so distances do not change.

    Attributes:
        axes: One for each coordinate of t.
        rotated: Which free parameters an equality involves.
        faces: The linear inequalities on t, with the bounds of the rotated parameters.
        middle: A t deep inside those.
        lower, upper: A box of t that holds every allowed point, and may be small.
    """

    def __init__(self, axes: Sequence[Axis], constraints: Constraints) -> None:
        free = [axis for axis in axes if not axis.constant]
        lower, upper = np.array([(axis.lower, axis.upper) for axis in free]).reshape(-1, 2).T
        faces, rows = _in_coordinates(axes, constraints)
        # Coordinates are snapped before a constraint sees them, so whole cells must fit in.
        cells = np.array([axis.step if isinstance(axis, Grid) else 0 for axis in free], dtype=float)
        loose = Polytope(faces.normals, faces.limits + np.abs(faces.normals) @ cells / 2)
        low, high = loose.tighten(*_around_balls(axes, constraints, lower, upper))
        if (low > high).any():
            raise ValueError(NO_POINT)

        # The solver's tolerances are absolute, so it works in the unit cube of the tight box.
        scale = np.maximum(high - low, 1e-5 * np.maximum(-low, high))
        scale = np.where(scale > 0, scale, upper - lower)
        if (scale < 1e-150).any():
            raise ValueError("with constraints, no range may be narrower than 1e-150: rescale it")
        whole = loose.in_box(lower, upper).seen_from(low, np.diag(scale))
        flat = np.append(constraints.linear.flat[rows], np.zeros(2 * len(free), dtype=bool))
        middle = np.full(len(free), 0.5)
        if len(rows):
            found = whole.middle(flat)
            if found is None or whole.normals[found[1]][:, cells > 0].any():
                raise ValueError(NO_POINT)
            middle, flat = found
        middle = low + scale * middle

        self.rotated: Mask = whole.normals[flat].any(axis=0)
        turned = _null_basis(whole.normals[flat], self.rotated, scale)
        self._origin = np.where(self.rotated, middle, 0.0)
        self._basis = np.hstack([np.eye(len(free))[:, ~self.rotated], turned])
        # Row by row in the cube, so that a parameter with a small range keeps its precision.
        self._inverse = np.vstack(
            [
                self._basis.T[: (~self.rotated).sum()],
                np.linalg.pinv(turned / scale[:, None]) / scale,
            ]
        )
        self.middle = self.reduce(middle)

        # A row that is constant on the flat holds throughout it, and may have no margin.
        varies = np.linalg.norm(whole.normals @ _unit(self._basis / scale[:, None]), axis=1) > 1e-12
        constraints.linear.flat[rows] = ~varies[: len(rows)]
        walls = np.append(np.ones(len(rows), dtype=bool), np.tile(self.rotated, 2))
        self.faces, self.loose_faces = (
            given.in_box(lower, upper).rows(varies & walls).seen_from(self._origin, self._basis)
            for given in (faces, loose)
        )
        spans = [_span(whole, middle - low, turned, scale, j) for j in range(turned.shape[1])]
        self.axes: list[Axis] = [a for a, r in zip(free, self.rotated, strict=True) if not r]
        self.axes += [Interval(start, end, log=False) for start, end in spans]
        self.lower = np.append(low[~self.rotated], [start for start, _ in spans])
        self.upper = np.append(high[~self.rotated], [end for _, end in spans])

    def expand(self, reduced: Array) -> Array:
        return self._origin + reduced @ self._basis.T if self.rotated.any() else reduced

    def reduce(self, coordinates: Array) -> Array:
        return (coordinates - self._origin) @ self._inverse.T if self.rotated.any() else coordinates

    def enclose(self, lower: Array, upper: Array) -> tuple[Array, Array]:
        """The corners of a box of z around each box of t."""
        if not self.rotated.any():
            return lower, upper
        middle, reach = (
            self.expand((lower + upper) / 2),
            (upper - lower) @ np.abs(self._basis).T / 2,
        )
        return middle - reach, middle + reach


def _offsets(axes: Sequence[Axis]) -> Array:
    """What must be added to a coordinate, unless it is a logarithm, to get the value."""
    return np.array([a.low if isinstance(a, Grid) or a.constant else 0 for a in axes], dtype=float)


def _in_coordinates(axes: Sequence[Axis], constraints: Constraints) -> tuple[Polytope, Rows]:
    """The rows that are linear in the coordinates as well as the values, and their numbers."""
    normals, limits = constraints.linear.normals, constraints.linear.limits
    free = np.array([not axis.constant for axis in axes])
    curved = free & [axis.log for axis in axes]
    rows = np.flatnonzero(normals[:, free].any(axis=1) & ~normals[:, curved].any(axis=1))
    return Polytope(normals[rows][:, free], (limits - normals @ _offsets(axes))[rows]), rows


def _around_balls(
    axes: Sequence[Axis], constraints: Constraints, lower: Array, upper: Array
) -> tuple[Array, Array]:
    low, high = np.full(len(axes), -np.inf), np.full(len(axes), np.inf)
    for ball in constraints.spheres:
        low[ball.used] = np.maximum(low[ball.used], ball.centre - ball.radius)
        high[ball.used] = np.minimum(high[ball.used], ball.centre + ball.radius)
    free = np.array([not axis.constant for axis in axes])
    reach = np.array([np.inf if a.log else a.step if isinstance(a, Grid) else 0.0 for a in axes])
    low, high = (low - _offsets(axes) - reach)[free], (high - _offsets(axes) + reach)[free]
    return np.maximum(lower, low), np.minimum(upper, high)


def _null_basis(equalities: Array, involved: Mask, scale: Array) -> Array:
    """Columns that keep the equalities: orthonormal in z, and orthogonal in the cube too."""
    if not involved.any():
        return np.empty((len(scale), 0))
    _, sizes, directions = np.linalg.svd(equalities[:, involved])
    kept = directions[np.count_nonzero(sizes > 1e-12) :].T
    basis = np.zeros((len(scale), kept.shape[1]))
    basis[involved] = np.where(np.abs(kept) > 1e-14, kept, 0.0) * scale[involved, None]
    return _unit(basis @ np.linalg.svd(basis, full_matrices=False)[2].T) if kept.size else basis


def _span(cube: Polytope, offset: Array, basis: Array, scale: Array, j: int) -> tuple[float, float]:
    """The range of the new coordinate j, where the origin lies at `offset` from the cube's."""
    column = basis[:, j] / scale
    direction = column / np.linalg.norm(column)
    origin = float(direction @ (offset / scale))
    start, end = -cube.extent(-direction) - origin, cube.extent(direction) - origin
    spare = 1e-9 * (end - start)
    length = float(column @ direction)
    return (start - spare) / length, (end + spare) / length


def _unit(columns: Array) -> Array:
    return columns / np.linalg.norm(columns, axis=0)
