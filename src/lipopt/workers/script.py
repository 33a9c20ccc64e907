"""Letting an objective use `multiprocessing` in a worker as it would in the user's own process.

A script's functions reach a worker by value. `multiprocessing` sends them on by name, looks that
name up in `__main__`, and starts its children by the method and from the file that it finds there.
"""

import contextlib
import multiprocessing
import os
import sys
import threading
from collections.abc import Iterator
from importlib.machinery import ModuleSpec
from typing import Any

_ABSENT = object()


class Script:
    """What a worker's `__main__` lacks of the user's."""

    def __init__(self) -> None:
        main = sys.modules["__main__"]
        spec = getattr(main, "__spec__", None)
        self._names: dict[str, Any] = {
            "__spec__": spec and ModuleSpec(spec.name, None),
            "__file__": getattr(main, "__file__", None),
        }
        self._start_method = multiprocessing.get_start_method(allow_none=True)
        self._home = os.getpid()

    def note(self, value: Any) -> None:
        """Keep a function or class, if the script defines it."""
        name = getattr(value, "__qualname__", "")
        if vars(sys.modules["__main__"]).get(name) is value:
            self._names[name] = value

    @contextlib.contextmanager
    def as_main(self) -> Iterator[None]:
        """Does nothing where other code may be using the process's `__main__` meanwhile."""
        if os.getpid() == self._home or threading.current_thread() is not threading.main_thread():
            yield
            return
        main = vars(sys.modules["__main__"])
        before = {name: main.get(name, _ABSENT) for name in self._names}
        start_method = multiprocessing.get_start_method(allow_none=True)
        main.update(self._names)
        multiprocessing.set_start_method(self._start_method, force=True)
        try:
            yield
        finally:
            multiprocessing.set_start_method(start_method, force=True)
            for name, value in before.items():
                main.pop(name, None) if value is _ABSENT else main.update({name: value})
