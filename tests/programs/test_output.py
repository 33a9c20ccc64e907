import itertools
import math
import tracemalloc

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lipopt.goal import MAX_OUTPUTS, Goal
from lipopt.programs.listener import Listener
from lipopt.programs.patterns import NumberPattern
from lipopt.running import Assignment, Running

PLAIN = Goal({"value": "minimize"})
BEAM = Goal({"mass": "minimize"}, {"stress": (None, 250)})
FIT = Goal({"value": "minimize"}, least_squares=True)


def listener(pattern=None, goal=PLAIN):
    return Listener(goal, pattern and NumberPattern(pattern), None, Running(Assignment(0, {})))


def value_in(chunks, pattern=None, goal=PLAIN, errors=()):
    heard = listener(pattern, goal)
    heard.readers[0](chunks)
    heard.readers[1](errors)
    return heard.outputs()


@pytest.mark.parametrize(
    "output",
    [
        b"-1.5",
        b"step 1\n7\n  -1.5\t\n\n \n",
        b"step 1\r\n-1.5\r\n",
        b"10%\r100%\r-1.5\n",
        b"\x1b[1;32m-1.5\x1b[0m\n\x1b[?25h",
        b"caf\xe9 \xff\x00\n-1.5\n",
        b"-0.15D+01\n",
        "−1.5\n".encode(),
        "-1.5\n".encode("utf-8-sig"),
        "done\r\n-1.5\r\n".encode("utf-16"),
    ],
)
def test_the_last_line_in_any_spelling(output):
    assert value_in([output]) == -1.5
    assert value_in(bytes([byte]) for byte in output) == -1.5


@pytest.mark.parametrize(
    ("pattern", "expected"), [(r"loss=(\S+)", 3e-5), (r"^loss=(\S+)", 2), (r"\d+(?= s$)", 41)]
)
def test_the_last_match_of_a_pattern(pattern, expected):
    assert value_in([b"loss=1\nloss=2 loss=3e-05\r\ntook 41 s\r\nbye"], pattern) == expected


@pytest.mark.parametrize(
    ("output", "pattern", "message"),
    [
        (b"\n \n", None, "empty standard output"),
        (b"1.5\ndone\n", None, "'done' is not a number"),
        (b"1 2\n", None, "'1 2' is not a number"),
        (b"1_000\n", None, "not a number"),
        (b"1,234\n", None, "'1,234' is ambiguous"),
        (b"1\n", r"loss=(\S+)", "no line"),
        (b"loss=\n1\n", r"loss=\s*(\S+)", "no line"),
        (b"loss=1\nloss=oops\n", r"loss=(\S+)", "'oops' is not a number"),
        (b"", r"(", "not a regular expression"),
        (b"", r"(a)(b)", "2 groups"),
    ],
)
def test_unreadable_output_is_never_guessed(output, pattern, message):
    with pytest.raises(ValueError, match=message):
        value_in([output], pattern)


@given(st.binary(), st.floats(allow_nan=False), st.lists(st.integers(0, 40)))
def test_where_the_pipe_cuts_the_output_does_not_matter(noise, value, cuts):
    output = b"log " + noise + f"\n{value}\n\n".encode()
    ends = [0, *sorted(cuts), len(output)]
    assert value_in(output[start:end] for start, end in itertools.pairwise(ends)) == value


def test_the_end_of_an_overlong_line_is_not_a_number():
    with pytest.raises(ValueError, match="not a number"):
        value_in([b"id ", *[b"0" * 2**16] * 50, b"7\n"])


@pytest.mark.parametrize("chunk", [b"x" * 2**16, (b"x" * 1023 + b"\n") * 64], ids=["one", "many"])
def test_a_flood_of_lines_does_not_fill_the_memory(chunk):
    flood = [chunk] * 1500 + [b"\n4\n"]
    tail = listener()
    tracemalloc.start()
    try:
        assert value_in(flood) == 4
        tail.readers[1](flood)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 10e6
    assert tail.error_output().startswith("...x")
    assert tail.error_output().endswith("x\n4")
    assert len(tail.error_output()) < 2100


@pytest.mark.parametrize(
    ("pattern", "last", "expected"),
    [
        (r"loss=([0-9.]+)", "loss=4.1e-05", 4.1e-5),
        (r"loss=([0-9.]+)", "loss=-0.3", -0.3),
        (r"loss=([0-9.]+)", "loss=0.41.", 0.41),
        (r"loss=([0-9.]+)", "loss=3.5s", 3.5),
        (r"loss=([0-9.]+) acc", "loss=4.1D-05 acc=1", 4.1e-5),
        (r"loss=(\d+\.\d+)", "loss=3", 3),
        (r"loss=(\d+\.\d+)", "loss=  9.5", 9.5),
        (r"loss=(\d+)", "loss=12.75", 12.75),
        (r"loss.*(\d+)", "loss: -0.41", -0.41),
        (r"loss=(?P<loss>[\d.]+)", "loss=1e3", 1000),
        (r"loss=(\S+)", "loss=0.41, acc=0.9", 0.41),
        (r"loss=(\S+)", "(loss=0.41,acc=0.9)", 0.41),
        (r"'loss': (\S+)", "{'loss': '0.41'}", 0.41),
        (r"[0-9.]+", "was -2e-3", -0.002),
        (r"([0-9.]+)", "run-7", 7),
        (r"^([0-9.]+)$", "0.5\n4e-05", 4e-5),
        (r"^(\d+)$", "12\n0.5\n*********", 12),
        (r"(\d+\.\d+)", "took 3 s, status -1", 0.9),
        (r"^\d+,(\d+)$", "3,141", 141),
        (r"([\d.]+)$", "3,0.41", 0.41),
    ],
)
def test_a_pattern_gives_the_number_that_was_printed(pattern, last, expected):
    assert value_in([f"loss=0.9 acc\n{last}\n".encode()], pattern) == expected


