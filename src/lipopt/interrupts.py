"""Holding back Ctrl-C and SIGTERM while a result is being recorded."""

import os
import signal
import threading
from collections.abc import Callable
from types import FrameType
from typing import Any, TypeVar

_T = TypeVar("_T")


class Terminated(KeyboardInterrupt):
    """SIGTERM, as an exception that unwinds the stack the way Ctrl-C does."""


class Interrupts:
    """Inside `with`, a signal waits for the end of the block or for the next `allow`.

    Blocks may nest. Outside the main thread, which alone gets signals, they do nothing.

    Attributes:
        unwind: Whether a signal that would end the process at once raises an exception instead.
    """

    def __init__(self) -> None:
        self.unwind = False
        self._depth = 0
        self._allowed = False
        self._waiting: int | None = None
        self._handlers: dict[int, Any] = {}

    def __enter__(self) -> None:
        if not self._depth and threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM):
                handler = signal.getsignal(number)
                if callable(handler) or (self.unwind and handler == signal.SIG_DFL):
                    self._handlers[number] = handler
                    signal.signal(number, self._receive)
            _active.append(self)
        self._depth += 1

    def __exit__(self, *exception: object) -> None:
        self._depth -= 1
        if not self._depth and self in _active:
            handlers = self._restore()
            number, self._waiting = self._waiting, None
            if number in handlers:
                signal.raise_signal(number)

    def allow(self, f: Callable[..., _T], /, *args: Any, **keywords: Any) -> _T:
        """Call `f`, which a signal may cut short."""
        try:
            self._allowed = True
            if self._waiting is not None:
                self._receive(self._waiting, None)
            return f(*args, **keywords)
        finally:
            self._allowed = False

    def forget(self) -> None:
        """Drop a waiting signal: a second Ctrl-C must not replace the exception of the first."""
        self._waiting = None

    def _receive(self, number: int, frame: FrameType | None) -> None:
        self._waiting = None if self._allowed else number
        if self._allowed:
            handler = self._handlers[number]
            if not callable(handler):
                raise Terminated if number == signal.SIGTERM else KeyboardInterrupt
            handler(number, frame)

    def _restore(self) -> dict[int, Any]:
        _active.remove(self)
        # Ctrl-C goes last, since it may raise as soon as it is back.
        for number, handler in reversed(self._handlers.items()):
            signal.signal(number, handler)
        handlers, self._handlers = self._handlers, {}
        return handlers


_active: list[Interrupts] = []


def _restore_in_child() -> None:
    """A process that the objective forks must die of SIGTERM as usual."""
    for interrupts in _active[::-1]:
        interrupts._restore()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_restore_in_child)
