"""Finding a trial's outputs in what its program printed, or wrote to its result file."""

import contextlib
import json
import math
import re
import reprlib
from collections.abc import Callable, Mapping
from typing import Any

from lipopt.goal import MAX_OUTPUTS, MAX_RESIDUALS, RESIDUALS, VALUE, Goal
from lipopt.programs.output import LONGEST_LINE, Tail
from lipopt.programs.patterns import NumberPattern, captured_number
from lipopt.programs.printed_number import leading_number, read_number
from lipopt.programs.vectors import last_vector, vector

_ASSIGNMENT = re.compile(r"^[ \t]*+([^=\n]{1,200}+)=(?!=)(.*+)", re.MULTILINE)
_FURTHER = re.compile(r"[\s,;]([^\s=,;]{1,200}+)([ \t]{0,80}+=[ \t]*+)")
_NAME = re.compile(r"[^\W\d]\S*")
# A unit or a remark may follow a number. What could go on with the number may not.
_AFTER_NUMBER = re.compile(r"[.,;%]?\s*+\Z|[,;]?\s++(?![-+*/^·×=.,\d]|[ex]\s*+[-+\d])", re.I)
_LONGEST_NUMBER = 400
# Room for the most residuals, with every digit.
_LONGEST_VECTOR = 32 * MAX_RESIDUALS


def wanted_outputs(goal: Goal) -> list[str]:
    """In least squares, the residuals stand for the value."""
    return [RESIDUALS, *goal.needed[1:]] if goal.least_squares else goal.needed


def longest_line(goal: Goal) -> int:
    return _LONGEST_VECTOR if goal.least_squares else LONGEST_LINE


def check_pattern(pattern: NumberPattern, goal: Goal) -> None:
    named = _group_names(pattern, goal).values()
    if missing := [name for name in wanted_outputs(goal) if name not in named]:
        hint = ", or say with --objective which to optimize" if missing[0] == VALUE else ""
        raise ValueError(
            f"the pattern {pattern.text} has no group for the output {missing[0]!r}: write"
            f" (?P<{missing[0]}>...) around its number{hint}"
        )


class Answer:
    """What one stream says with no pattern: its end, and its `name = number` lines."""

    def __init__(self, goal: Goal) -> None:
        self._goal, self._wanted = goal, wanted_outputs(goal)
        self._end = Tail(longest_line(goal))
        self._assigned: dict[str, str] = {}

    def add(self, block: str) -> None:
        self._end.add(block)
        for line in _ASSIGNMENT.finditer(block) if "=" in block else ():
            name, text = line[1].strip(), line[2]
            if name in self._wanted or _NAME.fullmatch(name):
                self._assign(name, text)

    def outputs(self) -> Any:
        """As an objective returns them. Raises a ValueError that says what is wrong."""
        end, first = self._end.text(), self._wanted[0]
        if not end:
            raise ValueError("an empty standard output")
        given = _json_object(end)
        if given is not None:
            return _picked(given, self._wanted, _from_json)
        try:
            last = self._unnamed(end)
        except ValueError as error:
            if first not in self._assigned and not self._numbers():
                raise ValueError(f"an unreadable last line: {error} (see --pattern)") from None
            return _picked(self._assigned, self._wanted, _from_assignment)
        if first in self._assigned and first not in (VALUE, RESIDUALS):
            return _picked(self._assigned, self._wanted, _from_assignment)
        if len(self._wanted) == 1:
            return last
        others = {name: text for name, text in self._assigned.items() if name != first}
        return {first: last} | _picked(others, self._wanted[1:], _from_assignment)

    def _unnamed(self, end: str) -> Any:
        if self._goal.least_squares:
            return last_vector(end)
        return read_number(end.rpartition("\n")[2])

    def _numbers(self) -> dict[str, Any]:
        return _picked(self._assigned, [], _from_assignment)

    def _assign(self, name: str, text: str) -> None:
        """A line may go on with further pairs. ngspice's `at= 2e-3` is only a remark."""
        further = list(_FURTHER.finditer(text))
        ends = [pair.start() for pair in further] + [len(text)]
        found = {name: text[: ends[0]]}
        for pair, end in zip(further, ends[1:], strict=True):
            if pair[1] in self._wanted or (pair[2] == "=" and _NAME.fullmatch(pair[1])):
                found[pair[1]] = text[pair.end() : end]
        for name, text in found.items():
            room = len(self._assigned) < MAX_OUTPUTS - len(self._wanted) or name in self._assigned
            if name in self._wanted:
                self._assigned[name] = text
            elif room:
                self._assigned[name] = _cut(text)


