"""`lipopt run`: a study of a program."""

import logging
import os
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from typing import Any

from lipopt.cli.plan import Plan
from lipopt.cli.views import print_result
from lipopt.errors import Interrupted, ObjectiveError, warn
from lipopt.extras import require
from lipopt.optimizer.settings import Settings
from lipopt.programs.folders import Workdir
from lipopt.programs.program import Program
from lipopt.report.text import visible
from lipopt.result import Result
from lipopt.run.loop import run
from lipopt.space.encoding import Space
from lipopt.tables.points import read_points
from lipopt.trial import ADDED
from lipopt.workers.placement import worker_count

_SECONDS_TO_CONNECT = 10
_SECONDS_TO_LEAVE = 5
_NEEDS = {
    **dict.fromkeys(
        ("template", "copy", "result_file"), ("workdir", "which gives each trial a folder")
    ),
    "epoch_budget": ("interim", "which says what an epoch is"),
    "retry_failed": ("journal", "which holds the failed trials"),
}


def tune(plan: Plan, *, as_json: bool) -> int:
    """Run the study, print its result, and return the exit status."""
    if not plan.command:
        raise ValueError("there is no command: give it after --, or as command in a study file")
    if "budget" not in plan.options:
        raise ValueError("there is no budget: give --budget N, or budget in a study file")
    _check_needs(plan.options)
    settings, dask = plan.settings(), plan.options.get("dask")
    workdir = _workdir(plan)
    program = _program(plan, settings, workdir)
    # The program times its own runs.
    settings = replace(
        settings, timeout=None, command=list(plan.command), rounding=program.rounding or None
    )
    with ExitStack() as stack:
        if dask is None:
            program.check_installed()
        if workdir is not None:
            stack.enter_context(workdir.taken())
        _warn_of_folders(workdir, settings, parallel=dask or worker_count(settings.workers) > 1)
        place = _threads(program, settings.workers) if dask is None else _cluster(program, dask)
        settings = replace(settings, executor=stack.enter_context(place))
        try:
            result = run(program, plan.parameters, settings)
        except Interrupted as interrupted:
            _print(interrupted.result, workdir, as_json=as_json)
            return 128 + interrupted.signal
        except Exception as error:
            # A run that broke off may still hold results that took hours.
            if (partial := getattr(error, "result", None)) and (as_json or partial.x is not None):
                _print(partial, workdir, as_json=as_json)
            if type(error) is ObjectiveError and settings.journal is not None:
                raise ObjectiveError(f"{error}. Once that is mended, add --retry-failed") from error
            raise
    if "interim" in plan.options and not any(trial.curve for trial in result.trials):
        warn(f"no line matched the interim pattern {plan.options['interim']}")
    _print(result, workdir, as_json=as_json)
    return 0


def _check_needs(options: dict[str, Any]) -> None:
    for name, (needed, reason) in _NEEDS.items():
        if options.get(name) and needed not in options:
            raise ValueError(f"--{name.replace('_', '-')} needs --{needed}, {reason}")


def _workdir(plan: Plan) -> Workdir | None:
    if "workdir" not in plan.options:
        return None
    return Workdir(
        plan.options["workdir"],
        plan.parameters,
        start=plan.folder,
        templates=plan.options.get("template", ()),
        copies=plan.options.get("copy", ()),
        result_file=plan.options.get("result_file"),
        journal=plan.options.get("journal"),
    )


def _program(plan: Plan, settings: Settings, workdir: Workdir | None) -> Program:
    # Formats are tried on the parameters' values, so those must make sense first.
    space = Space(plan.parameters)
    program = Program(
        plan.command,
        plan.parameters,
        settings.goal,
        folder=plan.folder,
        workdir=workdir,
        pattern=plan.options.get("pattern"),
        interim=plan.options.get("interim"),
        timeout=settings.timeout,
    )
    if program.rounding and settings.candidates is not None:
        for x in filter(space.contains, read_points(plan.parameters, settings.candidates)):
            try:
                program.rounding.check(x)
            except ValueError as error:
                raise ValueError(f"a candidate is never rounded, and {error}") from None
    return program


def _warn_of_folders(workdir: Workdir | None, settings: Settings, *, parallel: object) -> None:
    if workdir is None:
        if parallel:
            warn(
                "parallel trials share one folder. If the program writes files, they can read"
                " each other's: --workdir DIR gives each its own"
            )
    elif workdir.numbered() and not (settings.journal and os.path.exists(settings.journal)):
        warn(
            f"{workdir.folder(0).parent} holds the trials of an earlier run. Each is renamed when"
            " its number comes up: 0 to 0.1, and so on"
        )


def _print(result: Result, workdir: Workdir | None, *, as_json: bool) -> None:
    print_result(result, as_json=as_json)
    if workdir is not None and not as_json and (best := result._best) and best.step != ADDED:
        print(visible(f"  {'files':<8}{workdir.folder(best.id)}"))


@contextmanager
def _threads(program: Program, workers: int | None) -> Iterator[ThreadPoolExecutor]:
    """Programs are processes already, so a thread to wait for each is enough."""
    with ThreadPoolExecutor(worker_count(workers)) as executor:
        try:
            yield executor
        finally:
            program.call_off()


@contextmanager
def _cluster(program: Program, address: str) -> Iterator[Any]:
    distributed = require("distributed", "dask")
    # It would log, as a traceback, the lost connection that it also raises.
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    client = distributed.Client(address, timeout=_SECONDS_TO_CONNECT)
    try:
        yield client
    finally:
        # A scheduler that has stalled must not hold back the result.
        leaving = threading.Thread(target=_leave, args=(client, program), daemon=True)
        leaving.start()
        leaving.join(_SECONDS_TO_LEAVE)


def _leave(client: Any, program: Program) -> None:
    with suppress(Exception), client:
        if client.status == "running":
            client.run(program.call_off, on_error="ignore")
