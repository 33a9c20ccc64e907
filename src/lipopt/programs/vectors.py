"""Residuals as programs print them: in a row, in a column, or as a list in brackets."""

import re
import reprlib

from lipopt.programs.printed_number import DECIMAL, NO_NUMBER, read_number

# Dots are where NumPy, or the limit on the output, left numbers out.
_NUMERIC_LINE = re.compile(
    rf"(?i)(?:[\s,;\[\]()]|\.\.\.|{NO_NUMBER}|[+\-−]?{DECIMAL})++",
)
_ONE_COMMA = re.compile(r"(?i)[+\-−]?\d++,\d++(e[+-]?\d++)?")


def last_vector(text: str) -> list[float]:
    """The numbers after the last line that is empty or holds a word; or the last bracket."""
    lines = text.split("\n")
    start = len(lines)
    while start and lines[start - 1].strip() and _NUMERIC_LINE.fullmatch(lines[start - 1]):
        start -= 1
        if lines[start].startswith(("[", "(")):
            break
    if start == len(lines):
        raise ValueError(f"{reprlib.repr(lines[-1])} is not a list of numbers")
    if start == 1 and text.startswith("..."):
        raise ValueError("its numbers are too many")
    return vector("\n".join(lines[start:]))


def vector(text: str) -> list[float]:
    text = text.strip()
    opened, closed = text.startswith(("[", "(")), text.endswith(("]", ")"))
    if opened != closed:
        raise ValueError(f"{reprlib.repr(text)} lacks a bracket")
    if "..." in text:
        raise ValueError("dots stand for some of its numbers: print them all, or fewer")
    words = re.split(r"[\s;\[\]()]+", text)
    for word in () if opened else filter(_ONE_COMMA.fullmatch, words):
        read_number(word)
    # In fixed columns, only its sign may part a negative number from the one before.
    parts = (part for word in words for part in re.split(r",|(?<=\d)(?=-\d*\.)", word) if part)
    numbers = [float(read_number(part)) for part in parts]
    if not numbers:
        raise ValueError(f"{reprlib.repr(text)} holds no number")
    return numbers
