"""Damaged input gives a result or one clear line. LIPOPT_FUZZ multiplies the number of inputs."""

import os
import random
import re
from pathlib import Path

import pytest

from lipopt.goal import Goal
from lipopt.programs.listener import Listener
from lipopt.programs.patterns import NumberPattern
from lipopt.running import Assignment, Running

pytestmark = pytest.mark.filterwarnings("always::lipopt.LipoptWarning")

TIMES = int(os.environ.get("LIPOPT_FUZZ", 1))
PIECES = [
    *"\n\r\t \"'`\\,;:=<>()[]{}+-*.#0159eEdx\u0130\u0131−٣²\0\x1b\udcff",
    *("nan", "inf", "1e308", "1e-320", "1e999", "9" * 30, "9" * 5000, "true", "<=", ":when="),
]
# What Python says by itself, when no check of ours came first.
RAW = re.compile(
    "Traceback|not supported between|unsupported operand|object (is|has|of)|invalid literal|codec"
    "|could not convert|cannot convert|values to unpack|Exceeds the limit|argument must|null byte"
    "|int too large|math (domain|range)|unhashable|an array|zero-size|Maximum allowed"
    "|encountered in"
)
STUDY = """objective = ["value:min"]
limit = "0 <= size <= 9"
constraint = ["x + 2*n <= 12"]
x0 = [{ x = 0.5, n = 2, kind = "a", d = 4 }]
seed = 1
timeout = 50
noise = 0.5
[parameters]
x = { low = 0.1, high = 5, log = true }
n = { low = 1, high = 5, int = true, step = 1 }
kind = { options = ["a", "b", 3], ordered = true }
d = { low = 2, high = 8, step = 0.5, when = { kind = ["a"] } }
"""
SPACE = ["--param", "x=0:5", "--param", "n=1:5:int", "--param", "kind=a,b"]
PROGRAM = ["--", "sh", "-c", "echo size = 1; echo 2", "{x:.3g}", "{n}", "{kind}", "{d}"]


def damaged(samples, count):
    rng = random.Random(0)
    for _ in range(count * TIMES):
        text = rng.choice(samples)
        for _ in range(rng.choice([1, 1, 2, 4])):
            at, other = rng.randrange(len(text) + 1), rng.randrange(len(text) + 1)
            piece = rng.choice([rng.choice(PIECES), rng.choice(PIECES), "", text[other:][:8]])
            text = text[:at] + piece + text[at + rng.choice([0, 1, 3]) :]
        yield text


def status(command, *arguments):
    done = command("run", "--budget", 1, "--max-time", 60, *arguments, *PROGRAM)
    assert re.fullmatch("(lipopt: (warning|error): .*\n)*", done.stderr), arguments
    assert not RAW.search(done.stderr), arguments
    assert ("error: " in done.stderr) == bool(done.returncode), arguments
    return done.returncode


def test_a_study_file(command):
    statuses = set()
    for text in damaged([STUDY], 100):
        Path("study.toml").write_text(text, errors="surrogateescape")
        statuses.add(status(command, "study.toml"))
    assert {0, 2} <= statuses


@pytest.mark.parametrize(
    ("flag", "samples"),
    [
        ("--param", ["d=1e-3:1:log", "d=2:80:int:step=2:when=kind=a", 'd="1,4",THF:ordered']),
        ("--limit", ["size<=250", "-1.5 <= size <= 2e3"]),
        ("--constraint", ["x+2*n<=10", "1 <= (x - n)/3 + 1 <= 2", "x = n"]),
        ("--x0", ["x=1.5,n=2,kind=a"]),
    ],
)
def test_a_flag(command, flag, samples):
    # No argument of a process can hold a NUL.
    texts = (text.replace("\0", "") for text in damaged(samples, 40))
    assert {0, 2} <= {status(command, *SPACE, flag, text) for text in texts}


@pytest.mark.parametrize("pattern", [None, r"mass ?= ?([\d.]+)", r"(?P<mass>\S+) (?P<stress>\S+)"])
@pytest.mark.parametrize(
    "goal",
    [
        Goal({"mass": "minimize"}),
        Goal({"mass": "minimize"}, {"stress": (None, 1)}),
        Goal({"value": "minimize"}, least_squares=True),
    ],
)
def test_a_programs_output(goal, pattern):
    samples = [
        "step\n-1.5e3\n",
        'log\n{"mass": 1.5, "stress": 2, "residuals": [1, 2.5]}',
        "mass = 1.5 kg\nstress=2, n=3\nresiduals = 1 2\n",
        "mass=1.5\n[0.5, -2,\n 3]",
    ]
    refused = 0
    for text in damaged(samples, 500):
        heard = Listener(goal, pattern and NumberPattern(pattern), None, Running(Assignment(0, {})))
        heard.readers[0]([text.encode(errors="surrogateescape")])
        try:
            goal.read(heard.outputs())
        except ValueError as error:
            assert not RAW.search(str(error)), text
            refused += 1
    assert refused


def test_a_pattern():
    made = 0
    for text in damaged([r"loss=([0-9.]+)", r"^(?P<a>\d{1,3}(?:\.\d+)?) (?<=x )[^)]$"], 1000):
        try:
            pattern = NumberPattern(text)
        except ValueError as error:
            assert "pattern" in str(error)
        else:
            made += 1
            assert all(found in "loss=4.1e-05" for _, found in pattern.captures("loss=4.1e-05"))
    assert made
