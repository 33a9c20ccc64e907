"""The global model: a process fitted to one output's warped values, over the whole unit cube."""

import copy
import math
from typing import Self

import numpy as np

from lipopt.arrays import Array, Rows
from lipopt.space.cube import Cube
from lipopt.surrogate.gaussian import inverse_factor
from lipopt.surrogate.global_process import NUGGET, VARIANCE, Process
from lipopt.surrogate.power_warp import PowerWarp

MAX_POINTS = 200
# The median and the log deviation of each log-normal prior. A length's median grows as sqrt(d).
_LENGTH_PRIOR = 0.6, 1.0
_CHOICE_PRIOR = 1.1, 1.0
_VARIANCE_PRIOR = 2.0, 1.0
_NUGGET_PRIOR = 2e-3, 2.5
_SMOOTH_PRIORS = (3.0, 2.0), (1e-4, 3.0)
# Under noise: its usual share of the losses' deviation, and the log deviations of the nugget's
# prior if that is all that is known, and if its size is given.
_USUAL_NOISE = 0.3
_UNKNOWN_NOISE, _KNOWN_NOISE = 1.0, 0.5
_BLOCK = 2000
_SHORTEST, _LONGEST = 0.01, 1e3
_LEAST_NUGGET = 1e-8
_FIRST_STEPS, _LATER_STEPS = 20, 2
# In the logarithm of any setting, and of the posterior.
_LONGEST_STEP = 1.0
_NEGLIGIBLE_GAIN = 0.02


class GlobalModel:
    """Means and deviations are in warped units, in which the losses have deviation 1.

    Attributes:
        warp: Call it to warp losses. `warp.undo` takes them back.
        rows: Which of the given results are in the fit.
        points, targets: Those results, with their losses warped.
        lengths: For each parameter, the distance over which the loss changes.
        noise: The standard deviation that the nugget stands for.
    """

    def __init__(self, process: Process, warp: PowerWarp, rows: Rows) -> None:
        self._process, self.warp, self.rows = process, warp, rows
        self.points, self.targets = process.points, process.targets
        self.lengths = np.exp(process.settings[:VARIANCE])
        self.noise = math.sqrt(process.variance * process.nugget)
        self._known, self._whiten = process.points, process.whiten

    @property
    def fitted(self) -> Array:
        """The mean at each of `points`."""
        return self.targets - self._process.nugget * self._process.weights

    def mean(self, points: Array) -> Array:
        process = self._process
        return process.level + process.kernel.between(points, self.points)[0] @ process.weights

    def predict(self, points: Array) -> tuple[Array, Array]:
        """The mean and the deviation at points (m, d). The deviation leaves out the noise."""
        process = self._process
        across = process.kernel.between(points, self._known)[0]
        known = across @ self._whiten.T
        left = np.maximum(1 - np.einsum("ij,ij->i", known, known), 1e-14)
        mean = process.level + across[:, : len(self.points)] @ process.weights
        return mean, np.sqrt(process.variance * left)

    def predict_from(self, points: Array, losses: Array, wanted: Array) -> tuple[Array, Array]:
        """As `predict` at the `wanted` points, but given all of these results, however many.

        They act through the points of the fit (the "FITC" approximation of Snelson and
        Ghahramani), so the work grows only in proportion to their number.
        """
        process, identity = self._process, np.eye(len(self.points))
        among = process.kernel.between(self.points, self.points)[0]
        whiten = inverse_factor(among + 1e-10 * identity)

        def features(some: Array) -> tuple[Array, Array]:
            known = process.kernel.between(some, self.points)[0] @ whiten.T
            return known, np.maximum(1 - np.einsum("ij,ij->i", known, known), 0)

        targets = self.warp(self.warp.capped(losses)) - process.level
        precision, pull = identity, np.zeros(len(identity))
        for first in range(0, len(points), _BLOCK):
            known, rest = features(points[first : first + _BLOCK])
            weighted = known.T / (rest + process.nugget)
            precision = precision + weighted @ known
            pull += weighted @ targets[first : first + _BLOCK]
        factor, (known, rest) = inverse_factor(precision), features(wanted)
        known = known @ factor.T
        left = rest + np.einsum("ij,ij->i", known, known)
        return process.level + known @ (factor @ pull), np.sqrt(process.variance * left)

    def doubt_of_change(self, start: Array, points: Array) -> Array:
        """The deviation of the difference between the values at `points` and at `start` (d,)."""
        kernel = self._process.kernel
        across = (
            kernel.between(points, self._known)[0] - kernel.between(start[None], self._known)[0]
        )
        known = across @ self._whiten.T
        prior = 2 - 2 * kernel.between(points, start[None])[0][:, 0]
        return np.sqrt(self._process.variance * np.maximum(prior - (known * known).sum(axis=1), 0))

    def left_out(self) -> tuple[Array, Array]:
        """For each target, its mean and deviation given all the others, noise included."""
        process = self._process
        precisions = np.einsum("ij,ij->j", process.whiten, process.whiten)
        return self.targets - process.weights / precisions, np.sqrt(process.variance / precisions)

    def likelihoods(self, columns: Array) -> Array:
        """Of other targets (k, n) at the same points, each at its best level and variance."""
        whiten = self._process.whiten
        ones, white = whiten.sum(axis=1), columns @ whiten.T
        white -= np.outer(white @ ones / (ones @ ones), ones)
        return -len(ones) / 2 * np.log((white * white).mean(axis=1) + 1e-300)

    def knowing(self, points: Array) -> Self:
        """The same mean, with the doubt that is left once these pending points have results."""
        if not len(points):
            return self
        points, kernel = points[-MAX_POINTS:], self._process.kernel
        known = kernel.between(points, self._known)[0] @ self._whiten.T
        rest = kernel.between(points, points)[0] - known @ known.T
        # Rounding leaves `rest` indefinite when the points are nearly known already.
        slack = self._process.nugget - 2 * min(np.linalg.eigvalsh(rest)[0], 0)
        corner = inverse_factor(rest + slack * np.eye(len(points)))
        model = copy.copy(self)
        model._known = np.vstack([self._known, points])
        model._whiten = np.block(
            [[self._whiten, np.zeros(known.T.shape)], [-corner @ known @ self._whiten, corner]]
        )
        return model


