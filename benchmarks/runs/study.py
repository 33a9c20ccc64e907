"""A study that writes every kind of record, one step at a time, and a plain reader of its file."""

import json
import warnings
from pathlib import Path
from typing import Any

import lipopt
from lipopt.evaluation import Evaluation
from lipopt.journal.records import Stopped, Told
from lipopt.optimizer.opening import reopen

STEPS_IN_A_ROUND = 12
GOALS: dict[str, dict[str, Any]] = {
    "Several outputs": {
        "objectives": {"gain": "maximize", "cost": "minimize"},
        "limits": {"cost": (None, 50)},
    },
    "Residuals": {"least_squares": True},
}
EVENTS = {
    "settings",
    "ask",
    "tell",
    "add",
    "correct",
    "withdraw",
    "retry",
    "revise",
    "batch",
    "stop",
}


class ChangingStudy:
    """Each step is one write, and depends only on its number."""

    def __init__(self, path: Path, goal: str) -> None:
        self._path, self._goal = path, GOALS[goal]
        self.optimizer = reopen(path) if path.exists() else self._open(0, seed=0)

    def take(self, step: int) -> None:
        turn, action = divmod(step, STEPS_IN_A_ROUND)
        optimizer, first = self.optimizer, 4 * turn
        x = {"heat": 20 + 5 * action, "kind": "café"} | dict.fromkeys(_added(turn), 1 / (turn + 2))
        value: Any = {"gain": step, "cost": action} if "limits" in self._goal else [step, action]
        match action:
            case 0 | 3 | 6:
                ask(optimizer, x)
            case 1:
                if optimizer.interim(first, step):
                    optimizer.tell(first, value, x={"heat": 42.3})
            case 2:
                optimizer.correct(first, value)
            case 4:
                optimizer.tell(first + 1, None, error="spilt")
            case 5:
                self.optimizer = self._open(turn, seed=step)
            case 7:
                told = Told(first + 1, optimizer._study.goal.read(value))
                self._commit(told, Told(first + 2, Evaluation(curve=(1.0, 2.0))))
            case 8:
                optimizer.add(x, value)
            case 9:
                optimizer.correct(first + 3, None)
            case 10:
                lipopt.revise(self._path, _space(turn + 1), defaults={f"new{turn}": 0.5})
                self._commit()
            case _:
                self._commit(Stopped("budget"))

    def _open(self, turn: int, seed: int) -> lipopt.Optimizer:
        options = {"method": "random", "seed": seed, "retry_failed": True} | self._goal
        return lipopt.Optimizer(_space(turn), journal=self._path, **options)

    def _commit(self, *records: Any) -> None:
        with self.optimizer._study.turn():
            if records:
                self.optimizer._study.commit(records, whole=True)


def ask(optimizer: lipopt.Optimizer, fixed: dict[str, Any]) -> None:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "with several objectives, no trial is stopped early")
        optimizer.ask(fixed=fixed)


def _added(turn: int) -> list[str]:
    return [f"new{number}" for number in range(turn)]


def _space(turn: int) -> dict[str, Any]:
    return {
        "heat": lipopt.Real(20, 80, step=5),
        "kind": lipopt.Choice(["café", (1, 2), None]),
        "depth": lipopt.Integer(1, 9, when={"kind": [None]}),
    } | dict.fromkeys(_added(turn), lipopt.Real(0, 1))


def one_round(path: Path, goal: str) -> bytes:
    study = ChangingStudy(path, goal)
    for step in range(STEPS_IN_A_ROUND):
        study.take(step)
    data = path.read_bytes()
    if missing := EVENTS - {json.loads(line).get("event") for line in data.splitlines()}:
        raise RuntimeError(f"the study wrote no {missing}")
    return data


def facts(result: lipopt.Result) -> list[Any]:
    return [
        (t.x, t.state, t.value, t.outputs, [*t.curve], t.residuals is None or [*t.residuals])
        for t in result.trials
    ]


def plain_facts(data: bytes) -> list[Any]:
    """The `facts` of a journal's complete lines, read without lipopt."""
    points: dict[int, Any] = {}
    last: dict[int, Any] = {}
    for text in data.splitlines()[1:]:
        try:
            line = json.loads(text)
        except ValueError:
            break
        for record in line.get("events", [line]):
            points = {n: x | record.get("defaults", {}) for n, x in points.items()}
            if "id" in record:
                points[record["id"]] = record.get("x") or points[record["id"]]
                last[record["id"]] = record
    return [(points[number], *_plain_result(record)) for number, record in last.items()]


def _plain_result(record: dict[str, Any]) -> tuple[Any, ...]:
    ended = "pruned" if record.get("pruned") else "failed" if record.get("error") else "complete"
    others = {"ask": "pending", "retry": "pending", "withdraw": "withdrawn"}
    state, value = others.get(record["event"], ended), record.get("value")
    outputs, curve = record.get("outputs", {}), record.get("curve", [])
    return state, value, outputs, curve, record.get("residuals", True)
