"""Every solver by name: lipopt's methods and its peers."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from importlib import metadata

import numpy as np

from benchmarks.errors import BenchmarkError
from benchmarks.problems.problem import Function, Problem
from benchmarks.solvers import own, peers, tuners

# It may return its answer, which is otherwise the point of the lowest value.
Adapter = Callable[[Function, Problem, int, np.random.Generator], np.ndarray | None]


@dataclass(frozen=True)
class Peer:
    label: str
    package: str
    adapter: Adapter


PEERS = {
    "prs": Peer("PRS", "numpy", peers.prs),
    "crs": Peer("CRS", "nlopt", peers.crs),
    "direct": Peer("DIRECT", "scipy", peers.direct),
    "mlsl": Peer("MLSL", "nlopt", peers.mlsl),
    "annealing": Peer("Dual annealing", "scipy", peers.annealing),
    "cma-es": Peer("CMA-ES", "cma", peers.cma_es),
    "lq-cma-es": Peer("lq-CMA-ES", "cma", peers.lq_cma_es),
    "dlib": Peer("dlib", "dlib-bin", peers.dlib),
    "bads": Peer("BADS", "pybads", peers.bads),
    "tpe": Peer("Optuna TPE", "optuna", tuners.tpe),
    "optuna-gp": Peer("Optuna GP", "optuna", tuners.optuna_gp),
    "smac": Peer("SMAC", "smac", tuners.smac),
    "bayesopt": Peer("BayesOpt", "bayesian-optimization", peers.bayesopt),
}
NAMES = (*own.METHODS, *PEERS)
# What "peers" stands for. The others take hours on a suite of long runs.
USUAL_PEERS = tuple(name for name in PEERS if name not in ("optuna-gp", "smac"))


def adapter(
    name: str, problem: Problem, pending: int = 1, told: own.Told = None, rebuilt: int | None = None
) -> Adapter:
    if name in PEERS:
        return PEERS[name].adapter
    lipschitz = own.estimate_constant(problem) if name in own.NEED_CONSTANT else None
    noise = {None: None, "deviation": problem.noise, "noisy": True}[told]
    return partial(
        own.solve, method=name, lipschitz=lipschitz, noise=noise, pending=pending, rebuilt=rebuilt
    )


def label(name: str) -> str:
    return PEERS[name].label if name in PEERS else f"lipopt {name}"


def version(name: str) -> str:
    """Cached runs of any other version are stale."""
    if name not in PEERS:
        return own.search_code_hash()
    try:
        return metadata.version(PEERS[name].package)
    except metadata.PackageNotFoundError:
        raise BenchmarkError(
            f"{name} needs the package {PEERS[name].package}: pip install -e '.[bench]'"
        ) from None
