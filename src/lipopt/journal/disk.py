"""Reads and writes that are whole, and that reach the disk itself."""

import contextlib
import os
import sys
from io import FileIO
from pathlib import Path


def read_at(file: FileIO, place: int, count: int) -> bytes:
    """Fewer than `count` bytes only at the end of the file."""
    file.seek(place)
    data = b""
    while len(data) < count and (more := file.read(count - len(data))):
        data += more
    return data


def write_all(file: FileIO, data: bytes) -> None:
    rest = memoryview(data)
    while rest:
        rest = rest[file.write(rest) :]


def sync(descriptor: int) -> None:
    if sys.platform == "darwin":
        import fcntl

        # There, fsync leaves the data in the drive's cache. Network disks have only fsync.
        with contextlib.suppress(OSError):
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
    os.fsync(descriptor)


def sync_folder(path: Path) -> None:
    """A new file outlives a power cut only if its folder is written too. Not all disks can."""
    if sys.platform != "win32":
        with contextlib.suppress(OSError):
            descriptor = os.open(os.path.dirname(os.path.realpath(path)), os.O_RDONLY)
            try:
                sync(descriptor)
            finally:
                os.close(descriptor)
