import base64
import dataclasses
import os
import re
import shutil
import signal
import subprocess
import sys
from xml.etree import ElementTree

import pytest
from playwright.sync_api import sync_playwright

import lipopt
from lipopt.cli import main
from lipopt.report import table
from lipopt.report.page import Report

NAME = "<script>document.title='name'</script>$^$"
CHOICE = "</table><img src=x onerror=alert(1)>"
SCRIPT_CHOICE = "<script>alert('選')</script>"
ERROR = "</pre><script>document.title='error'</script>&amp;"
# Text order, or the digits that the table shows, would sort these wrongly.
VALUES = [10, -2, None, 1e-5, 1 + 2e-12, 1 + 1e-12, *range(20, 120)]


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    journal = tmp_path_factory.mktemp("report") / "<b>run.jsonl"
    space = {NAME: lipopt.Real(-50, 50), "kind": lipopt.Choice([CHOICE, SCRIPT_CHOICE])}
    optimizer = lipopt.Optimizer(space, method="random", seed=0, journal=journal)
    for value in VALUES:
        optimizer.tell(optimizer.ask(), value, error=f"{ERROR}\n\0" if value is None else None)
    lipopt.minimize(lambda **_: 500, space, budget=107, method="random", seed=0, journal=journal)
    assert main(["report", str(journal)]) == 0
    return journal.with_suffix(".html")


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("chromium is not on PATH")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-quic"])
        yield browser
        browser.close()


@pytest.fixture
def page(browser):
    with browser.new_context(offline=True) as context:
        context.set_default_timeout(120_000)
        yield context.new_page()


def column(page, number):
    return page.locator(f"#trials td:nth-child({number})").all_text_contents()


def test_users_text_stays_text_and_nothing_is_fetched(page, report):
    events = []
    for kind in ("request", "dialog", "console", "pageerror"):
        page.on(kind, lambda event: events.append(getattr(event, "url", event)))
    page.goto(report.as_uri())
    assert events == [report.as_uri()]
    assert page.title() == "<b>run.jsonl – lipopt"
    assert (page.locator("script").count(), page.locator("img").count()) == (1, 3)
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    assert page.locator("#trials th").nth(2).text_content() == NAME
    assert set(column(page, 4)) == {CHOICE, SCRIPT_CHOICE}
    assert page.locator("#failures pre").text_content() == f"{ERROR}\n\\x00"
    assert page.locator("#stop").text_content() == "The budget is spent."
    best = lipopt.load(report.with_suffix(".jsonl")).x
    assert f"{NAME} = {best[NAME]}" in page.locator("#digits").text_content()


def test_the_table_sorts_all_its_rows(page, report):
    page.goto(report.as_uri())
    buttons = page.locator("#trials th button")
    buttons.nth(1).click()
    assert column(page, 1)[:5] == ["1", "3", "5", "4", "0"]
    buttons.nth(1).press("Enter")
    assert (column(page, 1)[0], column(page, 1)[-2:]) == ("106", ["1", "2"])
    buttons.nth(2).click()
    assert column(page, 3) == sorted(column(page, 3), key=float)
    assert page.locator("#trials tbody tr:visible").count() == 100
    page.get_by_label("Show all 107 rows").check()
    assert page.locator("#trials tbody tr:visible").count() == 107


def test_the_page_fits_a_phone(page, report):
    page.set_viewport_size({"width": 360, "height": 740})
    page.goto(report.as_uri())
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_the_page_leads_with_the_answer_and_the_findings(page, mixed):
    assert main(["report", str(mixed)]) == 0
    page.set_viewport_size({"width": 360, "height": 740})
    page.goto(mixed.with_suffix(".html").as_uri())
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert page.evaluate("[...document.querySelectorAll('section')].map(s => s.id)") == [
        *("best", "findings", "outputs", "importance", "effects", "progress", "failures"),
        "all-trials",
    ]
    assert page.locator("dd").first.text_content() == "0.48333"
    assert page.locator(".point tbody th").all_text_contents() == ["a", "idle", "kind"]
    assert "hardly on idle" in page.locator("#findings").text_content()
    assert page.locator("#trials th").nth(8).text_content() == "Epochs"
    assert "" in column(page, 7) and "INACTIVE" not in page.content()
    assert set(column(page, 8)) == {
        *("complete", "failed", "pruned", "withdrawn", "pending"),
        *("outside the limits", "outside the bounds"),
    }


