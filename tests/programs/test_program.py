import os
import re
import signal
import time
from pathlib import Path

import pytest

from lipopt import Choice
from lipopt.errors import TrialFailed
from lipopt.goal import Goal
from lipopt.programs import launch
from lipopt.programs.program import Program
from lipopt.running import Assignment
from lipopt.workers.objective import Objective


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(command, x=1, timeout=None):
    goal, space = Goal({"value": "minimize"}), {"self": Choice([x])}
    program = Program([*command, "{self}"], space, goal, folder=Path(), timeout=timeout)
    evaluation, exception = Objective(program, (), ["self"], goal)(Assignment(0, {"self": x}))
    if exception:
        raise exception
    return evaluation.value


def test_no_shell_sees_a_value(python):
    value = "a b; touch hacked $(touch hacked) * 'é\"\n"
    assert run(python(f"print(int(sys.argv[1:] == [{value!r}]))"), value) == 1
    assert not Path("hacked").exists()


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("print(1); sys.exit(3)", "exit status 3"),
        ("print(1, flush=True); os.kill(os.getpid(), 9)", "signal SIGKILL"),
        ("print('done')", "'done' is not a number"),
        ("print('NaN')", "the result nan"),
        ("input()", "exit status 1"),
    ],
)
def test_a_failure_keeps_the_end_of_the_error_output(python, code, message):
    with pytest.raises(TrialFailed, match=re.escape(message)) as failure:
        run(python(f"print('x' * 200_000, 'last words', file=sys.stderr, flush=True)\n{code}"))
    assert "x last words" in str(failure.value)
    assert len(str(failure.value)) < 2300


def test_a_timeout_ends_the_children_too_even_if_they_ignore_sigterm(wait_until, gone):
    script = "trap '' TERM; sleep 600 & echo $! > child; echo stuck >&2; echo 1; wait"
    with pytest.raises(TrialFailed, match=r"(?s)timeout.*after 1.5 s.*stuck"):
        run(["sh", "-c", script], timeout=1.5)
    wait_until(lambda: gone("child"))


@pytest.mark.skipif(not Path("/proc").exists(), reason="only /proc lists a session's groups")
def test_a_child_in_a_group_of_its_own_is_ended(python, wait_until, gone):
    code = """import subprocess as s
child = s.Popen(["sleep", "600"], process_group=0, stdout=s.DEVNULL, stderr=s.DEVNULL)
print(child.pid)"""
    Path("child").write_text(str(int(run(python(code)))))
    wait_until(lambda: gone("child"))


def test_a_child_left_behind_neither_blocks_the_result_nor_survives(wait_until, gone):
    assert run(["sh", "-c", "sleep 600 & echo $! > child; printf 2.5"]) == 2.5
    wait_until(lambda: gone("child"))


def test_a_slow_reader_is_waited_for_and_a_daemon_is_not(python, monkeypatch):
    monkeypatch.setattr(launch, "_GRACE", 0.05)
    heard = []

    def slowly(chunks):
        for chunk in chunks:
            time.sleep(0.4)
            heard.append(chunk)

    code = "import subprocess as s; print(s.Popen(['sleep', '60'], start_new_session=True).pid)"
    launch.run_process(python(code), (slowly, list), folder=".", variables={}, give_up=bool)
    os.kill(int(b"".join(heard)), signal.SIGKILL)
