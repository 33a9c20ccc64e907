"""Text files as editors and spreadsheets save them."""

import codecs
import io
import os
from collections.abc import Iterator

MAX_FILE_BYTES = 256 * 2**20
MAX_LINES = 2_000_000
MAX_LINE_CHARACTERS = 2**20

# UTF-32 comes first, since its mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_PIECE = 2**20


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    with open(path, "rb") as file:
        too_large = os.fstat(file.fileno()).st_size > MAX_FILE_BYTES
        data = io.BytesIO()
        # A pipe has no size to ask for.
        while not too_large and (more := file.read(_PIECE)):
            data.write(more)
            too_large = data.tell() > MAX_FILE_BYTES
    if too_large:
        raise ValueError(f"the file is larger than {MAX_FILE_BYTES // 2**20} MiB")
    return data.getvalue()


class Text:
    """The lines of UTF-8, UTF-16, UTF-32 or Windows-1252, each with its line end.

    They are decoded as they are read: a string can take four times the memory of its bytes.
    """

    def __init__(self, data: bytes) -> None:
        self._data = data
        for self._encoding in _encodings(data):
            try:
                self._check()
                return
            except UnicodeDecodeError:
                continue
        bad = (n for n, line in enumerate(self._open("replace")) if "\ufffd" in line)
        raise ValueError(
            f"line {next(bad, 0) + 1} is not text in a known encoding: save the file as UTF-8"
        )

    def __iter__(self) -> Iterator[str]:
        file, number = self._open(), 0
        while line := file.readline(MAX_LINE_CHARACTERS + 1):
            number += 1
            if len(line) > MAX_LINE_CHARACTERS:
                raise ValueError(f"line {number} is longer than {MAX_LINE_CHARACTERS:,} characters")
            # DOS programs end a file with Ctrl-Z, and joined files have a mark in the middle.
            yield line.lstrip("\ufeff").removesuffix("\x1a")

    def _open(self, errors: str = "strict") -> io.TextIOWrapper:
        return io.TextIOWrapper(io.BytesIO(self._data), self._encoding, errors, newline="")

    def _check(self) -> None:
        file, feeds, returns = self._open(), 0, 0
        while piece := file.read(_PIECE):
            feeds, returns = feeds + piece.count("\n"), returns + piece.count("\r")
            if max(feeds, returns) > MAX_LINES:
                raise ValueError(f"the file has more than {MAX_LINES:,} lines")


def _encodings(data: bytes) -> list[str]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return [encoding]
    # Without a mark, UTF-16 shows by the zero half of each digit and separator.
    even, odd = data[0:4096:2].count(0), data[1:4096:2].count(0)
    if 8 * max(even, odd) > len(data[:4096]):
        return ["utf-16-le" if odd > even else "utf-16-be"]
    return ["utf-8", "cp1252"]
