"""Changing the space of a journal."""

import time
from collections.abc import Mapping
from typing import Any

from lipopt.interrupts import Interrupts
from lipopt.journal.file import Journal, PathLike
from lipopt.journal.records import Added, Asked, Configured, Corrected, Revised, Told
from lipopt.journal.spaces import StoredSpace
from lipopt.journal.values import is_whole
from lipopt.optimizer.configuration import linear_constraints
from lipopt.space.axes import Options
from lipopt.space.encoding import Space, SpaceLike

_WAIT_SECONDS = 10.0


def revise(
    journal: PathLike, space: SpaceLike, *, defaults: Mapping[str, Any] | None = None
) -> None:
    """Give a journal another space. Its trials keep their ids, settings and results.

    Ranges and steps may change, and options and parameters may be added. Results that are now
    outside the bounds still inform the search, and are never the answer.

    Args:
        defaults: For each new parameter, the value that it had in the trials so far.
    """
    new, file = StoredSpace(Space(space)), Journal(journal)
    with Interrupts(), file.hold(_WAIT_SECONDS, time.sleep):
        records = list(file.read())
        old = file.subject.space
        filled = _defaults(old.space, new, {} if defaults is None else defaults)
        if not new.difference(old.to_json()):
            return
        for record in records:
            if isinstance(record, Asked | Added | Told | Corrected) and record.x is not None:
                stored = old.point_to_json(record.x)
                try:
                    new.point_from_json(filled | stored if new.space.named else stored)
                except (ValueError, TypeError) as error:
                    hint = "; a new parameter needs a default" * ("no value" in str(error))
                    raise ValueError(
                        f"the new space cannot hold trial {record.id}: {error}{hint}"
                    ) from None
        settings = next(one for one in reversed(records) if isinstance(one, Configured))
        # The journal must still open, and go on, with its own settings.
        Space(
            new.given,
            own_units=settings.lipschitz is not None,
            constraints=linear_constraints(settings.linear or [], list(new.space.parameters)),
        )
        file.append([Revised(new.to_json(), filled)])


def revised(journal: PathLike, before: Space, settings: Configured) -> tuple[SpaceLike, Any]:
    """The space and the constraints with which a live optimizer follows a revision."""
    file = Journal(journal)
    for _ in file.read():
        pass
    stored = file.subject.space
    lost = settings.constrained and not settings.linear
    given = stored.given
    if isinstance(given, dict):
        # The user's own parameters hold objects, of which the journal has only labels.
        unchanged = StoredSpace(before).to_json()
        for one in stored.to_json():
            if one in unchanged:
                given = given | {one["name"]: before.parameters[one["name"]]}
            lost |= one not in unchanged and not is_whole(one.get("options"))
    if lost:
        raise ValueError(f"the journal {journal} was revised: open it again, with its new space")
    return given, linear_constraints(settings.linear or [], list(stored.space.parameters))


def _defaults(old: Space, new: StoredSpace, given: Mapping[str, Any]) -> dict[str, Any]:
    """As JSON."""
    axes = new.space.axes
    if not isinstance(given, Mapping):
        raise TypeError(f"defaults must be a dict of the new parameters, not {given!r}")
    if old.named != new.space.named or (not old.named and len(old.axes) != len(axes)):
        kind = "named parameters" if old.named else f"a list of {len(old.axes)} bounds"
        raise ValueError(f"the journal has {kind}, and so must the new space")
    if gone := [name for name in old.axes if name not in axes]:
        raise ValueError(
            f"the new space lacks {gone[0]!r}. Its trials need it: to keep it at one value, give"
            " it equal bounds"
        )
    added = [name for name in axes if name not in old.axes]
    if extra := [name for name in given if name not in added]:
        raise ValueError(f"{extra[0]!r} is not a new parameter, so it takes no default")
    options = {one["name"]: one.get("options") for one in new.to_json()} if added else {}
    filled = {}
    for name in given:
        axis = axes[name]
        value = axis.clean(f"the default of {name!r}", given[name], measured=True)
        filled[name] = (
            options[name][int(axis.encode(value))] if isinstance(axis, Options) else value
        )
    return filled
