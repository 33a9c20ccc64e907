"""A program as an objective."""

import math
import os
import shutil
import signal
import time
import uuid
from collections.abc import Collection, Sequence
from pathlib import Path

from lipopt.errors import TrialFailed
from lipopt.programs.launch import run_process
from lipopt.programs.output import Answer, Tail, compile_pattern
from lipopt.programs.template import Template

# A Dask worker holds copies of a program, which only their common key can reach.
_called_off: set[str] = set()


class Program:
    """Runs a command for each point, and returns the number that it prints.

    It times its own runs, because one that is ended from outside loses its error output.
    """

    def __init__(
        self,
        command: Sequence[str],
        names: Collection[str],
        *,
        folder: Path,
        pattern: str | None,
        timeout: float | None,
    ) -> None:
        self._template = Template(command, names)
        self._folder = os.path.abspath(folder)
        self._pattern = None if pattern is None else compile_pattern(pattern)
        self._timeout = timeout or math.inf
        self._key = uuid.uuid4().hex

    def check_installed(self) -> None:
        name = self._template.program
        if name is None:
            return
        here = os.path.join(self._folder, name)
        if shutil.which(here if os.path.dirname(name) else name):
            return
        if not os.path.isfile(here):
            hint = ": give each argument as a word of its own" if " " in name else ""
            raise ValueError(f"the program {name!r} was not found{hint}")
        if os.access(here, os.X_OK):
            raise ValueError(f"the program {name!r} is not on the PATH: write ./{name}")
        raise ValueError(f"{name!r} is not executable: use chmod +x, or name its interpreter first")

    def call_off(self) -> None:
        """End the runs that this process has started."""
        _called_off.add(self._key)

    def __call__(self, /, **x: object) -> float:
        answer, errors = Answer(self._pattern), Tail()
        deadline = time.monotonic() + self._timeout
        status = run_process(
            self._template.fill(x),
            (answer.read, errors.read),
            # A cluster need not share this machine's files.
            folder=self._folder if os.path.isdir(self._folder) else None,
            give_up=lambda: self._key in _called_off or time.monotonic() >= deadline,
        )
        if self._key in _called_off:
            raise TrialFailed("the run was called off")
        try:
            return self._value(status, answer)
        except ValueError as error:
            said = f"; error output: {tail}" if (tail := errors.text()) else ""
            raise TrialFailed(f"{error}{said}") from None

    def _value(self, status: int | None, answer: Answer) -> float:
        if status is None:
            raise ValueError(f"a timeout after {self._timeout:g} s")
        if status > 0:
            raise ValueError(f"exit status {status}")
        if status < 0:
            names = {number.value: number.name for number in signal.Signals}
            raise ValueError(f"signal {names.get(-status, -status)}")
        if not math.isfinite(value := answer.value()):
            raise ValueError(f"the result {value}")
        return value
