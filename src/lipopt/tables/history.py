"""Earlier results, from pairs or from a CSV file."""

import math
import os
import reprlib
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, TypeAlias

from lipopt.evaluation import Evaluation
from lipopt.export import field_column, from_inert
from lipopt.goal import Goal
from lipopt.journal.file import is_journal
from lipopt.journal.spaces import check_size
from lipopt.space.axes import Options
from lipopt.space.encoding import Space
from lipopt.tables.cells import ChoiceCells, read_number, read_value
from lipopt.tables.numerals import Numerals
from lipopt.tables.table import Row, Table, folded
from lipopt.tables.text import read_text

History: TypeAlias = str | os.PathLike[str] | Iterable[tuple[Any, Any]]


class Earlier(NamedTuple):
    x: Any
    evaluation: Evaluation


def read_history(space: Space, goal: Goal, history: History) -> list[Earlier]:
    """Check every result. An error names the line or the entry that is wrong."""
    if isinstance(history, str | os.PathLike):
        path = os.path.expanduser(history)
        try:
            if is_journal(path):
                raise ValueError("it is a journal: resume it as one, or export it as CSV")
            return _from_csv(space, goal, read_text(path))
        except ValueError as error:
            raise ValueError(f"the history {os.fspath(history)}: {error}") from None
    if isinstance(history, Mapping | bytes) or not isinstance(history, Iterable):
        raise TypeError(
            f"history must be (x, value) pairs or a CSV file's path, not a {type(history).__name__}"
        )
    return [_from_pair(space, goal, number, pair) for number, pair in enumerate(history)]


def _from_pair(space: Space, goal: Goal, number: int, pair: Any) -> Earlier:
    sized = hasattr(pair, "__len__") and not isinstance(pair, str | Mapping)
    if not sized or len(pair) != 2:
        raise TypeError(f"history[{number}] must be a pair (x, value), not {reprlib.repr(pair)}")
    x, value = pair
    try:
        return Earlier(space.clean(x), goal.read(value))
    except (ValueError, TypeError) as error:
        kind = TypeError if isinstance(error, TypeError) else ValueError
        raise kind(f"history[{number}]: {error}") from None


def _from_csv(space: Space, goal: Goal, text: str) -> list[Earlier]:
    check_size(len(space.axes))
    value, state, error = (field_column(space, field) for field in ("value", "state", "error"))
    table = Table(text, [*space.axes, value], [state, error])
    choices = {
        name: ChoiceCells(axis) for name, axis in space.axes.items() if isinstance(axis, Options)
    }
    numeric = [name for name in [*space.axes, value] if name not in choices]
    numerals = Numerals((row.cells[name] for row in table for name in numeric), table.separator)

    def cell(row: Row, name: str) -> Any:
        try:
            if name in choices:
                return choices[name].read(row.cells[name], numerals)
            if name == value:
                return read_value(numerals, row.cells[name])
            return read_number(space.axes[name], numerals, row.cells[name])
        except ValueError as cause:
            raise ValueError(f"column {name!r}: {cause}") from None

    def result(row: Row) -> Earlier:
        try:
            x = {name: cell(row, name) for name in space.axes}
            failed = folded(row.cells.get(state, "")) == "failed"
            number = math.nan if failed else cell(row, value)
            why = None if math.isfinite(number) else from_inert(row.cells.get(error, ""))
            point = space.clean(x if space.named else [*x.values()])
            return Earlier(point, goal.read(number, why or None))
        except ValueError as cause:
            raise ValueError(f"line {row.line}, {cause}") from None

    return [result(row) for row in table if folded(row.cells.get(state, "")) != "pending"]
