"""What runs inside a worker process."""

import contextlib
import functools
import os
import sys

from lipopt.workers.transport import Arrived, evaluate_packed, load

_packed_objective = b""


def begin(parent: int, objective: bytes) -> None:
    """Lead a session, by which the worker can be ended with all its children.

    This also keeps the terminal's Ctrl-C away, which is the parent's to handle.
    """
    global _packed_objective
    _packed_objective = objective
    if sys.platform != "win32":
        os.setsid()
        # A parent that died just now found no session to end.
        if os.getppid() != parent:
            os._exit(1)


@functools.cache
def _objective() -> Arrived:
    return load(_packed_objective)


def get_ready() -> None:
    """Load the objective, whose imports must not count against a timeout."""
    _objective()


def evaluate(x: bytes) -> bytes:
    try:
        return evaluate_packed(_objective(), x)
    finally:
        # A later kill must not take this call's output with it.
        with contextlib.suppress(Exception):
            sys.stdout.flush()
