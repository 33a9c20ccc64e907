"""What the command says, one line at a time and in its own words."""

import itertools
import re
import sys
from collections.abc import Iterable

from lipopt.errors import shortened
from lipopt.report.text import visible

_LONGEST = 600
# Errors from the library name its arguments.
_PLAIN_WORDS = {
    "log=True": "a logarithmic scale",
    "noise=True": "--noise unknown",
    'method="auto"': "--method auto",
    "contradict lipschitz=": "contradict --lipschitz ",
    "with candidates=": "with --candidates",
    "with when=, a LinearConstraint or a NonlinearConstraint": "with :when= or --constraint",
    " (objectives=)": "",
    "the Choice ": "the choice ",
    "use Integer or Real with a step": "use a range with a step",
}
_PYTHON_WORDS = re.compile("|".join(map(re.escape, _PLAIN_WORDS)))


def say(line: str) -> None:
    print(visible(line))


def trials_in_words(numbers: Iterable[int]) -> str:
    """As in "trials 0 to 3, 7"."""
    ordered, runs = sorted(numbers), []
    for _, pairs in itertools.groupby(enumerate(ordered), lambda pair: pair[1] - pair[0]):
        run = [str(number) for _, number in pairs]
        runs += [f"{run[0]} to {run[-1]}"] if run[2:] else run
    return f"trial{'s' * (len(ordered) > 1)} {shortened(', '.join(runs), 200)}"


def complain(kind: str, message: str) -> None:
    message = _PYTHON_WORDS.sub(lambda found: _PLAIN_WORDS[found[0]], message)
    line = visible(" ".join(filter(None, map(str.strip, message.splitlines()))))
    print(f"lipopt: {kind}: {shortened(line, _LONGEST)}", file=sys.stderr)


def describe(error: Exception) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return str(error)


def show_warning(message: Warning | str, *_origin: object, **_details: object) -> None:
    complain("warning", str(message))
