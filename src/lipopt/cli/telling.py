"""`lipopt tell` and `correct`, for one trial or a sheet."""

import shlex
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from lipopt.cli.messages import say, trials_in_words
from lipopt.cli.typed import check_complete, typed_result, typed_settings
from lipopt.errors import warn
from lipopt.goal import RESIDUALS
from lipopt.optimizer.api import Optimizer
from lipopt.optimizer.ledger import Ledger
from lipopt.optimizer.opening import reopen
from lipopt.optimizer.sheets import compare, open_sheet, warn_of_repeats
from lipopt.report.text import brief
from lipopt.space.encoding import INACTIVE
from lipopt.summary import named_values
from lipopt.tables.layout import as_point
from lipopt.tables.table import blaming, called, listed
from lipopt.trial import Trial

_TRIALS_SHOWN = 100


class Typed(NamedTuple):
    """What the command line says of one trial."""

    id: int | None
    words: Sequence[str]
    failed: str | None
    at: Sequence[str]
    withdraw: bool = False


def tell(journal: Path, typed: Typed, sheet: Path | None) -> None:
    if (number := _number(typed, sheet)) is None:
        assert sheet is not None
        _record_sheet(journal, sheet, correcting=False)
        return
    if bool(typed.words) == (typed.failed is not None):
        raise ValueError("give either a VALUE or --failed REASON")
    optimizer = reopen(journal)
    ledger, result = optimizer._study.ledger, None
    old = optimizer._known(number)
    if typed.words:
        check_complete(result := typed_result(typed.words, ledger.goal), ledger.goal)
    if old.state != "pending":
        has = "was withdrawn" if old.state == "withdrawn" else "already has a result"
        raise ValueError(f"trial {number} {has}: to change that, use lipopt correct")
    trial = optimizer.tell(number, result, x=_point(ledger, old, typed), error=typed.failed)
    say(f"Trial {trial.id} {_outcome(ledger, trial)}. {_standing(optimizer)}".strip())


def correct(journal: Path, typed: Typed, sheet: Path | None) -> None:
    if (number := _number(typed, sheet)) is None:
        assert sheet is not None
        _record_sheet(journal, sheet, correcting=True)
        return
    if [word.casefold() for word in typed.words] == ["none"]:
        typed = typed._replace(words=[], withdraw=True)
    kinds = bool(typed.words) + (typed.failed is not None) + typed.withdraw
    if kinds > 1 or not (kinds or typed.at) or (typed.withdraw and typed.at):
        raise ValueError("give a VALUE or --failed REASON, with or without --at; or --withdraw")
    optimizer = reopen(journal)
    ledger, old = optimizer._study.ledger, optimizer._known(number)
    if old.state == "pending" and not typed.withdraw:
        raise ValueError(f"trial {number} has no result to correct yet: use lipopt tell")
    before, point = _outcome(ledger, old), _point(ledger, old, typed)
    result, error = _corrected(ledger, old, typed)
    trial = optimizer.correct(number, result, x=point, error=error)
    say(f"Trial {number} {_outcome(ledger, trial)}; before, it {before}.")
    if standing := _standing(optimizer):
        say(standing)


def _number(typed: Typed, sheet: Path | None) -> int | None:
    if sheet is None and typed.id is None:
        raise ValueError("give the ID of a trial and its VALUE, or --from SHEET")
    if sheet is not None and typed != Typed(None, [], None, []):
        raise ValueError("--from takes everything from the sheet: give no ID, VALUE or other flag")
    return typed.id


def _corrected(ledger: Ledger, old: Trial, typed: Typed) -> tuple[Any, str | None]:
    """The result and the error that a trial has after its correction."""
    goal = ledger.goal
    if typed.withdraw or typed.failed is not None:
        return None, typed.failed
    if not typed.words:
        if old.state not in ("complete", "failed"):
            raise ValueError(f"trial {old.id} was {old.state}: give its VALUE too")
        return old.outputs or (old.value if old.residuals is None else old.residuals), old.error
    result = typed_result(typed.words, goal)
    if old.outputs and not isinstance(result, dict):
        result = {RESIDUALS if goal.least_squares else goal.name: result}
    if old.state != "complete":
        check_complete(old.outputs | result if isinstance(result, dict) else result, goal)
    elif isinstance(result, dict):
        # A misspelt name would leave the wrong result standing.
        known = [*goal.needed, RESIDUALS, *(name for t in ledger.trials for name in t.outputs)]
        if new := [name for name in result if name not in known]:
            warn(f"{listed(new)} is recorded as a new output, which no other trial has")
    return result, None


