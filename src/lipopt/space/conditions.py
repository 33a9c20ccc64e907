"""Parameters that apply only for some values of others: `when=`."""

import math
import reprlib
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence, Set
from typing import Any, TypeAlias

import numpy as np

from lipopt.arrays import Array
from lipopt.space.axes import Axis, Grid, is_discrete
from lipopt.space.parameters import Parameter

# For each parent, the positions of the values at which a parameter applies.
Wanted: TypeAlias = dict[str, frozenset[int]]

_MAX_VALUES = 100_000
# Counting the points keeps at most so many combinations of inactive parameters apart.
_MAX_STATES = 2**12


class Conditions:
    """A parameter is active if each of its parents is active, and has a wanted value.

    Attributes:
        wanted: For each parameter that has parents.
        parents: The names that some condition reads.
        order: Every name, each as soon after its last parent as can be.
    """

    def __init__(self, axes: Mapping[str, Axis], wanted: Mapping[str, Wanted]) -> None:
        self.axes, self.wanted = axes, wanted
        self._children: dict[str, list[str]] = {name: [] for name in axes}
        self._sorted: dict[tuple[str, str], Array] = {}
        for name, parents in wanted.items():
            for parent, positions in parents.items():
                self._children[parent].append(name)
                self._sorted[name, parent] = np.array(sorted(positions), dtype=float)
        self.parents = {name for name, children in self._children.items() if children}
        self.order = self._parents_first()
        self._dependent = [name for name in self.order if name in wanted]

    def holds(self, name: str, x: Mapping[str, Any]) -> bool:
        """Whether a parameter is active, given an `x` that has those of its parents that are."""
        return all(
            parent in x and position(self.axes[parent], x[parent]) in positions
            for parent, positions in self.wanted.get(name, {}).items()
        )

    def prune(self, x: dict[str, Any]) -> None:
        """Remove the inactive parameters from an `x` that has them all."""
        for name in self._dependent:
            if not self.holds(name, x):
                del x[name]

    def needs(self, names: Iterable[str]) -> Wanted:
        """All that their parents, and those of their parents, must be for these to be active."""
        needed: Wanted = {}
        waiting = list(names)
        while waiting:
            for parent, positions in self.wanted.get(waiting.pop(), {}).items():
                if parent not in needed:
                    waiting.append(parent)
                needed[parent] = needed.get(parent, positions) & positions
        return needed

    def optional(self) -> frozenset[str]:
        """The parameters that some points lack."""
        found: set[str] = set()
        for name in self.order:
            for parent, positions in self.wanted.get(name, {}).items():
                if parent in found or len(positions) < _count(self.axes[parent]):
                    found.add(name)
        return frozenset(found)

    def over(self, cells: Mapping[str, tuple[Array, Array]]) -> dict[str, tuple[Any, Any]]:
        """Whether each parameter with parents may be active, and whether it must be.

        `cells` holds each parent's first and last positions, unless it has only one.
        """
        found: dict[str, tuple[Any, Any]] = {}
        for name in self._dependent:
            may = must = np.True_
            for parent in self.wanted[name]:
                first, last = cells.get(parent, (0, 0))
                positions = self._sorted[name, parent]
                hits = positions.searchsorted(last, "right") - positions.searchsorted(first)
                parent_may, parent_must = found.get(parent, (True, True))
                may = may & parent_may & (hits > 0)
                must = must & parent_must & (hits > last - first)
            found[name] = may, must
        return found

    def size(self) -> float:
        """The number of different points. If that is too hard to count, a larger one."""
        # For each set of parameters that are ruled out and still to come, the ways to get there.
        ways: Mapping[frozenset[str], int] = {frozenset(): 1}
        for name in self.order:
            following: Counter[frozenset[str]] = Counter()
            outcomes = self._outcomes(name)
            for inactive, count in ways.items():
                if name in inactive:
                    following[inactive.union(self._children[name]) - {name}] += count
                    continue
                if not is_discrete(self.axes[name]):
                    return math.inf
                for ruled_out, values in outcomes.items():
                    following[inactive | ruled_out] += count * values
            if len(following) > _MAX_STATES:
                return math.inf
            ways = following
        return sum(ways.values())

    def within(self, axes: Mapping[str, Axis], kept: Mapping[str, Sequence[int]]) -> "Conditions":
        """The same conditions on `axes`, some of which have only the `kept` positions left."""
        wanted = {name: dict(parents) for name, parents in self.wanted.items()}
        for parent, old in kept.items():
            for name in self._children[parent]:
                positions = wanted[name][parent]
                wanted[name][parent] = frozenset(i for i, p in enumerate(old) if p in positions)
        return Conditions(axes, wanted)

    def _outcomes(self, name: str) -> Counter[frozenset[str]]:
        """How many of a parameter's values rule out each set of its children."""
        children = frozenset(self._children[name])
        served: dict[int, set[str]] = defaultdict(set)
        for child in children:
            for wanted in self.wanted[child][name]:
                served[wanted].add(child)
        outcomes = Counter(children - some for some in served.values())
        outcomes[children] += _count(self.axes[name]) - len(served)
        return +outcomes

    def _parents_first(self) -> list[str]:
        missing = {name: len(self.wanted.get(name, ())) for name in self.axes}
        ready, order = [name for name in reversed(missing) if not missing[name]], []
        while ready:
            order.append(ready.pop())
            for child in reversed(self._children[order[-1]]):
                missing[child] -= 1
                if not missing[child]:
                    ready.append(child)
        if len(order) < len(missing):
            path = [next(name for name in missing if missing[name])]
            while path[-1] not in path[:-1]:
                path.append(next(parent for parent in self.wanted[path[-1]] if missing[parent]))
            cycle = " needs ".join(map(repr, path[path.index(path[-1]) :]))
            raise ValueError(f"the conditions in when= form a cycle: {cycle}")
        return order


