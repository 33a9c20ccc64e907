"""Ending a process that leads a session of its own, with all that it has started."""

import contextlib
import os
import signal
import subprocess
import sys
from collections.abc import Iterator

# What `end` does, for a shell. After the name, a process's stat has its group and its session.
_WATCHER = """read _; kill -s KILL -- "-$0"
for file in /proc/[0-9]*/stat; do
    read -r stat < "$file" && set -- ${stat##*) } && [ "$4" = "$0" ] && kill -s KILL -- "-$3"
done"""


def end(leader: int, *, force: bool = True) -> None:
    """Windows has no such sessions, and there this does nothing."""
    if sys.platform != "win32":
        for group in _groups(leader):
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(group, signal.SIGKILL if force else signal.SIGTERM)


@contextlib.contextmanager
def ended_if_we_die(leader: int) -> Iterator[None]:
    """No handler runs on `kill -9`, but this process's end closes the pipe that a watcher reads."""
    if sys.platform == "win32":
        yield
        return
    with subprocess.Popen(
        ["/bin/sh", "-c", _WATCHER, str(leader)],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    ) as watcher:
        try:
            yield
        finally:
            watcher.kill()


def _groups(leader: int) -> set[int]:
    """Children such as `timeout` lead process groups of their own, which /proc can list."""
    groups = {leader}
    for name in os.listdir("/proc") if os.path.isdir("/proc") else ():
        with contextlib.suppress(OSError):
            if name.isdigit() and os.getsid(int(name)) == leader:
                groups.add(os.getpgid(int(name)))
    return groups
