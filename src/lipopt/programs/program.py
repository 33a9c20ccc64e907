"""A program as an objective."""

import math
import os
import shutil
import signal
import time
import uuid
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from lipopt.errors import OutputError, Pruned, TrialFailed
from lipopt.goal import Goal
from lipopt.programs.answers import check_pattern
from lipopt.programs.folders import Workdir
from lipopt.programs.formats import Rounding
from lipopt.programs.launch import run_process
from lipopt.programs.listener import Listener
from lipopt.programs.patterns import NumberPattern
from lipopt.programs.template import CommandLine, near_miss
from lipopt.running import Running, current
from lipopt.space.parameters import Choice, Parameter

# A Dask worker holds copies of a program, which only their common key can reach.
_called_off: set[str] = set()


class Program:
    """Runs a command for each point, and returns the outputs that it gives.

    It times its own runs, because one that is ended from outside loses its error output.

    Attributes:
        rounding: Gives the point that the program would get, where placeholders have formats.
    """

    def __init__(
        self,
        command: Sequence[str],
        space: Mapping[str, Parameter],
        goal: Goal,
        *,
        folder: Path,
        workdir: Workdir | None = None,
        pattern: str | None = None,
        interim: str | None = None,
        timeout: float | None = None,
    ) -> None:
        self._command, self._goal = CommandLine(command, space), goal
        self._folder, self._workdir = os.path.abspath(folder), workdir
        self._pattern = None if pattern is None else NumberPattern(pattern)
        self._interim = None if interim is None else NumberPattern(interim, "interim pattern")
        self._timeout = timeout or math.inf
        self._key = uuid.uuid4().hex
        if self._pattern is not None:
            check_pattern(self._pattern, goal)
        if self._interim is not None and len(self._interim.groups) > 1:
            raise ValueError(f"the interim pattern {interim} must have one group")
        self.rounding = self._checked_placeholders(space)

    def check_installed(self) -> None:
        name = self._command.program
        if name is None:
            return
        here = os.path.join(self._folder, name)
        if os.path.dirname(name) and self._workdir is not None and self._workdir.holds(name):
            here = str(self._workdir.source(name))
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

    def __call__(self, /, **x: Any) -> Any:
        running, workdir = current.get(), self._workdir
        assert running is not None
        try:
            arguments = self._command.fill(x)
            own = None if workdir is None else workdir.prepare(running.id, x)
        except (ValueError, OSError) as error:
            raise TrialFailed(f"input that could not be written: {error}") from None
        listener = Listener(self._goal, self._pattern, self._interim, running, own)
        try:
            return self._checked(self._run(arguments, own, listener, running))
        except (ValueError, OSError) as error:
            said = f"; error output: {tail}" if (tail := listener.error_output()) else ""
            where = "" if workdir is None else workdir.remark(running.id, arguments, self._folder)
            raise TrialFailed(f"{error}{said}{where}") from None

    def _checked_placeholders(self, space: Mapping[str, Parameter]) -> Rounding:
        files = [*self._workdir.templates.values()] if self._workdir else []
        every = [self._command.placeholders, *(file.placeholders for file in files)]
        used = set().union(*(one.used for one in every))
        for name in (name for name in space if name not in used):
            remark = near_miss([name], [*self._command.arguments, *(file.text for file in files)])
            raise ValueError(
                f"the parameter {name!r} is never used: put {{{name}}} in the command or in a"
                f" --template{remark}"
            )
        for file in files:
            for name in file.placeholders.used:
                if isinstance(parameter := space[name], Choice):
                    file.encoded("".join(map(str, parameter.options)))
        return Rounding(space, [one for found in every for one in found.formats.values()])

    def _run(
        self, arguments: list[str], own: Path | None, listener: Listener, running: Running
    ) -> Any:
        # A cluster need not share this machine's files.
        start = self._folder if os.path.isdir(self._folder) else os.getcwd()
        name, *rest = arguments
        # Windows would look for it in this process's folder, and POSIX in the trial's.
        if os.path.dirname(name):
            placed = self._workdir is not None and self._workdir.holds(name)
            name = os.path.join(own if own and placed else start, name)
        made = None if own is None else own.stat()
        deadline = time.monotonic() + self._timeout
        status = run_process(
            [name, *rest],
            listener.readers,
            folder=str(own or start),
            # Python holds back what it prints to a pipe, and with it the epochs.
            variables={"PYTHONUNBUFFERED": "1"} if self._interim else {},
            give_up=lambda: (
                running.pruned or self._key in _called_off or time.monotonic() >= deadline
            ),
        )
        if running.pruned:
            raise Pruned
        if self._key in _called_off:
            raise TrialFailed("the run was called off")
        self._check_status(status)
        if not (own and made and self._workdir and (result := self._workdir.result_file)):
            return listener.outputs()
        outputs = listener.outputs_in(own / result, result)
        if not os.path.samestat(made, own.stat()):
            raise ValueError("a folder that another attempt has taken over")
        return outputs

    def _check_status(self, status: int | None) -> None:
        if status is None:
            raise ValueError(f"a timeout after {self._timeout:g} s")
        if status > 0:
            raise ValueError(f"exit status {status}")
        if status < 0:
            names = {number.value: number.name for number in signal.Signals}
            raise ValueError(f"signal {names.get(-status, -status)}")

    def _checked(self, outputs: Any) -> Any:
        """Outputs that would end a run in Python fail one trial here, with its error output."""
        if isinstance(outputs, float) and not math.isfinite(outputs):
            raise ValueError(f"the result {outputs}")
        try:
            error = self._goal.read(outputs).error
        except OutputError as refusal:
            error = str(refusal)
        if error is not None:
            raise ValueError(f"a result that cannot be used: {error}")
        return outputs
