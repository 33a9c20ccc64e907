"""A file of JSON lines that only grows, and that a crash can tear only at its end."""

import codecs
import contextlib
import errno
import json
import os
import zlib
from collections.abc import Iterable, Iterator
from io import FileIO
from typing import Any

from lipopt.journal.disk import read_at, sync, write_all

MAX_FILE_BYTES = 4 * 2**30
MAX_LINE_BYTES = 16 * 2**20
# So much of what was read last is compared, to notice a file that has been changed.
_TAIL_BYTES = 256
_BLOCK_BYTES = 2**18


class JsonLines:
    """Remembers all that it has read and written, and so can write the file anew.

    Attributes:
        size: How many bytes that is.
        number: The line that is being read, from 1.
        torn: The incomplete end of the file, which the next `append` removes.
    """

    def __init__(self) -> None:
        self.size = 0
        self.number = 1
        self.torn = b""
        self._tail = b""
        self._compressed: list[bytes] = []
        self._recent = bytearray()

    def read(self, file: FileIO) -> Iterator[Any]:
        """Yield the value of each new line. It counts as read once the next is asked for."""
        size = os.fstat(file.fileno()).st_size
        self.torn = b""
        with open(file.fileno(), "rb", closefd=False) as reader:
            reader.seek(self.size)
            while self.size < size and (line := reader.readline(MAX_LINE_BYTES + 1)):
                if len(line) > MAX_LINE_BYTES:
                    raise ValueError(f"the line is longer than {MAX_LINE_BYTES // 2**20} MiB")
                content = line.removeprefix(codecs.BOM_UTF8).strip()
                if content:
                    try:
                        value = json.loads(content.decode())
                    except (ValueError, RecursionError) as error:
                        reason = getattr(error, "msg", "it is not UTF-8 text")
                        # A whole value with more behind it is not the start of a record.
                        if line.endswith(b"\n") or reason == "Extra data":
                            raise ValueError(f"the line is not JSON ({reason})") from None
                        self.torn = line
                        return
                    yield value
                self._advance(line)

    def encode(self, values: Iterable[Any]) -> bytes:
        lines = [json.dumps(value, allow_nan=False).encode() + b"\n" for value in values]
        if max(map(len, lines)) > MAX_LINE_BYTES:
            raise ValueError(f"a line of a journal is limited to {MAX_LINE_BYTES // 2**20} MiB")
        if self._tail and not self._tail.endswith(b"\n"):
            lines.insert(0, b"\n")
        return b"".join(lines)

    def append(self, file: FileIO, data: bytes) -> int:
        """Write all of `data` through to the disk, or raise and write none. Returns its place."""
        if self.size + len(data) > MAX_FILE_BYTES:
            raise OSError(errno.EFBIG, f"it is limited to {MAX_FILE_BYTES // 2**30} GiB")
        if self.torn:
            self._cut(file, self.torn)
            self.torn = b""
        try:
            write_all(file, data)
            place = file.tell() - len(data)
            sync(file.fileno())
        except OSError:
            with contextlib.suppress(OSError):
                self._cut(file, data)
            raise
        self._advance(data)
        return place

    def are_in(self, file: FileIO) -> bool:
        """Whether the file still has the last of these lines in its place."""
        return read_at(file, self.size - len(self._tail), len(self._tail)) == self._tail

    def are_last_in(self, file: FileIO) -> bool:
        return self.torn.startswith(read_at(file, self.size, len(self.torn) + 1))

    def complete(self, file: FileIO) -> bool:
        """Append what the file lacks of these lines. False if it holds anything else."""
        place = 0
        for block in self._blocks():
            found = read_at(file, place, len(block))
            if not block.startswith(found):
                return False
            write_all(file, block[len(found) :])
            place += len(block)
        sync(file.fileno())
        return self.are_in(file)

    def _cut(self, file: FileIO, fragment: bytes) -> None:
        """Remove a part of `fragment` from the end, and never what another writer has put there."""
        if fragment.startswith(found := read_at(file, self.size, len(fragment) + 1)) and found:
            file.truncate(self.size)

    def _blocks(self) -> Iterator[bytes]:
        yield from map(zlib.decompress, self._compressed)
        yield bytes(self._recent)

    def _advance(self, data: bytes) -> None:
        self.size += len(data)
        self.number += data.count(b"\n")
        self._tail = (self._tail + data[-_TAIL_BYTES:])[-_TAIL_BYTES:]
        self._recent += data
        if len(self._recent) > _BLOCK_BYTES:
            self._compressed.append(zlib.compress(self._recent, 1))
            self._recent = bytearray()
