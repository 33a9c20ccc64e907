"""Whether more trials would help: by what the last ones gained, and by what the model expects."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from lipopt.analysis.effects import breaks_limits, near_failures
from lipopt.analysis.response import Response
from lipopt.arrays import Array

# A place is promising if it would be a gain with this many deviations of luck.
_LUCK = 1.5
_PLACES = 2048


class Outlook(NamedTuple):
    """A gain counts if it is more than the response's tolerance.

    Attributes:
        verdict: "gaining" if the recent trials gained, "promising" if the model sees a place
            that may, "settled" if it sees none, and "unknown" if it cannot be believed.
        recent: The number of trials in the last third of the run.
        gain: What they gained; infinite if the first feasible result is among them.
    """

    verdict: Literal["gaining", "promising", "settled", "unknown"]
    recent: int
    gain: float


def outlook(response: Response, limited: Sequence[Response] = ()) -> Outlook:
    """For a run that has a feasible answer."""
    survey = response.survey
    answers = survey.inside & [trial.feasible for trial in survey.trials]
    losses = np.where(answers, response.sign * response.values, np.inf)
    recent = max(len(losses) // 3, 1)
    gain = float(losses[:-recent].min(initial=np.inf) - losses.min())
    # Under noise, a new record is mostly luck.
    if gain > response.tolerance and not survey.result.noise:
        return Outlook("gaining", recent, gain)
    if response.doubt:
        return Outlook("unknown", recent, gain)
    points = _places(response)
    (change,) = response.changes(points, survey.points[survey.best], [-_LUCK])
    points = points[response.sign * change < -response.tolerance]
    promising = (~breaks_limits(limited, points) & ~near_failures(survey, points)).any()
    return Outlook("promising" if promising else "settled", recent, gain)


def _places(response: Response) -> Array:
    """Points all over the space, and changes of the best one, which those would miss."""
    survey = response.survey
    samples = survey.samples[:_PLACES]
    kept = np.random.default_rng(1).random(samples.shape) > 2 / (samples.shape[1] + 2)
    changed = survey.box.snap(np.where(kept, survey.points[survey.best], samples))
    listed = survey.result._space.domain.listed is not None
    return np.vstack([survey.box.snap(samples), changed[survey.allows(changed) & (not listed)]])
