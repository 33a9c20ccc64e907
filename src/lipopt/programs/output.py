"""Reading what a program prints, in bounded memory."""

import codecs
import re
from collections.abc import Iterable, Iterator

# Of a longer line, only the end is looked at.
LONGEST_LINE = 1_000_000
_TERMINAL_CODE = re.compile(r"\x1b(\[[0-?]*[ -/]*[@-~]|\(B)")


def text_blocks(chunks: Iterable[bytes], longest: int = LONGEST_LINE) -> Iterator[str]:
    """Whole lines, some at a time, without colour codes."""
    return (_TERMINAL_CODE.sub("", block) for block in _whole_lines(_decoded(chunks), longest))


class Tail:
    """The last `length` characters of some blocks of lines. Dots stand for what came before."""

    def __init__(self, length: int) -> None:
        self._length, self._held = length, 0
        self._blocks: list[str] = []

    def add(self, block: str) -> None:
        # A flood of empty lines must not push out the result.
        if not block.strip():
            self._blocks += [""] * any(self._blocks[-1:])
            return
        if self._held > 2 * self._length:
            self._blocks, self._held = (
                [_end_of("\n".join(self._blocks), self._length)],
                self._length,
            )
        self._blocks.append(block)
        self._held += len(block) + 1

    def text(self) -> str:
        return _end_of("\n".join(self._blocks).rstrip(), self._length)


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


def _whole_lines(texts: Iterable[str], longest: int) -> Iterator[str]:
    """Regroup text into blocks that end where a line does. A progress bar ends its lines in CR."""
    pieces: list[str] = []
    length, after_cr = 0, False
    for text in filter(None, texts):
        text, after_cr = text.removeprefix("\n" * after_cr), text.endswith("\r")
        first, newline, rest = text.replace("\r\n", "\n").replace("\r", "\n").partition("\n")
        pieces.append(first)
        length += len(first)
        if newline:
            middle, more, last = rest.rpartition("\n")
            yield _end_of("".join(pieces), longest) + more + middle
            pieces, length = [last], len(last)
        elif length > 2 * longest:
            pieces, length = [_end_of("".join(pieces), longest)], longest
    yield _end_of("".join(pieces), longest)


def _end_of(text: str, length: int) -> str:
    # The dots also keep the last digits of a cut line from passing for a number.
    return text if len(text) <= length else "..." + text[-length:]
