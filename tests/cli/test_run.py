import io
import json
import os
import pty
import re
import shlex
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import lipopt

pytestmark = pytest.mark.filterwarnings("always::lipopt.LipoptWarning")

EXAMPLES = Path(__file__).parents[2] / "examples"
ECHO = ["--", "echo", "{x}"]


def points(journal):
    return [(trial.x, trial.value) for trial in lipopt.load(journal).trials]


def test_the_command_gives_what_the_library_gives(installed, python):
    program = python("x, lr, n, kind = sys.argv[1:]; print(float(x) ** 2 + float(lr) * int(n))")
    done = installed(
        *shlex.split("run --param x=-5:5 --param lr=1e-5:1:log --param n=1:9:int --param kind=a,b"),
        *shlex.split("--budget 12 --seed 3 --json --"),
        *[*program, "{x}", "{lr}", "{n}", "{kind}"],
    )
    space = {
        "x": lipopt.Real(-5, 5),
        "lr": lipopt.Real(1e-5, 1, log=True),
        "n": lipopt.Integer(1, 9),
        "kind": lipopt.Choice(["a", "b"]),
    }
    result = lipopt.minimize(lambda x, lr, n, kind: x**2 + lr * n, space, budget=12, seed=3)
    assert (done.returncode, done.stderr) == (0, "")
    assert json.loads(done.stdout) == {
        "x": result.x,
        "fun": result.fun,
        "nfev": 12,
        "stop": "budget",
        "success": True,
        "message": result.message,
        "gap": None,
        "gap_confidence": None,
        "direction": "minimize",
        "pending": [],
        "id": next(trial.id for trial in result.trials if trial.x == result.x),
        "outputs": {},
        "front": [],
    }


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("--param x=1:3:int --maximize", {"stop": "exhausted", "fun": 3, "nfev": 3}),
        ("--param x=1:3:int --noise unknown --budget 5", {"stop": "budget", "nfev": 5}),
        ("--param x=1:3:int --noise 0.1 --budget 5", {"stop": "budget", "nfev": 5}),
        ("--param x=-1:1 --target -0.5", {"stop": "target"}),
        ("--param x=0:1 --lipschitz 1.5 --gap 0.1 --method lipo", {"stop": "gap"}),
        ("--param x=0:1 --patience 2 --method random", {"stop": "patience"}),
        ("--param x=0:1 --max-time 1e-6", {"stop": "time"}),
        ("--param x=0:1 --history old.csv --budget 1", {"x": {"x": 0.25}, "fun": -7, "nfev": 1}),
        ("--param x=1.5:1.5 --pattern \\.(5)", {"fun": 5}),
    ],
)
def test_flags_reach_the_search(command, flags, expected):
    Path("old.csv").write_text("x,value\n0.25,-7\n")
    done = command("run", "--json", "--seed", 0, "--budget", 40, *flags.split(), *ECHO)
    assert done.returncode == 0
    assert expected.items() <= json.loads(done.stdout).items()


def test_workers_run_at_once(command):
    meet = 'touch "$0.here"; until [ "$(ls *.here | wc -l)" -ge 3 ]; do sleep 0.02; done; echo 1'
    flags = "--param x=0:1 --budget 5 --workers 3 --timeout 60 --journal j.jsonl --"
    assert command("run", *flags.split(), "sh", "-c", meet, "{x}").returncode == 0
    assert [value for _, value in points("j.jsonl")] == [1] * 5
    assert len(list(Path().glob("*.here"))) == 5


def test_failures_are_recorded_with_one_warning(command):
    script = "case $0 in hang) exec sleep 600;; crash) echo oops >&2; exit 3;; esac; echo 1"
    flags = "--param x=hang,crash,fine --budget 9 --timeout 1.5 --journal j.jsonl --"
    done = command("run", *flags.split(), "sh", "-c", script, "{x}")
    assert done.returncode == 0
    assert re.fullmatch("lipopt: warning: trial .*\n", done.stderr)
    assert "fine" in done.stdout
    assert {trial.x["x"]: trial.error for trial in lipopt.load("j.jsonl").trials} == {
        "hang": "a timeout after 1.5 s",
        "crash": "exit status 3; error output: oops",
        "fine": None,
    }


