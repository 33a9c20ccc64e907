"""Markdown on standard output."""

from collections.abc import Iterable, Sequence

from benchmarks import solvers
from benchmarks.solvers.own import NEED_CONSTANT


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"### {title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |")
    print()


def print_note(text: str) -> None:
    print(f"{text}\n")


def print_constant_note(names: Sequence[str]) -> None:
    if helped := [solvers.label(name) for name in names if name in NEED_CONSTANT]:
        print_note(
            f"{', '.join(helped)}: given a Lipschitz constant estimated beforehand from finite "
            "differences, whose evaluations are not counted."
        )


def figures(numbers: Iterable[float]) -> str:
    """Such as `.270 / .534`."""
    return " / ".join(f"{number:.3f}".removeprefix("0") for number in numbers)
