"""Reading a study from a TOML file."""

import codecs
import difflib
import math
import os
import re
import reprlib
import shlex
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from lipopt.cli.options import RUN_FLAGS
from lipopt.cli.parameters import read_short_form
from lipopt.space.parameters import Choice, Integer, Parameter, Real

_LARGEST_FILE = 2**20


class _Kind(NamedTuple):
    """A key that has `items` stands for a flag that can be repeated."""

    types: tuple[type, ...]
    description: str
    items: tuple[type, ...] = ()


_NUMBER = _Kind((int, float), "a number")
_TEXT = _Kind((str,), "text in quotes")
_SWITCH = _Kind((bool,), "true or false")
_TEXTS = _Kind((str, list), "text in quotes, or a list of such", (str,))
_KINDS: dict[Any, _Kind] = {
    int: _NUMBER,
    float: _NUMBER,
    str: _TEXT,
    Path: _TEXT,
    bool: _SWITCH,
    list[str]: _TEXTS,
    list[Path]: _TEXTS,
}

_KEYS = {
    "command": _Kind((list, str), 'a list such as ["./simulate", "{x}"]'),
    "parameters": _Kind((dict,), "a table, under the heading [parameters]"),
    **{name: _KINDS[flag.kind] for name, flag in RUN_FLAGS.items() if name != "param"},
    "noise": _Kind((int, float, bool, str), 'a number or "unknown"'),
    "minimize": _SWITCH,
    "x0": _Kind((dict, str, list), "a table such as { x = 1 }, or a list of such", (dict, str)),
}
_PARAMETER_KEYS = {
    **dict.fromkeys(("low", "high", "step"), _NUMBER),
    **dict.fromkeys(("int", "log", "ordered"), _SWITCH),
    "when": _Kind((dict,), 'a table such as { kind = ["a", "b"] }'),
    "options": _Kind((list,), "a list"),
}
# Other words for a key, which spelling alone would match to the wrong one.
_SYNONYMS = {
    **dict.fromkeys(("param", "space"), "parameters"),
    **dict.fromkeys(("trials", "evaluations"), "budget"),
    **dict.fromkeys(("choices", "values"), "options"),
    **dict.fromkeys(("program", "cmd"), "command"),
    **dict.fromkeys(("start", "initial"), "x0"),
    **dict.fromkeys(("if", "condition"), "when"),
    "direction": "maximize",
    "jobs": "workers",
    "min": "low",
    "max": "high",
    "upper": "high",
    "type": "int",
    "scale": "log",
}
_SHELL_OPERATORS = {"|", "||", "&&", ";", "<", ">", ">>", "2>", "2>&1"}


def read_study_file(path: Path) -> dict[str, Any]:
    """The settings that the file gives. Its paths start from its own folder."""
    try:
        settings = _parse(_text_of(path))
        _check_keys(settings, _KEYS)
        if "minimize" in settings:
            maximize = not settings.pop("minimize")
            if settings.setdefault("maximize", maximize) != maximize:
                raise ValueError("minimize and maximize contradict each other: keep one")
        if "command" in settings:
            settings["command"] = _command(settings["command"])
        given = settings.get("parameters", {})
        settings["parameters"] = {name: _named_parameter(name, given[name]) for name in given}
        for key in settings.keys() & RUN_FLAGS.keys():
            settings[key] = _as_flag(key, settings[key], path.parent)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    return settings


def _as_flag(key: str, value: Any, folder: Path) -> Any:
    values = value if isinstance(value, list) else [value]
    if RUN_FLAGS[key].kind in (Path, list[Path]):
        if any("\0" in text or not text for text in values):
            raise ValueError(f"{key} must be a path, not {reprlib.repr(value)}")
        values = [folder / os.path.expanduser(text) for text in values]
    return values if _KEYS[key].items else values[0]


def _text_of(path: Path) -> str:
    with path.open("rb") as file:
        data = file.read(_LARGEST_FILE + 1)
    if len(data) > _LARGEST_FILE:
        raise ValueError("a study file may hold at most 1 MiB")
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = data.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise ValueError(f"line {line} is not UTF-8: save the file as UTF-8") from None
    if "\0" in text:
        raise ValueError("this is not UTF-8 text: save the file as UTF-8")
    return re.sub("\r\n?", "\n", text)


