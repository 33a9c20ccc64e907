"""`lipopt init`, `ask` and `tell`."""

import shlex
from pathlib import Path

from lipopt.cli.plan import Plan
from lipopt.cli.views import print_json, print_point, trial_record
from lipopt.optimizer.opening import reopen, start
from lipopt.programs.printed_number import read_number
from lipopt.report.text import brief


def init(plan: Plan) -> None:
    journal = plan.options["journal"]
    if journal.exists():
        raise ValueError(f"{journal} exists already: choose another name for a new study")
    start(plan.parameters, plan.settings())
    print(f"Next: lipopt ask {shlex.quote(str(journal))}")


def ask(journal: Path, *, as_json: bool) -> None:
    trial = reopen(journal).ask()
    if as_json:
        print_json(trial_record(trial))
        return
    print(f"Trial {trial.id}")
    print_point(trial.x)
    print(f"Next: lipopt tell {shlex.quote(str(journal))} {trial.id} VALUE")


def tell(journal: Path, number: int, value: str | None, failed: str | None) -> None:
    if (value is None) == (failed is None):
        raise ValueError("give either a VALUE or --failed REASON")
    measured = None if value is None else read_number(value)
    optimizer = reopen(journal)
    trial = optimizer.tell(number, measured, error=failed)
    outcome = "failed" if trial.value is None else f"gave {trial.value}"
    result = optimizer.result()
    best = "" if result.x is None else f" The best value so far is {brief(result.fun, digits=10)}."
    print(f"Trial {trial.id} {outcome}.{best}")
