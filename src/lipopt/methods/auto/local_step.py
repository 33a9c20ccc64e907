"""Where a descent goes next, given its model and its trust region."""

import numpy as np

from lipopt.arrays import Array
from lipopt.methods.auto.local_model import LocalModel
from lipopt.methods.auto.newton import lowest

# Standard deviations of optimism, with the Newton iterations that each is worth. The first is for
# after a success, and each later one is used if the one before stays too near to other points.
_DARINGS = ((0.08, 3), (1.2, 2), (3.0, 2))
# The share of the radius to keep from other points. A tight cluster shows the model every small
# wrinkle, and the descent then creeps.
_SPACING = 0.22
_START_RADII = np.linspace(0, 1, 30) ** 2


def local_step(
    model: LocalModel, radius: float, jumps: list[Array], *, after_failure: bool
) -> Array | None:
    """A new point, or None if there is none nearby.

    `jumps` are further points to start from, which may lie beyond the radius.
    """
    starts = np.vstack([model.scatter(model.centre, radius * _START_RADII), *jumps])
    for daring, iterations in _DARINGS[after_failure:]:
        scores = model.score(starts, daring)
        best = scores.argmin()
        point = lowest(model, starts[best], scores[best], radius, daring, iterations)
        room = model.room(point[None])[0]
        if room > _SPACING * radius:
            break
    if room > 1e-4 * radius and model.trials.is_new(point):
        return point
    # The model sees nothing to gain, so try what is new and least unlikely.
    order = np.lexsort([scores, model.room(starts) < 0.1 * radius])
    return next(model.trials.new_among(starts[order]), None)
