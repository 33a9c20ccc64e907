"""The best point of the local models within a box, by sequential quadratic programming."""

from functools import lru_cache

import numpy as np
from scipy.optimize import minimize

from lipopt.arrays import Array, Mask
from lipopt.methods.outputs.neighbourhood import Neighbourhood

# What the slack costs, beside a loss that changes by about 1 across the box.
_PRICE = 1e3


def lowest(
    models: Neighbourhood,
    start: Array,
    free: Mask,
    box: tuple[Array, Array],
    walls: tuple[Array, Array],
    *,
    sizes: Array,
    margins: Array,
) -> Array:
    """Move the `free` coordinates of `start`, within the box and so that A @ point <= b.

    One slack is added to all limits, so where they cannot be met it comes as near as it can.

    Args:
        sizes: How much the loss and each excess change across the box.
        margins: How far below zero each excess should stay.
    """
    low, high = box[0][free] - start[free], box[1][free] - start[free]
    among = free[models.trials.cube.numeric]
    basis, size = np.diag((high - low) / 2), sizes[0]
    if (curvature := models.curvature(start)) is not None:
        # In this basis the Hessian is about the identity, which is where the solver begins.
        values, axes = np.linalg.eigh(basis @ curvature[np.ix_(among, among)] @ basis)
        slopes = np.abs(models.slopes(start)[1][0, among] @ basis @ axes)
        values = np.maximum(values, 1e-14 * size) + slopes
        size = size if len(margins) else slopes @ (slopes / values) + 1e-14 * size
        basis = basis @ axes / np.sqrt(values / size + 1e-3)
    excesses = models.slopes(start)[0][1:] + margins
    slack = sizes[1:][excesses.argmax()] if len(margins) else 1.0
    lengths = (high - low)[:, None]
    normals = np.vstack([basis / lengths, -basis / lengths, walls[0][:, free] @ basis])
    levels = np.concatenate(
        [high / lengths[:, 0], -low / lengths[:, 0], walls[1] - walls[0] @ start]
    )
    fixed = np.column_stack([-normals, np.zeros(len(normals))])
    tail = (slack / sizes[1:])[:, None]

    def point_at(variables: Array) -> Array:
        point = start.copy()
        point[free] += basis @ variables[:-1]
        return point

    @lru_cache(maxsize=1)
    def at(key: bytes) -> tuple[Array, Array]:
        means, gradients = models.slopes(point_at(np.frombuffer(key)))
        return means, gradients[:, among] @ basis

    def loss(variables: Array) -> tuple[float, Array]:
        means, gradients = at(variables.tobytes())
        return means[0] / size + _PRICE * variables[-1], np.append(gradients[0] / size, _PRICE)

    def rooms(variables: Array) -> Array:
        spare = (slack * variables[-1] - margins - at(variables.tobytes())[0][1:]) / sizes[1:]
        return np.concatenate([spare, levels + fixed @ variables, variables[-1:]])

    def room_slopes(variables: Array) -> Array:
        slopes = np.hstack([-at(variables.tobytes())[1][1:] / sizes[1:, None], tail])
        return np.vstack([slopes, fixed, np.eye(1, len(variables), len(variables) - 1)])

    first = np.append(np.zeros(len(basis)), excesses.max(initial=0.0) / slack)
    found = minimize(
        loss,
        first,
        jac=True,
        method="SLSQP",
        constraints={"type": "ineq", "fun": rooms, "jac": room_slopes},
        options={"maxiter": 30, "ftol": 1e-9},
    ).x
    return np.clip(point_at(found), *box) if np.isfinite(found).all() else start