def test_watching_keeps_the_page_current_and_the_reader_s_place(page, tmp_path, wait_until):
    journal, output = tmp_path / "run.jsonl", tmp_path / "run.html"
    optimizer = lipopt.Optimizer([(0, 1)], method="random", seed=0, journal=journal)
    for value in range(7):
        optimizer.tell(optimizer.ask(), value)
    command = [sys.executable, "-m", "lipopt", "report", journal, "--watch"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as watcher:
        try:
            assert watcher.stdout.readline() == f"{output}\n"
            page.clock.install(time=0)
            page.clock.pause_at(600)
            page.set_viewport_size({"width": 360, "height": 200})
            page.goto(output.as_uri())
            page.locator("#digits summary").click()
            page.locator("#trials th button").nth(1).dblclick()
            page.evaluate("getSelection().empty()")
            place = page.locator("#trials").bounding_box()
            # The section on failures is new, and comes above the table.
            optimizer.tell(optimizer.ask(), None, error="spilt")
            wait_until(lambda: "spilt" in output.read_text())
        finally:
            watcher.send_signal(signal.SIGTERM)
    assert watcher.returncode == 0
    with page.expect_event("load"):
        page.clock.fast_forward("10:00:00")
    assert column(page, 1) == list("65432107")
    assert page.locator("#trials").bounding_box()["y"] == pytest.approx(place["y"], abs=1)
    assert page.locator("#digits pre").is_visible() and not page.locator("#updating").count()
    assert sorted(path.name for path in tmp_path.iterdir()) == ["run.html", "run.jsonl"]


def test_watching_ends_with_the_run(tmp_path, capsys):
    lipopt.minimize(sum, [(0, 1)], budget=1, journal=tmp_path / "run.jsonl")
    assert main(["report", str(tmp_path / "run.jsonl"), "--watch"]) == 0
    assert "The run has stopped" in capsys.readouterr().err
    assert 'id="updating"' not in (tmp_path / "run.html").read_text()


def test_a_trade_off_leads_with_its_front(trade_off):
    html = Report(trade_off, "").page()
    front = html[html.index('<table id="front">') : html.index("</table>")]
    assert re.findall(r"<tr><td>(\d)", front) == ["1", "4", "0"]
    assert {"front", "outside the limits", "limit"} <= labels_in_plots(html)


@pytest.mark.parametrize(("duration", "drawn"), [(1.001, False), (2, True)])
def test_only_trials_that_overlap_get_a_timeline_and_a_fit_gets_its_residuals(duration, drawn):
    result = lipopt.least_squares(lambda x: [x[0], 1], [(0, 1)], budget=2, method="random")
    trials = [dataclasses.replace(t, started=t.id, duration=duration) for t in result.trials]
    labels = labels_in_plots(Report(dataclasses.replace(result, trials=trials), "").page())
    assert "residual" in labels and ("worker" in labels) == drawn


def labels_in_plots(html):
    svgs = map(base64.b64decode, re.findall(r"svg\+xml;base64,([^\"]+)", html))
    return {text for svg in svgs for text in ElementTree.fromstring(svg).itertext()}


def test_users_text_stays_text_in_the_plots():
    name = "<script>$\\bad$\0"
    result = lipopt.minimize(lambda **x: 1, {name: lipopt.Choice(["a&b", "$x$", ""])}, budget=3)
    assert {"<script>$\\bad$\\x00", "a&b", "$x$"} <= labels_in_plots(Report(result, "").page())


@pytest.mark.parametrize(("dimension", "label"), [(1, "envelope"), (2, "can be optimal")])
def test_few_dimensions_get_their_own_plot(dimension, label):
    result = lipopt.minimize(sum, [(0, 1)] * dimension, budget=5, lipschitz=2, method="random")
    html = Report(result, "").page()
    assert {f"{label} (k = 2)", "certified gap"} <= labels_in_plots(html)
    shown = float(re.search("Certified gap</dt><dd>([^<]+)", html)[1])
    assert result.gap <= shown <= 1.01 * result.gap


def test_many_long_errors_are_cut():
    optimizer = lipopt.Optimizer([(0, 1)], method="random")
    for number in range(600):
        optimizer.tell(optimizer.ask(), None, error=f"{number} {'long ' * 2000} end")
    html = Report(optimizer.result(), "").page()
    assert "the other 500 messages" in html
    assert "long  end</pre>" in html
    assert len(html) < 450_000


def test_a_wide_table_keeps_the_parameters_that_fit_and_says_so(monkeypatch):
    result = lipopt.Optimizer([(0, 1)] * 9, history=[([0.25] * 9, 1)] * 10).result()
    monkeypatch.setattr(table, "_PARAMETER_BYTES", 3 * 10 * len("<td>0.25"))
    html = table.trial_table(result)
    assert re.findall(r"<button>(x\d)", html) == ["x0", "x1", "x2"]
    assert html.count("<td>0.25") == 30 and "the other 6 parameters" in html