@pytest.mark.parametrize("last", ["nan", "-inf", "NaN", "********", "None", "1,234", "0,41"])
@pytest.mark.parametrize("pattern", [r"loss=([0-9.]+)", r"loss=(\S+)", r"loss=(-?\d+(?:\.\d+)?)"])
def test_a_last_epoch_with_no_number_is_not_passed_over(pattern, last):
    try:
        value = value_in([f"loss=0.9\nloss={last}\n".encode()], pattern)
    except ValueError as error:
        assert last in str(error)
    else:
        assert not math.isfinite(value)


@given(st.floats(allow_nan=False), st.sampled_from(["", ".3e", "g", "12.4f", "+.2E"]))
def test_a_careless_pattern_reads_any_float(value, spec):
    text = format(value, spec)
    assert value_in([f"loss=1, x\nloss={text}, x".encode()], r"loss=([0-9.]+),") == float(text)


def test_a_pattern_reads_the_error_output_unless_the_output_matches():
    assert value_in([b"done"], r"loss=(\S+)", errors=[b"INFO loss=2\n"]) == 2
    assert value_in([b"loss=1"], r"loss=(\S+)", errors=[b"INFO loss=2\n"]) == 1
    both = r"m=(?P<mass>\S+)|s=(?P<stress>\S+)"
    assert value_in([b"m=1"], both, BEAM, errors=[b"m=5 s=2"]) == {"mass": 1, "stress": 2}


@pytest.mark.parametrize(
    "output",
    [
        '{"mass": 9}\n{"mass": 1.5, "stress": 200, "host": "a", "mesh": [1, 2]}',
        'solving\n{\n  "mass": 1.5,\n  "stress": "200",\n  "mesh": {\n    "n": 1\n  }\n}\n',
        "mass = 9\nmass = 1.5\r\nstress=2e2\ndone\n",
        "mass = 1.5 kg\n  stress\t=\t200 (MPa)\n17\n",
        "mass=1.5, stress=200\n",
        "mass = 1.5;\nstress              =  2.000000e+02 at=  1.0e-03\nmax stress = 7\n",
        "solver = lu\nmass = 1.5\nstress = 200\nif mass == 3\n",
    ],
)
def test_several_outputs_in_any_spelling(output):
    assert value_in([output.encode()], goal=BEAM) == {"mass": 1.5, "stress": 200}
    assert value_in((c.encode() for c in output), goal=BEAM) == {"mass": 1.5, "stress": 200}


def test_a_last_number_is_the_value_beside_named_outputs():
    limited = Goal({"value": "minimize"}, {"stress": (None, 250)})
    assert value_in([b"stress = 2\nn = 3\n7"], goal=limited) == {"value": 7, "stress": 2, "n": 3}
    assert value_in([b"value = 2\n7"]) == 7


@pytest.mark.parametrize(
    ("output", "message"),
    [
        ("mass = 1", "no output 'stress', only mass"),
        ("mass = 1\nstress = 2\nstress = ******", "unreadable stress"),
        ("mass = 1\nstress = 2\nstress =", "unreadable stress"),
        ("mass = 1,5\nstress = 2", "ambiguous"),
        *((f"mass = {m}\nstress = 2", "unreadable mass") for m in ("12 345", "1.5k", "3 / 4")),
        *((f"mass = {m}\nstress = 2", "unreadable mass") for m in ("2 e-3", "2 x 10^3", "1, 2")),
        ("{'mass': 1, 'stress': 2}", "not JSON"),
        ('{"mass": [1, 2], "stress": 2}', "unreadable mass"),
        ('{"a":' * 5000 + "}", "not JSON"),
    ],
    ids=lambda text: text[:30],
)
def test_an_unreadable_output_is_named(output, message):
    with pytest.raises(ValueError, match=message):
        value_in([output.encode()], goal=BEAM)


def test_a_flood_of_names_does_not_push_out_the_wanted_ones():
    flood = "".join(f"n{i} = 1\n" for i in range(2 * MAX_OUTPUTS))
    outputs = value_in([f"{flood}mass = 1\nstress = 2".encode()], goal=BEAM)
    assert (len(outputs), outputs["stress"]) == (MAX_OUTPUTS, 2)


@pytest.mark.parametrize(
    ("output", "pattern"),
    [
        ("step 1\n0.5 -2 3.0", None),
        ("7\n\n0.5\r\n-2\r\n3\r\n\r\n", None),
        ("residuals:\n  0.500-2.000\n  3.000", None),
        ("0.5,-2,3", None),
        ("[9, 9]\n[0.5, -2, 3]", None),
        ("1\n[ 0.5 -2.\n  3. ]", None),
        ('{"residuals": [0.5, -2, 3]}', None),
        ("residuals = 0.5, -2, 3\ndone", None),
        ("r=0.5 r=-2\nr=3\n", r"r=([\d.]+)"),
        ("r: 0.5 -2 3\n", r"r: (.*)"),
    ],
)
def test_residuals_in_any_spelling(output, pattern):
    for chunks in ([output.encode()], map(str.encode, output)):
        assert FIT.read(value_in(chunks, pattern, FIT)).residuals.tolist() == [0.5, -2, 3]


@pytest.mark.parametrize(
    "output", ["0,5 1,5", "1\n*****\n2", "[1. 2. ... 8. 9.]", "[1, 2", "1 2\ndone", "[]", "1.2.3"]
)
def test_doubtful_residuals_are_refused(output):
    with pytest.raises(ValueError, match="unreadable"):
        value_in([output.encode()], goal=FIT)
