"""Which parameters matter: the total Sobol indices of the model, over the whole space."""

import numpy as np

from lipopt.analysis.response import Response
from lipopt.analysis.survey import Survey
from lipopt.errors import warn
from lipopt.result import Result

# The predictions that all parameters share.
_PREDICTIONS = 30_000
_FEWEST_PAIRS = 50


def importance(result: Result, *, output: str | None = None) -> dict[str, float]:
    """Return each parameter's share in the variation of the value, the largest first.

    The shares sum to 1. They come from a model of the whole space, and so do not depend on where
    the search put its points. Where that model cannot predict results that it has not seen, the
    dict is empty, and a `LipoptWarning` says why.

    Args:
        result: The run.
        output: Another output than the first objective.
    """
    response = Response(Survey(result), output)
    if response.doubt:
        warn(f"no importance can be given: {response.doubt}")
        return {}
    return shares(response)


def shares(response: Response) -> dict[str, float]:
    """By Jansen's estimator: the mean square of the change when one parameter is drawn anew."""
    survey = response.survey
    samples = survey.samples[: _PREDICTIONS // len(survey.names)]
    heights = response.heights(survey.box.snap(samples))
    totals = dict.fromkeys(survey.result._space.axes, 0.0)
    for j, name in enumerate(survey.names):
        moved = samples.copy()
        # A distant row, since neighbours in a Markov chain are alike.
        moved[:, j] = np.roll(samples[:, j], len(samples) // 3)
        moved = survey.box.snap(moved)
        squares, allowed = (response.heights(moved) - heights) ** 2, survey.allows(moved)
        totals[name] = float(
            (squares[allowed] if allowed.sum() >= _FEWEST_PAIRS else squares).mean()
        )
    whole = sum(totals.values())
    return {name: totals[name] / whole for name in sorted(totals, key=lambda n: -totals[n])}
