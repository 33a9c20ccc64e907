import os
import signal
import sys
import time
from pathlib import Path

import psutil
import pytest
from hypothesis import settings

os.environ["MPLBACKEND"] = "Agg"

# The same examples on every run, however loaded the machine is.
settings.register_profile("seeded", derandomize=True, deadline=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def usual_signals():
    """A background job or nohup ignores these, and importing dask-jobqueue takes over Ctrl-C."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
    if hasattr(signal, "SIGHUP"):
        signal.signal(signal.SIGHUP, signal.SIG_DFL)


@pytest.fixture
def python():
    """The command that runs a piece of Python."""
    return lambda code: [sys.executable, "-ISc", f"import os, sys, time\n{code}"]


@pytest.fixture
def wait_until():
    def wait_until(condition):
        deadline = time.monotonic() + 60
        while not condition():
            assert time.monotonic() < deadline
            time.sleep(0.02)

    return wait_until


@pytest.fixture
def gone():
    """Whether the process whose id a file holds has ended."""

    def gone(path):
        try:
            return psutil.Process(int(Path(path).read_text())).status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return gone
