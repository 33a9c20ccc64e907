"""YAHPO Gym's surrogates of real training runs, evaluated by onnxruntime."""

import json
import os
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.errors import BenchmarkError
from benchmarks.problems.measured import Measured, Parameter, box, data_file, whole

# For each model: the columns of its two inputs, after the task, and what is fixed by default.
_IMPUTE = "num.impute.selected.cpo"
_MODELS: dict[str, tuple[str, str, dict[str, Any]]] = {
    "lcbench": (
        "",
        "epoch batch_size learning_rate momentum weight_decay num_layers max_units max_dropout",
        {"epoch": 52},
    ),
    "rbv2_xgboost": (
        f"booster {_IMPUTE}",
        "nrounds eta gamma lambda alpha subsample max_depth min_child_weight colsample_bytree "
        "colsample_bylevel rate_drop skip_drop trainsize repl",
        {"booster": "gbtree", "rate_drop": 0, "skip_drop": 0, "trainsize": 1, "repl": 10},
    ),
    "rbv2_rpart": (
        _IMPUTE,
        "cp maxdepth minbucket minsplit trainsize repl",
        {"trainsize": 1, "repl": 10},
    ),
    "iaml_glmnet": ("", "alpha s trainsize", {"trainsize": 1}),
}
_POPULATION = 20_000


def tasks(folder: Path, model: str) -> list[str]:
    return [task for task in _task_codes(folder, model) if task != "#na#"]


def options(folder: Path, model: str, name: str) -> list[str]:
    """The options of a choice, in the order of their indices."""
    return _ranges(folder, model)[name]["choices"]


@cache
def surrogate(folder: Path, model: str, task: str, free: tuple[str, ...] = ()) -> Measured:
    """`free` names inputs to search that are otherwise fixed, such as "epoch" or "booster".

    The choices come first among the parameters. No value is clipped, so an inactive one can be 0.
    """
    choices, numbers, fixed = _MODELS[model]
    choices, numbers = choices.split(), numbers.split()
    searched = [name for name in (*choices, *numbers) if name not in fixed or name in free]
    parameters = tuple(_parameter(_ranges(folder, model)[name]) for name in searched)
    if task not in tasks(folder, model):
        raise BenchmarkError(f"{model} has no task {task}")
    session, encoding = _session(folder, model), _json(folder, model, "encoding")
    inputs = [entry.name for entry in session.get_inputs()]

    def codes(name: str, columns: dict[str, np.ndarray]) -> np.ndarray | int:
        if name not in columns:
            return encoding[name][fixed[name]]
        known = np.array([encoding[name][option] for option in options(folder, model, name)])
        return known[columns[name].astype(int)]

    def outputs(points: np.ndarray) -> np.ndarray:
        rows = np.reshape(points, (-1, len(parameters)))
        rows = np.where(rows == 0, 0, whole(parameters, rows))
        columns = dict(zip(searched, rows.T, strict=True))
        first = np.full((len(rows), 1 + len(choices)), _task_codes(folder, model)[task], np.int32)
        for j, name in enumerate(choices, 1):
            first[:, j] = codes(name, columns)
        second = np.empty((len(rows), len(numbers)), np.float32)
        for j, name in enumerate(numbers):
            second[:, j] = columns[name] if name in columns else fixed[name]
        found = session.run(None, dict(zip(inputs, (first, second), strict=True)))[0]
        return found.astype(float).reshape(*np.shape(points)[:-1], -1)

    @cache
    def population() -> np.ndarray:
        uniform = np.random.default_rng(0).random((_POPULATION, len(parameters)))
        return outputs(box(parameters, outputs).from_unit(uniform))

    return Measured(parameters, outputs, population)


def _parameter(entry: dict[str, Any]) -> Parameter:
    if entry["type"] == "categorical":
        return Parameter(entry["name"], "choice", 0, len(entry["choices"]) - 1)
    kind = "integer" if entry["type"] == "uniform_int" else "real"
    return Parameter(entry["name"], kind, entry["lower"], entry["upper"], entry["log"])


def _task_codes(folder: Path, model: str) -> dict[str, int]:
    return _json(folder, model, "encoding")["OpenML_task_id" if model == "lcbench" else "task_id"]


def _ranges(folder: Path, model: str) -> dict[str, Any]:
    return {row["name"]: row for row in _json(folder, model, "config_space")["hyperparameters"]}


@cache
def _json(folder: Path, model: str, name: str) -> Any:
    return json.loads(data_file(folder, f"yahpo_{model}/{name}.json").read_text())


@cache
def _session(folder: Path, model: str) -> Any:
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"
    import onnxruntime

    settings = onnxruntime.SessionOptions()
    settings.intra_op_num_threads = settings.inter_op_num_threads = 1
    settings.log_severity_level = 3
    return onnxruntime.InferenceSession(data_file(folder, f"yahpo_{model}/model.onnx"), settings)
