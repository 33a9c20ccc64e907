"""A space and its points as JSON."""

import reprlib
from typing import Any

from lipopt.journal.values import from_json, options_to_json
from lipopt.space.axes import Axis, Grid, Options
from lipopt.space.encoding import Space, SpaceLike
from lipopt.space.parameters import Choice, Integer, Parameter, Real, When

MAX_PARAMETERS = 10_000


def check_size(parameters: int) -> None:
    if parameters > MAX_PARAMETERS:
        raise ValueError(
            f"a file can hold at most {MAX_PARAMETERS:,} parameters, not {parameters:,}"
        )


class StoredSpace:
    """A space is a list, of pairs of bounds or of named parameters. A point keeps its own shape."""

    def __init__(self, space: Space) -> None:
        check_size(len(space.axes))
        self.space = space
        self._parameters = {
            name: _parameter_to_json(space.parameters[name], axis)
            for name, axis in space.axes.items()
        }
        if space.conditions is not None:
            for name, parents in space.conditions.wanted.items():
                self._parameters[name]["when"] = {
                    parent: [self._value_to_json(parent, at) for at in sorted(positions)]
                    for parent, positions in sorted(parents.items())
                }
        self._choices = {
            name: axis for name, axis in space.axes.items() if isinstance(axis, Options)
        }
        # By repr, since 1, 1.0 and True are equal and yet different options.
        self._options = {
            name: dict(zip(map(repr, self._parameters[name]["options"]), axis.options, strict=True))
            for name, axis in self._choices.items()
        }

    @property
    def given(self) -> SpaceLike:
        """The space as a user would write it."""
        return self.space.parameters if self.space.named else self.to_json()

    def to_json(self) -> Any:
        if self.space.named:
            return [{"name": name, **stored} for name, stored in self._parameters.items()]
        return [[stored["low"], stored["high"]] for stored in self._parameters.values()]

    def point_to_json(self, x: Any) -> Any:
        if not self.space.named:
            return x.tolist()
        return x | {
            name: self._parameters[name]["options"][axis.position(x[name])]
            for name, axis in self._choices.items()
            if name in x
        }

    def point_from_json(self, stored: Any) -> Any:
        if isinstance(stored, dict):
            for name, options in self._options.items():
                if name in stored:
                    if repr(stored[name]) not in options:
                        raise ValueError(f"{name!r} has no option {reprlib.repr(stored[name])}")
                    stored[name] = options[repr(stored[name])]
        x = self.space.clean(stored, allow_refused=True, measured=True)
        if isinstance(stored, dict):
            # What was evaluated stays as it was, even if it is a step only up to rounding.
            x |= {name: stored[name] for name in x if type(x[name]) is type(stored[name]) is float}
        return x

    def difference(self, stored: Any) -> str | None:
        """How the space of a journal differs from this one. The order of names is no matter."""
        other = StoredSpace(Space(space_from_json(stored)))
        if other.space.named != self.space.named:
            return "it has named parameters" if other.space.named else "it has a list of bounds"
        theirs = {one["name"]: one for one in stored} if self.space.named else other._parameters
        for name in theirs:
            if name not in self._parameters:
                return f"it has a parameter {name!r}, and this run has not"
        for name, ours in self._parameters.items():
            if name not in theirs:
                return f"it has no parameter {name!r}"
            for key in dict.fromkeys([*ours, "ordered", "when"]):
                found, value = theirs[name].get(key), ours.get(key)
                if found != value or (key in ("options", "when") and repr(found) != repr(value)):
                    return f"its parameter {name!r} has {key}={found!r}, not {value!r}"
        return None

    def _value_to_json(self, name: str, position: int) -> Any:
        axis = self.space.axes[name]
        if isinstance(axis, Options):
            return self._parameters[name]["options"][position]
        return axis.value(position) if isinstance(axis, Grid) else axis.low


def space_from_json(stored: Any) -> SpaceLike:
    if not isinstance(stored, list):
        raise TypeError(f"{reprlib.repr(stored)} is not a space")
    check_size(len(stored))
    if not any(isinstance(one, dict) for one in stored):
        return stored
    parameters = [_parameter_from_json(one) for one in stored]
    names = [one.get("name") for one in stored]
    if len(set(names)) < len(names):
        raise ValueError("two parameters have the same name")
    return dict(zip(names, parameters, strict=True))


def _parameter_to_json(parameter: Parameter, axis: Axis) -> dict[str, Any]:
    if isinstance(axis, Options):
        stored = {"type": "choice", "options": options_to_json(axis.options)}
        return stored | {"ordered": True} if axis.ordered else stored
    return {
        "type": "integer" if isinstance(parameter, Integer) else "real",
        "low": axis.low,
        "high": axis.high,
        "log": axis.log,
        "step": axis.step if isinstance(axis, Grid) else None,
    }


def _parameter_from_json(stored: Any) -> Parameter:
    match stored:
        case {"type": "choice", "options": list(options)}:
            return Choice(
                [from_json(option) for option in options],
                ordered=stored.get("ordered", False),
                when=_when_from_json(stored),
            )
        case {"type": "real", "low": low, "high": high, "log": log, "step": step}:
            return Real(low, high, log=log, step=step, when=_when_from_json(stored))
        case {"type": "integer", "low": low, "high": high, "log": log, "step": step}:
            return Integer(low, high, log=log, step=step, when=_when_from_json(stored))
    raise ValueError(f"{reprlib.repr(stored)} is not a parameter")


def _when_from_json(parameter: dict[str, Any]) -> When:
    stored = parameter.get("when")
    if stored is None:
        return None
    if not isinstance(stored, dict) or not all(isinstance(v, list) for v in stored.values()):
        raise ValueError(f"{reprlib.repr(stored)} is not a condition")
    return {parent: [from_json(value) for value in values] for parent, values in stored.items()}