class GlobalFitter:
    """Fits one output again and again, each time from the settings of the last fit.

    `options` (d,) counts the options of each choice, and is 0 for an ordered coordinate. With
    `smooth`, the priors readily allow a large variance and a tiny nugget, which follow a trend.
    """

    def __init__(self, options: Array, *, smooth: bool = False) -> None:
        self._options, d = options, len(options)
        lengths = np.where(options[:, None], _CHOICE_PRIOR, _LENGTH_PRIOR) * [math.sqrt(d), 1]
        others = _SMOOTH_PRIORS if smooth else (_VARIANCE_PRIOR, _NUGGET_PRIOR)
        medians, deviations = np.vstack([lengths, *others]).T
        self._usual, self._firmness = np.log(medians), deviations**-2
        self._lowest = np.log([_SHORTEST] * d + [1e-3, _LEAST_NUGGET])
        self._highest = np.log([_LONGEST] * d + [1e4, 1e2])
        self._settings: Array | None = None

    @classmethod
    def on(cls, cube: Cube, *, smooth: bool = False) -> Self:
        return cls(np.where(cube.categorical, cube.counts, 0.0), smooth=smooth)

    def fit(
        self,
        points: Array,
        losses: Array,
        *,
        linear: bool = False,
        noise: float | bool | None = None,
        steps: int | None = None,
        most: int = MAX_POINTS,
    ) -> GlobalModel:
        """Model finite losses (n,) at points (n, d) of the cube, for n of at least 1.

        Args:
            linear: Only shift and scale the losses.
            noise: Its standard deviation, or True if there is some of an unknown size.
            steps: Of Newton's method, at most. By default a few, and many for the first fit.
            most: Above this many results, the best and an even sample of the others are used.
        """
        rows = _sample(losses, most)
        warp = PowerWarp(losses[rows], linear=linear)
        if steps is None:
            steps = _FIRST_STEPS if self._settings is None else _LATER_STEPS
        if noise:
            self._expect_noise(noise, warp, losses[rows])
        settings = self._usual if self._settings is None else self._settings
        process = Process(points[rows], warp(warp.capped(losses[rows])), self._options, settings)
        for _ in range(steps):
            if (better := self._climb(process)) is None:
                break
            process = better
        self._settings = process.settings
        return GlobalModel(process, warp, rows)

    def _expect_noise(self, noise: float | bool, warp: PowerWarp, losses: Array) -> None:
        """Move the nugget's prior. Few results cannot tell noise from short lengths."""
        warped, doubt = _USUAL_NOISE, _UNKNOWN_NOISE
        if noise is not True:
            # The warp stretches the noise unevenly, and the good results matter most.
            ends = warp(np.quantile(losses, 0.1) + np.array([-noise, noise]))
            warped, doubt = min(max(float(np.ptp(ends)) / 2, 1e-6), 1.0), _KNOWN_NOISE
        variance = (self._usual if self._settings is None else self._settings)[VARIANCE]
        usual = 2 * math.log(warped) - variance
        self._usual[NUGGET] = np.clip(usual, self._lowest[NUGGET], self._highest[NUGGET])
        self._firmness[NUGGET] = doubt**-2

    def _climb(self, process: Process) -> Process | None:
        """One step up the posterior, or None at its top."""
        settings = process.settings
        gradient, curvature = process.derivatives()
        gradient -= self._firmness * (settings - self._usual)
        free = np.where(gradient > 0, settings < self._highest, settings > self._lowest)
        gradient *= free
        curvature = curvature * np.outer(free, free) + np.diag(self._firmness)
        step = np.linalg.solve(curvature, gradient)
        if gradient @ step < 2 * _NEGLIGIBLE_GAIN:
            return None
        step *= min(1.0, _LONGEST_STEP / np.abs(step).max())
        for share in (1.0, 0.3, 0.05):
            moved = np.clip(settings + share * step, self._lowest, self._highest)
            trial = Process(process.points, process.targets, self._options, moved)
            if self._posterior(trial) > self._posterior(process):
                return trial
        return None

    def _posterior(self, process: Process) -> float:
        return process.likelihood - self._firmness @ (process.settings - self._usual) ** 2 / 2


def _sample(losses: Array, most: int) -> Rows:
    """The best quarter of `most` rows, and the rest at even steps through the ranks."""
    if len(losses) <= most:
        return np.arange(len(losses))
    best = most // 4
    ranks = np.linspace(best, len(losses) - 1, most - best).round().astype(int)
    return np.sort(np.argsort(losses, kind="stable")[np.append(np.arange(best), ranks)])
