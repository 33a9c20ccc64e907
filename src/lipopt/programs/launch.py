"""One run of a program, which takes its children with it when it ends."""

import functools
import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import IO, TypeAlias

from lipopt import descendants

Reader: TypeAlias = Callable[[Iterable[bytes]], None]

_CHUNK = 2**16
_POLL = 0.05
# Seconds for a program to clean up after SIGTERM, and for its children to finish their output.
_GRACE = 2.0


def run_process(
    arguments: Sequence[str],
    readers: tuple[Reader, Reader],
    *,
    folder: str,
    variables: Mapping[str, str],
    give_up: Callable[[], bool],
) -> int | None:
    """Return the exit status, or None if `give_up` said so first.

    `readers` get the standard output and the error output as they come.
    """
    # In a session of its own (on Windows, a group), Ctrl-C cannot pass for a failed trial.
    process = subprocess.Popen(
        arguments,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        bufsize=0,
        cwd=folder,
        # Some programs ask PWD where they are.
        env={**os.environ, **variables, "PWD": folder},
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )
    threads = [
        threading.Thread(target=_drain, args=pair, daemon=True)
        for pair in zip((process.stdout, process.stderr), readers, strict=True)
    ]
    try:
        for thread in threads:
            thread.start()
        with descendants.ended_if_we_die(process.pid):
            while (status := _wait(process, _POLL)) is None:
                if give_up():
                    _end(process, force=False)
                    break
            deadline = time.monotonic() + _GRACE
            _wait(process, _GRACE)
            _join(threads, deadline)
            _end(process, force=True)
    except BaseException:
        _end(process, force=True)
        raise
    finally:
        process.wait()
    # A daemon that left the session may hold the pipes open for ever.
    _join(threads, time.monotonic() + 2 * _GRACE)
    return status


def _drain(pipe: IO[bytes], read: Reader) -> None:
    with pipe:
        read(iter(functools.partial(pipe.read, _CHUNK), b""))


def _wait(process: subprocess.Popen[bytes], seconds: float) -> int | None:
    try:
        return process.wait(seconds)
    except subprocess.TimeoutExpired:
        return None


def _join(threads: Iterable[threading.Thread], deadline: float) -> None:
    for thread in threads:
        thread.join(max(0.0, deadline - time.monotonic()))


def _end(process: subprocess.Popen[bytes], *, force: bool) -> None:
    if sys.platform == "win32":
        if process.poll() is None:
            subprocess.run(["taskkill", "/F", "/T", "/PID", str(process.pid)], capture_output=True)
    else:
        descendants.end(process.pid, force=force)
