"""Reading what a program prints, in bounded memory."""

import codecs
import re
from collections.abc import Iterable, Iterator

from lipopt.programs.printed_number import read_number

# Of a longer line, only the end is looked at.
_LONGEST_LINE = 1_000_000
_ERROR_OUTPUT_KEPT = 2000
_TERMINAL_CODE = re.compile(r"\x1b(\[[0-?]*[ -/]*[@-~]|\(B)")


def compile_pattern(text: str) -> re.Pattern[str]:
    try:
        pattern = re.compile(text)
    except re.error as error:
        raise ValueError(f"the pattern {text} is not a regular expression: {error}") from None
    if pattern.groups > 1:
        raise ValueError(
            f"the pattern {text} has {pattern.groups} groups: keep one, around the number, and"
            " write the others as (?:...)"
        )
    return pattern


class Answer:
    """The result in a program's output: its last non-empty line, or the pattern's last match."""

    def __init__(self, pattern: re.Pattern[str] | None) -> None:
        self._pattern = pattern
        self._found: str | None = None

    def read(self, chunks: Iterable[bytes]) -> None:
        wanted = str.strip if self._pattern is None else self._pattern.search
        for block in _whole_lines(_decoded(chunks)):
            lines = _TERMINAL_CODE.sub("", block).split("\n")
            self._found = next(filter(wanted, filter(None, reversed(lines))), self._found)

    def value(self) -> float:
        if self._pattern is not None:
            return self._captured(self._pattern)
        if self._found is None:
            raise ValueError("an empty standard output")
        try:
            return read_number(self._found)
        except ValueError as error:
            raise ValueError(
                f"an unreadable last line of output: {error} (see --pattern)"
            ) from None

    def _captured(self, pattern: re.Pattern[str]) -> float:
        if self._found is None:
            raise ValueError(f"no line of standard output that matches {pattern.pattern}")
        try:
            return read_number(pattern.findall(self._found)[-1])
        except ValueError as error:
            raise ValueError(f"an unreadable match of the pattern: {error}") from None


class Tail:
    """The end of a program's error output."""

    def __init__(self) -> None:
        self._end = ""

    def read(self, chunks: Iterable[bytes]) -> None:
        for text in _decoded(chunks):
            self._end = (self._end + text)[-2 * _ERROR_OUTPUT_KEPT :]

    def text(self) -> str:
        lines = _TERMINAL_CODE.sub("", self._end).splitlines()
        return _end_of("\n".join(filter(str.strip, lines)), _ERROR_OUTPUT_KEPT)


def _decoded(chunks: Iterable[bytes]) -> Iterator[str]:
    """UTF-8, unless a byte-order mark says UTF-16. Other bytes cannot be part of a number."""
    chunks = iter(chunks)
    start = b""
    for chunk in chunks:
        start += chunk
        if len(start) >= len(codecs.BOM_UTF8):
            break
    wide = start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    decoder = codecs.getincrementaldecoder("utf-16" if wide else "utf-8-sig")("replace")
    yield decoder.decode(start)
    yield from map(decoder.decode, chunks)
    yield decoder.decode(b"", final=True)


def _whole_lines(texts: Iterable[str]) -> Iterator[str]:
    """Regroup text into blocks that end where a line does. A progress bar ends its lines in CR."""
    pieces: list[str] = []
    length = 0
    for text in texts:
        first, newline, rest = text.replace("\r", "\n").partition("\n")
        pieces.append(first)
        length += len(first)
        if newline:
            middle, _, last = rest.rpartition("\n")
            yield _end_of("".join(pieces), _LONGEST_LINE) + "\n" + middle
            pieces, length = [last], len(last)
        elif length > 2 * _LONGEST_LINE:
            pieces, length = [_end_of("".join(pieces), _LONGEST_LINE)], _LONGEST_LINE
    yield _end_of("".join(pieces), _LONGEST_LINE)


def _end_of(text: str, length: int) -> str:
    # The dots also keep the last digits of a cut line from passing for a number.
    return text if len(text) <= length else "..." + text[-length:]
