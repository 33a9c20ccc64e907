"""What a filled-in sheet adds to a study, or changes in it."""

import math
import reprlib
import time
from collections import defaultdict
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from lipopt.errors import warn
from lipopt.evaluation import Evaluation
from lipopt.export.columns import output_names
from lipopt.export.sheet import ticket
from lipopt.journal.file import PathLike
from lipopt.journal.records import Added, Corrected, Told
from lipopt.optimizer.given import new_results
from lipopt.optimizer.ledger import Ledger
from lipopt.space.axes import Axis, Options
from lipopt.space.encoding import INACTIVE
from lipopt.tables.cells import is_rounded
from lipopt.tables.layout import as_point
from lipopt.tables.sheet import Sheet, SheetRow, read_sheet
from lipopt.tables.table import blaming, called
from lipopt.trial import Trial

# With no ticket, a row is known by settings within this share of their range from its trial's.
_NEAR = 0.1


@dataclass
class Changes:
    """The rows of a sheet, by what they mean to the study.

    Attributes:
        corrections: For each row that contradicts the journal: where it is, and its record.
        known: The trials that the journal has just so.
        outdated: Those that the sheet has as they were before a correction.
        unfinished: For each row with only some of its results, the column that it lacks.
    """

    results: list[Told | Added] = field(default_factory=list)
    corrections: list[tuple[str, Corrected]] = field(default_factory=list)
    known: list[int] = field(default_factory=list)
    outdated: list[int] = field(default_factory=list)
    unfilled: list[int] = field(default_factory=list)
    unfinished: dict[str, str] = field(default_factory=dict)


def tickets(ledger: Ledger) -> dict[int, str]:
    return {number: ticket(number, asked.time) for number, asked in ledger.asked.items()}


def open_sheet(ledger: Ledger, path: PathLike) -> Sheet:
    with blaming(title := called("sheet", path)):
        outputs = output_names(ledger.goal, ledger.trials)
        return read_sheet(title, path, ledger.space, ledger.goal, outputs)


def compare(ledger: Ledger, sheet: Sheet) -> Changes:
    """Raises a ValueError, which names the row, if the sheet is not one of this study."""
    changes, past = Changes(), _past(ledger)
    rows = _by_trial(ledger, sheet.entries, past)
    for number, entry in sorted(rows.items()):
        trial, evaluation = ledger.trials[number], entry.evaluation
        if evaluation is None:
            if trial.state == "pending":
                changes.unfilled.append(number)
                changes.unfinished |= {entry.where: entry.lacks} if entry.lacks else {}
        elif trial.state == "pending":
            now = time.time()
            timed = evaluation.timed(trial.started, max(0.0, now - (trial.started or now)))
            changes.results.append(Told(number, timed, _really_set(ledger, trial, entry)))
        elif _shows(ledger, entry, trial):
            changes.known.append(number)
        elif any(_shows(ledger, entry, earlier) for earlier in past[number]):
            changes.outdated.append(number)
        else:
            if trial.outputs:
                named = {} if evaluation.value is None else {ledger.goal.name: evaluation.value}
                kept = trial.outputs | (evaluation.outputs or named)
                evaluation = replace(evaluation, outputs=kept)
            new = replace(evaluation.timed(trial.started, trial.duration), curve=trial.curve)
            record = Corrected(number, new, _really_set(ledger, trial, entry))
            changes.corrections.append((entry.where, record))
    further = new_results(ledger, sheet.further, besides=rows)
    changes.results += [Added(n, *one) for n, one in enumerate(further, len(ledger.trials))]
    return changes


def warn_of_repeats(ledger: Ledger, changes: Changes) -> None:
    """A row with no id cannot say that it corrects the result that it gave last time."""
    added = {ledger.places[n].point.tobytes(): n for n in ledger.order if n not in ledger.asked}
    for new in (record for record in changes.results if isinstance(record, Added)):
        if (old := added.get(ledger.space.encode(new.x).tobytes())) is not None:
            warn(
                f"trial {new.id} repeats the settings of trial {old}: withdraw that if it is wrong"
            )


def _past(ledger: Ledger) -> dict[int, list[Trial]]:
    """The states that each trial had before, and its result at the settings that were asked for."""
    past = defaultdict(list)
    for trial, _ in ledger.replaced:
        past[trial.id].append(trial)
    for number, asked in ledger.asked.items():
        trial = ledger.trials[number]
        if past[number] or ledger.space.values(trial.x) != ledger.space.values(asked.x):
            past[number] += [replace(one, x=asked.x) for one in [trial, *past[number]]]
    return past


