"""`lipopt run`: a study of a program."""

import logging
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from lipopt.cli.plan import Plan
from lipopt.cli.views import print_result
from lipopt.errors import Interrupted
from lipopt.extras import require
from lipopt.programs.program import Program
from lipopt.run.loop import run
from lipopt.workers.placement import worker_count

_SECONDS_TO_CONNECT = 10


def tune(plan: Plan, *, as_json: bool) -> int:
    """Run the study, print its result, and return the exit status."""
    if not plan.command:
        raise ValueError("there is no command: give it after --, or as command in a study file")
    if "budget" not in plan.options:
        raise ValueError("there is no budget: give --budget N, or budget in a study file")
    settings, dask, pattern = plan.settings(), plan.options.get("dask"), plan.options.get("pattern")
    program = Program(
        plan.command, plan.parameters, folder=plan.folder, pattern=pattern, timeout=settings.timeout
    )
    with _threads(program, settings.workers) if dask is None else _cluster(program, dask) as pool:
        try:
            # The program times its own runs.
            result = run(program, plan.parameters, replace(settings, executor=pool, timeout=None))
        except Interrupted as interrupted:
            print_result(interrupted.result, as_json=as_json)
            return 128 + interrupted.signal
        except Exception as error:
            # A run that broke off may still hold results that took hours.
            if (partial := getattr(error, "result", None)) and (as_json or partial.x is not None):
                print_result(partial, as_json=as_json)
            raise
    print_result(result, as_json=as_json)
    return 0


@contextmanager
def _threads(program: Program, workers: int | None) -> Iterator[ThreadPoolExecutor]:
    """Programs are processes already, so a thread to wait for each is enough."""
    program.check_installed()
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
    with distributed.Client(address, timeout=_SECONDS_TO_CONNECT) as client:
        try:
            yield client
        finally:
            if client.status == "running":
                client.run(program.call_off, on_error="ignore")
