"""Whether more trials would help: by what the last ones gained, and by what the model expects."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from lipopt.analysis.effects import breaks_limits, near_failures
from lipopt.analysis.response import Response
from lipopt.analysis.survey import Survey
from lipopt.arrays import Array

# A place is promising if it would be a gain with this many deviations of luck.
_LUCK = 1.5
_PLACES = 2048
# The share of its extent by which a front must move, and of its sum by which a fit must fall.
_MOVED = 0.05


class Outlook(NamedTuple):
    """A gain counts if it is more than the response's tolerance.

    Attributes:
        verdict: "proved" if the gap rules out a gain, "gaining" if the recent trials gained,
            "promising" if the model sees a place that may, "settled" if it sees none, and
            "unknown" if it cannot be believed. A front or a fit that is not gaining is "stalled".
        recent: The number of trials in the last third of the run.
        gain: What they gained; infinite if the first feasible result is among them.
    """

    verdict: Literal["proved", "gaining", "promising", "settled", "unknown", "stalled"]
    recent: int
    gain: float


def outlook(response: Response, limited: Sequence[Response] = ()) -> Outlook:
    """For a run that has a feasible answer."""
    survey = response.survey
    answers = survey.inside & [trial.feasible for trial in survey.trials]
    losses = np.where(answers, response.sign * response.values, np.inf)
    recent = max(len(losses) // 3, 1)
    gain = float(losses[:-recent].min(initial=np.inf) - losses.min())
    if survey.result.gap is not None and survey.result.gap <= response.tolerance:
        return Outlook("proved", recent, gain)
    if survey.result._goal.least_squares:
        # A fit is judged in ratios, far below what a model of the whole space resolves.
        enough = max(_MOVED * losses.min(), 1e-12 * response.tolerance)
        return Outlook("gaining" if gain > enough else "stalled", recent, gain)
    # Under noise, a new record is mostly luck.
    if gain > response.tolerance and not survey.result.noise:
        return Outlook("gaining", recent, gain)
    if response.doubt or survey.unvaried.any():
        return Outlook("unknown", recent, gain)
    # Losses that close in on 0 and never pass it are errors, which the model does not know.
    if (
        0
        <= np.nanmin(response.sign * response.values)
        <= losses.min()
        < _MOVED * response.tolerance
    ):
        return Outlook("settled", recent, gain)
    points = _places(response)
    (change,) = response.changes(points, survey.points[survey.best], [-_LUCK])
    points = points[response.sign * change < -response.tolerance]
    promising = (~breaks_limits(limited, points) & ~near_failures(survey, points)).any()
    return Outlook("promising" if promising else "settled", recent, gain)


def front_outlook(survey: Survey) -> Outlook:
    """The gain is how far the front has advanced anywhere, as a share of its extent."""
    result, goal = survey.result, survey.result._goal
    recent = max(len(survey.trials) // 3, 1)
    earlier = goal.front([t for t in survey.trials[:-recent] if t.id not in result._outside])
    if not earlier:
        return Outlook("gaining", recent, np.inf)
    now, before = (
        np.clip([score.objectives for t in front if (score := goal.score(t))], -1e100, 1e100)
        for front in (result.front, earlier)
    )
    extent = np.maximum(np.ptp(np.vstack([now, before]), axis=0), 1e-100)
    gain = max(float(((point - before) / extent).max(axis=1).min()) for point in now)
    return Outlook("gaining" if gain > _MOVED else "stalled", recent, gain)


def _places(response: Response) -> Array:
    """Points all over the space, and changes of the best one, which those would miss."""
    survey = response.survey
    samples = survey.samples[:_PLACES]
    kept = np.random.default_rng(1).random(samples.shape) > 2 / (samples.shape[1] + 2)
    changed = survey.box.snap(np.where(kept, survey.points[survey.best], samples))
    listed = survey.result._space.domain.listed is not None
    return np.vstack([survey.box.snap(samples), changed[survey.allows(changed) & (not listed)]])
