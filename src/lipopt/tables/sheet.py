"""A sheet that comes back from the bench: one from `lipopt ask`, or an export."""

import reprlib
from collections.abc import Sequence
from typing import Any, NamedTuple

from lipopt.errors import warn
from lipopt.evaluation import Evaluation
from lipopt.export.sheet import TICKET
from lipopt.goal import Goal
from lipopt.space.encoding import Space
from lipopt.tables.cells import failure_in, is_nothing, read_number
from lipopt.tables.header import folded
from lipopt.tables.history import Earlier
from lipopt.tables.layout import Layout, as_point
from lipopt.tables.numerals import is_numeral
from lipopt.tables.table import Row, listed


class SheetRow(NamedTuple):
    """The row of a trial. It has an id, a ticket or both, and only the `settings` that it shows.

    Attributes:
        evaluation: None until it is filled in.
        lacks: The column of a result that is still empty, while another is filled in.
    """

    where: str
    id: int | None
    ticket: str
    settings: dict[str, Any]
    evaluation: Evaluation | None = None
    lacks: str = ""


class Sheet(NamedTuple):
    """`further` has the results that someone added below, and `unread` their own columns."""

    entries: list[SheetRow]
    further: list[Earlier]
    unread: list[str]


def read_sheet(title: str, given: Any, space: Space, goal: Goal, outputs: Sequence[str]) -> Sheet:
    layout = Layout(title, given, space, goal, further=outputs, keyed=True)
    further = []

    def entry(row: Row) -> SheetRow | None:
        number, ticket = layout.field(row, "id"), layout.field(row, TICKET)
        if is_numeral(number) or not is_nothing(ticket):
            return _entry(layout, row)
        if not is_nothing(number):
            layout.leave_out(row, "has no trial's id")
        elif _is_filled(layout, row) and (values := layout.whole_values(row)) is not None:
            if lacks := _lacking(layout, row):
                layout.leave_out(row, f"has no {lacks!r} yet")
            else:
                point = space.clean(as_point(space, values), measured=True)
                further.append(Earlier(point, layout.evaluation(row)))
        return None

    entries = layout.each(entry)
    if layout.settings and (absent := [n for n in space.axes if n not in layout.settings]):
        warn(f"{title} has no column for {listed(absent)}: that counts as set as it was asked for")
    return Sheet(entries, further, layout.unread)


def _entry(layout: Layout, row: Row) -> SheetRow:
    cell, ticket = layout.field(row, "id"), layout.field(row, TICKET)
    number = None
    if not is_nothing(cell):
        found = read_number(layout.numerals, cell) if is_numeral(cell) else -1
        if not 0 <= found < 2**53 or found % 1:
            raise ValueError(f"{reprlib.repr(cell)} is not a trial's id")
        number = int(found)
    code = "" if is_nothing(ticket) else folded(str(ticket))
    entry = SheetRow(layout.table.where(row.number), number, code, layout.values(row))
    if not _is_filled(layout, row):
        return entry
    evaluation = layout.evaluation(row)
    if lacks := _lacking(layout, row):
        return entry._replace(lacks=lacks)
    return entry._replace(evaluation=evaluation)


def _is_filled(layout: Layout, row: Row) -> bool:
    return layout.has_result(row) or _has_failed(layout, row)


def _has_failed(layout: Layout, row: Row) -> bool:
    # In a sheet that is no export, a column named "error" is more likely an uncertainty.
    noted = layout.table.fields and not is_nothing(layout.field(row, "error"))
    return (
        layout.state(row) == "failed"
        or bool(noted and not layout.has_result(row))
        or any(failure_in(row.cells[column]) is not None for column in layout.results)
    )


def _lacking(layout: Layout, row: Row) -> str:
    empty = (layout.table.header[c] for c in layout.results if is_nothing(row.cells[c]))
    return "" if _has_failed(layout, row) else next(empty, "")
