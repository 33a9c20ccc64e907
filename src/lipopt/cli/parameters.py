"""The short form of a parameter: `x=-5:5`, `lr=1e-5:1:log`, `n=1:9:int`, `kind=a,b`."""

import math
import re
from collections.abc import Iterable
from typing import Any

from lipopt.programs.printed_number import read_number
from lipopt.space.parameters import Choice, Integer, Parameter, Real

_FORMS = "write a range as LOW:HIGH[:int][:log][:step=S] and a choice as A,B,C"
_RANGE_WITH_COMMAS = re.compile(r"-?[\d.]+(,\d+)?:-?[\d.]+(,\d+)?([:,](int|log|step=[\d.,]+))*")


def read_flags(flags: Iterable[str]) -> dict[str, Parameter]:
    """The space that the values of `--param` describe."""
    space = {}
    for flag in flags:
        name, equals, text = flag.partition("=")
        name = name.strip()
        if not name or not equals:
            raise ValueError(f"--param {flag}: write NAME=LOW:HIGH or NAME=A,B,C")
        if name in space:
            raise ValueError(f"--param {name} is given twice")
        try:
            space[name] = read_short_form(text)
        except ValueError as error:
            raise ValueError(f"--param {flag}: {error}") from None
    return space


def read_short_form(text: str) -> Parameter:
    return _choice(text) if "," in text else _range(text)


def _range(text: str) -> Parameter:
    if ":" not in text:
        raise ValueError(_FORMS)
    low, high, *words = text.split(":")
    bounds: list[Any] = [read_number(low), read_number(high)]
    kind: type[Real | Integer] = Real
    settings: dict[str, Any] = {}
    for word in map(str.strip, words):
        if word == "int":
            kind = Integer
        elif word == "log":
            settings["log"] = True
        elif word.startswith("step="):
            settings["step"] = read_number(word.removeprefix("step="))
        else:
            raise ValueError(f"{word!r} is not int, log or step=S")
    return kind(*bounds, **settings)


def _choice(text: str) -> Choice:
    if _RANGE_WITH_COMMAS.fullmatch(text.replace(" ", "")):
        raise ValueError(f"a range has decimal points and no commas; {_FORMS}")
    options = [option.strip() for option in text.split(",")]
    if "" in options:
        raise ValueError("one of the options is empty")
    try:
        numbers = [read_number(option) for option in options]
    except ValueError:
        return Choice(options)
    # The program must get each option as it was typed, so "007" and "1e3" stay text.
    faithful = list(map(str, numbers)) == options and all(map(math.isfinite, numbers))
    return Choice(numbers if faithful else options)
