"""Finding columns by their names, as people and other programs spell them."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import TypeAlias

from lipopt.export.cells import from_inert, without_controls

# For each name, the other names that its column may have.
Names: TypeAlias = Mapping[str, Sequence[str]]

_UNIT = re.compile(r" ?(\([^()]*\)|\[[^\[\]]*\])$")
# No name is longer, and comparing would take long.
_LONGEST_NAME = 2_000


def folded(text: str) -> str:
    """Text without the differences that people overlook."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


class Matcher:
    """Letter case counts only between names that differ in no more."""

    def __init__(self, names: Names) -> None:
        self._own: dict[str, list[str]] = {}
        self._other: dict[str, list[tuple[str, str]]] = {}
        for name, others in names.items():
            for spelling in {folded(name), folded(without_controls(name))}:
                self._own.setdefault(spelling, []).append(name)
            for other in others:
                self._other.setdefault(folded(other), []).append((other, name))

    def columns(self, header: Sequence[str]) -> dict[str, list[int]]:
        """A column with the name itself goes before one with another name or a unit."""
        exact: dict[str, list[int]] = {}
        loose: dict[str, list[int]] = {}
        for column, cell in enumerate(header):
            # NumPy's savetxt puts "# " before the header.
            spellings = (from_inert(cell), cell, cell.removeprefix("#").strip())
            text = next((text for text in spellings if folded(text) in self._own), None)
            if text is not None:
                found, alike = exact, [(name, name) for name in self._own[folded(text)]]
            elif folded(text := cell) in self._other:
                found, alike = loose, self._other[folded(cell)]
            else:
                text = _UNIT.sub("", cell[:_LONGEST_NAME])
                found, alike = loose, [(name, name) for name in self._own.get(folded(text), ())]
            for spelling, name in alike:
                if len(alike) == 1 or spelling == text:
                    found.setdefault(name, []).append(column)
        return loose | exact
