"""Reading a linear sum of parameters, such as `2*(a - b)/3 + 1`. No text is ever run as code."""

import math
import re
from collections import deque
from collections.abc import Collection
from decimal import Decimal, DecimalException
from typing import TypeAlias

# The factor of each parameter, and under "" the constant. Decimals make 0.3 - 0.1 exactly 0.2.
_Sum: TypeAlias = dict[str, Decimal]

_DEEPEST = 50
_NOT_LINEAR = "it is not linear: a parameter can only be multiplied or divided by a number"


class Sums:
    def __init__(self, names: Collection[str]) -> None:
        self._names = names
        # A name may hold an operator, as max-depth does, so the longest one is tried first.
        odd = sorted((name for name in names if not name.isidentifier()), key=len, reverse=True)
        known = "".join(rf"{re.escape(name)}(?![\w.])|" for name in odd if name)
        self._token = re.compile(known + r"(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?|\w+|\*\*|\S")
        self._left: deque[str] = deque()

    def difference(self, left: str, right: str) -> tuple[dict[str, float], float]:
        """The factors that are not zero, and the constant, of `left` minus `right`."""
        try:
            total = self._whole(left)
            _add(total, self._whole(right), -1)
        except ZeroDivisionError:
            raise ValueError("it divides by zero") from None
        except DecimalException:
            raise ValueError("one of its numbers is too large, or undefined") from None
        factors = {name: float(factor) for name, factor in total.items() if float(factor)}
        if not all(map(math.isfinite, factors.values())):
            raise ValueError("one of its numbers is too large")
        constant = factors.pop("", 0.0)
        return factors, constant

    def _whole(self, text: str) -> _Sum:
        self._left = deque(self._token.findall(text.replace("−", "-")))
        total = self._sum(0)
        if self._take("^", "**"):
            raise ValueError(_NOT_LINEAR)
        if self._left:
            raise ValueError(f"+, -, * or / must come before {self._left[0]!r}")
        return total

    def _sum(self, depth: int) -> _Sum:
        total = self._product(depth)
        while self._left and self._left[0] in ("+", "-"):
            _add(total, self._product(depth), 1)
        return total

    def _product(self, depth: int) -> _Sum:
        varying: _Sum | None = None
        scale, operator = Decimal(1), "*"
        while operator:
            while sign := self._take("+", "-"):
                scale = -scale if sign == "-" else scale
            factor = self._factor(depth)
            if factor.keys() == {""}:
                scale = scale * factor[""] if operator == "*" else scale / factor[""]
            elif varying is None and operator == "*":
                varying = factor
            else:
                raise ValueError(_NOT_LINEAR)
            operator = self._take("*", "/")
        return {name: scale * factor for name, factor in (varying or {"": Decimal(1)}).items()}

    def _factor(self, depth: int) -> _Sum:
        if not self._left:
            raise ValueError("a number or a parameter is missing")
        token = self._left.popleft()
        if token in self._names:
            return {token: Decimal(1)}
        if token.lstrip(".")[:1].isdecimal():
            return {"": Decimal(token)}
        if token != "(":
            raise ValueError(f"{token!r} is not a parameter; they are {', '.join(self._names)}")
        if depth == _DEEPEST:
            raise ValueError("its brackets are nested too deeply")
        inner = self._sum(depth + 1)
        if not self._take(")"):
            raise ValueError("a bracket is not closed")
        return inner

    def _take(self, *tokens: str) -> str:
        return self._left.popleft() if self._left and self._left[0] in tokens else ""


def _add(total: _Sum, other: _Sum, sign: int) -> None:
    for name, factor in other.items():
        total[name] = total.get(name, 0) + sign * factor