def _by_trial(
    ledger: Ledger, entries: list[SheetRow], past: dict[int, list[Trial]]
) -> dict[int, SheetRow]:
    own, rows = tickets(ledger), dict[int, SheetRow]()
    holders = {code: number for number, code in own.items()}
    for entry in entries:
        number = holders.get(entry.ticket) if entry.id is None else entry.id
        if entry.ticket and entry.ticket not in holders:
            raise ValueError(
                f"{entry.where} is from another study, or its ticket was changed: this one gave"
                f" no ticket {reprlib.repr(entry.ticket)}"
            )
        if entry.ticket and (number is None or own.get(number) != entry.ticket):
            raise ValueError(
                f"{entry.where} has the id {number} and the ticket of trial"
                f" {holders[entry.ticket]}: were only some columns sorted, or was the row copied?"
                " A further experiment has neither id nor ticket"
            )
        if number is None or number >= len(ledger.trials):
            raise ValueError(
                f"{entry.where} is from another study: this one has no trial {number}. For a"
                " further experiment, leave the id empty"
            )
        first = rows.setdefault(number, entry)
        if first is not entry and _content(first) != _content(entry):
            raise ValueError(
                f"{first.where} and {entry.where} both have trial {number}, and differ. For a"
                " further experiment, leave the id and the ticket empty"
            )
    unproven = {n: entry for n, entry in rows.items() if entry.settings and not entry.ticket}
    far = [
        (number, entry)
        for number, entry in unproven.items()
        if not any(_is_near(ledger, entry, one) for one in [ledger.trials[number], *past[number]])
    ]
    if far and 2 * len(far) >= len(unproven):
        number, entry = far[0]
        raise ValueError(
            f"{entry.where} seems to be from another study: its settings are far from those of"
            f" trial {number}, and it has no ticket. If they are right, tell that trial with --at"
        )
    return rows


def _content(entry: SheetRow) -> str:
    one = entry.evaluation
    return repr([entry.settings, one and [one.value, one.error, one.outputs]])


def _settings(ledger: Ledger, trial: Trial) -> dict[str, Any]:
    pairs = zip(ledger.space.axes, ledger.space.values(trial.x), strict=True)
    return {name: value for name, value in pairs if value is not INACTIVE}


def _is_near(ledger: Ledger, entry: SheetRow, trial: Trial) -> bool:
    for name, own in _settings(ledger, trial).items():
        axis, shown = ledger.space.axes[name], entry.settings.get(name, own)
        if _is_same(axis, shown, own):
            continue
        if isinstance(axis, Options) or not (shown > 0 or not axis.log) or abs(shown) > 1e150:
            return False
        if abs(axis.encode(shown) - axis.encode(own)) > _NEAR * (axis.upper - axis.lower):
            return False
    return True


def _is_same(axis: Axis, shown: Any, own: Any) -> bool:
    if isinstance(axis, Options):
        return axis.position(shown) == axis.position(own)
    return bool(shown == own or (isinstance(own, float) and is_rounded(shown, own)))


def _moved(ledger: Ledger, trial: Trial, entry: SheetRow) -> dict[str, Any]:
    axes, own = ledger.space.axes, _settings(ledger, trial)
    shown = ((name, entry.settings[name]) for name in own if name in entry.settings)
    return {name: value for name, value in shown if not _is_same(axes[name], value, own[name])}


def _really_set(ledger: Ledger, trial: Trial, entry: SheetRow) -> Any:
    """None if that is the trial's own point."""
    if not (moved := _moved(ledger, trial, entry)):
        return None
    point = as_point(ledger.space, entry.settings | _settings(ledger, trial) | moved)
    try:
        return ledger.space.clean(point, measured=True, allow_refused=True)
    except (ValueError, TypeError) as error:
        raise ValueError(f"{entry.where}, {error}") from None


def _shows(ledger: Ledger, entry: SheetRow, trial: Trial) -> bool:
    assert entry.evaluation is not None
    return _has_result(ledger, trial, entry.evaluation) and not _moved(ledger, trial, entry)


def _has_result(ledger: Ledger, trial: Trial, shown: Evaluation) -> bool:
    if shown.value is None or trial.value is None:
        return shown.value is None and trial.state == "failed"
    pairs = [(value, ledger.goal.output(trial, name)) for name, value in shown.outputs.items()]
    if shown.residuals is None or trial.residuals is None:
        pairs.append((shown.value, trial.value))
    elif np.shape(shown.residuals) == np.shape(trial.residuals):
        pairs += zip(shown.residuals.tolist(), trial.residuals.tolist(), strict=True)
    else:
        return False
    return all(math.isnan(value) or is_rounded(value, own) for value, own in pairs)
