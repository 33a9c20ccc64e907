"""What other programs do to a journal that is in use."""

import fcntl
import os
import re
import shutil
import sys

import pytest

import lipopt
from benchmarks.runs.meddling import MEDDLERS, meddle
from lipopt import LipoptWarning, load
from lipopt.journal import disk, json_lines

BOUNDS = [(0, 1)]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.jsonl"


def values(result):
    return [trial.value for trial in result.trials]


def run(path, at_third_call):
    calls = iter(range(6))

    def f(x):
        if (call := next(calls)) == 2:
            at_third_call()
        return call

    return lipopt.minimize(f, BOUNDS, budget=6, method="random", journal=path)


def rescued(caught):
    (warning,) = caught
    return re.search("are in (.+), where", str(warning.message))[1]


@pytest.mark.parametrize("by_hand", [False, True])
@pytest.mark.parametrize("name", MEDDLERS)
def test_meddling_at_a_random_moment_loses_nothing(tmp_path, name, by_hand):
    counts = meddle(tmp_path, name, len(name), by_hand)
    assert counts["Results"] >= 20 and counts["Lost"] == 0


def test_a_copy_in_its_place_is_locked_and_continued_in_silence(path):
    def replace():
        os.replace(shutil.copy(path, f"{path}~"), path)

    assert values(run(path, replace)) == values(load(path)) == [*range(6)]
    assert list(path.parent.iterdir()) == [path]


def test_a_deleted_journal_is_written_again(path, monkeypatch):
    monkeypatch.setattr(json_lines, "_BLOCK_BYTES", 200)
    with pytest.warns(LipoptWarning, match="has been written again"):
        run(path, path.unlink)
    assert values(load(path)) == [*range(6)]


def test_what_another_program_put_there_is_left_alone(path):
    with pytest.warns(LipoptWarning, match="changed by another program") as caught:
        run(path, lambda: path.write_text("a thesis"))
    assert path.read_text() == "a thesis" and values(load(rescued(caught))) == [*range(6)]


def test_an_edit_that_keeps_the_length_is_noticed(path):
    def edit():
        with path.open("r+b") as file:
            file.write(b"#")
        os.utime(path, (0, 0))

    with pytest.warns(LipoptWarning, match="changed by another program") as caught:
        run(path, edit)
    assert values(load(rescued(caught))) == [*range(6)]


def test_a_run_that_does_not_see_the_lock_keeps_its_records(path, monkeypatch):
    monkeypatch.setattr(fcntl, "flock", lambda *_: None)
    with pytest.warns(LipoptWarning, match="does not see its lock") as caught:
        run(path, lambda: lipopt.minimize(lambda x: 9, BOUNDS, budget=5, journal=path))
    assert values(load(path)) == [0, 1, 9, 9, 9]
    assert values(load(rescued(caught))) == [*range(6)]


def test_of_two_writes_at_the_same_moment_the_later_is_taken_back(path, monkeypatch):
    monkeypatch.setattr(fcntl, "flock", lambda *_: None)
    one, two = (lipopt.Optimizer(BOUNDS, journal=path) for _ in range(2))

    def overtaken(file, data):
        monkeypatch.setattr(json_lines, "write_all", disk.write_all)
        two.add([0.2], 2)
        disk.write_all(file, data)

    monkeypatch.setattr(json_lines, "write_all", overtaken)
    with pytest.warns(LipoptWarning, match="does not see its lock") as caught:
        one.add([0.1], 1)
    two.add([0.3], 3)
    assert (values(load(rescued(caught))), values(load(path))) == ([1], [2, 3])


def test_a_warning_that_is_an_error_loses_no_result(path):
    with pytest.raises(LipoptWarning, match="written again") as caught:
        run(path, path.unlink)
    assert values(caught.value.result) == values(load(path)) == [0, 1, 2]


def test_macos_is_asked_to_empty_the_drives_cache(monkeypatch):
    calls = []

    def control(descriptor, command):
        calls.append(command)
        if descriptor == "on a network disk":
            raise OSError

    monkeypatch.setattr(sys, "platform", "darwin")
    monkeypatch.setattr(fcntl, "F_FULLFSYNC", "full", raising=False)
    monkeypatch.setattr(fcntl, "fcntl", control)
    monkeypatch.setattr(os, "fsync", lambda descriptor: calls.append("plain"))
    disk.sync("local")
    disk.sync("on a network disk")
    assert calls == ["full", "full", "plain"]
