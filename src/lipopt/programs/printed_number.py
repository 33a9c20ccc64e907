"""Numbers as programs print them and people type them."""

import contextlib
import re
import reprlib

# Stricter than float(), which takes "1_000". Fortran writes its exponents with a D.
DECIMAL = r"(?:\d++(?:\.\d*+)?|\.\d++)(?:[ed][+-]?\d++)?"
NOT_FINITE = r"[+-]?(?:nan|infinity|inf)\b"
# What stands where a number should: Fortran prints stars for one that does not fit.
NO_NUMBER = rf"{NOT_FINITE}|(?:none|null)\b|\*{{3,80}}+"
_NUMBER = re.compile(rf"[+-]?({DECIMAL}|nan|infinity|inf)", re.IGNORECASE)
_WHOLE = re.compile(r"[+-]?\d{1,200}")
_WITH_COMMA = re.compile(r"[+-]?[\d.]*+,[\d.,]++(e[+-]?\d+)?", re.IGNORECASE)

_brief = reprlib.Repr()
_brief.maxstring = 120


def read_number(text: str) -> int | float:
    """Return the one number that `text` holds. Whole numbers stay exact."""
    plain = text.strip().replace("−", "-")
    if _WHOLE.fullmatch(plain):
        return int(plain)
    if _NUMBER.fullmatch(plain):
        # The dotless i of Turkish matches in "inf" too.
        with contextlib.suppress(ValueError):
            return float(plain.lower().replace("d", "e"))
    if _WITH_COMMA.fullmatch(plain):
        raise ValueError(
            f"{_brief.repr(text)} is ambiguous: write one number, with a decimal point and no comma"
        )
    raise ValueError(f"{_brief.repr(text)} is not a number")


def leading_number(text: str) -> tuple[str, str]:
    """The number that `text` begins with, if any, and the rest."""
    found = _NUMBER.match(text.replace("−", "-"))
    end = found.end() if found else 0
    return text[:end], text[end:]
