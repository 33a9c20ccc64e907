"""What an evaluation gives comes back whole, wherever it ran."""

from concurrent.futures import ThreadPoolExecutor

import pytest

import lipopt

SPACE = {"n": lipopt.Integer(0, 99)}


@pytest.fixture(params=["processes", "threads", "dask"])
def options(request, tmp_path):
    common = {"method": "random", "seed": 0, "journal": tmp_path / "run.jsonl"}
    if request.param == "processes":
        yield common | {"timeout": 100}
    elif request.param == "dask":
        yield common | {"executor": request.getfixturevalue("client")}
    else:
        with ThreadPoolExecutor(3) as executor:
            yield common | {"executor": executor}


def test_outputs_and_curves_come_back_and_bad_trials_are_pruned(options):
    def train(n):
        for epoch in range(12):
            lipopt.interim(n + 1 / (epoch + 1))
        return {"value": n, "size": 99 - n}

    result = lipopt.minimize(train, SPACE, budget=30, limits={"size": (None, 98)}, **options)
    for trials in (result.trials, lipopt.load(options["journal"]).trials):
        assert {trial.state for trial in trials} == {"complete", "pruned"}
        for trial in trials:
            n, epochs = trial.x["n"], len(trial.curve)
            assert trial.curve == tuple(n + 1 / (epoch + 1) for epoch in range(epochs))
            if trial.state == "complete":
                assert (epochs, trial.outputs) == (12, {"value": n, "size": 99 - n})
            else:
                assert 0 < epochs < 12


def test_residuals_come_back(options):
    result = lipopt.least_squares(lambda n: [n - 3, 2], SPACE, budget=4, **options)
    for trial in (*result.trials, *lipopt.load(options["journal"]).trials):
        miss = trial.x["n"] - 3
        assert (list(trial.residuals), trial.value) == ([miss, 2], miss**2 + 4)
