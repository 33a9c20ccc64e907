"""The global model of one output of a run, and how well it predicts results that it has not seen.

A search heaps its points where the results are good. So the heaps are thinned before the fit, and
held out whole in the test: a point that is predicted from its own neighbours proves nothing.
"""

import functools
from typing import NamedTuple

import numpy as np

from lipopt.analysis.survey import Survey, checked_output
from lipopt.arrays import Array, Rows
from lipopt.blas import one_blas_thread
from lipopt.surrogate.global_model import GlobalFitter, GlobalModel
from lipopt.surrogate.warp import penalized

# The share of the variance of held-out results that a model must explain.
TRUSTED = 0.5
FEWEST_PLACES = 8
MOST_PARAMETERS = 100
# The points of a fit: from all over the space, and from the best tenth of the results.
_SPREAD, _GOOD = 240, 60
_CLOSEST = 0.02
# A parameter matters fully if the model gives it a length below this.
_SHORT = 1.0
_PROBES = 512
_FOLDS, _ENOUGH_HELD_OUT = 10, 60
_LARGEST = 1e300
_PENALTY = 100.0
# The fitter would take all but a heap of equal results for penalties, unless it is far from 0.
_OFFSET = 1e7
# "Nearly as good" is within this share of the way from the best result to a typical one.
_NEARLY = 0.05


class Trust(NamedTuple):
    """The share of the variance of held-out results that the model explained.

    Attributes:
        logarithmic: Whether that is on a logarithmic scale, since it failed on the plain one.
    """

    explained: float
    logarithmic: bool = False


