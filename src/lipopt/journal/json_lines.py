"""A file of JSON lines that only grows, and that a crash can tear only at its end."""

import codecs
import contextlib
import errno
import json
import os
import sys
from collections.abc import Iterable, Iterator
from io import FileIO
from pathlib import Path
from typing import Any

MAX_FILE_BYTES = 4 * 2**30
MAX_LINE_BYTES = 16 * 2**20
# So much of what was read last is compared, to notice a file that has been replaced.
_TAIL_BYTES = 256


class JsonLines:
    """Remembers how far the file has been read.

    Attributes:
        number: The line that is being read, from 1.
        torn: The incomplete end of the file, which the next `append` removes.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self._offset = 0
        self._tail = b""
        self.number = 1
        self.torn = b""

    def read(self, file: FileIO) -> Iterator[Any]:
        """Yield the value of each new line. It counts as read once the next is asked for."""
        size = os.fstat(file.fileno()).st_size
        if size > MAX_FILE_BYTES:
            raise ValueError(f"the file is larger than {MAX_FILE_BYTES // 2**30} GiB")
        self.torn = b""
        with open(file.fileno(), "rb", closefd=False) as reader:
            reader.seek(self._offset - len(self._tail))
            if reader.read(len(self._tail)) != self._tail:
                raise ValueError("the file was changed by another program while it was in use")
            while self._offset < size and (line := reader.readline(MAX_LINE_BYTES + 1)):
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

    def append(self, file: FileIO, values: Iterable[Any]) -> None:
        """Write all of `values` through to the disk, or raise and write none."""
        lines = [json.dumps(value, allow_nan=False).encode() + b"\n" for value in values]
        if max(map(len, lines)) > MAX_LINE_BYTES:
            raise ValueError(f"a line of a journal is limited to {MAX_LINE_BYTES // 2**20} MiB")
        if self._tail and not self._tail.endswith(b"\n"):
            lines.insert(0, b"\n")
        data = b"".join(lines)
        try:
            if self._offset + len(data) > MAX_FILE_BYTES:
                raise OSError(errno.EFBIG, f"it is limited to {MAX_FILE_BYTES // 2**30} GiB")
            if os.fstat(file.fileno()).st_size > self._offset:
                file.truncate(self._offset)
            rest = memoryview(data)
            while rest:
                rest = rest[file.write(rest) :]
            os.fsync(file.fileno())
        except OSError as error:
            with contextlib.suppress(OSError):
                file.truncate(self._offset)
            raise OSError(
                error.errno,
                f"cannot write to the journal {self._path}: {error.strerror}."
                " Its earlier results are safe",
            ) from None
        if self._offset == 0:
            _sync_folder(self._path.parent)
        self._advance(data)

    def _advance(self, data: bytes) -> None:
        self._offset += len(data)
        self._tail = data[-_TAIL_BYTES:]
        self.number += data.count(b"\n")


def _sync_folder(folder: Path) -> None:
    """A new file outlives a power cut only if its folder is written too. Not all disks can."""
    if sys.platform != "win32":
        with contextlib.suppress(OSError):
            descriptor = os.open(folder, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)
