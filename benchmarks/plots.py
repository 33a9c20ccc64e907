"""Convergence plots: a panel for each problem or dimension, a curve for each solver."""

import math
import sys
from pathlib import Path

import numpy as np

from benchmarks import solvers

Curves = dict[str, tuple[np.ndarray, np.ndarray]]

# A solver looks the same in every figure. Peers are thin, and red is kept for the default method.
_PEER_STYLES = {
    "dlib": ("#0072b2", "-"),
    "lq-cma-es": ("#009e73", "-"),
    "cma-es": ("#009e73", "--"),
    "bads": ("#e69f00", "-"),
    "bayesopt": ("#e69f00", "--"),
    "tpe": ("#56b4e9", "-"),
    "optuna-gp": ("#0072b2", "--"),
    "smac": ("#56b4e9", "--"),
    "annealing": ("#8064b0", "-"),
    "mlsl": ("#8064b0", "--"),
    "direct": ("#777777", "-"),
    "crs": ("#777777", "--"),
    "prs": ("#777777", ":"),
}
_OWN_COLOURS = ["#d1202f", "#222222", "#8c564b", "#aaaaaa", "#e377c2", "#9a9b1d", "#17becf"]


def save_convergence(
    path: Path,
    panels: dict[str, Curves],
    xlabel: str,
    ylabel: str,
    *,
    xscale: str = "linear",
    yscale: str = "linear",
) -> None:
    try:
        from matplotlib.figure import Figure
    except ImportError:
        print("No plot, as Matplotlib is missing: pip install -e '.[plot]'", file=sys.stderr)
        return

    columns = min(len(panels), 5)
    rows = math.ceil(len(panels) / columns)
    figure = Figure((3.2 * columns + 1.6, 3.4 * rows), layout="constrained")
    legend = {}
    for index, (title, curves) in enumerate(panels.items()):
        axes = figure.add_subplot(rows, columns, index + 1)
        for name, (x, y) in curves.items():
            (legend[solvers.label(name)],) = axes.plot(x, y, **_style(name))
        axes.set(title=title, xlabel=xlabel, xscale=xscale, yscale=yscale, xmargin=0)
        if yscale == "linear":  # Shares start at zero, even where no run got anywhere.
            axes.set_ylim(0, max(axes.get_ylim()[1], 0.1))
        axes.set_ylabel("" if index % columns else ylabel)
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(color="#e8e8e8")
    figure.legend(legend.values(), legend, loc="outside right center", frameon=False)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=130)
    print(f"Wrote {path}", file=sys.stderr)


def _style(name: str) -> dict[str, object]:
    if name in _PEER_STYLES:
        colour, dashes = _PEER_STYLES[name]
        return {"color": colour, "linestyle": dashes, "linewidth": 1.2}
    turn, index = divmod(solvers.NAMES.index(name), len(_OWN_COLOURS))
    return {
        "color": _OWN_COLOURS[index],
        "linestyle": "--" if turn else "-",
        "linewidth": 2.8 if name == "auto" else 1.8,
        "zorder": 4 if name == "auto" else 3,
    }
