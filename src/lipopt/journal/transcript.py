"""The meaning of a journal's lines: its header, the order of its records, and its revisions."""

import reprlib
from collections.abc import Sequence
from typing import Any, NamedTuple

from lipopt.goal import Goal
from lipopt.journal import events
from lipopt.journal.records import (
    Added,
    Asked,
    Corrected,
    Record,
    Retried,
    Revised,
    Told,
    Withdrawn,
)
from lipopt.journal.spaces import StoredSpace, space_from_json
from lipopt.space.encoding import Space

FORMAT = "lipopt-journal"
VERSION = 2


class Subject(NamedTuple):
    """What a journal is about. Only a revision changes the space."""

    space: StoredSpace
    goal: Goal


class Refused(Exception):
    """The journal is sound, but not one that this run can use."""


class SpaceRevised(RuntimeError):
    """A revision has come since the reading began, which must begin again."""


class Transcript:
    """Turns lines into records and back. Every point is read into the latest space.

    Attributes:
        subject: If none is given, the one in the file.
        revisions: All that the file holds. Set them before the header is read.
    """

    def __init__(self, subject: Subject | None) -> None:
        self.subject = subject
        self.revisions: list[Revised] = []
        self.has_header = False
        self._count = 0
        self._pending: set[int] = set()
        self._residuals = 0

    def lines(self, records: Sequence[Record], *, whole: bool) -> list[Any]:
        """A crash can keep some lines and not others, so what must stay `whole` is one line."""
        assert self.subject is not None
        space, goal = self.subject
        lines = [events.record_to_json(record, space) for record in records]
        if not self.has_header:
            del lines[0]["event"]
            opening = {"format": FORMAT, "version": VERSION, **events.goal_to_json(goal)}
            lines[0] = {**opening, "space": space.to_json(), **lines[0]}
        elif whole and len(lines) > 1:
            return [{"event": "batch", "events": lines}]
        return lines

    def written(self, records: Sequence[Record]) -> None:
        self.has_header = True
        for record in records:
            self._follow(record)

    def records(self, line: Any) -> list[Record]:
        if not self.has_header:
            return [self._header(line)]
        batch = isinstance(line, dict) and line.get("event") == "batch"
        if batch and not isinstance(line.get("events"), list):
            raise TypeError(f'"events" cannot be {reprlib.repr(line.get("events"))}')
        return [self._follow(self._record(one)) for one in (line["events"] if batch else [line])]

    def _header(self, header: Any) -> Record:
        if not isinstance(header, dict) or header.get("format") != FORMAT:
            raise ValueError("it has no header")
        version = header.get("version")
        if type(version) is not int or version < 1:
            raise ValueError(f'"version" cannot be {version!r}')
        if version > VERSION:
            raise Refused(
                f"has format version {version}, which is newer than this release's {VERSION}:"
                " upgrade lipopt"
            )
        goal, settings = events.goal_from_json(header), events.settings_from_json(header)
        space = self.revisions[-1].space if self.revisions else header.get("space")
        if self.subject is None:
            self.subject = Subject(StoredSpace(Space(space_from_json(space))), goal)
        elif difference := _goal_difference(goal, self.subject.goal):
            raise Refused(difference)
        elif difference := self.subject.space.difference(space):
            raise Refused(f"is from another space: {difference}. To change it, revise the journal")
        self.has_header = True
        return settings

    def _record(self, line: Any) -> Record:
        assert self.subject is not None
        space = self.subject.space.space
        record = events.record_from_json(line, self._point)
        if isinstance(record, Revised):
            if not self.revisions:
                raise SpaceRevised("the journal was revised while it was being read")
            del self.revisions[0]
        # A point from before a revision was allowed in its time.
        own = isinstance(record, Asked | Added) and not self.revisions
        if own and not space.allows(record.x, given=True):  # type: ignore[union-attr]
            raise Refused(
                f"is from another space: the constraints do not allow its trial {line['id']},"
                f" at {line['x']}"
            )
        return record

    def _point(self, stored: Any) -> Any:
        assert self.subject is not None
        for revision in self.revisions if isinstance(stored, dict) else ():
            stored = revision.defaults | stored
        return self.subject.space.point_from_json(stored)

    def _follow(self, record: Record) -> Record:
        """Check that a record can come next, so that a lost or doubled line is noticed."""
        match record:
            case Asked() | Added() if record.id != self._count:
                raise ValueError(f"trial {self._count} must come next, not trial {record.id}")
            case Asked() | Added():
                self._count += 1
            case Told() if record.id not in self._pending:
                raise ValueError(f"it has a result for trial {record.id}, which is not pending")
            case Corrected() | Retried() | Withdrawn() if not 0 <= record.id < self._count:
                raise ValueError(f"it changes trial {record.id}, which does not exist")
            case Corrected() | Retried() if record.id in self._pending:
                raise ValueError(f"it changes the result of trial {record.id}, which has none")
        if isinstance(record, Asked | Retried):
            self._pending.add(record.id)
        elif isinstance(record, Told | Withdrawn):
            self._pending.discard(record.id)
        if isinstance(record, Told | Added | Corrected) and record.evaluation.residuals is not None:
            count = len(record.evaluation.residuals)
            self._residuals = self._residuals or count
            if count != self._residuals:
                raise ValueError(f"trial {record.id} has {count} residuals, not {self._residuals}")
        return record


def _goal_difference(theirs: Goal, ours: Goal) -> str | None:
    if theirs.least_squares != ours.least_squares:
        return f"is {'' if theirs.least_squares else 'not '}of a least-squares run"
    if list(theirs.objectives) != list(ours.objectives):
        return f"has the objectives {list(theirs.objectives)}, not {list(ours.objectives)}"
    for name, direction in theirs.objectives.items():
        if direction != ours.objectives[name]:
            which = f" for {name!r}" if len(ours.objectives) > 1 else ""
            return f"has the direction {direction}{which}, not {ours.objectives[name]}"
    return None
