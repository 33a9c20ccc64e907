"""Parameters and points as people type them: `x=-5:5`, `n=1:9:int`, `kind=a,b`; `x=1,kind=a`."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from lipopt.programs.formats import as_text
from lipopt.programs.printed_number import read_number
from lipopt.space.parameters import Choice, Integer, Parameter, Real
from lipopt.summary import printable

_FORMS = "write a range as LOW:HIGH[:int][:log][:step=S] and a choice as A,B,C"
_RANGE_WITH_COMMAS = re.compile(r"-?[\d.]+(,\d+)?:-?[\d.]+(,\d+)?([:,](int|log|step=[\d.,]+))*")
_QUOTED = r"""(?P<quote>["'])(?P<inside>(?:(?!(?P=quote)).|(?P=quote){2})*+)(?P=quote)"""
_OPTION = re.compile(rf"\s*+(?:{_QUOTED}\s*+|(?P<bare>[^,]*+))(?P<end>,|\Z)", re.DOTALL)
_SETTING = re.compile(r"(?P<name>[^=]*+)=" + _OPTION.pattern, re.DOTALL)
_OPTIONS_SHOWN = 30


def read_flags(
    flags: Iterable[str], earlier: Mapping[str, Parameter] | None = None
) -> dict[str, Parameter]:
    """The space that the values of `--param` describe. They replace those of the `earlier` ones."""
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
    space = {**(earlier or {}), **space}
    return {name: _with_parents(name, parameter, space) for name, parameter in space.items()}


def read_short_form(text: str) -> Parameter:
    """The values in its conditions stay text, until `read_flags` sees their parents."""
    text, *conditions = text.split(":when=")
    when = {}
    for condition in conditions:
        parent, equals, values = condition.partition("=")
        if not equals or parent.strip() in when:
            raise ValueError("write a condition as :when=PARENT=A,B, once for each parent")
        when[parent.strip()] = _options(values)
    parameter = _choice(text) if "," in text else _range(text)
    return replace(parameter, when=when or None)


def read_point(given: str | Mapping[str, Any], space: Mapping[str, Parameter]) -> dict[str, Any]:
    """The values in `a=1,b=2`, or in a table of a study file. Some parameters may be missing."""
    x = {}
    for name, value in _settings(given) if isinstance(given, str) else given.items():
        if name not in space:
            raise ValueError(f"{name!r} is not a parameter; they are {', '.join(space)}")
        if name in x:
            raise ValueError(f"{name!r} is given twice")
        try:
            x[name] = _value(value, space[name])
        except ValueError as error:
            raise ValueError(f"for {name}, {error}") from None
    return x


def space_lines(space: Mapping[str, Parameter]) -> list[str]:
    """Each parameter as it was understood, in words."""
    return [f"  {printable(name)}: {_in_words(parameter)}" for name, parameter in space.items()]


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
            raise ValueError(f"{word!r} is not int, log, step=S or when=PARENT=A")
    return kind(*bounds, **settings)


def _choice(text: str) -> Choice:
    if _RANGE_WITH_COMMAS.fullmatch(text.replace(" ", "")):
        raise ValueError(f"a range has decimal points and no commas; {_FORMS}")
    ordered = text.rstrip().endswith(":ordered")
    options = _options(text.rstrip().removesuffix(":ordered"))
    try:
        numbers = [read_number(option) for option in options]
    except ValueError:
        return Choice(options, ordered=ordered)
    # The program must get each option as it was typed, so "007" and "1e3" stay text.
    faithful = list(map(str, numbers)) == options and all(map(_is_finite, numbers))
    return Choice(numbers if faithful else options, ordered=ordered)


def _is_finite(number: float) -> bool:
    return isinstance(number, int) or math.isfinite(number)


def _options(text: str) -> list[str]:
    items = _items(_OPTION, text)
    # Quotes that guard no comma belong to the option, which may go into JSON or code.
    quoting = any("," in (item["inside"] or "") for item in items)
    options = list(map(_unquoted, items)) if quoting else list(map(str.strip, text.split(",")))
    if "" in options:
        raise ValueError("one of the options is empty")
    return options


def _settings(text: str) -> list[tuple[str, str]]:
    items = _items(_SETTING, text)
    if not items or items[-1]["end"]:
        raise ValueError("write NAME=VALUE,NAME=VALUE, with quotes around a value that has a comma")
    return [(item["name"].strip(), _unquoted(item)) for item in items]


def _items(pattern: re.Pattern[str], text: str) -> list[re.Match[str]]:
    items, at = [], 0
    while item := pattern.match(text, at):
        items.append(item)
        if not item["end"]:
            break
        at = item.end()
    return items


def _unquoted(item: re.Match[str]) -> str:
    quote = item["quote"]
    return item["inside"].replace(2 * quote, quote) if quote else item["bare"].strip()


def _value(given: Any, parameter: Parameter) -> Any:
    """One that is no option is passed on, for the space to refuse."""
    if not isinstance(given, str):
        return given
    if not isinstance(parameter, Choice):
        return read_number(given)
    if given in parameter.options:
        return given
    by_text = {as_text(option): option for option in parameter.options}
    for spelling in (given, f'"{given}"', f"'{given}'"):
        if spelling in by_text:
            return by_text[spelling]
    try:
        return read_number(given)
    except ValueError:
        return given


def _with_parents(name: str, parameter: Parameter, space: Mapping[str, Parameter]) -> Parameter:
    if not parameter.when:
        return parameter
    when = {}
    for parent, given in parameter.when.items():
        try:
            values = given if isinstance(given, list | tuple) else [given]
            when[parent] = [read_point({parent: value}, space)[parent] for value in values]
        except ValueError as error:
            raise ValueError(f"in the condition of {name!r}, {error}") from None
    return replace(parameter, when=when)


def _in_words(parameter: Parameter) -> str:
    if isinstance(parameter, Choice):
        text = f"one of {_listed(parameter.options, ', ')}" + ", in this order" * parameter.ordered
    else:
        whole = isinstance(parameter, Integer)
        text = f"a {'whole ' * whole}number from {parameter.low} to {parameter.high}"
        if parameter.step is not None and not (whole and parameter.step == 1):
            text += f" in steps of {parameter.step}"
        text += ", on a logarithmic scale" * parameter.log
    conditions = [
        f"{printable(parent)} is {_listed(values, ' or ')}"
        for parent, values in (parameter.when or {}).items()
    ]
    return f"{text}, when {' and '.join(conditions)}" if conditions else text


def _listed(options: Any, between: str) -> str:
    options = list(options) if isinstance(options, list | tuple | range) else [options]
    shown = [
        f'"{printable(option)}"' if isinstance(option, str) else printable(as_text(option))
        for option in options[:_OPTIONS_SHOWN]
    ]
    hidden = len(options) - len(shown)
    return between.join(shown) + (f" and {hidden} more" if hidden else "")
