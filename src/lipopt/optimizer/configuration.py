"""The settings of a run, as a journal's record and back."""

import contextlib
import dataclasses
import math
import os
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np

from lipopt.goal import Goal
from lipopt.journal.file import PathLike
from lipopt.journal.records import Configured
from lipopt.journal.values import from_json, is_whole, to_json
from lipopt.methods.registry import METHODS, resolve
from lipopt.optimizer.settings import Settings
from lipopt.space.encoding import Space


def to_record(settings: Settings, space: Space, seed: int) -> Configured:
    """The method is stored by its name, and those of its settings that are not the defaults."""
    kind: Any = type(settings.method)
    changed = {}
    for field in dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ():
        if (value := to_json(getattr(settings.method, field.name))) != to_json(field.default):
            changed[field.name] = value
    given = settings.constraints
    constraints = [] if given is None else given if isinstance(given, list | tuple) else [given]
    values: Any = vars(settings) | {
        "method": {made: name for name, made in METHODS.items()}.get(kind, kind.__name__),
        "options": changed,
        "seed": seed,
        "limits": settings.limits or None,
        "constrained": bool(constraints),
        "linear": _linear_rows(constraints, list(space.parameters)),
        "candidates": _candidates_file(settings),
    }
    return Configured(*(values[key] for key in Configured._fields))


def from_record(record: Configured, goal: Goal, space: Space, journal: PathLike) -> Settings:
    """Raises a ValueError if the journal could not hold them all."""
    for what, lost in {
        "constraints": record.constrained and not record.linear,
        "candidates": record.candidates is True,
        "method's settings": not is_whole(list(record.options.values())),
    }.items():
        if lost:
            raise ValueError(f"a journal cannot hold this run's {what}: go on with it from Python")
    found: dict[str, Any] = {
        "objectives": None if goal.least_squares else goal.objectives,
        "least_squares": goal.least_squares,
        "constraints": linear_constraints(record.linear or [], list(space.parameters)),
        "candidates": _folder(journal) / str(record.candidates) if record.candidates else None,
    }
    try:
        options = {name: from_json(value) for name, value in record.options.items()}
        found["method"] = type(resolve(record.method))(**options)
        return Settings.among(record._asdict() | found, journal=journal)
    except (TypeError, ValueError) as error:
        raise ValueError(f"the journal {journal} has damaged settings: {error}") from None


def linear_constraints(rows: list[Any], names: list[str]) -> list[Any]:
    """Objects like SciPy's `LinearConstraint`, which takes long to import."""
    try:
        return [
            SimpleNamespace(
                A=[[float(row["terms"].get(name, 0)) for name in names]],
                lb=-math.inf if row["low"] is None else float(row["low"]),
                ub=math.inf if row["high"] is None else float(row["high"]),
            )
            for row in rows
        ]
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError):
        raise ValueError('the journal has damaged constraints, under "linear"') from None


def _linear_rows(constraints: Any, names: list[str]) -> list[dict[str, Any]] | None:
    """By name, so that they outlive a revision. None unless every constraint is linear."""
    if not constraints or not all(hasattr(one, "A") for one in constraints):
        return None
    rows = []
    for one in constraints:
        matrix = np.atleast_2d(one.A.toarray() if hasattr(one.A, "toarray") else one.A)
        ends = (np.broadcast_to(np.asarray(end, float), len(matrix)) for end in (one.lb, one.ub))
        for factors, *pair in zip(matrix.astype(float).tolist(), *ends, strict=True):
            low, high = (float(end) if math.isfinite(end) else None for end in pair)
            terms = {name: factor for name, factor in zip(names, factors, strict=True) if factor}
            rows.append({"terms": terms, "low": low, "high": high})
    return rows


def _candidates_file(settings: Settings) -> str | bool | None:
    """As seen from the journal, so that the two can move together."""
    if not isinstance(settings.candidates, str | os.PathLike):
        return None if settings.candidates is None else True
    path = Path(settings.candidates).expanduser().resolve()
    # Windows has no relative path to another drive.
    with contextlib.suppress(ValueError, TypeError):
        return Path(os.path.relpath(path, _folder(settings.journal or "."))).as_posix()
    return str(path)


def _folder(journal: PathLike) -> Path:
    return Path(journal).expanduser().resolve().parent
