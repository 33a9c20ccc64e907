"""The short account that a `Result` gives of itself. Users' text stays text in it."""

import decimal
import html
from collections import Counter
from collections.abc import Sequence
from typing import Any

from lipopt.errors import shortened
from lipopt.labels import label
from lipopt.space.encoding import Space
from lipopt.trial import ADDED, Trial

# The lines under each heading.
Sections = dict[str, list[str]]

_PARAMETERS_SHOWN = 20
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
    )
    # In <code>, a notebook does not take text between dollar signs for mathematics.
    return f"<p>{message}</p><table>{rows}</table>"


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
        "more pending": counts["pending"],
        "more added": len(trials) - len(own),
    }
    notes = ", ".join(f"{count} {what}" for what, count in besides.items() if count)
    sections = {"nfev": [f"{nfev} ({notes})" if notes else str(nfev)]}
    failure = next((trial for trial in own if trial.state == "failed"), None)
    if failure is not None:
        error = _printable(" ".join((failure.error or "").split()))
        sections["error"] = [f"trial {failure.id}: {error}"]
    return sections


def assignments(space: Space, x: Any, sign: str, digits: int) -> list[str]:
    pairs = list(zip(space.parameters, space.values(x), strict=True))
    texts = [
        _printable(name)
        + sign
        + (f"{value:.{digits}g}" if isinstance(value, float) else _printable(label(value)))
        for name, value in pairs[:_PARAMETERS_SHOWN]
    ]
    hidden = len(pairs) - len(texts)
    return [*texts, f"and {hidden} more"] if hidden else texts


def _printable(text: str) -> str:
    """One short line, with no character that a terminal would obey."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in shortened(text, _TEXT_SHOWN))
