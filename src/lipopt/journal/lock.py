"""An open file that no other process may hold. The system frees it when the process dies."""

import errno
import os
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from io import FileIO
from pathlib import Path

_RETRY_SECONDS = 0.005

if sys.platform == "win32":
    import msvcrt

    def _set_lock(file: FileIO, on: bool) -> None:
        # Windows bars readers from a locked range, so it lies past the end of any journal.
        file.seek(2**40)
        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK if on else msvcrt.LK_UNLCK, 1)

else:
    import fcntl

    def _set_lock(file: FileIO, on: bool) -> None:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB if on else fcntl.LOCK_UN)

    def _close_inherited() -> None:
        """A forked child shares its parent's locks, and would keep them after it died."""
        while _held:
            _held.pop().close()

    os.register_at_fork(after_in_child=_close_inherited)

_held: set[FileIO] = set()


def acquire(path: Path, *, create: bool, wait: float, sleep: Callable[[float], object]) -> FileIO:
    """Open `path` to read and append, once its holder lets go within `wait` seconds."""

    def opener(name: str, flags: int) -> int:
        return os.open(name, flags if create else flags & ~os.O_CREAT, 0o666)

    file = FileIO(os.fspath(path), "a+", opener=opener)
    try:
        deadline = time.monotonic() + wait
        while not _try_lock(file):
            if time.monotonic() > deadline:
                raise BlockingIOError(errno.EAGAIN, f"the journal {path} is in use by another run")
            sleep(_RETRY_SECONDS)
    except BaseException:
        file.close()
        raise
    _held.add(file)
    return file


def release(file: FileIO) -> None:
    _held.discard(file)
    if not file.closed:
        # A network disk refuses even this for a file that another host has deleted.
        with suppress(OSError), file:
            _set_lock(file, False)


def _try_lock(file: FileIO) -> bool:
    try:
        _set_lock(file, True)
    except (BlockingIOError, PermissionError):
        return False
    except OSError as error:
        raise OSError(
            error.errno,
            f"the journal {file.name} cannot be locked ({error.strerror}): put it on another disk",
        ) from None
    return True
