"""Earlier results, from pairs or from a table."""

import os
import reprlib
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, TypeAlias

from lipopt.evaluation import Evaluation
from lipopt.export.sheet import TICKET
from lipopt.goal import Goal
from lipopt.space.encoding import Space
from lipopt.tables.layout import Layout, as_point
from lipopt.tables.table import Row, blaming, called, is_table

# A DataFrame is an iterable too.
History: TypeAlias = str | os.PathLike[str] | Iterable[Any]


class Earlier(NamedTuple):
    x: Any
    evaluation: Evaluation


def read_history(space: Space, goal: Goal, history: History) -> list[Earlier]:
    """Check every result. An error names the row or the entry that is wrong."""
    if is_table(history):
        with blaming(title := called("history", history)):
            return _from_table(space, Layout(title, history, space, goal))
    if isinstance(history, Mapping | bytes) or not isinstance(history, Iterable):
        raise TypeError(
            "history must be (x, value) pairs, a DataFrame or the path of a table, not a"
            f" {type(history).__name__}"
        )
    return [_from_pair(space, goal, number, pair) for number, pair in enumerate(history)]


def _from_pair(space: Space, goal: Goal, number: int, pair: Any) -> Earlier:
    sized = hasattr(pair, "__len__") and not isinstance(pair, str | Mapping)
    if not sized or len(pair) != 2:
        raise TypeError(f"history[{number}] must be a pair (x, value), not {reprlib.repr(pair)}")
    x, value = pair
    try:
        return Earlier(space.clean(x, measured=True), goal.read(value))
    except (ValueError, TypeError) as error:
        kind = TypeError if isinstance(error, TypeError) else ValueError
        raise kind(f"history[{number}]: {error}") from None


def _from_table(space: Space, layout: Layout) -> list[Earlier]:
    def result(row: Row) -> Earlier | None:
        state = layout.state(row)
        if state == "withdrawn" or (state == "pending" and not layout.has_result(row)):
            return None
        # On a sheet from `lipopt ask`, an empty result is one that is still to come.
        if TICKET in layout.fields and not layout.has_result(row):
            return None
        if (values := layout.whole_values(row)) is None:
            return None
        return Earlier(space.clean(as_point(space, values), measured=True), layout.evaluation(row))

    return layout.each(result)
