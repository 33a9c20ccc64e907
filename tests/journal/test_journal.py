"""The journal as a file: what opens, what is refused, and what a crash or a full disk leaves."""

import json
import math
import os
import shutil
import signal
import subprocess
import sys
from concurrent.futures import Executor, Future
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lipopt
from lipopt import Choice, Integer, Real, load
from lipopt.journal import json_lines

V1 = Path(__file__).with_name("journal-v1.jsonl")
KINDS = ["café", None, True, 1, 1.0, math.inf, (1, [2]), {"a": 1}, abs, lambda: 1, lambda: 2]
SPACE = {
    "rate": Real(1e-3, 10, log=True),
    "share": Real(0, 1, step=0.1),
    "depth": Integer(1, 9, step=2),
    "kind": Choice(KINDS),
}
BOUNDS = [(-1, 1), (0, 2)]


def run(path, budget=3, **options):
    return lipopt.minimize(sum, BOUNDS, budget=budget, method="random", journal=path, **options)


def values(result):
    return [trial.value for trial in result.trials if trial.state != "pending"]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.jsonl"


def test_version_1_opens_whole():
    result = load(V1)
    assert (result.fun, result.nfev, result.stop) == (4.25, 3, "interrupted")
    assert result.direction == "maximize"
    assert result.x == {"rate": 0.02, "share": 0.7, "depth": 5, "kind": (1, [2])}
    assert [(t.state, t.step, t.value, t.error, t.started, t.duration) for t in result.trials] == [
        ("complete", "added", 1.5, None, None, None),
        ("failed", "added", None, "the value was nan", None, None),
        ("failed", "given", None, "ValueError: no\nconvergence", 1797866647.75, 3.0),
        ("complete", "explore", 4.25, None, 1797866648.0, 2.5),
        ("complete", "explore", -2.0, None, 1797866700.25, 1.0),
        ("pending", "explore", None, None, 1797866700.5, None),
    ]
    kinds = [repr(trial.x["kind"]) for trial in result.trials]
    assert kinds == ["'café'", "None", "1.0", "(1, [2])", "<lambda> #2", "True"]


def test_version_1_goes_on_though_no_method_proposes_its_points(path):
    shutil.copy(V1, path)
    seen = []
    result = lipopt.maximize(lambda **x: seen.append(x) or 0, SPACE, budget=6, journal=path)
    assert seen[0] == {"rate": 0.001, "share": 0.9, "depth": 7, "kind": True}
    assert (len(seen), result.nfev, result.fun) == (3, 6, 4.25)
    assert result.trials[4].x["kind"] is KINDS[-1]
    assert path.read_bytes().startswith(V1.read_bytes())


def test_a_plain_run_has_the_shape_of_version_1(path):
    history = [({"rate": 0.5, "share": 0.3, "depth": 3, "kind": "café"}, 1.5)]
    options = {"method": lipopt.AdaLIPO(p=0.25), "seed": 7, "history": history}
    lipopt.maximize(lambda **x: 1, SPACE, budget=1, journal=path, **options)
    written, fixture = path.read_text().splitlines(), V1.read_text().splitlines()
    assert written[:2] == [fixture[0].replace('"version": 1', '"version": 2'), fixture[1]]
    for line, model in zip(written[2:], (fixture[4], fixture[5], fixture[7]), strict=True):
        assert list(json.loads(line)) == list(json.loads(model))


def test_a_journal_cut_at_every_byte_opens_with_every_complete_record(path, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda descriptor: None)
    whole = values(run(path, seed=0))
    data = path.read_bytes()
    ends = [data.index(b"\n", data.index(b'"tell", "id": %d' % i)) for i in range(3)]
    for cut in range(len(data) + 1):
        path.write_bytes(data[:cut])
        kept = whole[: sum(end <= cut for end in ends)]
        if cut >= data.index(b"\n"):
            assert values(load(path)) == kept
            assert path.read_bytes() == data[:cut]
        calls = []
        assert values(run(path, seed=0, callback=calls.append)) == whole
        assert len(calls) == 3 - len(kept)
        assert values(load(path)) == whole


def test_zeros_that_a_power_cut_left_at_the_end_are_dropped(path):
    run(path)
    path.write_bytes(path.read_bytes() + b"\0" * 500)
    assert run(path, 4).nfev == load(path).nfev == 4


def test_what_an_editor_adds_is_harmless(path):
    whole = values(run(path))
    path.write_bytes(b"\xef\xbb\xbf" + path.read_bytes().replace(b"\n", b"\r\n\r\n").rstrip())
    assert values(run(path, 4))[:3] == values(load(path))[:3] == whole


