"""`lipopt run` at each of its limits, and past it, in 2 GB: `python -m benchmarks.programs`."""

import os
import shlex
import tempfile
from collections.abc import Callable
from pathlib import Path

from benchmarks.capped import COLUMNS, run_capped
from benchmarks.tables import print_table
from lipopt.cli.requirements import MAX_CONSTRAINTS
from lipopt.goal import MAX_OUTPUTS, MAX_RESIDUALS
from lipopt.programs.folders import MOST_COPIED
from lipopt.programs.output import LONGEST_LINE
from lipopt.programs.template import LARGEST_TEMPLATE, MOST_PLACEHOLDERS

ECHO = "-- echo {x}"
CAT = "-- sh -c 'cat input' {x}"
TEMPLATE = f"--workdir w --template input {ECHO}"


def given(text: str, flags: str) -> str:
    Path("input").write_text(text)
    return flags


def copies(past: int) -> str:
    Path("case").mkdir()
    for number in range(MOST_COPIED - 1 + past):
        Path("case", str(number)).touch()
    return f"--workdir w --copy case {ECHO}"


def constraints(past: int) -> str:
    rules = [f"x + {number}*y <= {number}" for number in range(1, MAX_CONSTRAINTS + 1 + past)]
    return given(f"constraint = {rules}", "input --param y=0:1 -- sh -c 'echo $0' {x} {y}")


def outputs(past: int) -> str:
    others = "".join(f', "n{number}": 1' for number in range(MAX_OUTPUTS - 1 + past))
    return given(f'{{"value": 1{others}}}', CAT)


def residuals(line: str, flags: str = "") -> Callable[[int], str]:
    return lambda past: given(line * (MAX_RESIDUALS + past), f"--least-squares {flags} {CAT}")


# Each writes its input, one unit larger if it is to be past the limit, and returns the arguments.
CASES: dict[str, Callable[[int], str]] = {
    "A study file": lambda past: given("#\n" * (2**19 + past), f"input {ECHO}"),
    "Constraints": constraints,
    "A template's size": lambda past: given("{x}".ljust(LARGEST_TEMPLATE + past, "\n"), TEMPLATE),
    "Placeholders": lambda past: given("{x:9.3f}\n" * (MOST_PLACEHOLDERS + past), TEMPLATE),
    "Copies": copies,
    "A line": lambda past: given("0.5".rjust(LONGEST_LINE + past), CAT),
    "Outputs": outputs,
    "Residuals in a row": residuals("-1.2345678901234567e-05 "),
    "Residuals in a column": residuals("-1.2345678901234567e-05\n"),
    "Residuals by a pattern": residuals("r=-1.2345678901234567e-05 ", r"--pattern 'r=(\S+)'"),
}


def measure(case: Callable[[int], str], past: int) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        arguments = f"run --param x=0:1 --budget 2 --journal run.jsonl {case(past)}"
        return run_capped(Path(folder), *shlex.split(arguments))


if __name__ == "__main__":
    rows = [[name, *measure(case, 0), *measure(case, 1)] for name, case in CASES.items()]
    flood = "-- sh -c 'yes step 1: loss = 0.5 | head -c 300000000; echo; echo $0' {x}"
    rows.append(["300 MB of output", *measure(lambda _: flood, 0), "", "", ""])
    print_table("Two trials at the limit; then past it", ["Input", *COLUMNS, *COLUMNS], rows)
