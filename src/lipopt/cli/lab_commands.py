"""The subcommands that work on a journal. Each imports its work when it is called."""

from pathlib import Path
from typing import Annotated, Any

import typer

from lipopt.cli import options

JournalFile = Annotated[Path, options.argument("JOURNAL", "The file that records the study.")]
TrialId = Annotated[int | None, options.argument("ID", "The number that ask gave the trial.")]
Values = Annotated[
    list[str] | None, options.argument("VALUE", "What was measured: 61, or yield=61 purity=0.9.")
]
Failed = Annotated[str | None, options.option("REASON", "Record a failure in place of a value.")]
At = Annotated[list[str] | None, options.option("NAME=VALUE", "What was really set. Repeat it.")]
Sheet = Annotated[Path | None, options.option("SHEET", "A filled-in .csv or .xlsx.", "--from")]
Withdraw = Annotated[bool, typer.Option("--withdraw", help="The trial no longer counts.")]
Count = Annotated[int | None, options.option("N", "So many experiments at once.", "-n")]
Fix = Annotated[list[str] | None, options.option("NAME=VALUE", "A setting for all. Repeat it.")]
Params = Annotated[list[str] | None, options.option("NAME=SPEC", "As for init. Repeat it.")]
Defaults = Annotated[
    list[str] | None, options.option("NAME=VALUE", "What a new parameter was in earlier trials.")
]
Output = Annotated[Path | None, options.option("FILE", "Where to write.", "--output", "-o")]
Watch = Annotated[bool, typer.Option("--watch", help="Keep the page current until the run stops.")]

app = typer.Typer(rich_markup_mode=None)


@app.command()
@options.taking(options.STUDY_FLAGS)
def init(journal: JournalFile, study: options.StudyFile = None, **flags: Any) -> None:
    """Start a journal for experiments by hand."""
    from lipopt.cli import by_hand
    from lipopt.cli.plan import Plan

    by_hand.init(Plan.gather(study, journal=journal, **flags))


@app.command()
def ask(
    journal: JournalFile,
    count: Count = None,
    output: Output = None,
    fix: Fix = None,
    json: options.Json = False,
) -> None:
    """Propose the next experiments.

    With --output they also go into a .csv or .xlsx sheet, for tell --from.
    """
    from lipopt.cli import by_hand

    by_hand.ask(journal, count, output, fix, json)


# Unknown options are let through, because a negative value looks like one.
@app.command(context_settings={"ignore_unknown_options": True})
def tell(
    journal: JournalFile,
    trial: TrialId = None,
    value: Values = None,
    failed: Failed = None,
    at: At = None,
    sheet: Sheet = None,
) -> None:
    """Record the result of an experiment, or of a sheet of them.

    \b
      lipopt tell lab.jsonl 3 61.5 --at heat=42.3
      lipopt tell lab.jsonl --from batch.xlsx
    """
    from lipopt.cli import telling

    telling.tell(journal, telling.Typed(trial, value or [], failed, at or []), sheet)


@app.command(context_settings={"ignore_unknown_options": True})
def correct(
    journal: JournalFile,
    trial: TrialId = None,
    value: Values = None,
    failed: Failed = None,
    at: At = None,
    withdraw: Withdraw = False,
    sheet: Sheet = None,
) -> None:
    """Change or withdraw a result that was recorded.

    The journal keeps the old one on record. With --from, a sheet's rows replace the results that
    they contradict.
    """
    from lipopt.cli import telling

    telling.correct(journal, telling.Typed(trial, value or [], failed, at or [], withdraw), sheet)


@app.command()
def revise(journal: JournalFile, param: Params = None, default: Defaults = None) -> None:
    """Change a range, or add an option or a parameter.

    The other parameters stay as they are, and so do all trials.
    """
    from lipopt.cli import by_hand

    by_hand.revise(journal, param, default)


@app.command()
def show(journal: JournalFile, json: options.Json = False) -> None:
    """Show the best point, what the run has learned, and the open trials."""
    from lipopt.cli import views

    views.show(journal, as_json=json)


@app.command()
def export(journal: JournalFile, output: Output = None) -> None:
    """Write every trial as a table.

    CSV goes to standard output, unless --output names a .csv or .xlsx file.
    """
    from lipopt.cli import saving

    saving.export(journal, output)


@app.command()
def report(journal: JournalFile, output: Output = None, watch: Watch = False) -> None:
    """Write a report as one HTML page.

    It goes beside the journal, unless --output names another file.
    """
    from lipopt.cli import views

    views.report(journal, output, watch=watch)
