"""The settings that shape proposals, as a journal's record and back."""

import dataclasses
from typing import Any

from lipopt.journal.records import Configured
from lipopt.journal.values import from_json, is_whole, to_json
from lipopt.methods.registry import METHODS, resolve
from lipopt.optimizer.settings import Settings


def to_record(settings: Settings, **known: Any) -> Configured:
    """The method is stored by its name, and those of its settings that are not the defaults."""
    kind: Any = type(settings.method)
    changed = {}
    for field in dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ():
        if (value := to_json(getattr(settings.method, field.name))) != to_json(field.default):
            changed[field.name] = value
    name = {made: name for name, made in METHODS.items()}.get(kind, kind.__name__)
    values: Any = vars(settings) | known | {"method": name, "options": changed}
    return Configured(*(values[key] for key in Configured._fields))


def from_record(record: Configured, **known: Any) -> Settings:
    """Raises a ValueError if the journal could not hold them all."""
    if record.constrained or not is_whole(list(record.options.values())):
        what = "constraints" if record.constrained else "method's settings"
        raise ValueError(f"a journal cannot hold this run's {what}: go on with it from Python")
    kind = type(resolve(record.method))
    method = kind(**{name: from_json(value) for name, value in record.options.items()})
    return Settings.among(record._asdict() | {"method": method}, **known)
