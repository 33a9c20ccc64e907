"""The suites on several outputs that need no data."""

import numpy as np
import pytest

from benchmarks.cli import main
from benchmarks.outputs.suite import share_of_targets
from benchmarks.outputs.task import missing_volume


def test_the_share_of_targets():
    assert share_of_targets(np.array([np.inf, 1, 9e-4, 0])) * 31 == pytest.approx([0, 1, 16, 31])


def test_the_missing_volume_is_measured_from_the_worse_of_median_and_front():
    # The reference is (2, 1.1), and the front dominates 0.2 + 1.1 - 0.1.
    missing = missing_volume(np.array([[0.0, 1], [1, 0]]), medians=np.array([2, 0.5]))
    assert missing(np.array([[0.0, 1]])) == pytest.approx(1 - 0.2 / 1.2)
    assert missing(np.array([[3.0, 0]])) == 1


def test_limits_prints_a_row_with_points_pending(tmp_path, capsys):
    pytest.importorskip("pymoo")
    line = f"limits --solvers auto,slsqp --problems g6 --seeds 0 --pending 2 --cache {tmp_path}"
    assert main(line.split()) == 0
    assert "| lipopt auto, 2 pending | 1 | 1.000 / 1.000 / 1.000 |" in capsys.readouterr().out
