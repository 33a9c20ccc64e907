"""The subcommands that work on a journal. Each imports its work when it is called."""

from pathlib import Path
from typing import Annotated, Any

import typer

from lipopt.cli import options

JournalFile = Annotated[Path, options.argument("JOURNAL", "The file that records the study.")]
TrialId = Annotated[int, options.argument("ID", "The number that ask gave the trial.")]
Value = Annotated[str | None, options.argument("VALUE", "What was measured.")]
Failed = Annotated[str | None, options.option("REASON", "Record a failure in place of a value.")]
Output = Annotated[Path | None, options.option("FILE", "Where to write.", "--output", "-o")]

app = typer.Typer(rich_markup_mode=None)


@app.command()
@options.taking(options.STUDY_FLAGS)
def init(journal: JournalFile, study: options.StudyFile = None, **flags: Any) -> None:
    """Start a journal for experiments by hand."""
    from lipopt.cli import by_hand
    from lipopt.cli.plan import Plan

    by_hand.init(Plan.gather(study, journal=journal, **flags))


@app.command()
def ask(journal: JournalFile, json: options.Json = False) -> None:
    """Propose the next experiment."""
    from lipopt.cli import by_hand

    by_hand.ask(journal, as_json=json)


# Unknown options are let through, because a negative value looks like one.
@app.command(context_settings={"ignore_unknown_options": True})
def tell(
    journal: JournalFile,
    trial: TrialId,
    value: Value = None,
    failed: Failed = None,
) -> None:
    """Record the result of an experiment."""
    from lipopt.cli import by_hand

    by_hand.tell(journal, trial, value, failed)


@app.command()
def show(journal: JournalFile, json: options.Json = False) -> None:
    """Show the best point and the open trials."""
    from lipopt.cli import views

    views.show(journal, as_json=json)


@app.command()
def export(journal: JournalFile, output: Output = None) -> None:
    """Write every trial as CSV.

    It goes to standard output, unless --output names a file.
    """
    from lipopt.cli import views

    views.export(journal, output)


@app.command()
def report(journal: JournalFile, output: Output = None) -> None:
    """Write a report as one HTML page.

    It goes beside the journal, unless --output names another file.
    """
    from lipopt.cli import views

    views.report(journal, output)
