"""The user's own executor, and a real Dask cluster on loopback."""

import multiprocessing
import os
import signal
import sys
import threading
import time
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, ThreadPoolExecutor

import pytest

import lipopt
from lipopt import load
from lipopt.workers import executors

pytestmark = pytest.mark.filterwarnings("ignore:trial .* failed with:lipopt.LipoptWarning")

SPACE = {"n": lipopt.Integer(0, 99)}
FIRST = [{"n": n} for n in range(12)]


@pytest.mark.parametrize(("workers", "at_once"), [(None, 3), (2, 2)])
def test_an_executor_is_kept_full_and_left_open(workers, at_once):
    together, running, most = threading.Barrier(at_once, timeout=60), set(), []

    def f(n):
        running.add(n)
        together.wait()
        most.append(len(running))
        together.wait()
        running.remove(n)
        return n

    with ThreadPoolExecutor(3) as executor:
        result = lipopt.minimize(f, SPACE, budget=6, executor=executor, workers=workers)
        assert executor.submit(abs, -1).result() == 1
    assert result.nfev == 6 and set(most) == {at_once}


def test_a_stop_waits_for_the_trials_that_are_running():
    stopped = threading.Event()
    with ThreadPoolExecutor(3) as executor:
        result = lipopt.maximize(
            lambda n: n if n == 2 or stopped.wait(60) else None,
            SPACE,
            budget=9,
            x0=FIRST,
            executor=executor,
            callback=lambda x: stopped.set() or True,
        )
    assert (result.stop, [trial.value for trial in result.trials]) == ("callback", [0, 1, 2])


@pytest.mark.parametrize("bad", [lambda: "text", lambda: 1 / 0, lambda: sys.exit(3)])
def test_one_bad_trial_loses_none_that_finished_with_it(tmp_path, bad):
    class Batch(ThreadPoolExecutor):
        """Holds the loop back until all three calls have ended."""

        def submit(self, *call):
            self.futures = [*getattr(self, "futures", []), super().submit(*call)]
            if len(self.futures) == 3:
                go.set()
                self.shutdown()
            return self.futures[-1]

    go, path = threading.Event(), tmp_path / "run.jsonl"
    options = {"x0": FIRST, "executor": Batch(3), "journal": path, "on_error": "raise"}
    with pytest.raises((lipopt.ObjectiveError, ZeroDivisionError, SystemExit)):
        lipopt.minimize(lambda n: go.wait(60) and (n or bad()), SPACE, budget=9, **options)
    assert [trial.value for trial in load(path).trials] == [None, 1, 2]


def test_a_timeout_fails_the_trial_and_the_other_workers_go_on():
    release = threading.Event()
    with ThreadPoolExecutor(2) as executor:
        options = {"x0": FIRST, "executor": executor, "workers": 8, "timeout": 1}
        result = lipopt.minimize(lambda n: n or release.wait(60), SPACE, budget=4, **options)
        release.set()
    assert [trial.error for trial in result.trials] == ["timed out after 1 s", None, None, None]


def test_an_executor_with_every_worker_stuck_ends_the_run(monkeypatch):
    monkeypatch.setattr(executors, "_STUCK_SECONDS", 0)
    release = threading.Event()
    with ThreadPoolExecutor(1) as executor:
        with pytest.raises(RuntimeError, match="held by a call that timed out") as caught:
            lipopt.minimize(
                lambda n: release.wait(60), SPACE, budget=9, executor=executor, timeout=0.05
            )
        release.set()
    assert caught.value.result.nfev == 1


def test_a_process_pool_takes_a_lambda_and_its_collapse_fails_no_trial(tmp_path):
    path = tmp_path / "run.jsonl"
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        options = {"x0": FIRST, "executor": executor, "journal": path}
        with pytest.raises(BrokenExecutor):
            lipopt.minimize(lambda n: os._exit(1) if n == 2 else n, SPACE, budget=9, **options)
    assert [trial.state for trial in load(path).trials] == ["complete", "complete", "pending"]


@pytest.fixture(scope="module")
def client():
    import dask
    from distributed import Client, LocalCluster

    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 1}),
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


def test_a_dask_cluster_outlives_its_workers(client, tmp_path):
    def f(n):
        (tmp_path / f"{os.getpid()}.pid").touch()
        once = n == 3 and not (tmp_path / "killed").exists()
        if once or n == 11:
            (tmp_path / "killed").touch()
            os.kill(os.getpid(), signal.SIGKILL)
        time.sleep(0.02)
        return 1 / (n - 5)

    path = tmp_path / "run.jsonl"
    options = {"x0": FIRST, "executor": client, "journal": path}
    result = lipopt.minimize(f, SPACE, budget=11, **options)
    assert [t.value for t in result.trials] == [1 / (n - 5) if n != 5 else None for n in range(11)]
    assert (tmp_path / "killed").exists() and len(list(tmp_path.glob("*.pid"))) >= 2

    last = lipopt.minimize(f, SPACE, budget=12, timeout=300, **options).trials[11]
    assert last.error == "every worker that ran it died"
