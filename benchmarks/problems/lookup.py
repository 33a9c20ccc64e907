"""Tables of real experiments and configurations, in which every setting was measured."""

import csv
from collections import defaultdict
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.problems.measured import Measured, Parameter, data_file, whole


class Layout(NamedTuple):
    """The parameters are the columns from `first` up to `results`, and `count` outputs follow."""

    file: str
    first: int
    results: int
    count: int
    header: bool = True


TABLES = {
    "arylation": Layout("edbo_direct_arylation/data.csv", 1, 6, 1),
    "suzuki": Layout("olympus_suzuki_edbo/data.csv", 0, 5, 1, header=False),
    "barrel": Layout("pvlab/crossed_barrel.csv", 0, 4, 1),
    "convolution": Layout("kernel_tuner/convolution_A100.csv", 0, 7, 1),
    "storm": Layout("moot/SS-J.csv", 0, 6, 2),
    "llvm": Layout("moot/LLVM.csv", 0, 10, 1),
    "redoxmers": Layout("olympus_redoxmers/data.csv", 0, 4, 3, header=False),
    "lnp3": Layout("olympus_lnp3/data.csv", 0, 5, 3, header=False),
}


@cache
def table(folder: Path, name: str) -> Measured:
    """Rows with the same settings are averaged. A row that is missing or blank gives NaN."""
    layout = TABLES[name]
    with data_file(folder, layout.file).open(newline="", encoding="utf-8") as file:
        rows = [row for row in csv.reader(file) if row]
    names = rows.pop(0) if layout.header else [f"x{j}" for j in range(layout.results)]
    columns = [
        _column(names[j], [row[j] for row in rows]) for j in range(layout.first, layout.results)
    ]
    parameters, levels = zip(*columns, strict=True)
    repeats = defaultdict(list)
    for row, setting in zip(rows, zip(*levels, strict=True), strict=True):
        cells = row[layout.results : layout.results + layout.count]
        repeats[setting].append([float(cell or "nan") for cell in cells])
    grid = np.full([parameter.high + 1 for parameter in parameters] + [layout.count], np.nan)
    for setting, results in repeats.items():
        grid[setting] = np.mean(results, axis=0)

    def outputs(points: np.ndarray) -> np.ndarray:
        return grid[tuple(np.moveaxis(whole(parameters, points).astype(int), -1, 0))].copy()

    return Measured(parameters, outputs, lambda: grid[~np.isnan(grid).any(axis=-1)])


def _column(name: str, cells: list[str]) -> tuple[Parameter, list[int]]:
    """Text and two-valued columns are choices, and the others ordered levels."""
    try:
        values, ordered = np.array(cells, dtype=float), True
    except ValueError:
        values, ordered = np.array(cells), False
    levels, indices = np.unique(values, return_inverse=True)
    kind = "integer" if ordered and len(levels) > 2 else "choice"
    return Parameter(name, kind, 0, len(levels) - 1), indices.tolist()
