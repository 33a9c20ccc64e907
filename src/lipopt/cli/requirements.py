"""Objectives, limits and constraints as people type them: `mass:min`, `stress<=250`, `a+2*b<=1`."""

import itertools
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeAlias

from lipopt.cli.linear import Sums
from lipopt.optimizer.configuration import linear_constraints
from lipopt.programs.printed_number import read_number
from lipopt.space.parameters import Choice, Parameter

_Range: TypeAlias = tuple[float, float]

_DIRECTIONS = {
    stem + ending: stem + "imize" for stem in ("min", "max") for ending in ("", "imize", "imise")
}
_RELATION = re.compile(r"([<>=!]=|=[<>]|[<>=≤≥])")
# Whether the left side is at most, equal to, or at least the right one.
_SIGNS = {"<=": -1, "≤": -1, "=": 0, "==": 0, ">=": 1, "≥": 1}
_OPEN = -math.inf, math.inf
MAX_CONSTRAINTS = 1000


def read_objectives(texts: Iterable[str], maximize: bool | None) -> dict[str, str]:
    """A bare name goes the way that `maximize` says."""
    objectives, default, bare = {}, "maximize" if maximize else "minimize", False
    for text in texts:
        with _about("objective", text):
            name, colon, word = text.rpartition(":")
            direction = _DIRECTIONS.get(word.strip().lower()) if colon else default
            name, bare = (name if colon else text).strip(), bare or not colon
            if not name or direction is None:
                raise ValueError("write NAME:min or NAME:max")
            if name in objectives:
                raise ValueError(f"{name!r} is given twice")
            objectives[name] = direction
    if maximize is not None and not bare and set(objectives.values()) != {default}:
        raise ValueError(f"each objective says which way is better, so leave out {default}")
    return objectives


def read_limits(texts: Iterable[str]) -> dict[str, _Range]:
    """Several limits on one output all hold."""
    limits: dict[str, _Range] = {}
    for text in texts:
        with _about("limit", text):
            pairs = list(_comparisons(text, "stress<=250"))
            for left, sign, right in pairs:
                name, number = (right, left) if _is_number(left) else (left, right)
                if not name or _is_number(name):
                    raise ValueError("compare the name of an output with a number")
                if not math.isfinite(end := read_number(number)):
                    raise ValueError(f"{number} is not a finite number")
                limits[name] = _narrowed(limits.get(name), sign if name is left else -sign, end)
            if len(pairs) > 1 and _is_number(pairs[0][2]):
                raise ValueError("the output goes in the middle, as in 10<=gain<=20")
    return limits


def read_constraints(texts: list[str], space: Mapping[str, Parameter]) -> list[Any]:
    if len(texts) > MAX_CONSTRAINTS:
        raise ValueError(f"a study can have {MAX_CONSTRAINTS:,} constraints, not {len(texts):,}")
    sums = Sums(space)
    ranges: dict[tuple[tuple[str, float], ...], _Range] = {}
    for text in texts:
        with _about("constraint", text):
            for left, sign, right in _comparisons(text, "a+2*b<=1"):
                factors, constant = sums.difference(left, right)
                if not factors:
                    raise ValueError("it depends on no parameter")
                for name in factors:
                    if isinstance(space[name], Choice) or space[name].when:
                        raise ValueError(f"{name!r} must be a range with no condition")
                # With the first factor positive, both ends of 0<=a+b<=1 meet in one row.
                flip = math.copysign(1, factors[min(factors)])
                terms = tuple((name, flip * factors[name]) for name in sorted(factors))
                ranges[terms] = _narrowed(ranges.get(terms), flip * sign, 0 - flip * constant)
    rows = [{"terms": dict(terms), "low": lo, "high": hi} for terms, (lo, hi) in ranges.items()]
    return linear_constraints(rows, list(space))


@contextmanager
def _about(kind: str, text: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"the {kind} {text!r}: {error}") from None


def _comparisons(text: str, example: str) -> Iterator[tuple[str, int, str]]:
    parts = [part.strip() for part in _RELATION.split(text)]
    if len(parts) not in (3, 5):
        raise ValueError(f"write one comparison, in quotes, such as '{example}'")
    for (left, right), relation in zip(itertools.pairwise(parts[::2]), parts[1::2], strict=True):
        if relation not in _SIGNS:
            raise ValueError(f"write <=, >= or = in place of {relation}")
        yield left, _SIGNS[relation], right


def _narrowed(before: _Range | None, sign: float, end: float) -> _Range:
    low, high = before or _OPEN
    low, high = max(low, end) if sign >= 0 else low, min(high, end) if sign <= 0 else high
    if low > high:
        raise ValueError(f"nothing is at least {low:g} and at most {high:g}")
    return low, high


def _is_number(text: str) -> bool:
    try:
        read_number(text)
    except ValueError:
        return False
    return True
