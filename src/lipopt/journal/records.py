"""What can happen in a run, and the JSON object that stands for it in a journal.

docs/formats.md specifies the format. Every later release must read what this module writes.
"""

import reprlib
from typing import Any, NamedTuple, TypeAlias, get_args

from lipopt.checks import real_number
from lipopt.evaluation import Evaluation
from lipopt.journal.spaces import StoredSpace
from lipopt.result import Stop


class Configured(NamedTuple):
    """The arguments that shape proposals. The last such record of a journal holds."""

    method: str
    options: dict[str, Any]
    seed: int
    lipschitz: float | None
    noise: float | bool | None
    gap: float | None
    constrained: bool


class Asked(NamedTuple):
    """A trial began. With `restart`, a new search proposed it from the results so far."""

    id: int
    x: Any
    step: str
    time: float
    restart: bool = False


class Told(NamedTuple):
    id: int
    evaluation: Evaluation


class Added(NamedTuple):
    """A result came from elsewhere."""

    id: int
    x: Any
    evaluation: Evaluation


class Stopped(NamedTuple):
    reason: Stop


Record: TypeAlias = Configured | Asked | Told | Added | Stopped

_EVENTS = {Configured: "settings", Asked: "ask", Told: "tell", Added: "add", Stopped: "stop"}


def record_to_json(record: Record, space: StoredSpace) -> dict[str, Any]:
    stored = {"event": _EVENTS[type(record)], **record._asdict()}
    if "x" in stored:
        stored["x"] = space.point_to_json(stored["x"])
    if isinstance(record, Told | Added):
        stored |= stored.pop("evaluation")._asdict()
    if isinstance(record, Added):
        del stored["started"], stored["duration"]
    if isinstance(record, Asked) and not record.restart:
        del stored["restart"]
    return stored


def record_from_json(stored: Any, space: StoredSpace) -> Record:
    """Raises a ValueError or TypeError that says what is wrong. Unknown keys are passed over."""
    if not isinstance(stored, dict):
        raise TypeError("a record must be a JSON object")
    match _field(stored, "event", str):
        case "ask":
            return Asked(
                _field(stored, "id", int),
                space.point_from_json(_field(stored, "x", list, dict)),
                _field(stored, "step", str),
                _number(stored, "time"),
                stored.get("restart") is True,
            )
        case "tell":
            times = _number(stored, "started"), _number(stored, "duration")
            return Told(_field(stored, "id", int), _evaluation(stored).timed(*times))
        case "add":
            x = space.point_from_json(_field(stored, "x", list, dict))
            return Added(_field(stored, "id", int), x, _evaluation(stored))
        case "stop":
            if _field(stored, "reason", str) not in get_args(Stop):
                raise ValueError(f"{reprlib.repr(stored['reason'])} is no reason to stop")
            return Stopped(stored["reason"])
        case "settings":
            return settings_from_json(stored)
    raise ValueError(f"the event {reprlib.repr(stored['event'])} is unknown")


def settings_from_json(stored: dict[str, Any]) -> Configured:
    def optional(key: str) -> float | None:
        return None if stored.get(key) is None else _number(stored, key)

    return Configured(
        method=_field(stored, "method", str),
        options=_field(stored, "options", dict),
        seed=_field(stored, "seed", int),
        lipschitz=optional("lipschitz"),
        noise=stored.get("noise") is True or optional("noise"),
        gap=optional("gap"),
        constrained=_field(stored, "constrained", bool),
    )


def _evaluation(stored: dict[str, Any]) -> Evaluation:
    if stored.get("error") is None:
        return Evaluation(real_number('"value"', _field(stored, "value", float, int)))
    if stored.get("value") is not None:
        raise ValueError('a result has either a "value" or an "error"')
    return Evaluation(error=_field(stored, "error", str))


def _number(stored: dict[str, Any], key: str) -> float:
    return real_number(f'"{key}"', _field(stored, key, float, int), least=0)


def _field(stored: dict[str, Any], key: str, *kinds: type) -> Any:
    if key not in stored:
        raise ValueError(f'"{key}" is missing')
    if type(stored[key]) not in kinds:
        raise TypeError(f'"{key}" cannot be {reprlib.repr(stored[key])}')
    return stored[key]
