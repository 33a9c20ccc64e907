"""XGBoost with its three boosters, each of which has parameters of its own."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.problems import yahpo
from benchmarks.problems.measured import Measured, Parameter
from benchmarks.problems.real import TASKS

MODEL, ACCURACY = "rbv2_xgboost", 2
_TREES = "eta gamma max_depth min_child_weight colsample_bytree colsample_bylevel"
# The boosters to which a parameter applies, unless it applies to all.
BOOSTERS_OF = dict.fromkeys(_TREES.split(), ("gbtree", "dart"))
BOOSTERS_OF |= dict.fromkeys(["rate_drop", "skip_drop"], ("dart",))


@dataclass(frozen=True)
class Boosters:
    """A point is a dict that may lack the inactive parameters. `order` shuffles the options."""

    folder: Path
    task: str
    order: int

    @property
    def key(self) -> str:
        return f"boosters/{self.task}/{self.order}"

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return self._measured().parameters

    def options(self, name: str) -> list[str]:
        known = yahpo.options(self.folder, MODEL, name)
        return np.random.default_rng([self.order, len(name)]).permutation(known).tolist()

    def regret(self, x: dict[str, Any]) -> float:
        point = []
        for name, kind, *_ in self.parameters:
            if kind == "choice":
                point.append(yahpo.options(self.folder, MODEL, name).index(x[name]))
            else:
                point.append(x[name] if applies(name, x) else 0)
        optimum, median = _scale(self.folder, self.task)
        accuracy = self._measured().outputs(np.array(point, dtype=float))[ACCURACY]
        return float((optimum - accuracy) / (optimum - median))

    def _measured(self) -> Measured:
        return yahpo.surrogate(self.folder, MODEL, self.task, ("booster", "rate_drop", "skip_drop"))


def applies(name: str, x: dict[str, Any]) -> bool:
    return name not in BOOSTERS_OF or x["booster"] in BOOSTERS_OF[name]


@cache
def _scale(folder: Path, task: str) -> tuple[float, float]:
    """The optimum and the median of gbtree: as in the real suite, or else from many draws."""
    if known := TASKS.get(f"xgboost-{task}"):
        return known.optimum, known.median
    measured, rng = yahpo.surrogate(folder, MODEL, task), np.random.default_rng(0)
    box = measured.problem(measured.outputs)
    points = rng.random((2000, box.dimension))
    for spread in 0.3 * 0.8 ** np.arange(15):
        accuracies = measured.outputs(box.from_unit(points))[:, ACCURACY]
        leaders = points[np.argsort(accuracies)[-20:]]
        points = np.clip(rng.normal(np.repeat(leaders, 50, axis=0), spread), 1e-9, 1 - 1e-9)
        points[:20] = leaders
    return float(accuracies.max()), float(np.median(measured.population()[:, ACCURACY]))