def read_conditions(
    parameters: Mapping[str, Parameter], axes: Mapping[str, Axis]
) -> Conditions | None:
    """Check the `when` of each parameter. None if there is none."""
    wanted = {}
    for name, parameter in parameters.items():
        if parameter.when is not None and not isinstance(parameter.when, Mapping):
            raise TypeError(
                f"when of parameter {name!r} must be a dict such as {{'kind': ['a', 'b']}}, not"
                f" {reprlib.repr(parameter.when)}"
            )
        if parameter.when:
            pairs = parameter.when.items()
            wanted[name] = {
                parent: _positions(name, parent, given, axes) for parent, given in pairs
            }
    if not wanted:
        return None
    conditions = Conditions(axes, wanted)
    # With one parent, a parameter can be active if that parent can.
    for name in (name for name, parents in wanted.items() if len(parents) > 1):
        for parent, positions in conditions.needs([name]).items():
            if not positions:
                raise ValueError(
                    f"parameter {name!r} can never apply: its conditions and those of its parents"
                    f" leave no value for {parent!r}"
                )
    return conditions


def position(axis: Axis, value: Any) -> int:
    """A measured value between two steps counts as the nearer one."""
    return axis.position(value) if isinstance(axis, Grid) else 0


def _count(axis: Axis) -> int:
    return axis.count if isinstance(axis, Grid) else 1


def _positions(name: str, parent: str, given: Any, axes: Mapping[str, Axis]) -> frozenset[int]:
    where = f"when of parameter {name!r}"
    if parent not in axes:
        raise ValueError(f"{where} names {parent!r}, and the space has only {list(axes)}")
    axis = axes[parent]
    if not is_discrete(axis):
        raise ValueError(
            f"{where} names {parent!r}, which is continuous; a parent must be a Choice, an Integer"
            " or a Real with a step"
        )
    if isinstance(given, np.ndarray):
        given = given.tolist()
    values = given if isinstance(given, list | tuple | range | Set) else [given]
    if not values or (isinstance(values, range) and values[_MAX_VALUES:]):
        raise ValueError(f"{where} must list from 1 to {_MAX_VALUES:,} values of {parent!r}")
    return frozenset(position(axis, axis.clean(f"in {where}, {parent!r}", v)) for v in values)