def _point(ledger: Ledger, trial: Trial, typed: Typed) -> Any:
    space = ledger.space
    if not (given := typed_settings("--at", typed.at, space)):
        return None
    own = trial.x if space.named else space.by_name(trial.x)
    point = space.clean(as_point(space, own | given), measured=True, allow_refused=True)
    if space.named and (unused := [name for name in given if name not in point]):
        raise ValueError(f"--at: {listed(unused)} does not apply to trial {trial.id}")
    return point


def _record_sheet(journal: Path, path: Path, *, correcting: bool) -> None:
    optimizer = reopen(journal)
    study = optimizer._study
    sheet = open_sheet(study.ledger, path)
    with study.turn(), blaming(title := called("sheet", path)):
        ledger = study.ledger
        changes = compare(ledger, sheet)
        before = {r.id: _outcome(ledger, ledger.trials[r.id]) for _, r in changes.corrections}
        if changes.corrections and not correcting:
            where, first = changes.corrections[0]
            command = shlex.join(["lipopt", "correct", str(journal), "--from", str(path)])
            raise ValueError(
                f"{where} differs from the journal, where trial {first.id} {before[first.id]}."
                f" Nothing was recorded. If the sheet is right, run {command}"
            )
        warn_of_repeats(ledger, changes)
        if records := [*(record for _, record in changes.corrections), *changes.results]:
            study.commit(records, whole=True)
            study.assessment.warn_of_contradiction()
    for where, column in list(changes.unfinished.items())[:_TRIALS_SHOWN]:
        warn(f"{title}: {where} has no {column!r} yet, so its trial stays open")
    for record in records[:_TRIALS_SHOWN]:
        note = f"; before, it {before[record.id]}" if record.id in before else ""
        new = " is new, and" * (record.id not in ledger.asked and not note)
        say(f"Trial {record.id}{new} {_outcome(ledger, ledger.trials[record.id])}{note}.")
    if len(records) > _TRIALS_SHOWN or not records:
        say(f"The sheet has {len(records) or 'no'} new results.")
    for heading, numbers in {
        "Recorded before": changes.known,
        "Changed since the sheet was filled in, and left so": changes.outdated,
        "Still open": list(ledger.pending),
    }.items():
        if numbers:
            say(f"{heading}: {trials_in_words(numbers)}.")
    if sheet.unread:
        say(f"Not recorded, and kept only in the sheet: {listed(sheet.unread)}.")
    if standing := _standing(optimizer):
        say(standing)


def _outcome(ledger: Ledger, trial: Trial) -> str:
    goal = ledger.goal
    if trial.state != "complete":
        text = {"failed": "failed", "pending": "was open"}.get(trial.state, f"was {trial.state}")
    elif goal.least_squares:
        text = f"gave a sum of squares of {brief(trial.value, digits=10)}"
    elif len(trial.outputs) > 1:
        text = f"gave {', '.join(named_values(trial.outputs, ' = ', 15))}"
    else:
        text = f"gave {trial.value}"
    if moved := _moved(ledger, trial):
        text += f" at {', '.join(named_values(moved, ' = ', 15))}"
    broken = goal.broken(trial) if trial.state == "complete" else []
    return f"{text}, which is outside the limits" if broken else text


def _moved(ledger: Ledger, trial: Trial) -> dict[str, Any]:
    """The settings that are not as they were asked for; all, if they never were."""
    space, asked = ledger.space, ledger.asked.get(trial.id)
    wanted = [INACTIVE] * len(space.axes) if asked is None else space.values(asked.x)
    settings = zip(space.axes, space.values(trial.x), wanted, strict=True)
    return {name: v for name, v, was in settings if v is not INACTIVE and repr(v) != repr(was)}


def _standing(optimizer: Optimizer) -> str:
    result = optimizer.result()
    goal, best = result._goal, result._best
    if best is None:
        return ""
    if not best.feasible:
        return "No trial meets the limits yet."
    if len(goal.objectives) > 1:
        return f"The best trade-offs so far: {trials_in_words(t.id for t in result.front)}."
    name = "sum of squares" if goal.least_squares else goal.name
    estimated = ", estimated under noise" * (result.fun != best.value)
    return f"The best {name} so far is {brief(result.fun, digits=10)}{estimated} (trial {best.id})."
