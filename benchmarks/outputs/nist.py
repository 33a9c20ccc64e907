"""NIST's Statistical Reference Datasets for nonlinear regression."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy import arctan, cos, exp, pi, polyval, sin

from benchmarks.outputs.task import Task, regret
from benchmarks.problems.measured import data_file
from benchmarks.problems.problem import Problem


def _rational(b: np.ndarray, x: np.ndarray) -> np.ndarray:
    top = len(b) // 2 + 1
    return polyval(b[:top][::-1], x) / polyval([*b[top:][::-1], 1], x)


def _peaks(b: np.ndarray, x: np.ndarray) -> np.ndarray:
    peaks = (b[j] * exp(-(((x - b[j + 1]) / b[j + 2]) ** 2)) for j in (2, 5))
    return b[0] * exp(-b[1] * x) + sum(peaks)


def _cycles(b: np.ndarray, x: np.ndarray) -> np.ndarray:
    cycles = (12, *b[1:3]), b[3:6], b[6:9]
    return b[0] + sum(c * cos(2 * pi * x / n) + s * sin(2 * pi * x / n) for n, c, s in cycles)


_FAMILIES: dict[str, Callable[..., np.ndarray]] = {
    "Bennett5": lambda b, x: b[0] * (b[1] + x) ** (-1 / b[2]),
    "BoxBOD Misra1a": lambda b, x: b[0] * (1 - exp(-b[1] * x)),
    "Chwirut1 Chwirut2": lambda b, x: exp(-b[0] * x) / (b[1] + b[2] * x),
    "DanWood": lambda b, x: b[0] * x ** b[1],
    "ENSO": _cycles,
    "Eckerle4": lambda b, x: b[0] / b[1] * exp(-(((x - b[2]) / b[1]) ** 2) / 2),
    "Gauss1 Gauss2 Gauss3": _peaks,
    "Hahn1 Kirby2 Thurber": _rational,
    "Lanczos3": lambda b, x: b[::2] @ exp(-np.outer(b[1::2], x)),
    "MGH09": lambda b, x: b[0] * (x * x + x * b[1]) / (x * x + x * b[2] + b[3]),
    "MGH10": lambda b, x: b[0] * exp(b[1] / (x + b[2])),
    "MGH17": lambda b, x: b[0] + b[1] * exp(-x * b[3]) + b[2] * exp(-x * b[4]),
    "Misra1b": lambda b, x: b[0] * (1 - (1 + b[1] * x / 2) ** -2),
    "Misra1c": lambda b, x: b[0] * (1 - (1 + 2 * b[1] * x) ** -0.5),
    "Misra1d": lambda b, x: b[0] * b[1] * x / (1 + b[1] * x),
    "Nelson": lambda b, time, heat: b[0] - b[1] * time * exp(-b[2] * heat),
    "Rat42": lambda b, x: b[0] / (1 + exp(b[1] - b[2] * x)),
    "Rat43": lambda b, x: b[0] / (1 + exp(b[1] - b[2] * x)) ** (1 / b[3]),
    "Roszman1": lambda b, x: b[0] - b[1] * x - arctan(b[2] / (x - b[3])) / pi,
}
MODELS = {name: model for names, model in _FAMILIES.items() for name in names.split()}


@dataclass(frozen=True)
class Regression:
    """The box holds both starts and the answer. `margins` seeds how far beyond them it reaches."""

    folder: Path
    name: str
    margins: int

    @property
    def key(self) -> str:
        return f"nist/{self.name}/{self.margins}"

    def load(self) -> Task:
        text = data_file(self.folder, f"nist_strd/{self.name}.dat").read_text()
        known = np.array(re.findall(r"^ *b\d+ = +(\S+) +(\S+) +(\S+)", text, re.M), dtype=float)
        certified = float(re.findall(r"Residual Sum of Squares: +(\S+)", text)[0])
        measured, *inputs = np.loadtxt(text.rpartition("Data:")[2].splitlines()[1:]).T
        if self.name == "Nelson":
            measured = np.log(measured)
        low, high = known.min(axis=1), known.max(axis=1)
        below, above = np.random.default_rng(self.margins).uniform(0.1, 0.5, (2, len(known)))

        def residuals(parameters: np.ndarray) -> np.ndarray:
            with np.errstate(all="ignore"):
                return MODELS[self.name](parameters, *inputs) - measured

        box = Problem(residuals, low - below * abs(low), high + above * abs(high))
        return Task(box, regret(certified, certified), objectives=0)
