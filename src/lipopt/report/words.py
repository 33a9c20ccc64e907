"""The findings in plain words, for the terminal and for the page."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from lipopt.analysis.effects import Effect
from lipopt.analysis.findings import Findings
from lipopt.analysis.response import Response
from lipopt.goal import VALUE
from lipopt.report import digits
from lipopt.report.text import brief
from lipopt.result import Result
from lipopt.space.axes import Interval, Options

_MOST_NAMES = 6
# A parameter with a smaller share hardly matters.
_SLIGHT = 0.02


def output_name(result: Result, output: str | None = None) -> str:
    goal = result._goal
    output = output or goal.name
    return "sum of squares" if goal.least_squares and output == VALUE else brief(output)


def importance(findings: Findings) -> list[str]:
    sentences, varied = [], set(findings.first.survey.names) - set(findings.unvaried)
    for output, shares in findings.shares.items():
        free = [name for name in shares if name in varied]
        large = [f"{brief(name)} ({shares[name]:.0%})" for name in free if shares[name] >= _SLIGHT]
        slight = [brief(name) for name in free if shares[name] < _SLIGHT]
        subject = _subject(findings.result, output).replace("the", "The", output == VALUE)
        if not large:
            sentences.append(f"{subject} depends a little on each of many parameters.")
        elif len(free) > 1:
            rest = f", and hardly on {listed(slight, 'or')}" if slight else ""
            sentences.append(f"{subject} depends on {listed(large)}{rest}.")
    if findings.shares and (unvaried := [brief(name) for name in findings.unvaried]):
        sentences.append(f"No trial has varied {listed(unvaried, 'or')}, whose effect is unknown.")
    return sentences


def leeway(findings: Findings) -> str:
    """What the ranges mean."""
    result = findings.result
    text = (
        f"Move one parameter within its range, and {_subject(result, findings.first.output)} is"
        f" expected to stay within {digits.amount(findings.first.tolerance)} of the best"
    )
    if unknown := [brief(name) for name in findings.unpredictable_limits]:
        return f"{text}. That may break the limit on {listed(unknown)}, which cannot be predicted."
    return f"{text}, and inside the limits." if result._goal.limits else f"{text}."


def best_setting(result: Result, effect: Effect) -> str:
    """With the more digits, the narrower its range is."""
    axis, good = result._space.axes[effect.name], np.flatnonzero(effect.good)
    low, high = effect.settings[good[0]], effect.settings[good[-1]]
    room = high - low if isinstance(axis, Interval) else 0.0
    return digits.setting(axis, effect.settings[effect.best], room)


def good_range(result: Result, effect: Effect) -> str:
    axis = result._space.axes[effect.name]
    good = [effect.settings[i] for i in np.flatnonzero(effect.good)]
    value = best_setting(result, effect)
    if effect.good.all():
        return "any"
    if len(good) == 1:
        return f"only {value}"
    if isinstance(axis, Interval):
        low, high = digits.inwards(good[0], good[-1])
        best = effect.settings[effect.best]
        return f"{value if float(low) > best else low} to {value if float(high) < best else high}"
    if isinstance(axis, Options) and not axis.ordered:
        return listed([brief(option) for option in good], "or")
    return f"{brief(good[0], digits=15)} to {brief(good[-1], digits=15)}"


def bounds(findings: Findings) -> list[str]:
    """The parameters that press against a bound."""
    sides = defaultdict(list)
    for effect in findings.effects:
        axis, value = findings.result._space.axes[effect.name], effect.settings[effect.best]
        if isinstance(axis, Options) or effect.certain_change <= findings.first.tolerance:
            continue
        for side, end in (("lower", effect.settings[0]), ("upper", effect.settings[-1])):
            if abs(axis.encode(value) - axis.encode(end)) <= 1e-4 * (axis.upper - axis.lower):
                sides[side].append(brief(effect.name))
    where = " and ".join(f"the {side} bound of {listed(names)}" for side, names in sides.items())
    return [f"The best point is at {where}. Wider bounds may hold a better one."] if where else []


def trust(findings: Findings) -> list[str]:
    result, responses = findings.result, findings.responses.values()
    alone = len(responses) == 1
    sentences, doubts = [], defaultdict(list)
    for response in responses:
        if response.doubt:
            doubts[response.doubt].append(output_name(result, response.output))
    if explained := [_explained(one, alone) for one in responses if not one.doubt]:
        sentences.append(
            "This comes from a model. In results that it has not seen, it explains"
            f" {listed(explained, most=len(explained))}."
        )
    for doubt, names in doubts.items():
        whose = "" if len(names) == len(responses) else f" for {listed(names)}"
        sentences.append(f"There is no telling yet what matters{whose}: {doubt}.")
    return sentences


def outlook(findings: Findings) -> list[str]:
    result = findings.result
    if result.stop == "exhausted" or (found := findings.outlook) is None:
        return []
    last = f"the last {found.recent:,} trials"
    if findings.trade_off:
        if found.verdict == "gaining":
            return [f"More trials are likely to help: {last} still moved the front."]
        return [f"More trials may add little: {last} hardly moved the front."]
    tolerance = digits.amount(findings.first.tolerance)
    if found.verdict == "proved":
        return [f"More trials cannot gain more than the gap{', most likely' * bool(result.noise)}."]
    if math.isinf(found.gain):
        return [f"More trials are likely to help: the first answer came in {last}."]
    least = (result.fun if result._goal.least_squares else findings.first.tolerance) / 100
    slight = "next to nothing" if found.gain else "nothing"
    gained = f"{last} gained {digits.amount(found.gain) if found.gain > least else slight}"
    # Under noise, a new record is mostly luck.
    past = "" if result.noise else f" T{gained[1:]}."
    return [
        {
            "gaining": f"More trials are likely to help: {gained}.",
            "promising": f"More trials may help: untried places could be better by {tolerance}"
            f" or more.{past}",
            "settled": f"More trials are unlikely to gain more than {tolerance}.{past}",
            "unknown": f"Whether more trials would help is open.{past}",
            "stalled": f"More trials may add little: {gained}.",
        }[found.verdict]
    ]


def fit(result: Result) -> list[str]:
    """How well the best point of a least-squares run fits."""
    if result._best is None or (residuals := result._best.residuals) is None:
        return []
    largest = int(np.abs(residuals).argmax())
    typical = math.sqrt((result._best.value or 0.0) / len(residuals))
    if len(residuals) == 1:
        return [f"The one residual is {digits.amount(residuals[0])}."]
    return [
        f"The {len(residuals):,} residuals have a root mean square of {digits.amount(typical)}."
        f" The largest is {digits.amount(residuals[largest])}, at index {largest}."
    ]


def listed(texts: Sequence[str], last: str = "and", most: int = _MOST_NAMES) -> str:
    if len(texts) > most + 1:
        texts = [*texts[:most], f"{len(texts) - most} others"]
    return f"{', '.join(texts[:-1])} {last} {texts[-1]}" if texts[1:] else texts[0]


def _subject(result: Result, output: str) -> str:
    return ("the " if output == VALUE else "") + output_name(result, output)


def _explained(response: Response, alone: bool) -> str:
    # A model is never perfect, and 100% would say so.
    share = min(int(100 * response.trust.explained), 99)
    whose = "" if alone else f" in {_subject(response.survey.result, response.output)}"
    return f"{share}% of the variation{whose}{' (on a log scale)' * response.trust.logarithmic}"
