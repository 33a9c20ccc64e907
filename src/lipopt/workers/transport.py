"""Sending an objective and its points to another process, and its outcomes back.

Everything travels by cloudpickle, so closures and notebook functions work with any executor.
"""

import pickle
import traceback
from typing import Any

import cloudpickle

from lipopt.workers.objective import Objective, Outcome


def pack(value: object, what: str) -> bytes:
    try:
        return cloudpickle.dumps(value)
    except Exception as error:
        raise TypeError(
            f"{what} cannot be sent to another process: {error}. Create what cannot be pickled"
            " inside the objective, or use executor=ThreadPoolExecutor()"
        ) from error


def evaluate_packed(objective: Objective | bytes, trial: bytes) -> bytes:
    """The far side: returns a packed `Outcome`, with any traceback as a note."""
    f: Objective = pickle.loads(objective) if isinstance(objective, bytes) else objective
    outcome = f(pickle.loads(trial))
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
