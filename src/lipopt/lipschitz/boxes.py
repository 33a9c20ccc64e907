"""Boxes within a domain, each given by its corners `lower` and `upper`, of shape (m, d)."""

import numpy as np

from lipopt.arrays import Array, Rows
from lipopt.space.domain import Domain

_RESOLUTION = 4 * np.finfo(float).eps


def hull(domain: Domain, lower: Array, upper: Array) -> tuple[Array, Array]:
    """The corners of the least box around each box's points, once they are snapped."""
    first, last = span(domain, lower, upper)
    if not domain.conditional:
        return first, last
    # A coordinate that is inactive in a part of the box rests there, maybe outside the box.
    may, must = domain.activity(first, last)
    ends = [domain.resting(end, active) for end in (first, last) for active in (may, must)]
    return np.min(ends, axis=0), np.max(ends, axis=0)


def span(domain: Domain, lower: Array, upper: Array) -> tuple[Array, Array]:
    """The corners of the part of each box in which a cut would tell points apart."""
    # A box ends on the edge of a cell, and holds nothing of the cell beyond.
    if not (discrete := np.isfinite(domain.counts)).any():
        return lower, upper
    rounding = 2 * _RESOLUTION * np.maximum(-domain.lower, domain.upper)
    inset = discrete * np.minimum(rounding, (upper - lower) / 4)
    first, last = domain.centred(lower + inset), domain.centred(upper - inset)
    if domain.conditional:
        last = np.where(domain.activity(first, last)[0], last, first)
    return first, last


def halve(domain: Domain, lower: Array, upper: Array) -> tuple[Array, Array, Rows]:
    """Cut each box across its longest side, between two cells if that side is discrete.

    Returns the corners of the halves, and the row that each came from. A box that is one
    point, as far as floats can tell, has no halves.
    """
    first, last = span(domain, lower, upper)
    sides = last - first
    sides[sides <= _RESOLUTION * np.maximum(-domain.lower, domain.upper)] = 0.0
    rows = np.flatnonzero(sides.any(axis=1))
    longest = sides[rows].argmax(axis=1)
    # Just short of the middle, so that the last cell is never on the lower side of the cut.
    middle = first[rows] + np.where(np.isfinite(domain.counts), 0.4, 0.5) * sides[rows]
    order = np.arange(len(rows))
    cuts = domain.next_edge(middle)[order, longest]
    parents = np.concatenate([rows, rows])
    lower, upper = lower[parents], upper[parents]
    upper[order, longest] = cuts
    lower[order + len(rows), longest] = cuts
    return lower, upper, parents


def farthest(lower: Array, upper: Array, centres: Array) -> Array:
    """The distance from each centre to the farthest corner of its box."""
    reach = np.maximum(centres - lower, upper - centres)
    return np.sqrt(np.einsum("...j,...j->...", reach, reach))
