"""Results and settings as people type them: `33,5`, `yield=61`, `heat=42.3`."""

import re
from collections.abc import Sequence
from typing import Any

from lipopt.cli.parameters import read_point
from lipopt.goal import RESIDUALS, Goal
from lipopt.programs.printed_number import read_number
from lipopt.space.axes import Options
from lipopt.space.encoding import Space
from lipopt.tables.numerals import Numerals, is_numeral
from lipopt.tables.table import blaming, listed

_WITH_COMMA = re.compile(r"(?:^|(?<=,))([^=,]*+)=\s*+([+-]?\d++,\d++(?:[eE][+-]?\d++)?)(?=,|$)")


def typed_number(text: str) -> float:
    """A comma marks decimals, unless it could as well mark thousands."""
    if "," in text and is_numeral(text):
        return Numerals([], "").read(text.strip())
    return read_number(text)


def typed_settings(flag: str, texts: Sequence[str] | None, space: Space) -> dict[str, Any]:
    """The values that one or more uses of `flag` give."""

    def with_point(found: re.Match[str]) -> str:
        return (
            f"{found[1]}={typed_number(found[2])}" if found[1].strip() in space.axes else found[0]
        )

    settings: dict[str, Any] = {}
    for text in texts or ():
        with blaming(f"{flag} {text}"):
            name, _, rest = map(str.strip, text.partition("="))
            axis = space.axes.get(name)
            if isinstance(axis, Options) and rest in axis.options:
                more = {name: rest}
            else:
                more = read_point(_WITH_COMMA.sub(with_point, text), space.parameters)
            if twice := more.keys() & settings.keys():
                raise ValueError(f"{min(twice)!r} is given twice")
        settings |= more
    return settings


def typed_result(words: Sequence[str], goal: Goal) -> Any:
    """One number, or a dict of outputs. A number with no name is the first objective."""
    bare, named = [], dict[str, Any]()
    for word in words:
        if word.startswith("--"):
            raise ValueError(f"{word!r} is not a number, nor a flag of this command")
        name, equals, text = map(str.strip, word.rpartition("="))
        if not equals:
            bare.append(typed_number(word))
            continue
        if name not in goal.needed:
            name = next((n for n in goal.needed if n.casefold() == name.casefold()), name)
        if not name or name in named:
            raise ValueError(f"{word}: give each output once, as NAME=NUMBER")
        with blaming(word):
            named[name] = typed_number(text)
    if goal.least_squares:
        return named | {RESIDUALS: bare} if bare and named else named or bare
    if len(bare) + (goal.name in named) > 1:
        raise ValueError(f"give one number, or name each: {result_form(goal)}")
    named = ({goal.name: bare[0]} if bare else {}) | named
    return named[goal.name] if list(named) == [goal.name] == goal.needed else named


def check_complete(result: Any, goal: Goal) -> None:
    needed = [RESIDUALS, *goal.needed[1:]] if goal.least_squares else goal.needed
    given = result if isinstance(result, dict) else needed[:1]
    if lacking := [name for name in needed if name not in given]:
        raise ValueError(f"the result lacks {listed(lacking)}: give {result_form(goal)}")


def result_form(goal: Goal) -> str:
    named = [f"{name}=NUMBER" for name in goal.needed]
    if goal.least_squares:
        return " ".join(["RESIDUAL RESIDUAL ...", *named[1:]])
    return " ".join(named) if named[1:] else "VALUE"
