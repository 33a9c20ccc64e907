"""A command whose arguments hold placeholders such as `{x}`."""

import re
from collections.abc import Collection, Mapping, Sequence


class Template:
    def __init__(self, arguments: Sequence[str], names: Collection[str]) -> None:
        self._arguments = tuple(arguments)
        self._placeholder = re.compile(r"\{(" + "|".join(map(re.escape, names)) + r")\}")
        used = {name for argument in arguments for name in self._placeholder.findall(argument)}
        for name in names:
            if name not in used:
                raise ValueError(
                    f"the parameter {name!r} is never used: put {{{name}}} in the command"
                )

    @property
    def program(self) -> str | None:
        """The program that runs, unless a parameter picks it."""
        return None if self._placeholder.search(self._arguments[0]) else self._arguments[0]

    def fill(self, x: Mapping[str, object]) -> list[str]:
        """One pass over each argument, so a value is never split or taken for a placeholder."""
        return [
            self._placeholder.sub(lambda found: as_text(x[found[1]]), argument)
            for argument in self._arguments
        ]


def as_text(value: object) -> str:
    """A parameter's value as the program gets it. Booleans are spelt as in TOML."""
    return str(value).lower() if isinstance(value, bool) else str(value)
