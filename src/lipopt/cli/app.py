"""The subcommands. Each imports its work when it is called, which keeps `--help` quick."""

from typing import Any

import typer

from lipopt.cli import options

app = typer.Typer(
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


@app.callback(invoke_without_command=True)
def _lipopt(context: typer.Context, version: options.Version = False) -> None:
    """Find the best settings of a program or an experiment in few trials."""
    if version:
        from importlib.metadata import version as installed

        print(f"lipopt {installed('lipopt')}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        typer.echo(context.get_help(), err=True)
        raise typer.Exit(2)


@app.command(context_settings={"allow_extra_args": True})
@options.taking(options.RUN_FLAGS)
def run(
    context: typer.Context,
    study: options.StudyFile = None,
    json: options.Json = False,
    **flags: Any,
) -> int:
    """Tune a program, which follows --.

    It runs with no shell, and with each {NAME} filled in. Its result is the last non-empty line
    that it prints.

    \b
      lipopt run --param x=-5:5 --param n=1:9:int --budget 60 -- ./simulate --x {x} --n {n}
      lipopt run study.toml
    """
    if context.args:
        words = " ".join([str(study), *context.args])
        raise ValueError(f"give one study file at most, and put -- before the program: {words}")

    from lipopt.cli.plan import Plan
    from lipopt.cli.tuning import tune

    return tune(Plan.gather(study, command=context.obj, **flags), as_json=json)


@app.command()
@options.taking(options.STUDY_FLAGS)
def init(journal: options.JournalFile, study: options.StudyFile = None, **flags: Any) -> None:
    """Start a journal for experiments by hand."""
    from lipopt.cli import by_hand
    from lipopt.cli.plan import Plan

    by_hand.init(Plan.gather(study, journal=journal, **flags))


@app.command()
def ask(journal: options.JournalFile, json: options.Json = False) -> None:
    """Propose the next experiment."""
    from lipopt.cli import by_hand

    by_hand.ask(journal, as_json=json)


# Unknown options are let through, because a negative value looks like one.
@app.command(context_settings={"ignore_unknown_options": True})
def tell(
    journal: options.JournalFile,
    trial: options.TrialId,
    value: options.Value = None,
    failed: options.Failed = None,
) -> None:
    """Record the result of an experiment."""
    from lipopt.cli import by_hand

    by_hand.tell(journal, trial, value, failed)


@app.command()
def show(journal: options.JournalFile, json: options.Json = False) -> None:
    """Show the best point and the open trials."""
    from lipopt.cli import views

    views.show(journal, as_json=json)


@app.command()
def export(journal: options.JournalFile, output: options.Output = None) -> None:
    """Write every trial as CSV.

    It goes to standard output, unless --output names a file.
    """
    from lipopt.cli import views

    views.export(journal, output)


@app.command()
def report(journal: options.JournalFile, output: options.Output = None) -> None:
    """Write a report as one HTML page.

    It goes beside the journal, unless --output names another file.
    """
    from lipopt.cli import views

    views.report(journal, output)
