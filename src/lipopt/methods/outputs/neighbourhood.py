"""The models around one row, and what they make of a point nearby."""

import numpy as np

from lipopt.arrays import Array, Rows
from lipopt.methods.outputs.local_model import LocalFitter, Predictor
from lipopt.methods.outputs.logarithms import Logarithms
from lipopt.methods.outputs.trend_process import Targets
from lipopt.methods.outputs.trials import OutputTrials
from lipopt.surrogate.warp import penalized

_MAX_POINTS = 100
_MAX_LIMITS = 30
# The nuggets of a point at the usual distance, with twice the centre's sum of squares.
_DOUBT = 1e7


class Neighbourhood:
    """A model of the loss, or of each residual, and of each bounded output that matters here.

    Attributes:
        origin: The centre's point.
        bad: Points nearby that failed, or whose outputs are too far out for any model.
        unit: The loss that a predicted change of 1 stands for.
    """

    def __init__(self, trials: OutputTrials, centre: int, fitter: LocalFitter) -> None:
        self.trials, self.origin, self._centre = trials, trials.points[centre], centre
        rows, bad = self._nearest()
        self.bad = trials.points[bad]
        offsets = trials.features[rows] - trials.features[centre]
        self._scale = float(np.sqrt((offsets * offsets).sum(axis=1).mean())) or 1.0
        limits = self._limits_in_play(rows)
        warps = [Logarithms(trials.bounded[rows, j], trials.bounds[j]) for j in limits]
        targets = [self._loss_targets(rows), *(_targets(warp) for warp in warps)]
        processes = fitter.fit(offsets / self._scale, targets, [0, *(limits + 1)])
        self.settings = processes.settings
        chosen = zip(warps, trials.bounds[limits], processes.warps[1:], strict=True)
        self._bounds = np.array([warp.apply(bound, index) for warp, bound, index in chosen])
        self._units = np.array([warp.unit for warp in warps]) / trials.units[limits]
        self._width = targets[0].values.shape[2]
        pending = trials.points[trials.pending[-_MAX_POINTS:]]
        near = np.linalg.norm(self._inward(pending), axis=1) < 3 if len(pending) else []
        self._predictor = Predictor(processes, self._inward(pending[near]))
        # How much of the residuals' doubt lies along the residuals, where it changes their sum.
        self._share = 1.0
        if trials.problem.least_squares:
            white = processes.white[0]
            self._share = 2 * np.linalg.norm(white @ self._residuals) / (np.linalg.norm(white) or 1)
        self._level = 0.0
        self._level = self.predict(self.origin[None])[0][0, 0]

    def predict(self, points: Array) -> tuple[Array, Array]:
        """The change of the loss and each limit's excess, and their deviations: (k, 1 + limits)."""
        means, deviations = self._predictor.predict(self._inward(points))
        changes = means[:, 0]
        if self.trials.problem.least_squares:
            moves = means[:, : self._width]
            changes = (moves * (moves + 2 * self._residuals)).sum(axis=1)
        excesses = (means[:, self._width :] - self._bounds) * self._units
        return (
            np.column_stack([changes - self._level, excesses]),
            deviations * np.append(self._share, self._units),
        )

    def slopes(self, point: Array) -> tuple[Array, Array]:
        """The means of `predict` at one point, and their gradients in the ordered coordinates."""
        means, gradients = self._slopes(point)
        width, change, gradient = self._width, means[0], gradients[0]
        if self.trials.problem.least_squares:
            change = means[:width] @ (means[:width] + 2 * self._residuals)
            gradient = 2 * (means[:width] + self._residuals) @ gradients[:width]
        means, gradients = means[width - 1 :], gradients[width - 1 :]
        means[0], gradients[0] = change - self._level, gradient
        means[1:] = (means[1:] - self._bounds) * self._units
        gradients[1:] *= self._units[:, None]
        return means, gradients

    def curvature(self, point: Array) -> Array | None:
        """Gauss and Newton's Hessian of a sum of squares."""
        if not self.trials.problem.least_squares:
            return None
        jacobian = self._slopes(point)[1][: self._width]
        return 2 * jacobian.T @ jacobian

    def _slopes(self, point: Array) -> tuple[Array, Array]:
        means, gradients = self._predictor.slopes(self._inward(point))
        return means, gradients[:, : len(self.trials.cube.numeric)] / self._scale

    def _inward(self, points: Array) -> Array:
        features = self.trials.cube.features(points)
        return (features - self.trials.features[self._centre]) / self._scale

    def _nearest(self) -> tuple[Rows, Rows]:
        """The rows to fit, with the centre first, and the bad rows among them."""
        trials, d = self.trials, self.trials.cube.dimension
        distances = trials.distances(self.origin)
        distances[self._centre] = -1.0
        count = max(min(4 * d + 4, _MAX_POINTS), 2 * d + 2)
        if trials.problem.noise:
            count = max(count, _MAX_POINTS)
        rows = trials.order[np.argsort(distances[trials.order], kind="stable")[:count]]
        outputs = np.column_stack([trials.losses[rows], trials.bounded[rows]])
        walls = np.any([penalized(column) for column in outputs.T], axis=0) & (rows != self._centre)
        bad = np.append(rows[walls], trials.failed).astype(np.intp)
        return rows[~walls], bad[np.argsort(distances[bad], kind="stable")[:count]]

    def _limits_in_play(self, rows: Rows) -> Rows:
        """Those that a step could reach, the nearest first."""
        excesses = self.trials.bounded[rows] - self.trials.bounds
        rooms, ranges = -excesses[0], np.ptp(excesses, axis=0)
        near = np.flatnonzero((rooms < 3 * ranges) | (rooms < 0))
        return near[np.argsort(rooms[near] / (ranges[near] + 1e-100), kind="stable")[:_MAX_LIMITS]]

    def _loss_targets(self, rows: Rows) -> Targets:
        trials = self.trials
        if not trials.problem.least_squares:
            warps = Logarithms(trials.losses[rows, 0])
            self.unit = warps.unit
            return _targets(warps)
        residuals = np.array([trials.data.residuals[row] for row in rows])
        residuals[1:] -= residuals[0]
        size = float(np.abs(residuals).max()) or 1.0
        # A rotation leaves sums of squares as they are, and no more residuals than rows.
        rotated = np.transpose(np.linalg.qr(residuals.T / size, mode="r"))
        self._residuals, self.unit = rotated[0].copy(), size * size
        rotated[0] = 0.0
        return Targets(
            rotated[None], np.zeros(1), 1.0 if trials.problem.noise else self._doubts(rows)
        )

    def _doubts(self, rows: Rows) -> Array:
        """A model that passed through distant, poor fits would miss a narrow valley's floor."""
        losses, squares = self.trials.losses[rows, 0], self._inward(self.trials.points[rows]) ** 2
        rises = np.maximum(losses - losses[0], 0)
        rises /= losses[0] + 1e-12 * rises + 1e-300
        return _DOUBT * rises * squares.sum(axis=1) ** 2


def _targets(warps: Logarithms) -> Targets:
    return Targets(warps.columns[..., None], warps.scores)
