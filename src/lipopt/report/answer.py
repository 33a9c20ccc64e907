"""The top of the report: the answer, and the findings in words."""

from collections import Counter
from collections.abc import Iterable
from itertools import islice

from lipopt.analysis.findings import Findings
from lipopt.goal import VALUE
from lipopt.report import digits, words
from lipopt.report.drawing import gap_name
from lipopt.report.table import front_table
from lipopt.report.text import brief, escaped, plain
from lipopt.result import Result
from lipopt.space.axes import Axis, Grid, Options
from lipopt.space.shape import INACTIVE
from lipopt.summary import gap_text
from lipopt.trial import ADDED

_MOST_OUTPUTS = 30


def facts(findings: Findings) -> str:
    return "".join(
        f"<div><dt>{escaped(name)}</dt><dd>{text}</dd></div>" for name, text in _facts(findings)
    )


def answer(findings: Findings) -> str:
    result = findings.result
    if result.x is None:
        return f"<h2>Parameters</h2>{_point(findings)}"
    if findings.trade_off and findings.answered:
        return (
            "<h2>The trade-off</h2><p>No other trial beats one of these in every objective.</p>"
            + front_table(result)
        )
    assert result._best is not None
    heading = "Best point" if findings.answered else "Nearest to the limits"
    meaning = f"<p>{escaped(words.leeway(findings))}</p>" if findings.effects else ""
    return (
        f"<h2>{heading} <small>trial {result._best.id}</small></h2>"
        f"{_point(findings)}{meaning}{_all_digits(result)}{_outputs(result)}"
    )


def findings_list(findings: Findings) -> str:
    if findings.result.x is None:
        return ""
    topics = {
        "The fit": words.fit(findings.result),
        "What matters": words.importance(findings),
        "At a bound": words.bounds(findings),
        "Would more trials help?": words.outlook(findings),
        "How far to trust this": words.trust(findings),
    }
    return "<h2>Findings</h2>" + "".join(
        f"<h3>{topic}</h3>" + "".join(f"<p>{escaped(text)}</p>" for text in texts)
        for topic, texts in topics.items()
        if texts
    )


def _facts(findings: Findings) -> Iterable[tuple[str, str]]:
    result, goal = findings.result, findings.result._goal
    if findings.trade_off and findings.answered:
        yield "Trials on the front", f"{len(result.front):,}"
    else:
        extreme = "Highest" if result.direction == "maximize" else "Lowest"
        name = f"{extreme} {words.output_name(result)}"
        name += " within the limits" * bool(goal.limits) + ", estimated" * bool(result.noise)
        yield name, _best_value(findings) if findings.answered else "none"
    if result.gap is not None:
        yield gap_name(result).capitalize(), gap_text(result.gap)
    yield "Evaluations", f"{result.nfev:,}"
    states = Counter(trial.state for trial in result.trials)
    counts = {
        "Earlier results": sum(t.step == ADDED and t.state != "withdrawn" for t in result.trials),
        "Outside the limits": states["complete"] - sum(t.feasible for t in result.trials),
        "Outside the bounds": len(result._outside),
        **{state.capitalize(): states[state] for state in ("pruned", "failed", "withdrawn")},
        "Pending": states["pending"],
    }
    yield from ((name, f"{count:,}") for name, count in counts.items() if count)


def _best_value(findings: Findings) -> str:
    result = findings.result
    if result.fun_error:
        estimate = digits.rounded(result.fun, result.fun_error / 3)
        return f"{estimate} ± {digits.amount(result.fun_error)}"
    step = min(findings.first.tolerance / 10, result.gap or float("inf"))
    return digits.rounded(result.fun, step, 3 if result.noise else 5)


def _point(findings: Findings) -> str:
    result, effects = findings.result, {effect.name: effect for effect in findings.effects}
    space = result._space
    values = [INACTIVE] * len(space.axes) if result.x is None else space.values(result.x)
    rows = []
    for (name, axis), value in zip(space.axes.items(), values, strict=True):
        if effect := effects.get(name):
            cells = [words.best_setting(result, effect), words.good_range(result, effect)]
        else:
            cells = [
                "" if value is INACTIVE else digits.setting(axis, value),
                *[""] * bool(effects),
            ]
        if value is not INACTIVE or result.x is None:
            rows.append(_row(name, *cells, _searched(axis)))
    ranges = "<th>Nearly as good" * bool(effects)
    head = f"<thead><tr><th>Parameter<th>Value{ranges}<th>Searched"
    return f'<table class="point">{head}<tbody>{"".join(rows)}</table>'


def _all_digits(result: Result) -> str:
    pairs = zip(result._space.axes, result._space.values(result.x), strict=True)
    lines = [f"{name} = {plain(value)}" for name, value in pairs if value is not INACTIVE]
    text = "\n".join(map(escaped, [*lines, "", f"{words.output_name(result)} = {result.fun!r}"]))
    return f'<details id="digits"><summary>Every digit</summary><pre>{text}</pre></details>'


def _outputs(result: Result) -> str:
    assert result._best is not None
    goal, best = result._goal, result._best
    names = dict.fromkeys([*goal.needed, *best.outputs])
    if len(names) == 1:
        return ""
    rows = []
    for name in islice((n for n in names if n != VALUE or n in goal.limits), _MOST_OUTPUTS):
        value, (low, high) = goal.output(best, name), goal.limits.get(name, (None, None))
        ends = {"at least": low, "at most": high}
        limit = ", ".join(f"{w} {brief(e, digits=15)}" for w, e in ends.items() if e is not None)
        # A value that just breaks its limit must not be rounded onto it.
        miss = 0.0 if best.feasible else min([abs(value - e) for e in (low, high) if e] or [0.0])
        rows.append(_row(name, digits.rounded(value, miss, 5), *[limit] * bool(goal.limits)))
    head = f"<thead><tr><th>Output<th>Value{'<th>Limit' * bool(goal.limits)}"
    return f"<table>{head}<tbody>{''.join(rows)}</table>"


def _row(name: str, *cells: str) -> str:
    return f'<tr><th scope="row">{escaped(name)}' + "".join(f"<td>{escaped(c)}" for c in cells)


def _searched(axis: Axis) -> str:
    if isinstance(axis, Options):
        return brief(", ".join(map(plain, axis.options)), 200)
    step = f", in steps of {brief(axis.step)}" if isinstance(axis, Grid) and axis.step != 1 else ""
    return f"{brief(axis.low)} to {brief(axis.high)}{step}{', log scale' if axis.log else ''}"
