"""The short account that a `Result` gives of itself. Users' text stays text in it."""

import decimal
import html
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import islice
from typing import Any

from lipopt.errors import shortened
from lipopt.goal import Goal
from lipopt.labels import label
from lipopt.space.encoding import Space
from lipopt.trial import ADDED, Trial

# The lines under each heading.
Sections = dict[str, list[str]]

_PARAMETERS_SHOWN = 20
_FRONT_SHOWN = 5
_TEXT_SHOWN = 100


def as_text(message: str, sections: Sections) -> str:
    lines = [message]
    for name, texts in sections.items():
        lines += [f"  {'' if i else name:<8}{text}" for i, text in enumerate(texts)]
    return "\n".join(lines)


def as_html(message: str, sections: Sections) -> str:
    left = 'style="text-align: left; vertical-align: top"'
    rows = "".join(
        f"<tr><th {left}>{name}</th><td {left}>"
        + "<br>".join(f"<code>{html.escape(text)}</code>" for text in texts)
        + "</td></tr>"
        for name, texts in sections.items()
        if texts
    )
    # In <code>, a notebook does not take text between dollar signs for mathematics.
    return f"<p>{html.escape(message)}</p><table>{rows}</table>"


def point_text(space: Space, x: Any) -> str:
    return ", ".join(assignments(space, x, "=", digits=4))


def gap_text(gap: float) -> str:
    """A bound that is rounded down would no longer be one."""
    return f"{float(decimal.Context(3, decimal.ROUND_CEILING).create_decimal(repr(gap))):g}"


def account(trials: Sequence[Trial], nfev: int) -> Sections:
    """How the trials went."""
    own = [trial for trial in trials if trial.step != ADDED]
    counts = Counter(trial.state for trial in own)
    besides = {
        "of them failed": counts["failed"],
        "of them pruned": counts["pruned"],
        "outside the limits": sum(t.state == "complete" and not t.feasible for t in own),
        "withdrawn": counts["withdrawn"],
        "more pending": counts["pending"],
        "more added": len(trials) - len(own),
    }
    notes = ", ".join(f"{count} {what}" for what, count in besides.items() if count)
    sections = {"nfev": [f"{nfev} ({notes})" if notes else str(nfev)]}
    failure = next((trial for trial in own if trial.state == "failed"), None)
    if failure is not None:
        error = printable(" ".join((failure.error or "").split()))
        sections["error"] = [f"trial {failure.id}: {error}"]
    return sections


def front_lines(goal: Goal, front: Sequence[Trial]) -> list[str]:
    """Its size, and a few trials from one end to the other."""
    last = len(front) - 1
    lines = [f"{len(front)} trials" if last else "1 trial"]
    for place in sorted({last * i // (_FRONT_SHOWN - 1) for i in range(_FRONT_SHOWN)}):
        values = {name: goal.output(front[place], name) for name in goal.objectives}
        lines.append(f"trial {front[place].id}: {', '.join(named_values(values, ' = ', 6))}")
    return lines


def assignments(space: Space, x: Any, sign: str, digits: int) -> list[str]:
    named = x if space.named else dict(zip(space.parameters, space.values(x), strict=True))
    return named_values(named, sign, digits)


def named_values(values: Mapping[str, Any], sign: str, digits: int) -> list[str]:
    texts = [
        printable(name)
        + sign
        + (f"{value:.{digits}g}" if isinstance(value, float) else printable(label(value)))
        for name, value in islice(values.items(), _PARAMETERS_SHOWN)
    ]
    hidden = len(values) - len(texts)
    return [*texts, f"and {hidden} more"] if hidden else texts


def printable(text: str, length: int = _TEXT_SHOWN) -> str:
    """One short line, with no character that a terminal would obey."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in shortened(text, length))
