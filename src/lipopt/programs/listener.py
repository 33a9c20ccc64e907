"""Following one run of a program: its answer, its epochs, its error output and its logs."""

import contextlib
import functools
import math
import threading
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from lipopt.goal import VALUE, Goal
from lipopt.programs.answers import Answer, Matches, longest_line, wanted_outputs
from lipopt.programs.folders import LOGS
from lipopt.programs.output import Tail, text_blocks
from lipopt.programs.patterns import NumberPattern, captured_number
from lipopt.running import Running

_ERROR_OUTPUT_KEPT = 2000
_CHUNK = 2**16
_OUT, _ERRORS = 0, 1


class Listener:
    """Each of `readers` is called on a thread of its own."""

    def __init__(
        self,
        goal: Goal,
        pattern: NumberPattern | None,
        interim: NumberPattern | None,
        running: Running,
        logs: Path | None = None,
    ) -> None:
        self._goal, self._pattern, self._interim = goal, pattern, interim
        self._running, self._logs = running, logs
        self._answer = self._new_answer()
        self._behind = None if pattern is None else Matches(goal, pattern)
        self._errors = Tail(_ERROR_OUTPUT_KEPT)
        self._last_epoch = math.nan
        self._epochs_from: int | None = None
        self._lock = threading.Lock()
        self.readers = functools.partial(self._read, _OUT), functools.partial(self._read, _ERRORS)

    def outputs(self) -> Any:
        if isinstance(self._answer, Matches):
            return self._answer.outputs(self._behind)
        try:
            return self._answer.outputs()
        except ValueError:
            # A training that prints only its epochs ends with the last of them.
            if self._running.curve and wanted_outputs(self._goal) == [VALUE]:
                return self._last_epoch
            raise

    def outputs_in(self, path: Path, name: str) -> Any:
        if not path.is_file():
            raise ValueError(f"no result file {name}")
        answer, empty = self._new_answer(), True
        with path.open("rb") as file:
            chunks = iter(functools.partial(file.read, _CHUNK), b"")
            for block in text_blocks(chunks, longest_line(self._goal)):
                empty = empty and not block.strip()
                answer.add(block)
        if empty:
            raise ValueError(f"an empty result file {name}")
        try:
            return answer.outputs()
        except ValueError as error:
            raise ValueError(f"{error}, in {name}") from None

    def error_output(self) -> str:
        return "\n".join(filter(str.strip, self._errors.text().splitlines()))

    def _new_answer(self) -> Answer | Matches:
        return Answer(self._goal) if self._pattern is None else Matches(self._goal, self._pattern)

    def _read(self, stream: int, chunks: Iterable[bytes]) -> None:
        answer = (self._answer, self._behind)[stream]
        if self._logs is not None:
            chunks = _logged(chunks, self._logs / LOGS[stream])
        for block in text_blocks(chunks, longest_line(self._goal)):
            if stream == _ERRORS:
                self._errors.add(block)
            if answer is not None:
                answer.add(block)
            if self._interim is not None:
                for line in filter(self._interim.search, filter(None, block.split("\n"))):
                    self._epoch(stream, [text for _, text in self._interim.captures(line)])

    def _epoch(self, stream: int, texts: list[str]) -> None:
        """A line that is both printed and logged is one epoch, so only one stream counts."""
        with self._lock:
            if self._epochs_from is None:
                self._epochs_from = stream
        if texts and stream == self._epochs_from and not self._running.pruned:
            try:
                self._last_epoch = captured_number(texts[-1])
            except ValueError:
                self._last_epoch = math.nan
            self._running.report(self._last_epoch)


def _logged(chunks: Iterable[bytes], path: Path) -> Iterator[bytes]:
    """A full disk costs the log, and not the result."""
    with contextlib.ExitStack() as stack:
        log = None
        with contextlib.suppress(OSError):
            log = stack.enter_context(path.open("ab", buffering=0))
        for chunk in chunks:
            if log is not None:
                with contextlib.suppress(OSError):
                    log.write(chunk)
            yield chunk