def without_line(number):
    return lambda data: b"".join(np.delete(data.splitlines(keepends=True), number - 1))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d: d.replace(b'"tell", "id": 1', b'"tell, "id": 1'), "line 5: .* not JSON"),
        (lambda d: d.replace(b'"tell", "id": 1', b'"tell", "id": 0'), "line 5: .* not pending"),
        (without_line(4), "line 4: .* trial 1, which is not pending"),
        (lambda d: d + d.splitlines(keepends=True)[1], "line 9: trial 3 must come next"),
        (lambda d: d.replace(b'"value"', b'"vaule"'), 'line 3: "value" is missing'),
        (lambda d: d.replace(b'"x": [', b'"x": [0, '), "line 2: a point must hold 2"),
        (lambda d: d.replace(b'"stop"', b'"halt"'), "line 8: the event 'halt' is unknown"),
        (lambda d: d + b"[" * 100_000 + b"\n", "line 9: .* not JSON"),
        (lambda d: d.replace(b"\n", b"\r"), "line 1: .* not JSON"),
        (lambda d: d.replace(b'"version": 2', b'"version": 3'), "version 3, which is newer"),
        (lambda d: d.decode().encode("utf-16"), "saved as UTF-16"),
        (without_line(1), "not a lipopt journal"),
        (lambda d: b"my only copy of a thesis", "not a lipopt journal"),
        (lambda d: b"x0,x1,value\n0,1,2\n", "not a lipopt journal"),
    ],
)
def test_damage_is_refused_and_the_file_left_alone(path, change, message):
    run(path)
    data = change(path.read_bytes())
    path.write_bytes(data)
    for opener in (load, run):
        with pytest.raises(ValueError, match=message):
            opener(path)
    assert path.read_bytes() == data


@pytest.mark.parametrize(
    ("space", "direction", "message"),
    [
        (SPACE, "minimize", "direction maximize, not minimize"),
        (BOUNDS, "maximize", "it has named parameters"),
        (SPACE | {"more": Real(0, 1)}, "maximize", "no parameter 'more'"),
        ({"rate": SPACE["rate"]}, "maximize", "a parameter 'share', and this run has not"),
        (SPACE | {"rate": Real(1e-3, 20, log=True)}, "maximize", "'rate' has high=10.0, not 20"),
        (SPACE | {"rate": Real(1e-3, 10)}, "maximize", "'rate' has log=True, not False"),
        (SPACE | {"depth": Real(1, 9, step=2)}, "maximize", "'depth' has type='integer'"),
        (SPACE | {"kind": Choice([*KINDS[:2], 1, True, *KINDS[4:]])}, "maximize", "'kind' has op"),
    ],
)
def test_another_space_or_direction_is_refused(path, space, direction, message):
    data = V1.read_bytes() + b'{"event": "te'
    path.write_bytes(data)
    with pytest.raises(ValueError, match=message):
        lipopt.Optimizer(space, direction=direction, journal=path)
    assert path.read_bytes() == data


def test_the_order_of_names_is_no_difference(path):
    shutil.copy(V1, path)
    space = dict(reversed(SPACE.items()))
    assert lipopt.maximize(lambda **x: 0, space, budget=6, journal=path).x["depth"] == 5


def test_a_bad_argument_creates_no_journal(path):
    for options in ({"workers": 0}, {"history": [([5], 1)]}, {"on_error": "ignore"}):
        with pytest.raises(ValueError):
            run(path, **options)
    with pytest.raises(FileNotFoundError):
        load(path)
    with pytest.raises(ValueError, match="ordinary file"):
        run(path.parent)
    assert not path.exists()


def test_limits(path):
    run(path)
    data = path.read_bytes()
    os.truncate(path, json_lines.MAX_LINE_BYTES * 2)
    with pytest.raises(ValueError, match="line 9: the line is longer than 16 MiB"):
        load(path)
    os.truncate(path, json_lines.MAX_FILE_BYTES + 1)
    with pytest.raises(ValueError, match="larger than 4 GiB"):
        load(path)
    path.write_bytes(data.replace(b'"space": [', b'"space": [' + b"[0, 1], " * 10_000))
    with pytest.raises(ValueError, match="at most 10,000 parameters"):
        load(path)


def test_a_huge_error_keeps_its_two_ends(path):
    optimizer = lipopt.Optimizer(BOUNDS, journal=path)
    optimizer.tell(optimizer.ask(), None, error="first" + "\udc80" * 2**24 + "last")
    error = load(path).trials[0].error
    assert error.startswith("first\udc80") and error.endswith("last") and len(error) < 10_100


