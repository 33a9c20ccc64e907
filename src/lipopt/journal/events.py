"""The JSON object that stands for a record.

docs/formats.md specifies the format. Every later release must read what this module writes.
"""

import reprlib
from collections.abc import Callable
from typing import Any, get_args

import numpy as np

from lipopt.checks import real_number
from lipopt.evaluation import Evaluation
from lipopt.goal import VALUE, Goal, checked_limits, checked_objectives
from lipopt.journal.records import (
    Added,
    Asked,
    Configured,
    Corrected,
    Record,
    Retried,
    Revised,
    Stopped,
    Told,
    Withdrawn,
)
from lipopt.journal.spaces import StoredSpace
from lipopt.journal.values import from_json, to_json
from lipopt.result import Stop

_EVENTS = {
    Configured: "settings",
    Asked: "ask",
    Told: "tell",
    Added: "add",
    Corrected: "correct",
    Withdrawn: "withdraw",
    Retried: "retry",
    Revised: "revise",
    Stopped: "stop",
}


def record_to_json(record: Record, space: StoredSpace) -> dict[str, Any]:
    """A field that has its default is left out."""
    stored: dict[str, Any] = {"event": _EVENTS[type(record)]}
    for name, value in record._asdict().items():
        if name == "evaluation":
            stored |= _evaluation_to_json(value)
        elif value is not record._field_defaults.get(name, ...):
            stored[name] = space.point_to_json(value) if name == "x" else value
    return stored


def record_from_json(stored: Any, read_point: Callable[[Any], Any]) -> Record:
    """Raises a ValueError or TypeError that says what is wrong. Unknown keys are passed over."""
    if not isinstance(stored, dict):
        raise TypeError("a record must be a JSON object")

    def number() -> int:
        return _field(stored, "id", int)

    def point() -> Any:
        return read_point(_field(stored, "x", list, dict))

    match _field(stored, "event", str):
        case "ask":
            step, time = _field(stored, "step", str), _number(stored, "time")
            return Asked(number(), point(), step, time, stored.get("restart") is True)
        case "tell":
            return Told(number(), _evaluation(stored), point() if "x" in stored else None)
        case "add":
            return Added(number(), point(), _evaluation(stored))
        case "correct":
            return Corrected(number(), _evaluation(stored), point() if "x" in stored else None)
        case "withdraw":
            return Withdrawn(number())
        case "retry":
            return Retried(number())
        case "revise":
            return Revised(_field(stored, "space", list), _field(stored, "defaults", dict))
        case "stop":
            if _field(stored, "reason", str) not in get_args(Stop):
                raise ValueError(f"{reprlib.repr(stored['reason'])} is no reason to stop")
            return Stopped(stored["reason"])
        case "settings":
            return settings_from_json(stored)
    raise ValueError(f"the event {reprlib.repr(stored['event'])} is unknown")


def settings_from_json(stored: dict[str, Any]) -> Configured:
    limits = _optional(stored, "limits", dict)
    return Configured(
        method=_field(stored, "method", str),
        options=_field(stored, "options", dict),
        seed=_field(stored, "seed", int),
        lipschitz=_optional_number(stored, "lipschitz"),
        noise=stored.get("noise") is True or _optional_number(stored, "noise"),
        gap=_optional_number(stored, "gap"),
        constrained=_field(stored, "constrained", bool),
        limits=checked_limits('"limits"', limits) if limits else None,
        linear=_optional(stored, "linear", list),
        candidates=_optional(stored, "candidates", str, bool),
        command=_optional(stored, "command", list),
    )


def goal_to_json(goal: Goal) -> dict[str, Any]:
    """Its limits may change, and so are among the settings."""
    stored: dict[str, Any] = {"direction": goal.direction}
    if list(goal.objectives) != [VALUE]:
        # Pairs, since their order matters.
        stored["objectives"] = [list(pair) for pair in goal.objectives.items()]
    return stored | ({"least_squares": True} if goal.least_squares else {})


def goal_from_json(header: dict[str, Any]) -> Goal:
    direction = header.get("direction")
    if direction not in ("minimize", "maximize"):
        raise ValueError(f'"direction" cannot be {reprlib.repr(direction)}')
    pairs = _optional(header, "objectives", list) or [[VALUE, direction]]
    objectives = checked_objectives('"objectives"', dict(pairs))
    return Goal(objectives, least_squares=header.get("least_squares") is True)


def _evaluation_to_json(evaluation: Evaluation) -> dict[str, Any]:
    further = {
        "started": evaluation.started,
        "duration": evaluation.duration,
        "outputs": {name: to_json(value) for name, value in evaluation.outputs.items()} or None,
        "residuals": None if evaluation.residuals is None else evaluation.residuals.tolist(),
        "curve": [to_json(value) for value in evaluation.curve] or None,
        "pruned": evaluation.pruned or None,
    }
    given = {key: value for key, value in further.items() if value is not None}
    return {"value": evaluation.value, "error": evaluation.error, **given}


def _evaluation(stored: dict[str, Any]) -> Evaluation:
    value, error = None, _optional(stored, "error", str)
    if error is None and stored.get("pruned") is not True:
        value = real_number('"value"', _field(stored, "value", float, int))
    elif stored.get("value") is not None:
        raise ValueError('a result has either a "value" or an "error", or is "pruned"')
    outputs = _optional(stored, "outputs", dict) or {}
    residuals = _optional(stored, "residuals", list)
    if residuals is not None:
        residuals = np.array([_float("residuals", one) for one in residuals])
        if not len(residuals) or not np.isfinite(residuals).all():
            raise ValueError('"residuals" must hold finite numbers')
    return Evaluation(
        value,
        error,
        _optional_number(stored, "started"),
        _optional_number(stored, "duration"),
        {name: _float("outputs", one) for name, one in outputs.items()},
        residuals,
        tuple(_float("curve", one) for one in _optional(stored, "curve", list) or ()),
    )


def _float(key: str, stored: Any) -> float:
    value = from_json(stored) if isinstance(stored, dict) else stored
    return value if type(value) is float else real_number(f'each of "{key}"', value)


def _number(stored: dict[str, Any], key: str) -> float:
    return real_number(f'"{key}"', _field(stored, key, float, int), least=0)


def _optional_number(stored: dict[str, Any], key: str) -> float | None:
    return None if stored.get(key) is None else _number(stored, key)


def _optional(stored: dict[str, Any], key: str, *kinds: type) -> Any:
    return None if stored.get(key) is None else _field(stored, key, *kinds)


def _field(stored: dict[str, Any], key: str, *kinds: type) -> Any:
    if key not in stored:
        raise ValueError(f'"{key}" is missing')
    if type(stored[key]) not in kinds:
        raise TypeError(f'"{key}" cannot be {reprlib.repr(stored[key])}')
    return stored[key]