def test_a_program_that_always_fails_exits_with_1(command, python):
    program = python("sys.exit('no\\x1b]0;title\\x07\\nlicence')")
    done = command("run", "--param", "x=0:1", "--budget", 2, "--json", "--", *program, "{x}")
    assert done.returncode == 1
    assert re.fullmatch(
        "lipopt: error: all 2 trials failed.* licence", done.stderr.splitlines()[-1]
    )
    assert "\x1b" not in done.stderr
    assert {"x": None, "fun": None, "success": False}.items() <= json.loads(done.stdout).items()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("rnu", "No such command"),
        ("run --budgte 3", "--budget"),
        ("run --budget many", "--budget"),
        ("run --budget 3 -- touch ran", "no parameters"),
        ("run --param x=0:1 --budget 3", "no command"),
        ("run --param x=0:1 -- touch ran {x}", "no budget"),
        ("run --param x=0:1 --budget 3 touch ran {x}", "put -- before the program"),
        ("run --param x=0:1 --budget 3 touch ran --x {x}", "options go after --"),
        ("run --param x=0:1 --budget 3 -- touch ran", "'x' is never used"),
        ("run --param x=1:0 --budget 3 -- touch ran {x}", "reversed"),
        ("run --param x=0:1 --budget 0 -- touch ran {x}", "budget must be at least 1"),
        ("run --param x=0:1 --budget 3 --workers 0 -- touch ran {x}", "workers must be"),
        ("run --param x=0:1 --budget 3 --timeout 0 -- touch ran {x}", "timeout must be"),
        ("run --param x=0:1 --budget 3 --noise lots -- touch ran {x}", "noise must be"),
        ("run --param x=0:1 --budget 3 --method best -- touch ran {x}", "unknown method"),
        ("run --param x=0:1 --budget 3 --gap 1 -- touch ran {x}", "lipschitz"),
        ("run --param x=0:1 --budget 3 --pattern ( -- touch ran {x}", "regular expression"),
        ("run --param x=0:1 --budget 3 --history no.csv -- touch ran {x}", "no.csv"),
        ("run --param x=0:1 --budget 3 --journal plain -- touch ran {x}", "plain"),
        ("run --param x=0:1 --budget 3 -- ./missing {x}", "'./missing' was not found"),
        ("run --param x=0:1 --budget 3 -- ./plain {x}", "not executable"),
        ("run --param x=0:1 --budget 3 -- simulate {x}", "write ./simulate"),
        ("run no.toml", "no.toml: No such file"),
    ],
)
def test_a_mistake_gets_one_line_and_runs_nothing(command, monkeypatch, line, message):
    monkeypatch.setenv("PATH", os.defpath)
    Path("plain").write_text("some text\n")
    Path("simulate").touch(0o755)
    done = command(*line.split())
    assert (done.returncode, done.stdout) == (2, "")
    assert re.fullmatch(f"lipopt: error: .*{re.escape(message)}.*\n", done.stderr)
    assert not Path("ran").exists()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_signal_loses_nothing_and_the_same_command_resumes(
    start, command, wait_until, gone, number
):
    script = (
        'echo "$0" >> calls; if [ "$(wc -l < calls)" -eq 4 ]; then'
        ' sleep 600 & echo $! > id; mv id stuck; wait; fi; echo "$0"'
    )
    flags = shlex.split("run --param x=0:1 --budget 6 --seed 1 --json --journal")
    line = [*flags, "j.jsonl", "--", "sh", "-c", script, "{x}"]
    process = start(*line)
    wait_until(Path("stuck").exists)
    # A terminal sends Ctrl-C to the whole group.
    os.killpg(process.pid, number)
    out, err = process.communicate(timeout=60)
    if number != signal.SIGKILL:
        assert (process.returncode, err) == (128 + number, "")
        assert {"stop": "interrupted", "nfev": 3}.items() <= json.loads(out).items()
    wait_until(lambda: gone("stuck"))

    assert json.loads(command(*line).stdout)["nfev"] == 6
    assert len(Path("calls").read_text().split()) == 7
    command(*flags, "unbroken.jsonl", *ECHO)
    assert points("j.jsonl") == points("unbroken.jsonl")


