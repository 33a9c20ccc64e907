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


def _switch(name: str, help: str) -> Flag:
    return Flag(bool, None, help, (f"--{name}",))


_FORMS = (
    "x=-5:5, lr=1e-5:1:log, n=1:9:int, t=20:80:step=5, kind=a,b, size=S,M,L:ordered or"
    " depth=1:9:when=kind=a"
)
_DIRECTION = "Which way is better. The default is to minimize."

# Those of `init` and `run`. One that is named like a field of `Settings` becomes that setting.
STUDY_FLAGS = {
    "param": Flag(list[str], "NAME=SPEC", f"A parameter: {_FORMS}. Repeat it."),
    "maximize": Flag(bool, None, _DIRECTION, ("--maximize/--minimize",)),
    "objective": Flag(list[str], "NAME:min|max", "An output to optimize. Repeat for a trade-off."),
    "limit": Flag(list[str], "LIMIT", "A limit on an output, such as 'stress<=250'. Repeat it."),
    "constraint": Flag(list[str], "RULE", "A linear rule for parameters, such as 'a+2*b<=1'."),
    "least_squares": _switch("least-squares", "The result is residuals, to be brought to zero."),
    "x0": Flag(list[str], "A=1,B=2", "A point to try first. Repeat it."),
    "candidates": Flag(Path, "TABLE", "The only points that may be tried."),
    "history": Flag(Path, "TABLE", "Earlier results, which guide the search."),
    "method": Flag(str, "NAME", "auto (the default), adalipo, lipo, random, ..."),
    "seed": Flag(int, "N", "Makes a study repeat, if its trials run one at a time."),
    "lipschitz": Flag(float, "K", "A known Lipschitz constant, which gives a certified gap."),
    "noise": Flag(str, "SD", "The standard deviation of the noise, or 'unknown'."),
}
RUN_FLAGS = STUDY_FLAGS | {
    "budget": Flag(int, "N", "The most trials in all. Required."),
    "pattern": Flag(str, "REGEX", r"Where the result is in the output, as in 'loss=(\S+)'."),
    "workdir": Flag(Path, "DIR", "Run each trial in DIR/ID, which keeps its files and logs."),
    "template": Flag(list[Path], "FILE", "A file for the trial's folder, with {NAME} filled in."),
    "copy": Flag(list[Path], "PATH", "A file or folder for the trial's folder, as it is."),
    "result_file": Flag(str, "NAME", "Read this file of the trial's folder, not the output."),
    "interim": Flag(str, "REGEX", "Each matching line is an epoch. Bad trials are ended early."),
    "epoch_budget": Flag(int, "N", "The most epochs, over all trials."),
    "retry_failed": _switch("retry-failed", "Run the journal's failed trials again."),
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
