"""The ways to open a journal from its path alone."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from lipopt.journal.file import Journal, PathLike
from lipopt.journal.records import Configured, Record
from lipopt.journal.transcript import SpaceRevised, Subject
from lipopt.optimizer.api import Optimizer
from lipopt.optimizer.assessment import Assessment
from lipopt.optimizer.configuration import from_record
from lipopt.optimizer.ledger import Ledger
from lipopt.optimizer.settings import Settings
from lipopt.result import Result
from lipopt.space.encoding import Space, SpaceLike


def load(journal: PathLike) -> Result:
    """Return the `Result` that a journal holds, pending trials included.

    It only reads, and so works while a run is writing. An option of a `Choice` that JSON cannot
    hold, such as a function, comes back as its name.
    """
    ledger, assessment = inspect(journal)
    assessment.catch_up()
    return assessment.result(ledger.stop)


def inspect(journal: PathLike) -> tuple[Ledger, Assessment]:
    """Needs neither the lock nor the right to write."""
    (stored, goal), settings, records = _read(journal)
    try:
        space = Space(stored.given, own_units=settings.lipschitz is not None)
        ledger = Ledger(space, replace(goal, limits=settings.limits or {}))
        for record in records:
            ledger.apply(record)
        return ledger, Assessment(ledger, settings)
    except ValueError as error:
        raise ValueError(f"the journal {journal} has damaged settings: {error}") from None


def start(space: SpaceLike, settings: Settings) -> Optimizer:
    optimizer = Optimizer.__new__(Optimizer)
    optimizer._open(space, settings)
    return optimizer


def reopen(
    journal: PathLike, rounding: Callable[[Space, list[Any], Any], Any] | None = None
) -> Optimizer:
    """The optimizer of a journal, for experiments by hand: `ask` leaves pending trials alone.

    `rounding` gets the space, its linear constraints as the journal has them, and a point.
    """
    (stored, goal), record, _ = _read(journal)
    settings = from_record(record, goal, stored.space, journal)
    if rounding is not None:
        settings = replace(settings, rounding=partial(rounding, stored.space, record.linear or []))
    try:
        optimizer = start(stored.given, settings)
    except ValueError as error:
        raise ValueError(f"the journal {journal} cannot be continued: {error}") from None
    optimizer._study.unclaimed.clear()
    return optimizer


def _read(path: PathLike) -> tuple[Subject, Configured, list[Record]]:
    journal = Journal(path)
    try:
        records = list(journal.read())
    except SpaceRevised:
        journal.rewind(None)
        records = list(journal.read())
    settings = next(record for record in reversed(records) if isinstance(record, Configured))
    return journal.subject, settings, records
