"""Worker processes, and runs that are killed from outside."""

import contextlib
import json
import os
import signal
import subprocess
import sys
import threading
import time

import psutil
import pytest

import lipopt
from lipopt import load

pytestmark = pytest.mark.filterwarnings("ignore:trial .* failed with:lipopt.LipoptWarning")

SPACE = {"n": lipopt.Integer(0, 99)}


def first(count):
    return [{"n": n} for n in range(count)]


def until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def pids(folder):
    return [int(path.stem) for path in folder.glob("*.pid")]


def test_four_workers_make_exactly_five_calls_of_a_closure(tmp_path):
    def f(n):
        (tmp_path / f"{os.getpid()}.pid").touch()
        # A worker that finished early would be used again, and the fourth never started.
        for _ in range(12_000):
            if len(list(tmp_path.glob("*.pid"))) >= 4:
                break
            time.sleep(0.01)
        with (tmp_path / "calls").open("a") as file:
            file.write(f"{n}\n")
        return n

    path = tmp_path / "run.jsonl"
    result = lipopt.minimize(f, SPACE, budget=5, workers=4, journal=path)
    calls = sorted(map(int, (tmp_path / "calls").read_text().split()))
    assert calls == sorted(trial.value for trial in result.trials) and len(calls) == 5
    assert len(pids(tmp_path)) == 4 and all(map(gone, pids(tmp_path)))
    assert len([json.loads(line) for line in path.read_text().splitlines()]) == 12


def test_a_free_worker_does_not_wait_for_a_slow_one(tmp_path):
    def f(n):
        (tmp_path / str(n)).touch()
        for _ in range(12_000 * (n == 0)):
            if (tmp_path / "7").exists():
                break
            time.sleep(0.01)
        return float((tmp_path / "7").exists())

    assert lipopt.minimize(f, SPACE, budget=8, workers=2, x0=first(8)).trials[0].value == 1


def test_a_call_that_hangs_crashes_or_raises_fails_only_its_own_trial(tmp_path):
    class Odd(Exception):
        def __init__(self, one, two):
            super().__init__(f"{one} and {two}")

    def f(n):
        (tmp_path / f"{os.getpid()}.pid").touch()
        if n in (0, 1):
            child = subprocess.Popen(["sleep", "600"], start_new_session=n == 0, close_fds=False)
            (tmp_path / f"{child.pid}.pid").touch()
            time.sleep(600) if n == 0 else os.kill(os.getpid(), signal.SIGKILL)
        if n == 2:
            raise Odd(1, 2)
        return n

    result = lipopt.minimize(f, SPACE, budget=6, workers=2, timeout=3, x0=first(6))
    assert [trial.value for trial in result.trials] == [None, None, None, 3, 4, 5]
    errors = [trial.error for trial in result.trials]
    assert errors[0] == "timed out after 3 s" and result.trials[0].duration >= 3
    assert errors[1].startswith("the worker process died") and errors[2].endswith("Odd: 1 and 2")
    until(lambda: all(map(gone, pids(tmp_path))))


def test_a_slow_start_does_not_count_against_the_timeout():
    class SlowToLoad:
        def __reduce__(self):
            return time.sleep, (1.5,)

    result = lipopt.minimize(lambda slow, n: n, SPACE, budget=1, timeout=1, args=(SlowToLoad(),))
    assert result.trials[0].state == "complete"


def test_an_exception_comes_back_with_its_traceback_and_ends_the_others(tmp_path):
    def f(n):
        (tmp_path / f"{os.getpid()}.pid").touch()
        return time.sleep(600) if n == 0 else 1 / (n - 3)

    with pytest.raises(ZeroDivisionError) as caught:
        lipopt.minimize(f, SPACE, budget=9, workers=2, x0=first(9), on_error="raise")
    assert ", in f\n" in caught.value.__notes__[0]
    assert [trial.value for trial in caught.value.result.trials] == [-0.5, -1, None]
    assert all(map(gone, pids(tmp_path)))


def test_an_objective_that_cannot_travel_costs_no_trial():
    class Unloadable:
        def __reduce__(self):
            return int, ("not a number",)

    with pytest.raises(TypeError, match="cannot be sent to another process"):
        lipopt.minimize(lambda a, n: n, SPACE, budget=3, workers=2, args=(threading.Lock(),))
    with pytest.raises(RuntimeError, match="could not load the objective") as caught:
        lipopt.minimize(lambda a, n: n, SPACE, budget=1, workers=2, args=(Unloadable(),))
    assert caught.value.result.nfev == 0


@pytest.mark.parametrize(
    "options",
    [{"workers": 0}, {"workers": 1.5}, {"workers": "2"}, {"timeout": 0}, {"executor": "dask"}],
)
def test_bad_arguments_are_named(options):
    with pytest.raises((ValueError, TypeError), match=next(iter(options))):
        lipopt.minimize(lambda n: pytest.fail(), SPACE, budget=1, **options)


