"""Programs with input files, result files, several outputs and learning curves."""

import json
import math
import os
import re
import shlex
import shutil
import signal
from pathlib import Path

import pytest

import lipopt

pytestmark = pytest.mark.filterwarnings("always::lipopt.LipoptWarning")

ROOT = Path(__file__).parents[2]
DECK = b"* Tr\xe4ger {SI}\r\n{thick:10.3f}{ribs:5d}\r\n"
# It reads fixed columns. The pause lets trials that share a folder overwrite each other's results.
SOLVE = """#!/bin/sh
[ -e licence ] || { echo "no licence" >&2; exit 9; }
if [ -e ../../hang ] && [ "${PWD##*/}" = 7 ]; then
    printf 'mass = -1\\nstress = 0\\n' > beam.out; mv ../../hang ../../hung; exec sleep 600
fi
echo solving
awk 'NR == 2 { t = substr($0, 1, 10); r = substr($0, 11, 5)
    printf "mass = %.17g\\nstress = %.17g\\n", t * (8 + r), 4000 / (t * t * r) }' beam.in > beam.out
sleep 0.02
"""
STUDY = """command = "./solve"
workdir = "trials"
template = "beam.in"
copy = ["licence"]
result_file = "beam.out"
objective = "mass:min"
limit = "stress <= 250"
constraint = "thick + ribs <= 10"
x0 = { thick = 4, ribs = 3 }
budget = 8
journal = "beam.jsonl"

[parameters]
thick = { low = 1, high = 9 }
ribs = { low = 1, high = 6, int = true }
"""


@pytest.fixture
def beam():
    Path("beam.in").write_bytes(DECK)
    Path("solve").write_text(SOLVE)
    Path("solve").chmod(0o755)
    Path("licence").touch()
    Path("study.toml").write_text(STUDY)


def check_beam(count):
    trials = lipopt.load("beam.jsonl").trials
    assert [trial.state for trial in trials] == ["complete"] * count
    assert trials[0].x == {"thick": 4, "ribs": 3}
    for trial in trials:
        thick, ribs, folder = *trial.x.values(), Path("trials", str(trial.id))
        assert thick + ribs <= 10
        assert trial.outputs == {
            "mass": thick * (8 + ribs),
            "stress": 4000 / (thick * thick * ribs),
        }
        line = b"%10.3f%5d" % (thick, ribs)
        assert (folder / "beam.in").read_bytes() == b"* Tr\xe4ger {SI}\r\n" + line + b"\r\n"
        assert (folder / "stdout.log").read_text() == "solving\n"


def run(command, flags, script, *arguments):
    line = [
        "run",
        *shlex.split(flags),
        "--journal",
        "j.jsonl",
        "--",
        "sh",
        "-c",
        script,
        *arguments,
    ]
    done = command(*line)
    return done, lipopt.load("j.jsonl").trials if Path("j.jsonl").exists() else None


def test_a_simulation_from_a_wrong_start_over_a_crash_to_its_answer(
    beam, installed, start, wait_until
):
    Path("beam.out").write_text("mass = -2\nstress = 0\n")
    wrong = installed("run", "study.toml", "--seed", 0, "--budget", 4, "--", "sh", "solve")
    assert wrong.returncode == 1
    assert re.search("solve is not in trials/0: add --copy solve.*--retry-failed", wrong.stderr)

    Path("hang").touch()
    mended = start("run", "study.toml", "--retry-failed")
    wait_until(Path("hung").exists)
    mended.kill()
    mended.communicate()

    done = installed("run", "study.toml", "--budget", 30, "--workers", 2, "--json")
    assert (done.returncode, done.stderr) == (0, "")
    check_beam(30)
    best, lightest = json.loads(done.stdout), min(4 * (8 + r) / r**0.5 for r in range(1, 7))
    assert lightest <= best["fun"] < 1.25 * lightest
    assert best["outputs"]["stress"] <= 250
    assert f"{best['fun']:.17g}" in Path(f"trials/{best['id']}/beam.out").read_text()
    assert Path("trials/7.1/beam.out").read_text().startswith("mass = -1")
    assert "solve" in Path("trials/0.1/stderr.log").read_text()
    assert Path("beam.out").read_text().startswith("mass = -2")


def test_the_ngspice_example_finds_chebyshevs_filter(command):
    if not shutil.which("ngspice") and os.environ.get("CI") != "true":
        pytest.skip("ngspice is not installed")
    done = command("run", ROOT / "examples/filter/study.toml", "--workdir", "trials", "--json")
    best = json.loads(done.stdout)
    # The third Chebyshev polynomial is 99 at three times the cut-off.
    theory = 10 * math.log10(1 + (10**0.05 - 1) * 99**2)
    assert best["fun"] == pytest.approx(theory, abs=0.2)
    assert best["outputs"]["ripple"] <= 0.5


@pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::DeprecationWarning")
def test_the_manuals_slurm_script_runs_on_local_jobs(beam, monkeypatch):
    import dask_jobqueue
    from dask_jobqueue.local import LocalCluster
    from dask_jobqueue.slurm import SLURMJob

    def on_loopback(**given):
        header = SLURMJob("tcp://127.0.0.1:1", name="job", **given).job_header
        assert "--cpus-per-task=4" in header
        web = "127.0.0.1:0"
        return LocalCluster(
            cores=given["cores"],
            memory=given["memory"],
            nanny=False,
            scheduler_options={"host": "127.0.0.1", "dashboard_address": web},
            worker_extra_args=["--host", "127.0.0.1", "--dashboard-address", web],
        )

    monkeypatch.setattr(dask_jobqueue, "SLURMCluster", on_loopback)
    (script,) = re.findall("```python\n(.*?)```", (ROOT / "docs/cli.md").read_text(), re.DOTALL)
    exec(script, {})
    check_beam(8)


@pytest.fixture(scope="module")
def dask_address():
    from distributed import LocalCluster

    options = {"processes": False, "protocol": "tcp://", "host": "127.0.0.1", "n_workers": 1}
    with LocalCluster(threads_per_worker=2, dashboard_address="127.0.0.1:0", **options) as cluster:
        yield cluster.scheduler_address


@pytest.fixture(params=["here", "dask"])
def place(request):
    dask = request.param == "dask" and request.getfixturevalue("dask_address")
    return "--seed 0 --workdir w" + (f" --dask {dask}" if dask else "")


def test_residuals_are_fitted(command, place):
    script = """awk -v a=$0 -v b=$1 'BEGIN { print "fit"; print a - 2; print 3 * (b + 1) }'"""
    flags = f"{place} --param a=-5:5 --param b=-5:5 --least-squares --budget 12"
    _, trials = run(command, flags, script, "{a:.2f}", "{b:.2f}")
    assert min(trial.value for trial in trials) < 0.01
    for trial in trials:
        assert trial.residuals == pytest.approx([trial.x["a"] - 2, 3 * (trial.x["b"] + 1)])


def test_a_trade_off_among_candidates(command, place):
    Path("rows.csv").write_text("x\n1\n2\n3\n4\n")
    flags = f"{place} --param x=0:9:int --candidates rows.csv --budget 9 --json"
    flags += " --objective cost:min --objective gain:max"
    script = """echo '{"cost":' $0, '"gain":' $(($0 % 3)), '"spare": null}'"""
    done, trials = run(command, flags, script, "{x}")
    assert sorted(trial.x["x"] for trial in trials) == [1, 2, 3, 4]
    assert [member["outputs"] for member in json.loads(done.stdout)["front"]] == [
        {"cost": 1, "gain": 1, "spare": None},
        {"cost": 2, "gain": 2, "spare": None},
    ]


def test_an_option_is_left_out_where_it_does_not_apply(command, place):
    flags = f"{place} --param kind=a,b --param n=1,2,4:ordered:when=kind=a --budget 9"
    _, trials = run(command, flags, 'echo "$0" "$@"; echo 1', "{kind}", "--n", "{n}")
    printed = {Path(f"w/{trial.id}/stdout.log").read_text().splitlines()[0] for trial in trials}
    assert printed == {"b", "a --n 1", "a --n 2", "a --n 4"}


def test_bad_trainings_are_ended(command, place):
    script = """for epoch in 1 2 3 4 5 6 7 8 9 10 11 12; do
        echo "INFO epoch $epoch loss=$(($0 + 12 - epoch)), rate=1" >&2; sleep 0.015
    done; touch whole"""
    flags = rf"{place} --param x=0:999:int --interim 'loss=(\S+)' --epoch-budget 70 --budget 99"
    done, trials = run(command, flags, script, "{x}")
    assert (done.returncode, done.stderr) == (0, "")
    assert sum(len(trial.curve) for trial in trials) <= 70
    pruned = [trial for trial in trials if trial.state == "pruned"]
    assert len(pruned) > 3
    assert not all(Path(f"w/{trial.id}/whole").exists() for trial in pruned)
    for trial in trials:
        assert trial.curve == tuple(trial.x["x"] + 11 - i for i in range(len(trial.curve)))
        assert trial.value == (None if trial in pruned else trial.x["x"])


@pytest.mark.parametrize(
    ("flags", "notice"),
    [("--workers 2", "share one folder"), ("--interim epoch", "no line matched"), ("", None)],
)
def test_notices(command, flags, notice):
    done, _ = run(command, f"--param x=0:1 --budget 2 {flags}", "echo $0", "{x}")
    assert done.returncode == 0
    assert notice in done.stderr if notice else not done.stderr


def test_a_corrected_command_is_noticed_and_retries_in_place(command):
    flags = "--param x=0:1 --budget 10 --method random"
    _, failed = run(command, flags, "ehco $0", "{x}")
    done, trials = run(command, f"{flags} --retry-failed", "echo $0", "{x}")
    assert [trial.value for trial in trials] == [trial.x["x"] for trial in failed]
    assert (len(trials), done.returncode) == (10, 0)
    done, _ = run(command, flags, "echo -$0", "{x}")
    assert "another command: sh -c 'echo $0' '{x}'" in done.stderr


