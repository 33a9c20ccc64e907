"""A result and its findings, as the command prints them."""

import textwrap

from lipopt import summary
from lipopt.analysis.findings import Findings
from lipopt.report import words
from lipopt.report.text import brief
from lipopt.result import Result

# A `Result` names its attributes, which mean nothing outside Python.
_HEADINGS = {"fun": "best", "x": "at", "nfev": "trials"}
_WIDTH = 88
_MOST_RANGES = 12


def result_text(result: Result, *, with_findings: bool = False) -> str:
    headings = (
        _HEADINGS if result._best and result._best.feasible else _HEADINGS | {"fun": "nearest"}
    )
    sections = {headings.get(name, name): lines for name, lines in result._sections().items()}
    if with_findings and result.x is not None:
        sections |= _sections(Findings(result))
    return summary.as_text(result.message, sections)


def _sections(findings: Findings) -> summary.Sections:
    sections = {
        "fit": words.fit(findings.result),
        "matters": words.importance(findings),
        "ranges": [words.leeway(findings), *_ranges(findings)] if findings.effects else [],
        "bounds": words.bounds(findings),
        "trust": words.trust(findings),
        "next": words.outlook(findings),
    }
    return {
        name: [line for text in texts for line in textwrap.wrap(text, _WIDTH)]
        for name, texts in sections.items()
    }


def _ranges(findings: Findings) -> list[str]:
    bound = [effect for effect in findings.effects if not effect.good.all()]
    lines = [
        f"{brief(effect.name)}: {words.good_range(findings.result, effect)}"
        for effect in bound[:_MOST_RANGES]
    ]
    if hidden := len(bound[_MOST_RANGES:]):
        lines.append(f"{hidden} more are in the report")
    if free := [brief(effect.name) for effect in findings.effects if effect.good.all()]:
        lines.append(f"{words.listed(free)}: any")
    return lines
