import re

import numpy as np
import pytest

from benchmarks.cli import main
from benchmarks.job import Run
from benchmarks.options import numbers
from benchmarks.suites import bbob, paper, sampler, tuning


def rows(text, label):
    """The cells that follow `label` in each table row that starts with it."""
    lines = [line.strip("| ").split(" | ") for line in text.splitlines()]
    return [cells[1:] for cells in lines if cells[0] == label]


@pytest.fixture
def command(tmp_path, capsys):
    def run(line):
        uncached = line.startswith(("sampler", "speed", "scale", "reopening"))
        cache = [] if uncached else [f"--cache={tmp_path}"]
        assert main([*line.split(), *cache]) == 0
        return capsys.readouterr().out

    return run


def test_bbob_score_counts_the_targets_reached():
    run = Run([1, 3, 4], [500, 0.9, 1e-9], 4)
    assert (51 * bbob.share_of_targets(run, 5)).round().tolist() == [0, 0, 11, 51, 51]


def test_a_run_that_misses_the_target_counts_its_budget():
    runs = [Run([2, 9], [0.07, 0.005], 9), Run([4], [0.03], 1000)]
    assert paper.stopping_times(runs, 90, 1000).tolist() == [2, 4]
    assert paper.stopping_times(runs, 99, 1000).tolist() == [9, 1000]


def test_mean_and_standard_error():
    assert tuning.mean_and_error(np.array([1.0, 3.0])) == "2.0000 ± 1.0000"


def test_numbers():
    assert numbers("1-3,7,2") == [1, 2, 3, 7]


def test_paper_prints_its_figures_beside_the_published_ones(command, tmp_path):
    out = command("paper --solvers direct --problems rosenbrock,holder --quick")
    # The centre of Rosenbrock's box meets the target, and DIRECT starts there.
    runs, holder, rosenbrock, mean = rows(out, "DIRECT")[-1]
    assert (runs, rosenbrock) == ("5", "1.0")
    assert float(mean) == pytest.approx(float(holder) ** 0.5, abs=0.05)
    assert rows(out, "*in the paper*")[-1] == ["100", "*80.0*", "*24.0*", "*43.8*"]
    assert (tmp_path / "plots/paper.png").read_bytes().startswith(b"\x89PNG")


def test_paper_states_a_slow_peer_s_shorter_budget(command, monkeypatch):
    monkeypatch.setitem(paper.SLOW, "prs", (2, 10))
    out = command("paper --solvers prs --problems sphere --shifted")
    assert rows(out, "PRS")[-1] == ["2", "≥ 10.0", "≥ 10.0"]
    assert "PRS had a budget of 10" in out
    assert "in the paper" not in out


def test_bbob_states_a_slow_peer_s_share_and_splits_the_score(command, monkeypatch):
    monkeypatch.setitem(bbob.SLOW, "prs", {2: (1, 25)})
    out = command(
        "bbob --solvers prs,direct --dimensions 2 --functions 1,8 --by group --by function"
    )
    assert rows(out, "PRS")[0][0].endswith(" / –")
    assert "PRS is slow and had less: d = 2, instance 1, 25d evaluations" in out
    (total,), groups = rows(out, "DIRECT")
    assert groups == [rows(out, "f1")[0][1], rows(out, "f8")[0][1]]
    final = [float(cell.split(" / ")[-1]) for cell in [total, *groups]]
    assert final[0] == pytest.approx(np.mean(final[1:]), abs=1e-3)


def test_tuning_reports_both_checkpoints(command, monkeypatch):
    monkeypatch.setattr(tuning, "CHECKPOINTS", (1, 5))
    out = command("tuning --solvers random --tasks ridge-diabetes --seeds 0-7")
    (runs, early), (_, late) = rows(out, "lipopt random")
    assert runs == "8"
    assert float(late.split()[0]) < float(early.split()[0])


def test_sphere_reports_falling_errors(command):
    ((runs, *errors),) = rows(command("sphere --solvers direct --seeds 0"), "DIRECT")
    assert runs == "1"
    assert float(errors[0]) > float(errors[2]) == float(errors[3])


def test_speed_is_a_ratio_to_the_reference(command):
    out = command("speed --solvers random --beside prs --functions 1 --evaluations 30")
    assert rows(out, "PRS")[0][1] == "1.000"
    assert len(rows(out, "lipopt random")) == 1


def test_reopening_is_a_ratio_to_the_shortest_journal(command):
    out = command("reopening --functions 1 --trials 12,6")
    assert re.search(r"\| 6 \| [\d.]+ \| 1.00 \|\n\| 12 \|", out)


def test_scale_measures_a_child_process(command):
    out = command("scale --solvers random --functions 1 --evaluations 100")
    ((function, megabytes, *_),) = rows(out, "lipopt random")
    assert function == "f1"
    assert float(megabytes) > 10


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ("--solvers=dlip", "unknown solver 'dlip'"),
        ("--instances=3-1", "expected numbers such as"),
        ("--functions=25", "functions 1-24"),
        ("--jobs=0", "positive whole number"),
    ],
)
def test_a_bad_option_is_named(capsys, option, message):
    with pytest.raises(SystemExit):
        main(["bbob", option])
    assert message in capsys.readouterr().err


def test_sampler_counts_the_studies_that_reach_the_ball(command, monkeypatch):
    monkeypatch.setattr(sampler, "BALL_TRIALS", 20)
    ((found, first, regret),) = rows(command("sampler ball --seeds 0"), "LipoptSampler")
    assert found == "1"
    assert int(first) <= 20
    assert 0 <= float(regret) <= 1
