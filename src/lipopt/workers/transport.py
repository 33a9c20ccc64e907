"""Sending an objective and its points to another process, and its outcomes back.

Everything travels by cloudpickle, so closures and notebook functions work with any executor.
"""

import io
import pickle
import traceback
from types import FunctionType
from typing import Any, NamedTuple

import cloudpickle

from lipopt.running import Assignment
from lipopt.workers.objective import Objective, Outcome
from lipopt.workers.script import Script


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.script = Script()

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, FunctionType | type):
            self.script.note(value)
        return super().reducer_override(value)


def pack(value: Objective | Assignment) -> bytes:
    file = io.BytesIO()
    pickler = _Pickler(file)
    try:
        # One pickler, so that the script names the very objects that the value holds.
        pickler.dump(value)
        pickler.dump(pickler.script)
    except Exception as error:
        what = "an option of a Choice" if isinstance(value, tuple) else "the objective or its args"
        raise TypeError(
            f"{what} cannot be sent to another process: {error}. Create what cannot be pickled"
            " inside the objective, or use executor=ThreadPoolExecutor()"
        ) from error
    return file.getvalue()


class Arrived(NamedTuple):
    value: Any
    script: Script


def load(packed: bytes) -> Arrived:
    unpickler = pickle.Unpickler(io.BytesIO(packed))
    return Arrived(unpickler.load(), unpickler.load())


def evaluate_packed(objective: Arrived | bytes, trial: bytes) -> bytes:
    """The far side: returns a packed `Outcome`, with any traceback as a note."""
    f, script = load(objective) if isinstance(objective, bytes) else objective
    assignment, script_of_options = load(trial)
    with script_of_options.as_main(), script.as_main():
        outcome: Outcome = f(assignment)
    if outcome.exception is None or outcome.evaluation is None:
        return cloudpickle.dumps(outcome)
    note = "In the worker:\n" + "".join(traceback.format_exception(outcome.exception)).rstrip()
    try:
        outcome.exception.add_note(note)
        packed = cloudpickle.dumps(outcome)
        # An exception whose constructor wants more than a message pickles, and fails to load.
        pickle.loads(packed)
    except Exception:
        substitute = RuntimeError(outcome.evaluation.error)
        substitute.add_note(note)
        return cloudpickle.dumps(outcome._replace(exception=substitute))
    return packed


def unpack(outcome: Any) -> Outcome:
    return pickle.loads(outcome) if isinstance(outcome, bytes) else outcome
