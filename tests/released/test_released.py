"""What a release stored opens whole. Never write these files again with a later one."""

import io
import json
import os
import pickle
import shutil
import sys
from pathlib import Path

import pytest

import lipopt
from lipopt.cli import main
from lipopt.report.page import Report
from tests.released.write import SPACE, facts

RELEASES = [path.parent for path in Path(__file__).parent.glob("*/facts.json")]


@pytest.fixture(autouse=True, params=RELEASES, ids=lambda path: path.name)
def release(request, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(request.param, tmp_path / "files"))


def expected(name):
    found = json.loads(Path("facts.json").read_text())[name]
    return found | {"lipschitz_estimate": pytest.approx(found["lipschitz_estimate"])}


def test_a_journal_opens_whole():
    assert facts(lipopt.load("journal.jsonl")) == expected("loaded")


def test_a_journal_goes_on_with_its_open_trials():
    before = expected("loaded")["trials"]
    optimizer = lipopt.Optimizer(SPACE, direction="maximize", journal="journal.jsonl")
    assert [optimizer.tell(optimizer.ask(), 100.0 + n).id for n in range(3)] == [10, 11, 12]
    after = facts(lipopt.load("journal.jsonl"))
    assert after["trials"][:10] == before[:10]
    assert [trial[0] for trial in after["trials"][10:12]] == [trial[0] for trial in before[10:]]
    assert after["fun"] == 102


def test_an_export_is_read_as_history():
    read = lipopt.Optimizer(SPACE, history="export.csv").result().trials
    finished = lipopt.load("journal.jsonl").trials[:10]
    assert [(t.x, t.value, t.error) for t in read] == [(t.x, t.value, t.error) for t in finished]


def test_a_study_file_runs_as_it_did(monkeypatch):
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    then = lipopt.load("study.jsonl")
    Path("study.jsonl").unlink()
    assert main(["run", "study.toml"]) == 0
    now = lipopt.load("study.jsonl")
    assert [(t.x, t.value) for t in now.trials] == [(t.x, t.value) for t in then.trials]
    assert (now.direction, now.noise, now.nfev) == ("maximize", True, 4)


@pytest.mark.parametrize("name", ["by_hand", "loaded", "certified", "noisy", "constrained"])
def test_a_pickled_result_opens_whole(name):
    result = pickle.loads(Path("results.pickle").read_bytes())[name]
    assert facts(result) == facts(pickle.loads(pickle.dumps(result))) == expected(name)
    table = io.StringIO()
    result.to_csv(table)
    assert table.getvalue().count("\n") - 1 == len(result.to_dataframe()) == len(result.trials)
    assert result.message in repr(result)
    assert "<table" in Report(result, name).page()
    if result.lipschitz and not result.noise:
        assert lipopt.Envelope(result).upper(result.x) == pytest.approx(result.fun)
