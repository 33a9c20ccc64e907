"""Which trial to report as the best."""

from typing import NamedTuple

import numpy as np

from lipopt.blas import one_blas_thread
from lipopt.methods.base import Problem
from lipopt.methods.repeats import noticed_noise, repeats
from lipopt.space.cube import Cube
from lipopt.surrogate.denoise import denoised_best
from lipopt.surrogate.global_model import GlobalFitter


class Recommendation(NamedTuple):
    """Under noise, a model's `estimate` of the row's value has this standard `error`."""

    row: int
    estimate: float | None = None
    error: float | None = None


def recommend(problem: Problem) -> Recommendation | None:
    """None before the first success. Noise counts if it was declared, or if repeats show it."""
    data, rows = problem.data, problem.data.complete
    if data.best is None:
        return None
    eligible = (data.feasible & data.inside)[rows]
    if problem.objectives > 1 or not eligible.any() or not problem.domain.dimension:
        return Recommendation(data.best)
    if not (noise := problem.noise or bool(noticed_noise(problem, repeats(problem)))):
        return Recommendation(data.best)
    # Not the run's own generator: asking for the result must not change a proposal.
    cube = Cube(problem.domain, np.random.default_rng(0))
    points, losses = cube.inward(data.points[rows]), -data.values[rows]
    with one_blas_thread():
        best = denoised_best(GlobalFitter.on(cube), points, losses, eligible, noise)
    return Recommendation(int(rows[best.row]), -best.loss, best.error)
