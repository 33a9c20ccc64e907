"""Python values as JSON. What JSON cannot hold is stored by its label, never as a pickle."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from lipopt.labels import Label, label, numbered

# Deeper values are stored by their label, which also ends a list that contains itself.
_MAX_DEPTH = 8


def to_json(value: Any, depth: int = 0) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    kind = type(value)
    if kind is float and not math.isfinite(value):
        return {"float": str(value)}
    if value is None or kind in (bool, int, float, str):
        return value
    if depth < _MAX_DEPTH:
        if kind in (list, tuple):
            return {kind.__name__: [to_json(item, depth + 1) for item in value]}
        if kind is dict and is_whole([to_json(key, depth + 1) for key in value]):
            return {"dict": [[to_json(part, depth + 1) for part in pair] for pair in value.items()]}
    return {"object": label(value)}


def options_to_json(options: Sequence[Any]) -> list[Any]:
    """One JSON value for each option, all different."""
    stored = [to_json(option) for option in options]
    keys = [repr(value) for value in stored]
    names = numbered(label(option) for option in options)
    return [
        value if key == distinct else {"object": name}
        for value, key, distinct, name in zip(stored, keys, numbered(keys), names, strict=True)
    ]


def from_json(stored: Any) -> Any:
    match stored:
        case None | bool() | int() | float() | str():
            return stored
        case {"float": "inf" | "-inf" | "nan" as text}:
            return float(text)
        case {"list": list(items)}:
            return [from_json(item) for item in items]
        case {"tuple": list(items)}:
            return tuple(from_json(item) for item in items)
        case {"dict": list(pairs)}:
            return {from_json(key): from_json(item) for key, item in pairs}
        case {"object": str(text)}:
            return Label(text)
    raise ValueError(f"{stored!r} is not a stored value")


def is_whole(stored: Any) -> bool:
    """Whether `from_json` gives back the value itself, with no label in it."""
    if isinstance(stored, dict):
        return "object" not in stored and is_whole(list(stored.values()))
    return not isinstance(stored, list) or all(map(is_whole, stored))
