"""The journal's file: a header that says what is optimized, then one line for each event."""

import contextlib
import json
import os
from collections.abc import Callable, Iterator, Sequence
from io import FileIO
from pathlib import Path
from typing import TypeAlias

from lipopt.journal.events import record_from_json
from lipopt.journal.json_lines import MAX_FILE_BYTES, MAX_LINE_BYTES, JsonLines
from lipopt.journal.keeper import Keeper
from lipopt.journal.records import Record, Revised
from lipopt.journal.transcript import FORMAT, Refused, Subject, Transcript

PathLike: TypeAlias = str | os.PathLike[str]

_OPENING = f'{{"format": "{FORMAT}"'.encode()


class _Damaged(ValueError):
    pass


def is_journal(path: PathLike) -> bool:
    """Whether a file begins as a journal does. A pipe is left unread."""
    if not os.path.isfile(path):
        return False
    with open(path, "rb") as file:
        return _OPENING in file.readline(1024)


class Journal:
    """Reads and appends records. With no `subject`, it takes the one in the file."""

    def __init__(self, path: PathLike, subject: Subject | None = None) -> None:
        if not isinstance(path, str | os.PathLike):
            raise TypeError(f"journal must be a path, not {path!r}")
        # Absolute, since an objective may change the working directory.
        self._keeper = Keeper(Path(path).expanduser().absolute())
        if self.path.exists() and not self.path.is_file():
            raise ValueError(f"the journal {self.path} must be an ordinary file")
        self.rewind(subject)

    @property
    def path(self) -> Path:
        """It changes if another writer takes the file over."""
        return self._keeper.path

    @property
    def subject(self) -> Subject:
        assert self._transcript.subject is not None
        return self._transcript.subject

    def rewind(self, subject: Subject | None) -> None:
        """Make the next `read` begin at the header."""
        self._keeper.lines, self._transcript = JsonLines(), Transcript(subject)

    def hold(
        self, wait: float, sleep: Callable[[float], object]
    ) -> contextlib.AbstractContextManager[None]:
        """Keep other writers out, after at most `wait` seconds of `sleep`.

        Read the new records before appending any.
        """
        return self._keeper.hold(self._transcript.subject is not None, wait, sleep)

    def read(self) -> Iterator[Record]:
        """Yield the records that are new since the last call. This needs no lock."""
        keeper, in_use = self._keeper, self._transcript.has_header
        if keeper.file is None:
            with FileIO(os.fspath(self.path)) as file:
                yield from self._read(file)
            return
        try:
            yield from self._read(keeper.file)
        except _Damaged:
            if not in_use:
                raise
            keeper.move(f"was damaged at line {keeper.lines.number} by another writer")
            # The transcript may have followed a part of that line.
            self.rewind(self.subject)
            for _ in self._read(keeper.file):
                pass
            keeper.announce()

    def append(self, records: Sequence[Record], *, whole: bool = False) -> None:
        """Write all of `records` to the disk, or none. The first of a file is its `Configured`.

        With `whole`, not even a crash can keep only some of them.
        """
        self._keeper.append(self._transcript.lines(records, whole=whole))
        self._transcript.written(records)

    def _read(self, file: FileIO) -> Iterator[Record]:
        transcript, lines = self._transcript, self._keeper.lines
        if os.fstat(file.fileno()).st_size > MAX_FILE_BYTES:
            raise ValueError(
                f"{self.path} is larger than {MAX_FILE_BYTES // 2**30} GiB, the limit for a journal"
            )
        if not transcript.has_header:
            transcript.revisions = list(_revisions(file))
        try:
            for line in lines.read(file):
                yield from transcript.records(line)
        except Refused as error:
            raise ValueError(f"the journal {self.path} {error}") from None
        except (ValueError, TypeError, RecursionError) as error:
            raise _Damaged(self._unreadable(file, error)) from None
        torn = lines.torn
        if not transcript.has_header and torn[: len(_OPENING)] != _OPENING[: len(torn)]:
            raise ValueError(self._unreadable(file, "it has no header"))
        if transcript.subject is None:
            raise ValueError(f"the journal {self.path} holds no record yet")

    def _unreadable(self, file: FileIO, cause: object) -> str:
        file.seek(0)
        start = file.read(1024)
        if self._transcript.has_header or FORMAT.encode() in start:
            line = self._keeper.lines.number
            return f"the journal {self.path} is damaged at line {line}: {cause}"
        if FORMAT.encode() in start.replace(b"\0", b""):
            return f"the journal {self.path} was saved as UTF-16: save it as UTF-8"
        return f"{self.path} is not a lipopt journal: {cause}"


def _revisions(file: FileIO) -> Iterator[Revised]:
    """Look ahead for them. Damage is left to the reading proper, which can name its line."""
    with open(file.fileno(), "rb", closefd=False) as reader:
        reader.seek(0)
        while line := reader.readline(MAX_LINE_BYTES):
            if b'"revise"' in line:
                with contextlib.suppress(ValueError, TypeError, RecursionError):
                    record = record_from_json(json.loads(line), lambda stored: stored)
                    if isinstance(record, Revised):
                        yield record
