"""Keeping a journal's lines in a file with a name, whatever other programs do to it.

A lock holds a file and not its path, binds only those who ask for it, and on some network disks
only those on one host. So the path is looked at before and after every write.
"""

import contextlib
import errno
import os
import secrets
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from io import FileIO
from pathlib import Path
from typing import Any

from lipopt.errors import warn
from lipopt.journal import lock
from lipopt.journal.disk import read_at, sync_folder, write_all
from lipopt.journal.json_lines import JsonLines

_CLASH = "was written to by another program, or by a run on a host that does not see its lock"


class Keeper:
    """Puts back the lines that the path has lost. If it holds others, moves on to a new file.

    Attributes:
        file: The locked file, within `hold`.
    """

    def __init__(self, path: Path) -> None:
        self.path = self._given = path
        self.lines = JsonLines()
        self.file: FileIO | None = None
        self._notices: list[str] = []
        self._seen: os.stat_result | None = None

    @contextlib.contextmanager
    def hold(self, create: bool, wait: float, sleep: Callable[[float], object]) -> Iterator[None]:
        """Lock the file. Unless `create`, it must exist. It may have lines that are new."""
        try:
            try:
                self._open(create, wait, sleep)
                if not self._at_path():
                    self._open(create, wait, sleep)
            except OSError as error:
                if isinstance(error, BlockingIOError) or not self.lines.size:
                    raise
            self._secure(others_may_append=True)
            self.announce()
            try:
                yield
            finally:
                self._last_look()
        finally:
            self._close()

    def append(self, values: Iterable[Any]) -> None:
        """Write all of `values` through to the disk, or raise and write none."""
        data = self.lines.encode(values)
        self._secure()
        self.announce()
        assert self.file is not None
        path, expected = self.path, self.lines.size
        try:
            place = self.lines.append(self.file, data)
        except OSError as error:
            raise OSError(
                error.errno,
                f"cannot write to the journal {path}: {error.strerror}."
                " Its earlier results are safe",
            ) from None
        self._seen = os.fstat(self.file.fileno())
        if not expected:
            sync_folder(path)
        # The lines count as written now. What would raise comes up again at the next look.
        with contextlib.suppress(OSError, Warning):
            if place > expected:
                self.move(_CLASH)
                _blank(path, place, data)
            else:
                self._secure()
            for notice in self._notices[:]:
                warn(notice)
                self._notices.remove(notice)

    def move(self, why: str) -> None:
        """Leave the path to whoever has changed it, and go on in a new file."""
        old, given = self.path, self._given
        name = f"{given.stem[:50]}-rescued-{secrets.token_hex(3)}{given.suffix}"
        for folder in (lambda: given.parent, os.getcwd, tempfile.gettempdir):
            with contextlib.suppress(OSError):
                self.path = Path(folder(), name)
                self._open(True, 0, time.sleep)
                if self._complete():
                    self._notices.append(
                        f"the journal {old} {why}. All results of this run are in {self.path},"
                        " where it goes on: use that journal from now on"
                    )
                    return
            self._close()
            with contextlib.suppress(OSError):
                if self.path != old:
                    self.path.unlink()
        self.path = old
        raise OSError(errno.EIO, f"the journal {old} {why}, and no other file can be written")

    def announce(self) -> None:
        """A warning may be raised as an error, so it waits until that would do no harm."""
        while self._notices:
            warn(self._notices.pop(0))

    def _secure(self, *, others_may_append: bool = False) -> None:
        """Make the path name a locked file that holds all the lines."""
        try:
            if not self._at_path():
                self._open(True, 0, time.sleep)
            assert self.file is not None
            now = os.fstat(self.file.fileno())
            if not (_has_only_grown(self._seen, now) and self.lines.are_in(self.file)):
                if self.lines.size and not self._complete():
                    return self.move("was changed by another program")
                if now.st_size < self.lines.size:
                    self._notices.append(
                        f"the journal {self.path} was moved, deleted or replaced by an older copy."
                        " It has been written again, with all results of this run"
                    )
            self._seen = now
            if others_may_append or self.lines.are_last_in(self.file):
                return None
            why = _CLASH
        except BlockingIOError:
            why = "was replaced by a file that another run is using"
        except OSError as error:
            why = f"can no longer be written ({error.strerror})"
        return self.move(why)

    def _last_look(self) -> None:
        if self.lines.size:
            try:
                self._secure(others_may_append=True)
            except OSError as error:
                self._notices.append(str(error.strerror))
        self.announce()

    def _complete(self) -> bool:
        assert self.file is not None
        whole = self.lines.complete(self.file)
        sync_folder(self.path)
        return whole

    def _at_path(self) -> bool:
        try:
            return self.file is not None and os.path.samestat(
                os.fstat(self.file.fileno()), self.path.stat()
            )
        except OSError:
            return False

    def _open(self, create: bool, wait: float, sleep: Callable[[float], object]) -> None:
        self._close()
        self.file = lock.acquire(self.path, create=create, wait=wait, sleep=sleep)

    def _close(self) -> None:
        if self.file is not None:
            lock.release(self.file)
            self.file = None


def _has_only_grown(before: os.stat_result | None, now: os.stat_result) -> bool:
    """If so, a look at its end is enough. Otherwise every byte is compared."""
    if before is None or not os.path.samestat(before, now):
        return False
    return now.st_size > before.st_size or now.st_mtime_ns == before.st_mtime_ns


def _blank(path: Path, place: int, data: bytes) -> None:
    """Take back lines that landed behind another writer's, whose journal they would damage."""
    with FileIO(path, "r+") as file:
        if read_at(file, place, len(data)) == data:
            file.seek(place)
            write_all(file, b" " * (len(data) - 1))
