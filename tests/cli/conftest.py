import os
import subprocess
import sysconfig
import warnings
from pathlib import Path

import pytest

from lipopt import LipoptWarning
from lipopt.cli import main

INSTALLED = str(Path(sysconfig.get_path("scripts")) / "lipopt")


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(INSTALLED).parent}{os.pathsep}{os.environ['PATH']}")


@pytest.fixture
def start():
    """Start the installed command as a child process."""
    started = []

    def start(*arguments, **options):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        command = [INSTALLED, *map(str, arguments)]
        started.append(subprocess.Popen(command, start_new_session=True, **pipes | options))
        return started[-1]

    yield start
    for process in started:
        with process:
            process.kill()


@pytest.fixture
def installed(start):
    """Run the installed command to its end."""

    def run(*arguments):
        process = start(*arguments)
        out, err = process.communicate(timeout=120)
        return subprocess.CompletedProcess(arguments, process.returncode, out, err)

    return run


@pytest.fixture
def command(capsys):
    """The same in this process, which saves the start-up time."""

    def run(*arguments):
        with warnings.catch_warnings(action="default", category=LipoptWarning):
            status = main(list(map(str, arguments)))
        return subprocess.CompletedProcess(arguments, status, *capsys.readouterr())

    return run
