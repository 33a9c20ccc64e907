"""`lipopt init`, `revise` and `ask`."""

import shlex
from collections.abc import Sequence, Sized
from pathlib import Path
from typing import Any

from lipopt.cli.digits import usable
from lipopt.cli.messages import say, trials_in_words
from lipopt.cli.parameters import read_flags, space_lines
from lipopt.cli.plan import Plan
from lipopt.cli.saving import Destination
from lipopt.cli.typed import result_form, typed_settings
from lipopt.cli.views import print_json, print_point, trial_record
from lipopt.errors import Exhausted, warn
from lipopt.export.columns import output_names
from lipopt.export.sheet import sheet_rows
from lipopt.goal import Goal
from lipopt.optimizer import revision
from lipopt.optimizer.api import Optimizer
from lipopt.optimizer.ledger import Ledger
from lipopt.optimizer.opening import inspect, reopen, start
from lipopt.optimizer.sheets import tickets
from lipopt.space.axes import Interval
from lipopt.space.encoding import Space
from lipopt.space.parameters import Real
from lipopt.trial import GIVEN, Trial

MAX_BATCH = 2_000
# The default method takes memory as their square, and time as their cube.
MAX_PARAMETERS = 1_000
_PARAMETERS_SHOWN = 50


def init(plan: Plan) -> None:
    journal, settings = plan.options["journal"], plan.settings()
    _check_count(plan.parameters)
    if journal.exists() and (not journal.is_file() or journal.stat().st_size):
        raise ValueError(f"{journal} exists already: choose another name for a new study")
    # Only the one who made the file may remove it.
    made = not journal.exists()
    journal.touch(exist_ok=not made)
    try:
        optimizer = start(plan.parameters, settings)
        # A journal has no place for points that are still to be asked for.
        given = [optimizer.ask() for _ in range(optimizer._study.first_points)]
    except BaseException:
        if made:
            journal.unlink()
        raise
    say(f"The study in {journal} {_aim(settings.goal)}, by changing")
    _print_space(optimizer._study.space)
    if earlier := len(optimizer._study.ledger.order):
        say(f"It starts from {earlier:,} earlier result{'s' * (earlier > 1)}.")
    _print_trials(given)
    say(f"Next: lipopt ask {shlex.quote(str(journal))}")


def revise(journal: Path, flags: Sequence[str] | None, defaults: Sequence[str] | None) -> None:
    if not flags:
        raise ValueError("give --param NAME=SPEC for each parameter that changes or is new")
    old = inspect(journal)[0].space
    parameters = read_flags(flags, old.parameters)
    if len(parameters) > len(old.axes):
        _check_count(parameters)
    given: Any = parameters
    if not old.named:
        given = [(p.low, p.high) for p in parameters.values() if isinstance(p, Real)]
        if len(given) != len(old.axes) or Space(given).parameters != parameters:
            raise ValueError("this journal has a list of bounds: give only x0=LOW:HIGH and so on")
    new = Space(given)
    filled = typed_settings("--default", defaults, new)
    try:
        revision.revise(journal, given, defaults=filled)
    except ValueError as error:
        hint = ": give --default NAME=VALUE" * str(error).endswith("needs a default")
        raise ValueError(f"{error}{hint}") from None
    ledger, _ = inspect(journal)
    say("The parameters are now")
    _print_space(ledger.space)
    counted = [*ledger.order, *ledger.pending]
    if outside := [number for number in counted if not ledger.places[number].inside]:
        say(f"Outside these bounds, and so never the answer: {trials_in_words(outside)}.")


def ask(
    journal: Path, count: int | None, sheet: Path | None, fix: Sequence[str] | None, as_json: bool
) -> None:
    if count is not None and not 1 <= count <= MAX_BATCH:
        raise ValueError(f"-n must lie between 1 and {MAX_BATCH:,}, not at {count}")
    # A program that reads JSON can use every digit.
    rounded = sheet is not None or not as_json
    optimizer = reopen(journal, usable if rounded else None)
    ledger = optimizer._study.ledger
    fixed = typed_settings("--fix", fix, ledger.space)
    destination = None if sheet is None else Destination(sheet, journal, ledger)
    waiting = list(ledger.pending)
    first = all(asked.step == GIVEN for asked in ledger.asked.values()) and not fixed
    trials, ledger = _batch(journal, optimizer, count or 1, fixed, rounded)
    carried = []
    if destination is not None:
        carried = waiting if first else destination.unfilled
        _write_sheet(destination, ledger, [ledger.trials[n] for n in carried] + trials)
    if as_json:
        records = list(map(trial_record, trials))
        print_json(records[0] if count is None else {"trials": records})
        return
    _print_trials(trials)
    tell = f"lipopt tell {shlex.quote(str(journal))}"
    if carried:
        say(f"Still open, and on the sheet too: {trials_in_words(carried)}.")
    if others := sorted(set(waiting) - set(carried)):
        say(f"Still open from before: {trials_in_words(others)}.")
    if sheet is None:
        say(f"Next: {tell} {trials[0].id} {result_form(ledger.goal)}")
    else:
        say(f"Next: fill in {sheet}, then {tell} --from {shlex.quote(str(sheet))}")


def _check_count(parameters: Sized) -> None:
    if (count := len(parameters)) > MAX_PARAMETERS:
        raise ValueError(f"a study by hand can have {MAX_PARAMETERS:,} parameters, not {count:,}")


def _batch(
    journal: Path, optimizer: Optimizer, count: int, fixed: dict[str, Any], rounded: bool
) -> tuple[list[Trial], Ledger]:
    trials: list[Trial] = []
    while len(trials) < count:
        try:
            trials.append(optimizer.ask(fixed=fixed))
        except Exhausted:
            if rounded and _has_continuum(optimizer._study.space, fixed):
                # A thin region, or a long study in one parameter, can need more digits.
                optimizer, rounded = reopen(journal), False
                continue
            if not trials:
                raise
            warn(f"the batch has only {trials_in_words(t.id for t in trials)}: no point is left")
            break
    return trials, optimizer._study.ledger


def _has_continuum(space: Space, fixed: dict[str, Any]) -> bool:
    free = (axis for name, axis in space.axes.items() if name not in fixed)
    return any(isinstance(axis, Interval) and not axis.constant for axis in free)


def _write_sheet(destination: Destination, ledger: Ledger, trials: list[Trial]) -> None:
    goal, outputs = ledger.goal, output_names(ledger.goal, ledger.trials)
    rows = sheet_rows(ledger.space, goal, trials, tickets(ledger), outputs, ledger.residuals)
    destination.write(rows, for_excel=True)


def _aim(goal: Goal) -> str:
    aim = " and ".join(f"{way}s {name}" for name, way in goal.objectives.items())
    aim = "minimizes the sum of squared residuals" if goal.least_squares else aim
    limits = [
        f"{name} {word} {end:.12g}"
        for name, ends in goal.limits.items()
        for word, end in zip(("at least", "at most"), ends, strict=True)
        if end is not None
    ]
    return f"{aim} with {' and '.join(limits)}" if limits else aim


def _print_space(space: Space) -> None:
    lines = space_lines(space.parameters)
    print(*lines[:_PARAMETERS_SHOWN], sep="\n")
    if hidden := len(lines[_PARAMETERS_SHOWN:]):
        print(f"  and {hidden:,} more")


def _print_trials(trials: Sequence[Trial]) -> None:
    for trial in trials:
        print(f"Trial {trial.id}")
        print_point(trial.x)
