"""The options of a `Choice` may be any objects. This finds them, and keeps them from harm."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np

# Containers are opened no deeper than this, which also ends a list that contains itself.
_MAX_DEPTH = 8


class OptionIndex:
    """Finds an option by identity, else by type and value, else by value alone."""

    def __init__(self, options: Sequence[Any]) -> None:
        self._options = options
        self._alike: dict[Hashable, list[int]] = defaultdict(list)
        for position, option in enumerate(options):
            self._alike[_key(option)].append(position)

    def find(self, value: Any) -> int:
        """The position of a value, or -1."""
        value = plain(value)
        position = self._among(self._alike.get(_key(value), ()), value)
        # An array may equal a list, and yet has another key.
        return position if position >= 0 else self._among(range(len(self._options)), value)

    def repeated(self) -> int:
        """The position of an option that is the same as an earlier one, or -1."""
        for positions in self._alike.values():
            for count, position in enumerate(positions):
                if any(_same(self._options[position], self._options[p]) for p in positions[:count]):
                    return position
        return -1

    def _among(self, positions: Iterable[int], value: Any) -> int:
        for position in positions:
            if self._options[position] is value:
                return position
        for matches in (_same, _equal):
            for position in positions:
                if matches(self._options[position], value):
                    return position
        return -1


def plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value


def fresh(value: Any, depth: int = 0) -> Any:
    """A copy of the lists, dicts and sets in a value. Every other object is shared."""
    kind = type(value)
    if kind not in (list, tuple, dict, set) or depth == _MAX_DEPTH:
        return value
    if kind is dict:
        return {key: fresh(item, depth + 1) for key, item in value.items()}
    items = [fresh(item, depth + 1) for item in value]
    if kind is tuple and all(a is b for a, b in zip(items, value, strict=True)):
        return value
    return kind(items)


def _key(value: Any, depth: int = 0) -> Hashable:
    """The same for equal values, and seldom for others."""
    if type(value) in (str, int):
        return value  # type: ignore[no-any-return]
    if isinstance(value, list | tuple | dict) and depth < _MAX_DEPTH:
        if isinstance(value, dict):
            return frozenset((key, _key(item, depth + 1)) for key, item in value.items())
        return tuple(_key(item, depth + 1) for item in value)
    if isinstance(value, set):
        return frozenset(value)
    try:
        hash(value)
    except TypeError:
        return None
    return None if _is_nan(value) else value


def _same(a: object, b: object) -> bool:
    return a is b or (type(a) is type(b) and (_equal(a, b) or (_is_nan(a) and _is_nan(b))))


def _equal(a: object, b: object) -> bool:
    try:
        return isinstance(a, bool) == isinstance(b, bool) and bool(a == b)
    except ValueError:
        return bool(np.array_equal(a, b))  # type: ignore[arg-type]


def _is_nan(value: object) -> bool:
    return isinstance(value, float) and value != value
