"""The journal: a header that says what is optimized, then one record for each event."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from io import FileIO
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from lipopt.goal import Goal
from lipopt.journal.json_lines import JsonLines
from lipopt.journal.lock import locked
from lipopt.journal.records import (
    Added,
    Asked,
    Configured,
    Record,
    Told,
    record_from_json,
    record_to_json,
    settings_from_json,
)
from lipopt.journal.spaces import StoredSpace, space_from_json
from lipopt.space.encoding import Space, SpaceLike

PathLike: TypeAlias = str | os.PathLike[str]

_FORMAT = "lipopt-journal"
_VERSION = 1
_OPENING = f'{{"format": "{_FORMAT}"'.encode()


def is_journal(path: PathLike) -> bool:
    """Whether a file begins as a journal does. A pipe is left unread."""
    if not os.path.isfile(path):
        return False
    with open(path, "rb") as file:
        return _OPENING in file.readline(1024)


class Subject(NamedTuple):
    """What a journal is about. No later run may change it."""

    space: StoredSpace
    goal: Goal


class Journal:
    """Reads and appends records. With no `subject`, it takes the one in the file."""

    def __init__(self, path: PathLike, subject: Subject | None = None) -> None:
        if not isinstance(path, str | os.PathLike):
            raise TypeError(f"journal must be a path, not {path!r}")
        # Absolute, since an objective may change the working directory.
        self.path = Path(path).expanduser().absolute()
        if self.path.exists() and not self.path.is_file():
            raise ValueError(f"the journal {self.path} must be an ordinary file")
        self.subject = subject
        self._lines = JsonLines(self.path)
        self._file: FileIO | None = None
        self._has_header = False
        self._count = 0
        self._pending: set[int] = set()

    @contextmanager
    def hold(self, wait: float, sleep: Callable[[float], object]) -> Iterator[None]:
        """Keep other writers out, after at most `wait` seconds of `sleep`.

        Read the new records before appending any.
        """
        create = self.subject is not None and not self._has_header
        with locked(self.path, create=create, wait=wait, sleep=sleep) as self._file:
            try:
                yield
            finally:
                self._file = None

    def read(self) -> Iterator[Record]:
        """Yield the records that are new since the last call. This needs no lock."""
        if self._file is None:
            with FileIO(os.fspath(self.path)) as file:
                yield from self._read(file)
        else:
            yield from self._read(self._file)

    def append(self, records: Sequence[Record]) -> None:
        """Write all of `records` to the disk, or none. The first of a file is its `Configured`."""
        assert self._file is not None and self.subject is not None
        values = [record_to_json(record, self.subject.space) for record in records]
        if not self._has_header:
            del values[0]["event"]
            values[0] = {
                "format": _FORMAT,
                "version": _VERSION,
                "direction": self.subject.goal.direction,
                "space": self.subject.space.to_json(),
                **values[0],
            }
        self._lines.append(self._file, values)
        self._has_header = True
        for record in records:
            self._follow(record)

    def _read(self, file: FileIO) -> Iterator[Record]:
        try:
            for value in self._lines.read(file):
                if self._has_header:
                    yield self._follow(self._read_record(value))
                else:
                    yield self._read_header(value)
        except _Refused as error:
            raise ValueError(f"the journal {self.path} {error}") from None
        except (ValueError, TypeError, RecursionError) as error:
            raise ValueError(self._unreadable(file, error)) from None
        torn = self._lines.torn
        if not self._has_header and torn[: len(_OPENING)] != _OPENING[: len(torn)]:
            raise ValueError(self._unreadable(file, "it has no header"))
        if self.subject is None:
            raise ValueError(f"the journal {self.path} holds no record yet")

    def _unreadable(self, file: FileIO, cause: object) -> str:
        file.seek(0)
        start = file.read(1024)
        if self._has_header or _FORMAT.encode() in start:
            return f"the journal {self.path} is damaged at line {self._lines.number}: {cause}"
        if _FORMAT.encode() in start.replace(b"\0", b""):
            return f"the journal {self.path} was saved as UTF-16: save it as UTF-8"
        return f"{self.path} is not a lipopt journal: {cause}"

    def _read_header(self, header: Any) -> Configured:
        if not isinstance(header, dict) or header.get("format") != _FORMAT:
            raise ValueError("it has no header")
        version, direction = header.get("version"), header.get("direction")
        if type(version) is not int or version < 1:
            raise ValueError(f'"version" cannot be {version!r}')
        if version > _VERSION:
            raise _Refused(
                f"has format version {version}, which is newer than this release's {_VERSION}:"
                " upgrade lipopt"
            )
        if direction not in ("minimize", "maximize"):
            raise ValueError(f'"direction" cannot be {direction!r}')
        settings = settings_from_json(header)
        if self.subject is None:
            space: SpaceLike = space_from_json(header.get("space"))
            self.subject = Subject(StoredSpace(Space(space)), Goal(direction))
        elif direction != self.subject.goal.direction:
            raise _Refused(f"has the direction {direction}, not {self.subject.goal.direction}")
        elif difference := self.subject.space.difference(header.get("space")):
            raise _Refused(f"is from another space: {difference}")
        self._has_header = True
        return settings

    def _read_record(self, value: Any) -> Record:
        assert self.subject is not None
        stored = self.subject.space
        record = record_from_json(value, stored)
        if isinstance(record, Asked | Added) and not stored.space.allows(record.x, given=True):
            raise _Refused(
                f"is from another space: the constraints do not allow its trial {record.id},"
                f" at {record.x}"
            )
        return record

    def _follow(self, record: Record) -> Record:
        """Check that a record can come next, so that a lost or doubled line is noticed."""
        if isinstance(record, Asked | Added):
            if record.id != self._count:
                raise ValueError(f"trial {self._count} must come next, not trial {record.id}")
            self._count += 1
            if isinstance(record, Asked):
                self._pending.add(record.id)
        elif isinstance(record, Told):
            if record.id not in self._pending:
                raise ValueError(f"it has a result for trial {record.id}, which is not pending")
            self._pending.remove(record.id)
        return record


class _Refused(Exception):
    """The journal is sound, but not one that this run can use."""
