"""Command-line options that several subcommands share."""

import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable, Collection, Sequence
from pathlib import Path

from benchmarks import solvers
from benchmarks.problems.bbob import FUNCTIONS
from benchmarks.runner import Runner

DEFAULT_CACHE = Path(__file__).resolve().parent.parent / ".cache" / "benchmarks"


def numbers(text: str) -> list[int]:
    """Read a list such as `1-3,7`."""
    found: list[int] = []
    for part in text.split(","):
        match = re.fullmatch(r"(\d+)(?:-(\d+))?", part.strip())
        span = range(int(match[1]), int(match[2] or match[1]) + 1) if match else None
        if not span:
            raise ArgumentTypeError(f"expected numbers such as 1-3,7, not {text!r}")
        found.extend(span)
    return list(dict.fromkeys(found))


def positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise ArgumentTypeError(f"expected a positive whole number, not {text!r}")
    return int(text)


def among(known: Collection[str]) -> Callable[[str], list[str]]:
    """Reads a list of these names, and returns it in their order."""

    def names(text: str) -> list[str]:
        if unknown := set(text.split(",")) - set(known):
            raise ArgumentTypeError(f"unknown name {min(unknown)!r}: use {', '.join(known)}")
        return [name for name in known if name in text.split(",")]

    return names


def add_solvers(parser: ArgumentParser, default: Sequence[str]) -> None:
    def names(text: str) -> list[str]:
        found = []
        for name in text.split(","):
            if name not in (*solvers.NAMES, "peers"):
                raise ArgumentTypeError(f"unknown solver {name!r}: use {', '.join(solvers.NAMES)}")
            found.extend(solvers.USUAL_PEERS if name == "peers" else [name])
        return list(dict.fromkeys(found))

    parser.add_argument(
        "--solvers",
        type=names,
        default=",".join(default),
        help=f"comma-separated, from {', '.join(solvers.NAMES)}; 'peers' stands for all the "
        "peers but the two slowest (default: %(default)s)",
    )


def add_functions(parser: ArgumentParser, default: str) -> None:
    def functions(text: str) -> list[int]:
        if not set(numbers(text)) <= set(FUNCTIONS):
            raise ArgumentTypeError("BBOB has the functions 1-24")
        return numbers(text)

    parser.add_argument(
        "--functions", type=functions, default=default, help="of BBOB (default: %(default)s)"
    )


def add_real_data(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--data",
        type=Path,
        required=True,
        help="the folder of the real problems (docs/benchmarks.md says where to get them)",
    )


def add_runner(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--jobs", type=positive, default=1, help="worker processes (default: 1)")
    add("--cache", type=Path, default=DEFAULT_CACHE, help="default: .cache/benchmarks")
    add("--stale", action="store_true", help="accept cached runs of other versions of a solver")
    add("--full", action="store_true", help="give slow peers as much as the other solvers")
    add("--plot", type=Path, help="the PNG file to write (default: in plots/ in the cache)")


def runner(args: Namespace) -> Runner:
    return Runner(args.cache, args.jobs, args.stale)


def plot_path(args: Namespace, name: str) -> Path:
    return args.plot or args.cache / "plots" / f"{name}.png"
