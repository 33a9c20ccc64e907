"""The progress bar."""

import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import TypeAlias

from lipopt.optimizer.study import Study
from lipopt.summary import point_text

_Update: TypeAlias = Callable[[], None]

_BAR_WIDTH = 16
_NOTEBOOK_WIDTH = 100


def progress_bar(study: Study) -> AbstractContextManager[_Update]:
    """Gives a function that brings the bar up to date. By default it shows if someone watches."""
    show, budget = study.settings.progress, study.settings.budget
    terminal = sys.stderr is not None and sys.stderr.isatty()
    notebook = not terminal and "ipykernel" in sys.modules
    if not (terminal or notebook if show is None else show):
        return nullcontext(lambda: None)
    return _in_notebook(study, budget) if notebook else _on_terminal(study, budget)


@contextmanager
def _in_notebook(study: Study, budget: int) -> Iterator[_Update]:
    """Rich would need ipywidgets here, and every notebook obeys a carriage return."""

    def update() -> None:
        done = study.ledger.nfev
        bar = "━" * (_BAR_WIDTH * min(done, budget) // budget)
        line = f"{bar:·<{_BAR_WIDTH}} {done}/{budget} {_status(study)}"
        sys.stderr.write(f"\r{line:{_NOTEBOOK_WIDTH}.{_NOTEBOOK_WIDTH}}")

    update()
    try:
        yield update
    finally:
        sys.stderr.write("\n")


@contextmanager
def _on_terminal(study: Study, budget: int) -> Iterator[_Update]:
    from rich import progress
    from rich.console import Console
    from rich.table import Column

    console = Console(stderr=True)
    # A full line would wrap at the "^C" that a terminal echoes, and then stand twice.
    room = max(console.width - 30 - 2 * len(str(budget)), 1)
    bar = progress.Progress(
        progress.BarColumn(bar_width=_BAR_WIDTH),
        progress.MofNCompleteColumn(table_column=Column(no_wrap=True)),
        progress.TimeElapsedColumn(),
        progress.TextColumn(
            "{task.description}", markup=False, table_column=Column(no_wrap=True, max_width=room)
        ),
        console=console,
        # What the objective prints to a file or a pipe must still arrive there.
        redirect_stdout=sys.stdout is not None and sys.stdout.isatty(),
    )
    task = bar.add_task("", total=budget)

    def update() -> None:
        bar.update(task, completed=study.ledger.nfev, description=_status(study))

    update()
    with bar:
        yield update


def _status(study: Study) -> str:
    assessment = study.assessment
    states = assessment.states
    parts = [f"{states[state]} {state}" for state in ("failed", "pruned") if states[state]]
    trial, fun = assessment.best()
    if trial is not None:
        best = f"best {fun:.6g} at {point_text(study.space, trial.x)}"
        parts.append(best if trial.feasible else "none within the limits yet")
    return ", ".join(parts)
