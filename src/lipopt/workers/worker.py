"""What runs inside a worker process."""

import contextlib
import functools
import os
import pickle
import signal
import sys
import threading
import time

from lipopt.workers.objective import Objective
from lipopt.workers.transport import evaluate_packed

_WATCH_SECONDS = 0.2

_packed_objective = b""


def begin(parent: int, objective: bytes) -> None:
    """Lead a process group, so that one signal ends the worker with all its children.

    This also keeps the terminal's Ctrl-C away, which is the parent's to handle.
    """
    global _packed_objective
    _packed_objective = objective
    if sys.platform != "win32":
        os.setsid()
        threading.Thread(target=_die_with, args=(parent,), daemon=True).start()


def _die_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(_WATCH_SECONDS)
    os.killpg(0, signal.SIGKILL)


@functools.cache
def _objective() -> Objective:
    return pickle.loads(_packed_objective)


def get_ready() -> int:
    """Load the objective, whose imports must not count against a timeout. Returns the pid."""
    _objective()
    return os.getpid()


def evaluate(x: bytes) -> bytes:
    try:
        return evaluate_packed(_objective(), x)
    finally:
        # A later kill must not take this call's output with it.
        with contextlib.suppress(Exception):
            sys.stdout.flush()
