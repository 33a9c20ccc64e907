import pytest

from benchmarks.runs.kills import kill_and_change, kill_and_resume
from benchmarks.runs.study import GOALS


@pytest.mark.parametrize("threads", [1, 4])
def test_kill_9_at_random_moments_loses_and_doubles_nothing(tmp_path, threads):
    counts = kill_and_resume(tmp_path / "run", seed=0, threads=threads, kills=6)
    assert counts["Lost"] == counts["Doubled"] == 0
    assert counts["Finished trials"] > 0
    assert threads > 1 or counts["Points unlike one run"] == 0


@pytest.mark.parametrize("goal", GOALS)
def test_kill_9_amid_every_kind_of_record_leaves_no_step_half_done(tmp_path, goal):
    steps, wrong = kill_and_change(tmp_path / "run", goal, seed=0, kills=4)
    assert steps >= 4 and wrong == 0
