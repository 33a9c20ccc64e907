"""Which columns of a table hold a study's settings and results, and what a row of them says."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from lipopt.errors import warn
from lipopt.evaluation import Evaluation
from lipopt.export.cells import from_inert
from lipopt.export.columns import MAX_RESIDUAL_COLUMNS, PREFIX, Columns
from lipopt.export.sheet import TICKET
from lipopt.goal import RESIDUALS, VALUE, Goal
from lipopt.journal.spaces import check_size
from lipopt.space.encoding import INACTIVE, Space
from lipopt.tables.cells import SettingCells, failure_in, is_nothing, read_curve, read_value
from lipopt.tables.header import folded
from lipopt.tables.numerals import Numerals, is_numeral
from lipopt.tables.pages import Cell
from lipopt.tables.table import MissingColumns, Row, Table, is_empty

_T = TypeVar("_T")

_RESIDUAL = re.compile(rf"(?:{PREFIX})*residuals?[ _]?(\d{{1,9}})", re.IGNORECASE)
# With Optuna's words for them.
_STATES = {"fail": "failed", "running": "pending", "waiting": "pending"}


class Layout:
    """With no `goal`, only settings are read. If rows are `keyed` by id, those may be missing.

    Attributes:
        settings, outputs, fields: The column of each that the table has.
        results: The columns without which a row has no result.
        rows: All but the empty ones and a row of units.
    """

    settings: dict[str, int]
    outputs: dict[str, int]
    fields: dict[str, int]

    def __init__(
        self,
        title: str,
        given: Any,
        space: Space,
        goal: Goal | None = None,
        *,
        further: Sequence[str] = (),
        keyed: bool = False,
    ) -> None:
        check_size(len(space.axes))
        self._space, self._goal = space, goal
        self._cells = {name: SettingCells(axis) for name, axis in space.axes.items()}
        # In least squares the value follows from the residuals.
        self._needed = [] if goal is None else goal.needed[goal.least_squares :]
        names = Columns(space, [*(goal.needed if goal else ()), *further])
        self._open(title, given, names, keyed)
        self._residuals = self._residual_columns() if goal and goal.least_squares else []
        self.results = [*(self.outputs[name] for name in self._needed), *self._residuals]
        needed = [*self.settings.values(), *self.results]
        chosen = list(dict.fromkeys([*needed, *self.outputs.values(), *self.fields.values()]))
        self.rows = self.table.rows(chosen, least=0 if keyed else 1 + max(needed, default=0))
        self._left_out: list[str] = []
        numeric = [c for name, c in self.settings.items() if self._cells[name].numeric]
        numeric += self.results
        if self.rows and self._has_units(self.rows[0], numeric):
            self.leave_out(self.rows.pop(0), "holds units, or other text")
        cells = (row.cells[column] for row in self.rows for column in numeric)
        self.numerals = Numerals((c for c in cells if isinstance(c, str)), self.table.separator)

    @property
    def unread(self) -> list[str]:
        """The names of the other columns, unless it is an export."""
        read = {*self.settings.values(), *self.outputs.values(), *self.fields.values()}
        read.update(self.results)
        header = [] if self.table.fields else self.table.header
        return [name for column, name in enumerate(header) if name and column not in read]

    def each(self, read: Callable[[Row], _T | None]) -> list[_T]:
        """What `read` makes of the rows. Its errors get the row's number."""
        found, title = [], self.table.title
        for row in self.rows:
            try:
                if (one := read(row)) is not None:
                    found.append(one)
            except (ValueError, TypeError) as error:
                raise ValueError(f"{self.table.where(row.number)}, {error}") from None
        if self._left_out:
            first, count = "; ".join(self._left_out[:3]), len(self._left_out)
            what = "a row is" if count == 1 else f"{count:,} rows are"
            warn(f"{title}: {what} left out: {first}{'; ...' * (count > 3)}")
        return found

    def leave_out(self, row: Row, why: str) -> None:
        self._left_out.append(f"{self.table.where(row.number)} {why}")

    def field(self, row: Row, name: str) -> Cell:
        return row.cells[self.fields[name]] if name in self.fields else ""

    def state(self, row: Row) -> str:
        state = folded(str(self.field(row, "state")))
        return _STATES.get(state, state)

    def is_remark(self, row: Row) -> bool:
        """Whether it has one cell of text, in a table of several columns."""
        filled = [cell for cell in row.cells.values() if not is_empty(cell)]
        return len(filled) == 1 < len(self.settings) + len(self.results) and (
            isinstance(filled[0], str) and not self._is_option(row) and not is_numeral(filled[0])
        )

    def values(self, row: Row) -> dict[str, Any]:
        """The settings that the row has."""
        values, kind = {}, self.table.kind
        for name, column in self.settings.items():
            try:
                value = self._cells[name].read(row.cells[column], self.numerals, kind)
            except (ValueError, TypeError) as error:
                raise ValueError(f"column {name!r}: {error}") from None
            if value is not INACTIVE:
                values[name] = value
        return values

    def whole_values(self, row: Row) -> dict[str, Any] | None:
        """None for a row that lacks a setting, which is left out."""
        space, cells = self._space, row.cells
        if self.is_remark(row):
            self.leave_out(row, "is a remark")
            return None
        blank = (n for n, c in self.settings.items() if is_nothing(cells[c]))
        # Checked first, since a row of totals has its label among the settings.
        name = next((n for n in blank if self._cells[n].numeric and n not in space.conditional), "")
        values = {} if name else self.values(row)
        if name := name or lacking(space, values):
            self.leave_out(row, f"has no {name!r}")
            return None
        return values

    def has_result(self, row: Row) -> bool:
        return not all(is_nothing(row.cells[column]) for column in self.results)

    def evaluation(self, row: Row) -> Evaluation:
        """A result that is missing is a failure."""
        goal, state = self._goal, self.state(row)
        assert goal is not None
        curve = read_curve(self.field(row, "curve")) if "curve" in self.fields else ()
        if state == "pruned":
            return Evaluation(curve=curve)
        outputs: dict[str, Any] = {}
        for name, column in self.outputs.items():
            needed = name in self._needed and state != "failed"
            if needed or is_numeral(row.cells[column]):
                outputs[name] = self._value(row, column)
        reasons = [r for c in self.results if (r := failure_in(row.cells[c])) is not None]
        noted = from_inert(str(self.field(row, "error")))
        reason = next(filter(None, [*reasons, noted]), None)
        if state == "failed" or reasons or not self.has_result(row):
            kept = {name: value for name, value in outputs.items() if not math.isnan(value)}
            return replace(goal.read(kept or None, reason or "the value was nan"), curve=curve)
        if goal.least_squares:
            outputs[RESIDUALS] = [self._value(row, column) for column in self._residuals]
        found = goal.read(next(iter(outputs.values())) if len(outputs) == 1 else outputs)
        if found.error is not None and reason:
            found = Evaluation.failure(reason, found.outputs)
        return replace(found, curve=curve) if curve else found

    def _value(self, row: Row, column: int) -> float:
        try:
            return read_value(self.numerals, row.cells[column])
        except (ValueError, TypeError) as error:
            raise ValueError(f"column {self.table.header[column]!r}: {error}") from None

    def _open(self, title: str, given: Any, names: Columns, keyed: bool) -> None:
        space, goal = self._space, self._goal
        # The other names are Optuna's.
        settings = {name: [f"params_{name}"] for name in space.axes}
        outputs = {
            column: [f"value_{name}", f"values_{name}", f"user_attrs_{name}"]
            for name, column in names.outputs.items()
            if not (goal and goal.least_squares and name == VALUE)
        }
        for number, name in enumerate(goal.objectives if goal else ()):
            outputs.get(names.outputs[name], []).append(f"values_{number}")
        wanted = [*["id"] * keyed, TICKET, "state", "error"] if goal else []
        fields = {name: names.field(name) for name in wanted}
        required = {name: settings[name] for name in settings if name not in space.conditional}
        required = {fields["id"]: []} if keyed else required
        required |= {names.outputs[name]: outputs[names.outputs[name]] for name in self._needed}
        plain = not (keyed or space.conditional or (goal and goal.least_squares))
        try:
            self.table = table = Table(title, given, required, self._is_data if plain else None)
        except MissingColumns as error:
            advice = ". Is it from another study?" if keyed else self._advice(error.names, names)
            raise ValueError(f"{error}{advice}") from None
        own = {name: table.fields[name] for name in fields if name in table.fields}
        others: dict[str, list[str]] = {
            column: [] for name, column in fields.items() if name not in own
        }
        found = table.find(settings | outputs | others)
        self.settings = {name: found[name] for name in settings if name in found}
        self.outputs = {name: found[c] for name, c in names.outputs.items() if c in found}
        self.fields = {name: found[c] for name, c in fields.items() if c in found} | own
        if goal and table.fields and not keyed:
            self._add_exported(goal, names)

    def _add_exported(self, goal: Goal, names: Columns) -> None:
        """In an export of our own, every column between the parameters and `id` is an output."""
        header, end = self.table.header, self.table.fields["id"]
        for name in self._needed:
            if self.outputs[name] in self.table.fields.values():
                raise ValueError(f"its column {name!r} is no output: it is a field of each trial")
        start = 1 + max((c for c in self.settings.values() if c < end), default=-1)
        if (value := names.outputs.get(VALUE)) in header[start:end] and goal.name == VALUE:
            start = header.index(value, start) + 1
        for column in set(range(start, end)) - set(self.outputs.values()):
            name = from_inert(header[column])
            name = bare if (bare := name.removeprefix(PREFIX)) in self._space.axes else name
            if name and not (goal.least_squares and name in (VALUE, RESIDUALS)):
                self.outputs.setdefault(name, column)
        self.outputs = dict(sorted(self.outputs.items(), key=lambda pair: pair[1]))
        for column in range(end, len(header)):
            if header[column].removeprefix(PREFIX) == "curve":
                self.fields["curve"] = column

    def _residual_columns(self) -> list[int]:
        taken = {*self.settings.values(), *self.outputs.values()}
        found = (
            (int(match[1]), column)
            for column, name in enumerate(self.table.header)
            if column not in taken and (match := _RESIDUAL.fullmatch(name))
        )
        if columns := [column for _, column in sorted(found)]:
            return columns
        raise ValueError(
            "least squares needs the residuals, in the columns 'residual_0', 'residual_1' and so"
            f" on. An export has them if there are at most {MAX_RESIDUAL_COLUMNS:,}"
        )

    def _advice(self, missing: list[str], names: Columns) -> str:
        if self._goal and missing == [names.outputs[self._goal.name]]:
            return ". Name the result's column with --objective NAME:min or NAME:max (objectives=)"
        return ""

    def _is_data(self, cells: list[Cell], separator: str) -> bool:
        numerals = Numerals([], separator)
        try:
            for reader, cell in zip(self._cells.values(), cells, strict=False):
                if not (reader.numeric and is_numeral(cell)):
                    reader.read(cell, numerals)
        except (ValueError, TypeError):
            return False
        return all(map(is_numeral, cells[len(self._cells) :]))

    def _is_option(self, row: Row) -> bool:
        return any(
            self._cells[name].is_option(row.cells[column]) for name, column in self.settings.items()
        )

    def _has_units(self, row: Row, numeric: Iterable[int]) -> bool:
        cells = [row.cells[column] for column in numeric]
        texts = [cell for cell in cells if not is_nothing(cell) and failure_in(cell) is None]
        has_id = is_numeral(self.field(row, "id"))
        return bool(texts) and not (has_id or any(map(is_numeral, texts)) or self._is_option(row))


def lacking(space: Space, values: dict[str, Any]) -> str:
    """The name of a parameter that applies and has no value, if there is one."""
    if len(values) == len(space.axes):
        return ""
    active: dict[str, Any] = {}
    for name in space.axes if space.conditions is None else space.conditions.order:
        if space.conditions is None or space.conditions.holds(name, active):
            if name not in values:
                return name
            active[name] = space.axes[name].clean(
                f"parameter {name!r}", values[name], measured=True
            )
    return ""


def as_point(space: Space, values: dict[str, Any]) -> Any:
    return values if space.named else [values[name] for name in space.axes]
