"""The arguments and flags. One line here makes a flag, its help, and its key in a study file."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import typer


class Flag(NamedTuple):
    kind: Any
    metavar: str | None
    help: str
    spellings: tuple[str, ...] = ()

    def annotation(self) -> Any:
        """A flag that was not given is None, so that a study file can fill it."""
        shown: Any = {"metavar": self.metavar, "help": self.help, "show_default": False}
        return Annotated[self.kind | None, typer.Option(*self.spellings, **shown)]


_FORMS = "x=-5:5, lr=1e-5:1:log, n=1:9:int, t=20:80:step=5 or kind=a,b"
_DIRECTION = "Which way is better. The default is to minimize."

# Those of `init` and `run`. One that is named like a field of `Settings` becomes that setting.
STUDY_FLAGS = {
    "param": Flag(list[str], "NAME=SPEC", f"A parameter: {_FORMS}. Repeat it."),
    "maximize": Flag(bool, None, _DIRECTION, ("--maximize/--minimize",)),
    "history": Flag(Path, "CSV", "Earlier results, which guide the search."),
    "method": Flag(str, "NAME", "auto (the default), adalipo, lipo, random, ..."),
    "seed": Flag(int, "N", "Makes the study repeat exactly."),
    "lipschitz": Flag(float, "K", "A known Lipschitz constant, which gives a certified gap."),
    "noise": Flag(str, "SD", "The standard deviation of the noise, or 'unknown'."),
}
RUN_FLAGS = STUDY_FLAGS | {
    "budget": Flag(int, "N", "The most trials in all. Required."),
    "pattern": Flag(str, "REGEX", r"Where the result is in the output, as in 'loss=(\S+)'."),
    "journal": Flag(Path, "FILE", "Record the run here. The same command again resumes it."),
    "workers": Flag(int, "N", "Run this many trials at once; -1 for one per core."),
    "timeout": Flag(float, "SECONDS", "Fail a trial that takes longer."),
    "dask": Flag(str, "ADDRESS", "Run the trials on this Dask scheduler's workers."),
    "target": Flag(float, "VALUE", "Stop at a value this good."),
    "gap": Flag(float, "SIZE", "Stop at this certified gap. Needs --lipschitz."),
    "patience": Flag(int, "N", "Stop after this many trials with no gain."),
    "max_time": Flag(float, "SECONDS", "Start no trial after this long."),
}


def taking(flags: dict[str, Flag]) -> Callable[[Any], Any]:
    """Show Typer these flags in place of a command's `**flags`."""

    def declare(command: Any) -> Any:
        *own, _ = inspect.signature(command).parameters.values()
        kind = inspect.Parameter.KEYWORD_ONLY
        own += [
            inspect.Parameter(name, kind, default=None, annotation=flag.annotation())
            for name, flag in flags.items()
        ]
        command.__signature__ = inspect.Signature(own)
        command.__annotations__ = {parameter.name: parameter.annotation for parameter in own}
        return command

    return declare


def option(metavar: str, help: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=help, show_default=False)


def argument(metavar: str, help: str) -> Any:
    return typer.Argument(metavar=metavar, help=help, show_default=False)


StudyFile = Annotated[
    Path | None, argument("STUDY", "A TOML file of settings. Flags replace its keys.")
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
Version = Annotated[bool, typer.Option("--version", help="Show the version and exit.")]