class Response:
    """Inside, it works on the excess: the loss above the least one, as a share of their range.

    Attributes:
        sign: 1 if low values are good, and else -1. An output that is no objective counts as good
            on the side where it has the shorter tail.
        values: For each trial of the survey.
        places: The rows that stand apart, one for each heap. They are a fair sample of the space.
        tolerance: The loss, in the output's units, within which a result is nearly as good.
    """

    def __init__(self, survey: Survey, output: str | None = None) -> None:
        self.survey, self.output = survey, checked_output(survey.result, output)
        values = survey.values(self.output)
        self.values = values = np.where(np.isinf(values), np.nan, values).clip(-_LARGEST, _LARGEST)
        # Far outside the bounds, a result says nothing about what is inside.
        near = (np.abs(survey.points - 0.5) < 1.5).all(axis=1)
        known = np.flatnonzero(~np.isnan(values) & near)
        self.sign, self.tolerance, self._width = 1.0, 0.0, 0.0
        self._rows = self.places = known[:0]
        self._weights = np.ones(len(survey.names))
        known = known[np.argsort(known != survey.best, kind="stable")]
        if survey.inside[known].any() and survey.names:
            self._choose_rows(known)
        if not self.obstacle:
            # Points that differ only in what does not matter are a heap too.
            lengths = np.maximum(self._fit(self.places, logarithmic=False).lengths, _SHORT)
            self._weights = lengths.min() / lengths
            self._choose_rows(known)

    @property
    def obstacle(self) -> str | None:
        """Why there is no model at all."""
        if len(self.survey.names) > MOST_PARAMETERS:
            return f"the model takes at most {MOST_PARAMETERS} parameters"
        if (count := len(self.places)) < FEWEST_PLACES:
            return (
                f"a model needs results from {FEWEST_PLACES} well-separated places, and there"
                f" {'is 1' if count == 1 else f'are {count}'}"
            )
        return None if np.ptp(self._excess[self.places]) else "the results hardly differ"

    @property
    def doubt(self) -> str | None:
        """Why the model is not to be believed."""
        if self.obstacle:
            return self.obstacle
        if (explained := self.trust.explained) < TRUSTED:
            share = f"only {int(100 * explained)}%" if explained >= 0.01 else "none"
            return (
                f"a model explains {share} of the variation in results that it has not seen, and"
                f" {TRUSTED:.0%} is needed"
            )
        return "most of the space is far from every trial" if self._explored < TRUSTED else None

    @functools.cached_property
    def trust(self) -> Trust:
        """Each fold is fitted afresh: lengths that have seen a result can explain mere noise."""
        survey, rows, places = self.survey, self._rows, self.places
        folds = survey.distances(survey.points[rows], survey.points[places], self._weights).argmin(
            axis=1
        )
        count = _FOLDS if len(places) <= _ENOUGH_HELD_OUT else _FOLDS // 2
        logarithmic, guesses = self._fitted[1], []
        tested: list[int] = []
        for fold in range(count):
            if len(held := places[fold::count]) and len(tested) < 2 * _ENOUGH_HELD_OUT:
                model = self._fit(rows[folds % count != fold], logarithmic)
                mean = model.warp.undo(model.mean(survey.points[held]))
                tested += held.tolist()
                guesses += self._unbent(mean, logarithmic).tolist()
        truth, guessed = self._excess[tested], np.array(guesses)
        plain = Trust(_explained(truth, guessed))
        if plain.explained >= TRUSTED or not logarithmic:
            return plain
        return max(plain, Trust(_explained(self._bent(truth), self._bent(guessed)), True))

    def heights(self, points: Array) -> Array:
        """The predictions on the scale on which they were tested, in no particular unit."""
        model, logarithmic = self._fitted
        excess = self._unbent(model.warp.undo(model.mean(points)), logarithmic)
        return self._bent(excess) if self.trust.logarithmic else excess

    def changes(self, points: Array, start: Array, deviations: list[float]) -> Array:
        """How the output differs from that at `start`, with each number of deviations of loss."""
        model, logarithmic = self._fitted
        points = np.vstack([start, points])
        mean, deviation = model.mean(points), model.doubt_of_change(start, points)
        excess = self._unbent(model.warp.undo(mean + np.outer(deviations, deviation)), logarithmic)
        return self.sign * self._width * (excess[:, 1:] - excess[:, :1])

    def _choose_rows(self, known: Rows) -> None:
        """Those to fit: from all over the space, from the good results, and from outside."""
        survey = self.survey
        inside, outside = known[survey.inside[known]], known[~survey.inside[known]]
        self.places = survey.apart(inside, _SPREAD, self._weights)
        self.sign = self._good_side()
        # Repeats are what tells noise from signal.
        closest = -1.0 if survey.result.noise else _CLOSEST
        good = known[np.argsort(self.sign * self.values[known], kind="stable")[: len(known) // 10]]
        parts = [self.places]
        for part, most in ((inside, _SPREAD), (good, _GOOD), (outside, _GOOD)):
            rows, gaps = survey.farthest_first(part, most, self._weights)
            parts.append(rows[gaps > closest])
        self._rows = np.unique(np.concatenate(parts))
        self._scale()

    def _good_side(self) -> float:
        low, middle, high = np.quantile(self.values[self.places], [0, 0.5, 1])
        usual = "minimize" if high - middle >= middle - low else "maximize"
        direction = self.survey.result._goal.objectives.get(self.output, usual)
        return 1.0 if direction == "minimize" else -1.0

    def _scale(self) -> None:
        """A penalty counts as the worst other result."""
        losses = self.sign * self.values
        fitted, fair = losses[self._rows], losses[self.places]
        # Many different values above a jump are no penalties: the rest is a heap at the best.
        huge = penalized(fair)
        huge &= len(np.unique(fair[huge])) <= max(len(fair) / 10, 2)
        least, worst = fitted.min(), fair[~huge].max()
        worst = fitted[(fitted - least) / _PENALTY <= worst - least].max()
        self._width = float(worst - least)
        self._excess = (np.clip(losses, least, worst) - least) / (self._width or 1)
        typical = self._excess[self.places]
        if len(positive := typical[typical > 0]):
            self._knee = max(float(np.quantile(positive, 0.25)), 1e-30)
            # Two digits, so that it is the very number that people are told.
            self.tolerance = float(f"{_NEARLY * self._width * np.median(positive):.2g}")

    @functools.cached_property
    def _explored(self) -> float:
        """The share of the variance over the space that the model claims to know."""
        survey = self.survey
        mean, deviation = self._fitted[0].predict(survey.box.snap(survey.samples[:_PROBES]))
        return float(mean.var() / (mean.var() + np.mean(deviation**2)))

    @functools.cached_property
    def _fitted(self) -> tuple[GlobalModel, bool]:
        """The model, and whether it is of the logarithm: whichever makes the places likelier."""
        fits, places = [], np.isin(self._rows, self.places)
        for logarithmic in (False, True):
            model = self._fit(self._rows, logarithmic)
            mean, deviation = model.left_out()
            # Student's density with four degrees of freedom: one surprise must not decide.
            surprise = 2.5 * np.log1p(((model.targets - mean) / deviation) ** 2 / 4)
            unit = model.warp.undo(1.0) - model.warp.undo(0.0)
            stretch = self._excess[self._rows] + self._knee if logarithmic else 1.0
            cost = surprise + np.log(deviation * unit * stretch)
            fits.append((cost[places].sum(), model, logarithmic))
        return min(fits, key=lambda fit: fit[0])[1:]

    def _fit(self, rows: Rows, logarithmic: bool) -> GlobalModel:
        box, excess = self.survey.box, self._excess[rows]
        fitter = GlobalFitter(np.where(box.categorical, box.counts, 0.0))
        losses = _OFFSET + (self._bent(excess) if logarithmic else excess)
        with one_blas_thread():
            return fitter.fit(self.survey.points[rows], losses, linear=True, most=len(rows))

    def _bent(self, excess: Array) -> Array:
        return np.log1p(np.maximum(excess, 0.0) / self._knee)

    def _unbent(self, modelled: Array, logarithmic: bool) -> Array:
        """The excess. A logarithm that overshoots must not make it vast."""
        modelled = modelled - _OFFSET
        if not logarithmic:
            return modelled
        return self._knee * np.expm1(np.minimum(modelled, np.log1p(2 / self._knee)))


def _explained(truth: Array, guessed: Array) -> float:
    return float(1 - np.mean((truth - guessed) ** 2) / truth.var()) if truth.var() else 0.0
