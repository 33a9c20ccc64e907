"""The report: one HTML page that needs no other file."""

import base64
import hashlib
import time
from collections import defaultdict
from importlib.resources import files
from string import Template

from lipopt.analysis.findings import Findings
from lipopt.errors import shortened
from lipopt.report import answer
from lipopt.report.figures import figures
from lipopt.report.table import trial_table
from lipopt.report.text import escaped
from lipopt.result import Result

# These keep the page small when every trial fails with a long message of its own.
_MOST_ERRORS = 100
_LONGEST_ERROR = 2500
_MOST_IDS = 12


class Report:
    def __init__(self, result: Result, title: str) -> None:
        self.result, findings = result, Findings(result)
        self._parts = {
            "title": escaped(title),
            "message": escaped(result.message),
            "facts": answer.facts(findings),
            "layout": "stacked" if findings.trade_off and findings.answered else "beside",
            "best": answer.answer(findings),
            "findings": answer.findings_list(findings),
            "figures": figures(findings),
            "failures": _failures(result),
            "trials": trial_table(result),
        }

    def page(self, *, live: bool = False) -> str:
        """A `live` page reloads itself."""
        page, style, *scripts = (
            files(__package__).joinpath(name).read_text(encoding="utf-8")
            for name in ("page.html", "page.css", "page.js", "live.js")
        )
        script = "\n".join(scripts)
        switch = (
            '<label id="live"><input type="checkbox" id="updating" autocomplete="off" checked> Keep'
            f" current (last change at {time.strftime('%H:%M:%S')})</label>"
        )
        return Template(page).substitute(
            self._parts,
            live=switch if live else "",
            style=style,
            script=script,
            style_hash=_hash(style),
            script_hash=_hash(script),
        )


def _failures(result: Result) -> str:
    ids_by_error = defaultdict(list)
    for trial in result.trials:
        if trial.state == "failed":
            ids_by_error[str(trial.error)].append(trial.id)
    if not ids_by_error:
        return ""
    groups = sorted(ids_by_error.items(), key=lambda group: -len(group[1]))
    html = "".join(_failure(*group) for group in groups[:_MOST_ERRORS])
    if more := len(groups[_MOST_ERRORS:]):
        html += f"<p><code>lipopt export</code> has the other {more:,} messages.</p>"
    return (
        '<section id="failures"><h2>Failures</h2>'
        f'<div id="errors" tabindex="0">{html}</div></section>'
    )


def _failure(error: str, ids: list[int]) -> str:
    listed = ", ".join(map(str, ids[:_MOST_IDS])) + (", …" if len(ids) > _MOST_IDS else "")
    heading = f"Trial {listed}" if len(ids) == 1 else f"{len(ids):,} trials: {listed}"
    lines = "\n".join(map(escaped, shortened(error, _LONGEST_ERROR).expandtabs().splitlines()))
    return f"<h3>{heading}</h3><pre>{lines}</pre>"


def _hash(source: str) -> str:
    """The page's security policy lets only its own style and script apply."""
    return "sha256-" + base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()
