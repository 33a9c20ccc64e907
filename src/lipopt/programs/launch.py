"""One run of a program, which takes its children with it when it ends."""

import contextlib
import functools
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import IO, TypeAlias

Reader: TypeAlias = Callable[[Iterable[bytes]], None]

_CHUNK = 2**16
_POLL = 0.05
# Seconds for a program to clean up after SIGTERM, and for its children to finish their output.
_GRACE = 2.0
# What `_end` does, for a shell. After the name, a process's stat has its group and its session.
_WATCHER = """read _; kill -s KILL -- "-$0"
for file in /proc/[0-9]*/stat; do
    read -r stat < "$file" && set -- ${stat##*) } && [ "$4" = "$0" ] && kill -s KILL -- "-$3"
done"""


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
        with _ended_if_we_die(process):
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


@contextlib.contextmanager
def _ended_if_we_die(process: subprocess.Popen[bytes]) -> Iterator[None]:
    """No handler runs on `kill -9`, but this process's end closes the pipe that a watcher reads."""
    if sys.platform == "win32":
        yield
        return
    with subprocess.Popen(
        ["/bin/sh", "-c", _WATCHER, str(process.pid)],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    ) as watcher:
        try:
            yield
        finally:
            watcher.kill()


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
        for group in _groups_in_session(process.pid):
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(group, signal.SIGKILL if force else signal.SIGTERM)


def _groups_in_session(session: int) -> set[int]:
    """Children such as `timeout` lead process groups of their own, which /proc can list."""
    groups = {session}
    for name in os.listdir("/proc") if os.path.isdir("/proc") else ():
        with contextlib.suppress(OSError):
            if name.isdigit() and os.getsid(int(name)) == session:
                groups.add(os.getpgid(int(name)))
    return groups
