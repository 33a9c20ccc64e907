"""Numbers as people write them, with a decimal point or a decimal comma."""

import re
import reprlib
from collections.abc import Iterable
from decimal import Decimal

_TYPOGRAPHY = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\u2019": "'", "\u00a0": " ", "\u202f": " ", "\u2009": " "}
    # The full-width forms, which East Asian keyboards type.
    | {chr(ord(sign) + 0xFEE0): sign for sign in "0123456789.+-"}
)


def _pattern(mark: str, groups: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<group>[{groups} '])\d{{3}}(?:(?P=group)\d{{3}})*"
    # An exponent goes with no groups, so that "1,234e5" has one meaning.
    plain = rf"(?:\d+(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d{{1,9}})?"
    return re.compile(rf"[+-]?(?:{plain}|{grouped}(?:[{mark}]\d*)?)", re.ASCII)


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_PLAIN = re.compile(r"-?\d{1,15}(?:\.\d+)?", re.ASCII)


class Numerals:
    """Reads the numbers of one file. Its other cells settle what "1,234" or "1.234" means."""

    def __init__(self, cells: Iterable[str], separator: str) -> None:
        marks, groups = set(), set()
        for cell in cells:
            # Most cells of a long file can say nothing new.
            if "," not in cell and ("." not in cell or ("." in marks and cell.count(".") == 1)):
                continue
            readings = _readings(cell)
            if len(readings) == 1:
                ((mark, match),) = readings.items()
                marks.add(mark)
                groups.add(match["group"])
        # The decimal mark of a cell that could be read both ways, by the sign that is in it.
        self._marks: dict[str, str] = {}
        if "," not in marks:
            self._marks["."] = "."
        if "." not in marks and (marks or separator == ";"):
            self._marks[","] = ","
        if marks == {"."} and ("," in groups or separator == ","):
            self._marks[","] = "."
        if marks == {","} and "." in groups:
            self._marks["."] = ","

    def read(self, cell: str) -> int | float:
        """An int where the number is whole and too large for a float to hold exactly."""
        if self._marks.get(".") == "." and _PLAIN.fullmatch(cell):
            return float(cell)
        cell = cell.translate(_TYPOGRAPHY)
        readings = _readings(cell)
        if not readings:
            percent = cell.endswith("%") and is_numeral(cell[:-1].strip())
            hint = ": write it with no percent sign or format, in the study's unit" * percent
            hint += ": open and save the workbook, which computes it" * cell.startswith("=")
            raise ValueError(f"{reprlib.repr(cell)} is not a number{hint}")
        mark = next(iter(readings))
        if len(readings) > 1 and ("," in cell or "." in cell):
            sign = "," if "," in cell else "."
            if sign not in self._marks:
                raise ValueError(
                    f"{cell!r} is ambiguous, since {sign!r} may mark decimals or thousands:"
                    f" write {cell.replace(sign, '')} or {cell}0"
                )
            mark = self._marks[sign]
        match = readings[mark]
        text = match[0].replace(match["group"] or " ", "").replace(",", ".")
        number = float(text)
        if 2**53 <= abs(number) < 1e300 and (exact := Decimal(text)) == int(exact):
            return int(exact)
        return number


def is_numeral(cell: object) -> bool:
    """Whether a cell is a number, or text that spells one in some locale."""
    return bool(_readings(cell.strip())) if isinstance(cell, str) else type(cell) in (int, float)


def _readings(cell: str) -> dict[str, re.Match[str]]:
    """The cell as a number, for each decimal mark that makes it one."""
    if not cell.isascii():
        cell = cell.translate(_TYPOGRAPHY)
    # A leading apostrophe is how a spreadsheet keeps a number as text.
    cell = cell.removeprefix("'")
    return {mark: match for mark, form in _PATTERNS.items() if (match := form.fullmatch(cell))}
