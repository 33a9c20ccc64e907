"""The subcommands of `python -m benchmarks`."""

import sys
from argparse import ArgumentParser
from collections.abc import Sequence
from importlib import import_module
from pkgutil import iter_modules

from benchmarks import suites
from benchmarks.errors import BenchmarkError

# Each module of `suites` that has a `main` is a subcommand.
_MODULES = (import_module(f"{suites.__name__}.{m.name}") for m in iter_modules(suites.__path__))
SUITES = {
    module.__name__.rpartition(".")[2].replace("_", "-"): module
    for module in _MODULES
    if hasattr(module, "main")
}


def main(argv: Sequence[str] | None = None) -> int:
    parser = ArgumentParser(
        prog="python -m benchmarks",
        description="Measure lipopt beside other optimizers, and print Markdown tables. "
        "Finished runs are cached, so the same command resumes an interrupted one.",
    )
    commands = parser.add_subparsers(dest="suite", required=True)
    for name, suite in SUITES.items():
        suite.add_arguments(
            commands.add_parser(name, help=suite.__doc__, description=suite.__doc__)
        )
    args = parser.parse_args(argv)
    try:
        SUITES[args.suite].main(args)
    except BenchmarkError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("Interrupted. Cached runs are kept.", file=sys.stderr)
        return 130
    return 0
