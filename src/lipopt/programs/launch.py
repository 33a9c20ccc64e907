"""One run of a program, which takes its children with it when it ends."""

import math
import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import IO, TypeAlias

from lipopt import descendants

Reader: TypeAlias = Callable[[Iterable[bytes]], None]

_CHUNK = 2**16
_POLL = 0.05
# Seconds for a program to clean up after SIGTERM, and for its children to finish their output.
_GRACE = 2.0
# More reads than a full pipe needs.
_LAST_READS = 20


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
        list(map(_passable, arguments)),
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
    assert process.stdout and process.stderr
    threads = _Drain(process.stdout, readers[0]), _Drain(process.stderr, readers[1])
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
    for thread in threads:
        thread.finish()
    return status


class _Drain(threading.Thread):
    def __init__(self, pipe: IO[bytes], read: Reader) -> None:
        super().__init__(daemon=True)
        self._pipe, self._read = pipe, read
        self._reads, self._waiting_since = 0, math.inf

    def run(self) -> None:
        with self._pipe:
            self._read(self._chunks())

    def finish(self) -> None:
        """Wait for a slow reader, but not for a daemon that holds the pipe open for ever."""
        deadline, last = time.monotonic() + _GRACE, self._reads + _LAST_READS
        while self.is_alive():
            now = time.monotonic()
            if now > deadline and (now > self._waiting_since + _GRACE or self._reads > last):
                return
            self.join(_POLL)

    def _chunks(self) -> Iterator[bytes]:
        while True:
            self._waiting_since = time.monotonic()
            chunk = self._pipe.read(_CHUNK)
            self._reads, self._waiting_since = self._reads + 1, math.inf
            if not chunk:
                return
            yield chunk


def _passable(argument: str) -> str:
    """Text that the locale cannot encode goes as UTF-8."""
    try:
        os.fsencode(argument)
    except UnicodeEncodeError:
        return os.fsdecode(argument.encode(errors="surrogateescape"))
    return argument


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
