"""Numbers as programs print them and people type them."""

import re
import reprlib

# Stricter than float(), which takes "1_000". Fortran writes its exponents with a D.
_NUMBER = re.compile(r"[+-]?((\d+(\.\d*)?|\.\d+)([ed][+-]?\d+)?|nan|inf|infinity)", re.IGNORECASE)
_WHOLE = re.compile(r"[+-]?\d{1,200}")
_WITH_COMMA = re.compile(r"[+-]?[\d.]*,[\d.,]+(e[+-]?\d+)?", re.IGNORECASE)

_brief = reprlib.Repr()
_brief.maxstring = 120


def read_number(text: str) -> int | float:
    """Return the one number that `text` holds. Whole numbers stay exact."""
    plain = text.strip().replace("−", "-")
    if _WHOLE.fullmatch(plain):
        return int(plain)
    if _NUMBER.fullmatch(plain):
        return float(plain.lower().replace("d", "e"))
    if _WITH_COMMA.fullmatch(plain):
        raise ValueError(
            f"{_brief.repr(text)} is ambiguous: write one number, with a decimal point and no comma"
        )
    raise ValueError(f"{_brief.repr(text)} is not a number")