def _parse(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise ValueError("not valid TOML: its lists or tables are nested too deeply") from None
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1].strip() if place else ""
        hint = "; text with a backslash goes in 'single quotes'" if "\\" in line else ""
        quoted = f": {line[:120]}" if line else ""
        raise ValueError(f"not valid TOML: {error}{quoted}{hint}") from None
    except ValueError:
        raise ValueError("not valid TOML: one of its numbers has too many digits") from None


def _check_keys(table: Mapping[str, Any], kinds: Mapping[str, _Kind]) -> None:
    for key, value in table.items():
        if key not in kinds:
            raise ValueError(f"unknown key {key!r}: {_suggestion(key, kinds)}")
        kind = kinds[key]
        items = value if kind.items and isinstance(value, list) else ()
        if type(value) not in kind.types or any(type(item) not in kind.items for item in items):
            raise ValueError(f"{key} must be {kind.description}, not {reprlib.repr(value)}")


def _suggestion(key: str, kinds: Mapping[str, _Kind]) -> str:
    if kinds is not _KEYS and key in _KEYS:
        return "a setting of the study goes above the first [heading]"
    words = {name: name for name in kinds} | {w: k for w, k in _SYNONYMS.items() if k in kinds}
    if nearest := difflib.get_close_matches(key.lower(), words, n=1, cutoff=0.5):
        return f"did you mean {words[nearest[0]]!r}?"
    return f"the keys are {', '.join(kinds)}"


def _command(given: str | list[Any]) -> list[str]:
    if isinstance(given, str):
        try:
            given = shlex.split(given)
        except ValueError as error:
            raise ValueError(f"command cannot be split into arguments: {error}") from None
        if found := _SHELL_OPERATORS.intersection(given):
            raise ValueError(
                f"command runs with no shell, so {min(found)} would be a plain argument: write"
                ' the command as a list, such as ["sh", "-c", "..."]'
            )
    for argument in given:
        if type(argument) not in (str, int):
            raise ValueError(f"put the argument {reprlib.repr(argument)} of command in quotes")
    return [_without_nul(str(argument)) for argument in given]


def _named_parameter(name: str, given: Any) -> Parameter:
    try:
        return _parameter(given)
    except ValueError as error:
        misplaced = name in _KEYS and not isinstance(given, dict)
        hint = "; a setting of the study goes above the first [heading]" if misplaced else ""
        raise ValueError(f"parameter {name!r}: {error}{hint}") from None


def _parameter(given: Any) -> Parameter:
    if isinstance(given, str):
        return read_short_form(_without_nul(given))
    if isinstance(given, list):
        numbers = [item for item in given if type(item) in _NUMBER.types]
        if len(numbers) == 2:
            raise ValueError(
                f"{reprlib.repr(given)} could be a range or a choice: write"
                f" {{ low = {numbers[0]}, high = {numbers[1]} }} or {{ options = [...] }}"
            )
        return _choice(given)
    if not isinstance(given, dict):
        raise ValueError("write a range as { low = 0, high = 1 } and a choice as a list")
    _check_keys(given, _PARAMETER_KEYS)
    if "options" in given:
        if extra := given.keys() - {"options", "ordered", "when"}:
            raise ValueError(f"a choice has options, and no {min(extra)}")
        return _choice(**given)
    if "ordered" in given:
        raise ValueError("ordered is for a choice, which has options")
    for key in ("low", "high"):
        if key not in given:
            raise ValueError(f"{key} is missing")
    return (Integer if given.pop("int", False) else Real)(**given)


def _choice(options: list[Any], **settings: Any) -> Choice:
    for option in options:
        # JSON has no dates, and no infinity.
        if not (math.isfinite(option) if type(option) is float else isinstance(option, str | int)):
            raise ValueError(f"put the option {reprlib.repr(option)} in quotes")
        _without_nul(str(option))
    return Choice(options, **settings)


def _without_nul(text: str) -> str:
    if "\0" in text:
        raise ValueError(f"no argument of a program can hold a NUL character, as {text!r} does")
    return text