def test_a_short_list_of_residuals_fails_its_trial_alone(command):
    flags = "--param n=2:3:int --x0 n=3 --least-squares --budget 2"
    done, trials = run(command, flags, "seq $0", "{n}")
    assert (done.returncode, trials[0].value) == (0, 14)
    assert "2 residuals" in trials[1].error


@pytest.mark.parametrize("rule", ["a+b<=0.995", "a+b=1"])
def test_rounding_to_a_format_breaks_no_constraint(command, rule):
    flags = f"--param a=0.004:1 --param b=0:1 --constraint {rule} --maximize --budget 12 --seed 0"
    _, trials = run(command, flags, "echo $0", "{a:.2f}", "{b:.2f}")
    assert len({trial.value for trial in trials}) > 5
    for trial in trials:
        assert trial.value == trial.x["a"] >= 0.01
        assert (
            round(sum(trial.x.values()), 9) == 1 if "<" not in rule else sum(trial.x.values()) < 1
        )


def test_a_stale_result_is_not_copied_in(command):
    Path("case/system").mkdir(parents=True)
    Path("case/system/dict").write_text("x {x};")
    Path("case/out").write_text("-1")
    Path("mesh").write_text("fine")
    Path("case/mesh").symlink_to("../mesh")
    flags = "--param x=1,2 --budget 2 --workdir case/runs --copy case --template case/system/dict"
    script = "echo > case/mesh; grep -q 'x 1;' case/system/dict || echo 2 > case/out"
    _, trials = run(command, f"{flags} --result-file case/out", script)
    assert {trial.value for trial in trials} == {2, None}
    assert any("no result file case/out" in (trial.error or "") for trial in trials)
    assert sorted(os.listdir("case/runs/1/case"))[0] == "mesh"
    assert not Path("case/runs/1/case/runs").exists()
    assert (Path("mesh").read_text(), Path("case/out").read_text()) == ("fine", "-1")


def test_two_runs_cannot_share_a_workdir(command, start, wait_until, monkeypatch):
    monkeypatch.setattr("lipopt.programs.folders._LOCK_SECONDS", 0)
    line = shlex.split("run --param x=0:1 --budget 1 --workdir w -- sh -c")
    start(*line, "touch began; sleep 600", "{x}")
    wait_until(Path("w/0/began").exists)
    done = command(*line, "echo 1", "{x}")
    assert (done.returncode, "in use" in done.stderr) == (1, True)


@pytest.mark.skipif(not Path("/proc").exists(), reason="only /proc lists a session's groups")
@pytest.mark.parametrize("number", [signal.SIGHUP, signal.SIGKILL])
def test_a_program_under_timeout_ends_with_lipopt(start, wait_until, gone, number):
    script = "timeout 600 sh -c 'echo $$ > id; mv id stuck; exec sleep 600'; echo $0"
    process = start("run", "--param", "x=0:1", "--budget", 1, "--", "sh", "-c", script, "{x}")
    wait_until(Path("stuck").exists)
    process.send_signal(number)
    wait_until(lambda: gone("stuck"))


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--template in.txt", "--template needs --workdir"),
        ("--result-file out", "--result-file needs --workdir"),
        ("--epoch-budget 9", "--epoch-budget needs --interim"),
        ("--retry-failed", "--retry-failed needs --journal"),
        ("--workdir in.txt", "is a file"),
        ("--workdir mine", "holds '2024', which lipopt did not make"),
        ("--workdir w --template no.txt", "no.txt: No such file"),
        ("--workdir w --template mine", "not a file"),
        ("--workdir w --template rows.csv", "has no placeholder"),
        ("--workdir w --template in.txt --param y=0:1", "{y:5} is none"),
        ("--workdir w --template in.txt --template in.txt", "needs another name"),
        ("--workdir w --template in.txt --result-file in.txt", "needs another name"),
        ("--workdir w --template in.txt --candidates rows.csv", "write 0.25 as 0.2"),
        ("--workdir w --copy no.txt", "no.txt: No such file"),
        ("--workdir w --copy mine", "leads back"),
        ("--workdir w --copy pipe", "not a readable file"),
        ("--workdir w --copy rows.csv --result-file rows.csv", "written by the run"),
        ("--workdir w --result-file ../out", "inside the trial's folder"),
        ("--workdir w --result-file /out", "inside the trial's folder"),
        ("--limit a<=1 --pattern (.)", "no group for the output 'a'"),
        ("--interim (", "interim pattern ( is not"),
    ],
)
def test_a_mistake_is_named_before_any_trial(command, tmp_path, flags, message):
    Path("in.txt").write_text("{x:.1f} {y:5}")
    Path("rows.csv").write_text("x\n0.5\n0.25\n")
    Path("mine/2024").mkdir(parents=True)
    Path("mine/2024/up").symlink_to("..")
    os.mkfifo("pipe")
    line = f"run --param x=0:1 --budget 3 {flags} -- touch {tmp_path}/ran {{x}}"
    done = command(*line.split())
    assert (done.returncode, done.stdout) == (2, "")
    assert re.fullmatch(f"lipopt: error: .*{re.escape(message)}.*\n", done.stderr)
    assert not Path("ran").exists()