class Matches:
    """What one stream says to a pattern: each group's last capture, or all, for residuals."""

    def __init__(self, goal: Goal, pattern: NumberPattern) -> None:
        self._pattern, self._wanted = pattern, wanted_outputs(goal)
        self._names = _group_names(pattern, goal)
        self._collects = goal.least_squares
        self._found: dict[str, Any] = {}

    def add(self, block: str) -> None:
        lines = list(filter(self._pattern.search, filter(None, block.split("\n"))))
        # With one group, only the last line can count.
        for line in lines if self._collects or len(self._names) > 1 else lines[-1:]:
            for group, text in self._pattern.captures(line):
                if not (self._collects and self._names[group] == RESIDUALS):
                    self._found[self._names[group]] = text
                elif len(texts := self._found.setdefault(RESIDUALS, [])) <= MAX_RESIDUALS:
                    # Only a single match can hold a whole list.
                    texts.append(_cut(text) if texts else text)

    def outputs(self, behind: "Matches | None" = None) -> Any:
        """An output that this stream lacks may come from the one `behind` it."""
        found = (behind._found if behind else {}) | self._found
        if not found:
            raise ValueError(f"no line of output that matches {self._pattern.text}")
        outputs = _picked(found, self._wanted, _from_capture)
        return outputs if len(self._names) > 1 else outputs[self._wanted[0]]


def _cut(text: str) -> str:
    """The dots keep the start of a long number from passing for it."""
    return text if len(text) <= _LONGEST_NUMBER else text[:_LONGEST_NUMBER] + "..."


def _group_names(pattern: NumberPattern, goal: Goal) -> dict[str | int, str]:
    """A single group is the objective, whatever its name."""
    if len(pattern.groups) == 1 and pattern.groups[0] not in goal.needed[1:]:
        return {pattern.groups[0]: wanted_outputs(goal)[0]}
    return {group: str(group) for group in pattern.groups}


def _picked(
    given: Mapping[str, Any], wanted: list[str], read: Callable[[Any, bool], Any]
) -> dict[str, Any]:
    """The wanted outputs must be readable. Others are kept if they are."""
    outputs = {}
    for name, value in given.items():
        try:
            if name in wanted or (name and not (name == VALUE and RESIDUALS in wanted[:1])):
                outputs[name] = read(value, name == RESIDUALS and name in wanted[:1])
        except ValueError as error:
            if name in wanted:
                raise ValueError(f"unreadable {name}: {error}") from None
    if missing := [name for name in wanted if name not in outputs]:
        names = ", ".join(list(outputs)[:12]) + ", ..." * (len(outputs) > 12)
        hint = " (see --objective and --pattern)" if missing[0] == VALUE else ""
        raise ValueError(f"no output {missing[0]!r}{', only ' * bool(names)}{names}{hint}")
    return outputs


def _from_assignment(text: str, many: bool) -> Any:
    if many:
        return vector(text)
    number, rest = leading_number(text.strip())
    return read_number(number if number and _AFTER_NUMBER.match(rest) else text.strip())


def _from_capture(text: Any, many: bool) -> Any:
    if not many:
        return captured_number(text)
    if len(text) > MAX_RESIDUALS:
        raise ValueError(f"there can be {MAX_RESIDUALS:,}, and the pattern finds more")
    if len(text) == 1:
        with contextlib.suppress(ValueError):
            return vector(text[0])
    return list(map(captured_number, text))


def _from_json(value: Any, many: bool) -> Any:
    if many:
        return [_from_json(one, False) for one in (value if isinstance(value, list) else [value])]
    if isinstance(value, dict | list):
        raise ValueError(f"{reprlib.repr(value)} is not a number")
    return read_number(value) if isinstance(value, str) else math.nan if value is None else value


def _json_object(end: str) -> dict[str, Any] | None:
    """The one that ends the text, on its last line or spread over several."""
    if not end.endswith("}"):
        return None
    last = end.rpartition("\n")[2].strip()
    text = last if last.startswith("{") else end[end.rfind("\n{") + 1 :].strip()
    if not text.startswith("{"):
        return None
    try:
        return json.loads(text, parse_int=float)
    except (ValueError, RecursionError) as error:
        problem = getattr(error, "msg", "nested too deeply")
        raise ValueError(f"an end that is not JSON ({problem}): {reprlib.repr(text)}") from None
