"""What the command was asked to do, from flags, a TOML file or both."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from lipopt.cli.parameters import read_flags, read_point
from lipopt.cli.requirements import read_constraints, read_limits, read_objectives
from lipopt.cli.study_file import read_study_file
from lipopt.optimizer.settings import Settings
from lipopt.programs.printed_number import read_number
from lipopt.space.parameters import Parameter


@dataclass(frozen=True, kw_only=True)
class Plan:
    """`options` holds the other keys that were given. The command runs in `folder`."""

    parameters: dict[str, Parameter]
    command: Sequence[str] = ()
    folder: Path = field(default_factory=Path)
    options: dict[str, Any]

    @classmethod
    def gather(cls, file: Path | None, param: Sequence[str] | None, **flags: Any) -> Plan:
        """A flag that was given replaces its key, and `--param` the parameter of its name."""
        settings = {} if file is None else read_study_file(file)
        if file is not None and not flags.get("command"):
            settings["folder"] = file.parent
        settings |= {name: value for name, value in flags.items() if value is not None}
        settings["parameters"] = read_flags(param or (), settings.get("parameters"))
        if not settings["parameters"]:
            raise ValueError(
                "there are no parameters: give --param NAME=LOW:HIGH, or a study file with a"
                " [parameters] table"
            )
        own = {
            key: settings.pop(key) for key in settings.keys() & {"parameters", "command", "folder"}
        }
        return cls(**own, options=settings)

    def settings(self) -> Settings:
        given = dict(self.options)
        if isinstance(given.get("noise"), str):
            given["noise"] = _noise_level(given["noise"])
        if given.get("objective"):
            given["objectives"] = read_objectives(given["objective"], given.get("maximize"))
        elif given.get("maximize"):
            given["direction"] = "maximize"
        if given.get("limit"):
            given["limits"] = read_limits(given["limit"])
        if given.get("constraint"):
            given["constraints"] = read_constraints(given["constraint"], self.parameters)
        try:
            given["x0"] = [read_point(x, self.parameters) for x in given.get("x0", ())] or None
        except ValueError as error:
            raise ValueError(f"x0: {error}") from None
        return Settings.among(given)


def _noise_level(text: str) -> float | bool:
    try:
        return text == "unknown" or read_number(text)
    except ValueError as error:
        raise ValueError(f'noise must be a standard deviation or "unknown": {error}') from None
