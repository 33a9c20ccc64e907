"""The sheet that goes to the bench: open trials, with room for their results."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from lipopt.export.cells import point_cells
from lipopt.export.columns import Columns
from lipopt.goal import VALUE, Goal
from lipopt.space.encoding import Space
from lipopt.trial import Trial

TICKET = "ticket"
# With no digit and no vowel, no spreadsheet takes a ticket for a number, a date or a word.
_LETTERS = "bcdfghjkmnpqrstv"


def ticket(number: int, asked_at: float) -> str:
    """Tells a trial from that of the same id in another study, even one with the same seed."""
    digest = hashlib.sha256(f"{number} {asked_at!r}".encode()).digest()
    return "".join(_LETTERS[byte % len(_LETTERS)] for byte in digest[:6])


def sheet_rows(
    space: Space,
    goal: Goal,
    trials: Sequence[Trial],
    tickets: Mapping[int, str],
    outputs: Sequence[str],
    residuals: int,
) -> Iterator[list[Any]]:
    """The header, then each trial."""
    columns = Columns(space, outputs)
    results = [
        column
        for name, column in columns.outputs.items()
        if not (goal.least_squares and name == VALUE)
    ]
    results += columns.residuals(max(residuals, 1)) if goal.least_squares else []
    yield [columns.field("id"), *space.parameters, *results, columns.field(TICKET)]
    for trial, point in zip(trials, point_cells(space, trials), strict=True):
        yield [trial.id, *point, *[None] * len(results), tickets[trial.id]]