def test_a_terminal_shows_the_best_point_while_json_stays_clean(start):
    ours, theirs = pty.openpty()
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "120"}
    flags = shlex.split("run --param x=17:19:int --budget 3 --json")
    process = start(*flags, *ECHO, stderr=theirs, env=environment)
    os.close(theirs)
    assert json.loads(process.communicate(timeout=60)[0])["fun"] == 17
    with open(ours, "rb", buffering=0) as terminal:
        shown = b"".join(iter(lambda: read_or_end(terminal), b"")).decode()
    assert "3/3" in shown
    assert re.search("x ?= ?17", shown)


def read_or_end(terminal):
    try:
        return terminal.read(2**16)
    except OSError:
        return b""


def test_trials_run_on_a_dask_cluster_and_ctrl_c_ends_them_there(start, wait_until, gone):
    from distributed import LocalCluster

    script = "mkdir once && exec echo $PPID; echo $$ > id; mv id stuck; exec sleep 600"
    options = {"processes": False, "protocol": "tcp://", "host": "127.0.0.1"}
    with LocalCluster(n_workers=1, threads_per_worker=1, dashboard_address=None, **options) as here:
        flags = f"run --param x=0:1 --budget 4 --json --dask {here.scheduler_address} --"
        process = start(*flags.split(), "sh", "-c", script, "{x}")
        wait_until(Path("stuck").exists)
        process.send_signal(signal.SIGINT)
        out, _ = process.communicate(timeout=60)
        wait_until(lambda: gone("stuck"))
    assert process.returncode == 130
    assert {"fun": os.getpid(), "nfev": 1}.items() <= json.loads(out).items()


def test_the_xz_example_beats_the_strongest_preset(installed):
    if not shutil.which("xz") and os.environ.get("CI") != "true":
        pytest.skip("xz is not installed")
    done = installed("run", EXAMPLES / "xz/study.toml", "--budget", 20, "--json")
    preset = subprocess.check_output([sys.executable, EXAMPLES / "xz/packed_size.py", "-9e"])
    assert done.returncode == 0
    assert json.loads(done.stdout)["fun"] < 0.8 * int(preset)


def test_a_narrow_encoding_does_not_cost_the_result(command, monkeypatch):
    narrow = io.TextIOWrapper(io.BytesIO(), encoding="ascii", write_through=True)
    monkeypatch.setattr(sys, "stdout", narrow)
    assert command("run", "--param=x=é,è", "--budget=1", "--pattern=7", *ECHO, 7).returncode == 0
    assert rb"\xe" in narrow.buffer.getvalue()


def test_help_loads_no_numerics():
    traced = [sys.executable, "-X", "importtime", "-m", "lipopt", "--help"]
    done = subprocess.run(traced, capture_output=True, text=True, check=True)
    assert all(name in done.stdout for name in shlex.split("run init ask tell show export report"))
    assert "typer" in done.stderr
    assert not re.search(r"\| +(numpy|scipy)", done.stderr)


def test_version(command):
    assert command("--version").stdout == f"lipopt {lipopt.__version__}\n"


def test_minus_one_worker_means_every_core_as_in_the_library(command):
    done = command("run", "--param", "x=0:1", "--budget", 3, "--workers", -1, "--json", *ECHO)
    assert json.loads(done.stdout)["nfev"] == 3


def test_an_option_reaches_the_program_in_an_ascii_locale(start):
    Path("s.toml").write_text('budget = 1\nparameters.x = ["è"]', encoding="utf-8")
    ascii_only = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    start("run", "s.toml", "--", "sh", "-c", "echo $0 > got", "{x}", env=ascii_only).communicate()
    assert Path("got").read_text(encoding="utf-8") == "è\n"
