"""A user's regular expression for a number, read so that it gives the number that was printed.

`loss=([0-9.]+)` captures 4.1 of `loss=4.1e-05`, and passes over `loss=nan`. So each group is
widened to the numbers that it forgot, and each capture to the whole number that it is part of.
"""

import re
import warnings
from collections.abc import Iterator

from lipopt.programs.printed_number import (
    DECIMAL,
    NO_NUMBER,
    NOT_FINITE,
    leading_number,
    read_number,
)

# The parts of an expression: an escape, a set, a comment, a group's opening, or one character.
_PART = re.compile(
    r"\\.|\[\^?\]?(?:\\.|[^\]\\])*+\]|\(\?#[^)]*+\)|\(\?P<\w+>|\(\?[-a-zA-Z]*+|.", re.DOTALL
)
_UNUSUAL = rf"(?i:{NOT_FINITE}|-{DECIMAL}|[\d.]++[ed][+-]?\d++)"
_ANY = rf"[ \t]{{0,40}}+(?i:{NO_NUMBER}|[+-]?{DECIMAL})"
_PRINTED = re.compile(rf"(?i)(?:(?<![\w.+\-−])[+\-−])?{DECIMAL}")
_WITH_COMMAS = re.compile(r"(?<![\d.,])(\d++,\d++|\d{1,3}(,\d{3})++(\.\d++)?)(?![.,]?\d)")
# No number is longer.
_REACH = 400


class NumberPattern:
    """Finds numbers in a line.

    Attributes:
        groups: The names of the groups, or for a pattern without names, the number of its one.
    """

    def __init__(self, text: str, what: str = "pattern") -> None:
        self.text = text
        try:
            given = _compiled(text)
        except (re.error, ValueError, OverflowError, RecursionError) as error:
            raise ValueError(f"the {what} {text} is not a regular expression: {error}") from None
        if given.groups > 1 and not given.groupindex:
            raise ValueError(
                f"the {what} {text} has {given.groups} groups: keep one, around the number, and"
                " write the others as (?:...), or name them as in (?P<mass>...)"
            )
        self.groups: list[str | int] = [*given.groupindex] or [given.groups]
        self._regex = _widened(given)
        # Whoever spells out a sign, a point or a comma beside a group means to cut there.
        self._cuts_left = bool(re.search(r"(\\\.|-)\((?!\?[:=!<])", text))
        self._knows_commas = "," in re.sub(r"\{\d*,\d*\}", "", text)

    def search(self, line: str) -> re.Match[str] | None:
        return self._regex.search(line)

    def captures(self, line: str) -> Iterator[tuple[str | int, str]]:
        """Each group that took part in a match, and its text, from left to right."""
        for match in self._regex.finditer(line):
            for group in self.groups:
                if match.start(group) >= 0:
                    yield group, self._whole(line, *match.span(group))

    def _whole(self, line: str, start: int, end: int) -> str:
        before = "" if self._cuts_left else line[max(start - _REACH, 0) : start]
        first = start - len(before) + len(before.rstrip("0123456789.,+-−eEdD"))
        for regex in (_PRINTED,) if self._knows_commas else (_WITH_COMMAS, _PRINTED):
            for number in regex.finditer(line, first, min(end, start + _REACH) + _REACH):
                if number.start() >= end:
                    break
                if start < number.end():
                    start, end = min(start, number.start()), max(end, number.end())
        return line[start:end]


def captured_number(text: str) -> float:
    r"""`(\S+)` takes in the punctuation after a number, and in `0.4,acc=0.9` more."""
    number, rest = leading_number(text.strip().lstrip("\"'(["))
    ends = re.match(r"[\"')\]}]*(\Z|[,;|](?![-+.\d])|[.:]\Z)", rest)
    return read_number(number if number and ends else text)


def _compiled(text: str) -> re.Pattern[str]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)
        return re.compile(text)


def _widened(given: re.Pattern[str]) -> re.Pattern[str]:
    """Only a label, or a whole line, shows that another kind of number is the one that is meant."""
    parts = _PART.findall(given.pattern)
    opened: list[int] = []
    spans, labelled = [], False

    def wanted(at: int) -> bool:
        return parts[at].startswith("(?P<") if given.groupindex else parts[at] == "("

    for at, part in enumerate(parts):
        if part.startswith("(") and not part.startswith("(?#"):
            opened.append(at)
        elif part == ")" and opened:
            if wanted(start := opened.pop()):
                spans.append((start, at))
        elif (part.isalpha() or part == "=") and not any(map(wanted, opened)):
            labelled = True
    if given.flags & re.VERBOSE or not (labelled or (parts[:1], parts[-1:]) == (["^"], ["$"])):
        return given
    for _, end in spans:
        parts[end] = f"|{_ANY if labelled else _UNUSUAL})"
    try:
        return _compiled("".join(parts))
    except re.error:
        # A group inside a look-behind must keep its width.
        return given
