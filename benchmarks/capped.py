"""Run the command with 2 GB of memory, and say what it used."""

import os
import resource
import subprocess
import sys
from pathlib import Path

CAP = 2 * 10**9
COLUMNS = ["Outcome", "CPU s", "MiB"]
_OUTCOMES = {0: "works", 1: "failed", 2: "refused"}


def run_capped(folder: Path, *arguments: str) -> list[str]:
    def cap() -> None:
        resource.setrlimit(resource.RLIMIT_AS, (CAP, CAP))

    command = [sys.executable, "-m", "lipopt", *arguments]
    with subprocess.Popen(command, cwd=folder, preexec_fn=cap, stdout=subprocess.DEVNULL) as child:
        _, status, used = os.wait4(child.pid, 0)
    outcome = _OUTCOMES.get(os.waitstatus_to_exitcode(status), "FAILS")
    return [outcome, f"{used.ru_utime + used.ru_stime:.1f}", f"{used.ru_maxrss / 1024:.0f}"]
