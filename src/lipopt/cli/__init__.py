"""The `lipopt` command. NumPy and SciPy load only once a subcommand needs them."""

import io
import sys
import warnings
from collections.abc import Sequence
from concurrent.futures import CancelledError

import typer

from lipopt.cli.app import app
from lipopt.cli.messages import complain, describe, show_warning
from lipopt.errors import Exhausted

_FAILURE, _MISTAKE = 1, 2
_WRONG_PATH = (FileNotFoundError, FileExistsError, IsADirectoryError, NotADirectoryError)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    own, command = _split(list(sys.argv[1:] if arguments is None else arguments))
    if isinstance(sys.stdout, io.TextIOWrapper):
        # One character that the terminal lacks must not cost the whole result.
        sys.stdout.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.showwarning = show_warning
        try:
            return app(own, prog_name="lipopt", standalone_mode=False, obj=command) or 0
        except typer.TyperException as error:
            message = error.format_message()
            if own[:1] == ["run"] and command is None and message.startswith("No such option"):
                message += "; a program and its own options go after --"
            complain("error", message)
            return _MISTAKE
        except (ValueError, TypeError, *_WRONG_PATH) as error:
            complain("error", describe(error))
            return _MISTAKE
        except MemoryError:
            complain("error", "there is not enough memory")
            return _FAILURE
        except (RuntimeError, OSError, ImportError, Exhausted, CancelledError) as error:
            complain("error", describe(error))
            return _FAILURE


def _split(arguments: list[str]) -> tuple[list[str], list[str] | None]:
    """Take off the program to run. Typer would drop the `--` that tells it from a study file."""
    if arguments[:1] == ["run"] and "--" in arguments:
        at = arguments.index("--")
        return arguments[:at], arguments[at + 1 :] or None
    return arguments, None