FULL_DISK = """
import resource, sys, lipopt
resource.setrlimit(resource.RLIMIT_FSIZE, (int(sys.argv[2]), resource.RLIM_INFINITY))
calls = []
try:
    lipopt.minimize(lambda x: calls.append(x) or sum(x), [(-1, 1), (0, 2)], budget=9, seed=0,
                    method="random", journal=sys.argv[1])
except OSError as error:
    print(len(calls), error.result.nfev, error)
"""


def test_a_full_disk_is_a_clear_error_that_loses_nothing(path):
    whole = values(run(path, 9, seed=0))
    room = path.read_bytes().index(b'"tell", "id": 4') + 40
    path.unlink()
    command = [sys.executable, "-B", "-c", FULL_DISK, path, str(room)]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert output.startswith("5 5 ") and f"cannot write to the journal {path}" in output
    assert path.read_bytes().endswith(b"\n")
    assert values(load(path)) == whole[:4]
    assert values(run(path, 9, seed=0)) == whole


def test_a_full_disk_at_ctrl_c_names_the_results_that_it_refused(path, monkeypatch):
    class Finishing(Executor):
        """The call ends, and the disk fills, at the very moment of Ctrl-C."""

        def submit(self, *call):
            future = Future()
            future.set_result(call[0](*call[1:]))
            monkeypatch.setattr(json_lines, "MAX_FILE_BYTES", path.stat().st_size)
            signal.raise_signal(signal.SIGTERM)
            return future

    with (
        pytest.warns(lipopt.LipoptWarning, match=r"cannot write .* trial 0 gave 1\.5$"),
        pytest.raises(lipopt.Interrupted) as caught,
    ):
        run(path, x0=[0.5, 1], executor=Finishing(), workers=1)
    assert (values(caught.value.result), values(load(path))) == ([1.5], [])


@pytest.mark.parametrize("damage", [{"lipschitz": 1}, {"gap": 1}])
def test_settings_that_cannot_go_together_name_the_journal(path, damage):
    header = json.loads(V1.read_text().splitlines()[0])
    path.write_text(json.dumps(header | damage))
    with pytest.raises(ValueError, match=r"run\.jsonl has damaged settings: \w+ needs"):
        load(path)


def test_a_tell_that_the_disk_refused_can_be_repeated(path, monkeypatch):
    optimizer = lipopt.Optimizer(BOUNDS, journal=path)
    trial = optimizer.ask()
    with monkeypatch.context() as patch, pytest.raises(OSError, match="cannot write"):
        patch.setattr(json_lines, "MAX_FILE_BYTES", path.stat().st_size + 1)
        optimizer.tell(trial, 1.0)
    optimizer.tell(trial, 1.0)
    assert values(load(path)) == values(optimizer.result()) == [1.0]


def test_each_result_is_on_the_disk_before_the_next_call(path, monkeypatch):
    synced, fsync = [], os.fsync
    monkeypatch.setattr(os, "fsync", lambda fd: fsync(fd) or synced.append(load(path).nfev))
    result = lipopt.minimize(lambda x: synced[-1], BOUNDS, budget=4, journal=path)
    assert values(result) == [0, 1, 2, 3]


plain = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text(),
    lambda inner: st.lists(inner) | st.tuples(inner, inner) | st.dictionaries(st.text(), inner),
    max_leaves=4,
)


@settings(max_examples=40)
@given(
    name=st.text(min_size=1), option=plain, value=st.floats(allow_nan=False, allow_infinity=False)
)
def test_any_name_option_and_value_come_back(tmp_path_factory, name, option, value):
    path = tmp_path_factory.mktemp("any") / "run.jsonl"
    space = {name: Choice([object(), option])}
    lipopt.Optimizer(space, journal=path).add({name: option}, value)
    for result in (load(path), lipopt.Optimizer(space, journal=path).result()):
        assert repr((result.x, result.fun)) == repr(({name: option}, value))


@settings(max_examples=300)
@given(st.data())
def test_any_wrong_field_opens_or_is_refused_with_a_value_error(tmp_path_factory, data):
    records = [json.loads(line) for line in V1.read_text().splitlines()]
    holder = data.draw(st.sampled_from([*records, *records[0]["space"], records[4]["x"]]))
    holder[data.draw(st.sampled_from(list(holder)))] = data.draw(plain)
    path = tmp_path_factory.getbasetemp() / "wrong-field.jsonl"
    path.write_text("".join(json.dumps(record) + "\n" for record in records))
    try:
        assert len(load(path).trials) == 6
    except ValueError as error:
        assert str(path) in str(error)
