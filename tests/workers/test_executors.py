"""The user's own executor."""

import multiprocessing
import os
import sys
import threading
import time
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, ThreadPoolExecutor

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import lipopt
from lipopt import load
from lipopt.blas import one_blas_thread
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


def test_time_behind_other_work_on_the_threads_is_not_the_trials():
    with ThreadPoolExecutor(1) as executor:
        executor.submit(time.sleep, 0.8)
        result = lipopt.minimize(lambda n: n, SPACE, budget=1, executor=executor, timeout=0.5)
    assert result.trials[0].state == "complete"


def test_runs_that_overlap_on_threads_give_blas_its_threads_back():
    entered, leave = threading.Event(), threading.Event()

    def later():
        with one_blas_thread():
            entered.set()
            leave.wait(60)

    with threadpool_limits(2, user_api="blas"), ThreadPoolExecutor(1) as executor:
        with one_blas_thread():
            done = executor.submit(later)
            entered.wait(60)
        leave.set()
        done.result()
        assert {pool["num_threads"] for pool in threadpool_info() if "blas" in pool.values()} == {2}