# Calls 0 and 1 return. Later ones start a child and hang, in a worker with the GIL held.
HANGS = """
import ctypes, os, pathlib, subprocess, sys, lipopt
workers = int(sys.argv[1])
def f(n):
    if n >= 2:
        sleep = ["sleep", "600"]
        child = subprocess.Popen(sleep, process_group=0).pid if workers > 1 else os.fork()
        for pid in filter(None, (os.getpid() * bool(child), child)):
            pathlib.Path(f"{pid}.pid").touch()
        ctypes.PyDLL(None).sleep(600)
    return n
try:
    lipopt.minimize(f, {"n": lipopt.Integer(0, 99)}, budget=9, workers=workers, seed=0,
                    x0=[{"n": n} for n in range(4)], journal="run.jsonl")
except lipopt.Interrupted as interrupted:
    print(interrupted.result.nfev, int(interrupted.signal))
"""


@contextlib.contextmanager
def script(code, folder, *args):
    command = [sys.executable, "-c", code, *map(str, args)]
    with (folder / "out").open("a") as out, (folder / "err").open("a") as err:
        process = subprocess.Popen(command, cwd=folder, stdout=out, stderr=err, process_group=0)
    try:
        yield process
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_signal_keeps_every_result_and_leaves_no_process(tmp_path, number):
    with script(HANGS, tmp_path, 2) as process:
        until(lambda: len(pids(tmp_path)) == 4 or process.poll() is not None)
        assert process.poll() is None, (tmp_path / "err").read_text()
        family = [child.pid for child in psutil.Process(process.pid).children(recursive=True)]
        # A terminal sends Ctrl-C to the whole group.
        (os.killpg if number == signal.SIGINT else os.kill)(process.pid, number)
        process.wait(120)
        until(lambda: all(map(gone, family)))
    if number != signal.SIGKILL:
        assert (tmp_path / "out").read_text() == f"2 {number:d}\n"
        assert (tmp_path / "err").read_text() == ""
    assert [trial.value for trial in load(tmp_path / "run.jsonl").trials] == [0, 1, None, None]


def test_kill_9_in_call_3_leaves_no_lock_though_a_forked_child_lives(tmp_path):
    path, calls = tmp_path / "run.jsonl", []

    def resume():
        return lipopt.minimize(lambda n: calls.append(n) or n, SPACE, budget=3, journal=path)

    with script(HANGS, tmp_path, 1) as process:
        until(lambda: len(pids(tmp_path)) == 2)
        data = path.read_bytes()
        with pytest.raises(BlockingIOError, match="in use by another run"):
            resume()
        assert path.read_bytes() == data and load(path).nfev == 2
        process.kill()
        process.wait()
        assert [trial.value for trial in resume().trials] == [0, 1, 2]
    assert calls == [2]


NESTED = """
import multiprocessing, sys, lipopt
from concurrent.futures import ProcessPoolExecutor

class Part:
    def __init__(self, size):
        self.size = size

def grow(part):
    return Part(part.size ** 2)

def halve(part):
    return Part(part.size / 2)

def f(change):
    assert multiprocessing.get_start_method() == sys.argv[1]
    with multiprocessing.Pool(1) as pool:
        return sum(part.size for part in pool.map(change, pool.map(grow, [Part(2), Part(4)])))

if __name__ == "__main__":
    multiprocessing.set_start_method(sys.argv[1])
    where = {"timeout": 100} if sys.argv[2] == "workers" else {"executor": ProcessPoolExecutor(1)}
    print(lipopt.minimize(f, {"change": lipopt.Choice([halve])}, budget=1, **where).fun)
"""


@pytest.mark.parametrize("how", ["fork workers", "spawn workers", "fork executor"])
def test_a_scripts_objective_can_use_multiprocessing(tmp_path, how):
    (tmp_path / "script.py").write_text(NESTED)
    command = [sys.executable, tmp_path / "script.py", *how.split()]
    done = subprocess.run(command, capture_output=True, text=True, timeout=200)
    assert done.stdout == "10.0\n", done.stderr


SHARES = """
import pathlib, sys, time
from lipopt.optimizer.opening import reopen
optimizer = reopen("run.jsonl")
pathlib.Path(sys.argv[1] + ".pid").touch()
while len(list(pathlib.Path().glob("*.pid"))) < 2:
    time.sleep(0.001)
for _ in range(40):
    optimizer.tell(optimizer.ask(), int(sys.argv[1]))
    time.sleep(0.001)
"""


def test_two_processes_take_turns_on_one_journal(tmp_path):
    lipopt.Optimizer(SPACE, method="random", journal=tmp_path / "run.jsonl")
    with script(SHARES, tmp_path, 1) as one, script(SHARES, tmp_path, 2) as two:
        assert (one.wait(120), two.wait(120)) == (0, 0)
    trials = load(tmp_path / "run.jsonl").trials
    assert sorted(trial.value for trial in trials) == [1] * 40 + [2] * 40
    assert len({trial.x["n"] for trial in trials}) == 80
