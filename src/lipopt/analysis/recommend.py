"""Which trial to report as the best."""

import numpy as np

from lipopt.blas import one_blas_thread
from lipopt.methods.base import Problem
from lipopt.space.cube import Cube
from lipopt.surrogate.denoise import denoised_best


def recommend(problem: Problem) -> tuple[int, float | None] | None:
    """The row of the best trial, and an estimate of its value if the measured one is noisy."""
    data = problem.data
    if data.best is None:
        return None
    if not problem.noise or not problem.domain.dimension:
        return data.best, None
    rows = data.complete
    # Not the run's own generator: asking for the result must not change a proposal.
    cube = Cube(problem.domain, np.random.default_rng(0))
    with one_blas_thread():
        best, loss = denoised_best(
            cube.features(cube.inward(data.points[rows])), -data.values[rows]
        )
    return int(rows[best]), -loss
