import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lipopt
from lipopt.cli import main
from lipopt.report import digits
from lipopt.report.terminal import result_text


def said(result):
    return " ".join(result_text(result, with_findings=True).split())


def test_show_gives_the_findings_in_plain_words(mixed, capsys):
    assert main(["show", str(mixed)]) == 0
    out = capsys.readouterr().out
    text = " ".join(out.split())
    assert "The value depends on a (" in text and "hardly on idle" in text
    assert "strength depends on a (100%)" in text
    assert "a: 0.2 to 0.2" in text and "kind: only plain" in text
    assert "of the best, and inside the limits" in text
    assert "nfev" not in text and "depth:" not in text
    assert len(out.splitlines()) < 35


def test_a_best_point_that_presses_against_a_bound_is_pointed_out():
    history = [(x, 1 + x[0] + (x[1] - 0.5) ** 2) for x in np.random.default_rng(0).random((30, 3))]
    result = lipopt.Optimizer([(0, 1)] * 3, history=[*history, ([0, 0.5, 1], 1)]).result()
    assert "is at the lower bound of x0. Wider bounds" in said(result)


def test_noise_gets_no_findings_and_the_reason():
    rng = np.random.default_rng(0)
    history = list(zip(rng.random((40, 3)), rng.normal(size=40), strict=True))
    text = said(lipopt.Optimizer([(0, 1)] * 3, history=history).result())
    assert "no telling yet what matters: a model explains" in text
    assert "depends on" not in text and "range" not in text


def test_a_fit_is_described_by_its_residuals():
    optimizer = lipopt.Optimizer([(0, 1)], least_squares=True)
    optimizer.add(0.5, [3, -4, 0, 0])
    assert "root mean square of 2.5. The largest is -4, at index 1." in said(optimizer.result())


@pytest.mark.parametrize(
    ("value", "step", "text"),
    [
        (0.123456, 0, "0.12"),
        (0.123456, 1e-4, "0.1235"),
        (1e9 + 0.54, 0.1, "1000000000.5"),
        (-0.0, 1, "0"),
        (1.26e30, 0, "1.3e30"),
    ],
)
def test_digits_follow_the_step(value, step, text):
    assert digits.rounded(value, step) == text


@given(st.floats(-1e150, 1e150), st.floats(-1e150, 1e150))
def test_a_rounded_range_lies_within_the_true_one(one, other):
    low, high = sorted([one, other])
    first, last = map(float, digits.inwards(low, high))
    slack = 1e-6 * (high - low)
    assert low - slack <= first <= last <= high + slack
    assert last - first >= 0.8 * (high - low)


@settings(max_examples=25)
@given(st.lists(st.floats(), min_size=9, max_size=16), st.booleans())
def test_any_values_can_be_put_into_words(values, rising):
    history = list(enumerate(sorted(values) if rising else values))
    text = said(lipopt.Optimizer([(0, 16)], history=history).result())
    assert " nan" not in text and " inf" not in text
