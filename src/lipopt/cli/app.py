"""`lipopt` and `lipopt run`. The work is imported when it is called, which keeps `--help` quick."""

from typing import Any

import typer

from lipopt.cli import lab_commands, options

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

    It runs with no shell, and with each {NAME} filled in. Its result is the last line that it
    prints: a number or a JSON object. Lines such as "mass = 3.2" give outputs too.

    \b
      lipopt run --param x=-5:5 --param n=1:9:int --budget 60 -- ./simulate --x {x} --n {n}
      lipopt run --param w=1:3 --budget 40 --workdir trials --template in.txt -- ./solve in.txt
      lipopt run study.toml
    """
    if context.args:
        words = " ".join([str(study), *context.args])
        raise ValueError(f"give one study file at most, and put -- before the program: {words}")

    from lipopt.cli.plan import Plan
    from lipopt.cli.tuning import tune

    return tune(Plan.gather(study, command=context.obj, **flags), as_json=json)


app.add_typer(lab_commands.app)
