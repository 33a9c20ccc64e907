import itertools
import tracemalloc

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lipopt.programs.output import Answer, Tail, compile_pattern


def value_in(chunks, pattern=None):
    answer = Answer(pattern and compile_pattern(pattern))
    answer.read(chunks)
    return answer.value()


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
    tail = Tail()
    tracemalloc.start()
    try:
        assert value_in(flood) == 4
        tail.read(flood)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 10e6
    assert tail.text().startswith("...x")
    assert tail.text().endswith("x\n4")
    assert len(tail.text()) < 2100
