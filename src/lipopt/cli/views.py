"""`lipopt show` and `report`, and how results are printed."""

import json
import math
from pathlib import Path
from typing import Any

import numpy as np

from lipopt.cli.watch import keep_current
from lipopt.journal.file import is_journal
from lipopt.optimizer.opening import load
from lipopt.programs.formats import as_text
from lipopt.report.page import Report
from lipopt.report.terminal import result_text
from lipopt.report.text import visible
from lipopt.result import Result
from lipopt.trial import Trial


def show(journal: Path, *, as_json: bool) -> None:
    result = load(journal)
    if as_json:
        print_result(result, as_json=True)
        return
    print(result_text(result, with_findings=True))
    for trial in _pending(result):
        print(f"\nTrial {trial.id} is waiting for its result")
        print_point(trial.x)


def report(journal: Path, output: Path | None, *, watch: bool = False) -> None:
    result = load(journal)
    output = _not_a_journal(output or journal.with_suffix(".html"), journal)
    if watch:
        keep_current(journal, output)
    else:
        output.write_text(Report(result, journal.name).page(), encoding="utf-8")
        print(output)


def print_result(result: Result, *, as_json: bool) -> None:
    if not as_json:
        print(result_text(result))
        return
    print_json(
        {
            "x": result.x,
            "fun": None if result.x is None else result.fun,
            "nfev": result.nfev,
            "stop": result.stop,
            "success": result.success,
            "message": result.message,
            "gap": result.gap if math.isfinite(result.gap or 0) else None,
            "gap_confidence": result.gap_confidence,
            "direction": result.direction,
            "pending": [trial_record(trial) for trial in _pending(result)],
            "id": None if result._best is None else result._best.id,
            "outputs": {} if result._best is None else _finite_outputs(result._best),
            "front": [
                trial_record(trial) | {"outputs": _finite_outputs(trial)}
                for trial in (result.front if len(result._goal.objectives) > 1 else ())
            ],
        }
    )


def print_point(x: Any) -> None:
    """With every digit, since this is the point that the result will be recorded for."""
    named = x if isinstance(x, dict) else {f"x{i}": value for i, value in enumerate(x.tolist())}
    for name, value in named.items():
        print(visible(f"  {name} = {as_text(value)}"))


def trial_record(trial: Trial) -> dict[str, Any]:
    return {"id": trial.id, "x": trial.x}


def print_json(record: dict[str, Any]) -> None:
    print(json.dumps(record, default=np.ndarray.tolist))


def _finite_outputs(trial: Trial) -> dict[str, float | None]:
    """JSON has no NaN."""
    return {name: one if math.isfinite(one) else None for name, one in trial.outputs.items()}


def _pending(result: Result) -> list[Trial]:
    return [trial for trial in result.trials if trial.state == "pending"]


def _not_a_journal(output: Path, journal: Path) -> Path:
    if is_journal(output) or (output.exists() and output.samefile(journal)):
        raise ValueError(f"{output} is a journal, and would be lost: give another --output")
    return output
