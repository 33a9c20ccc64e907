"""A real Dask cluster."""

import os
import signal
import threading
import time

import dask
import numpy as np
import pytest
from distributed import Client, get_worker

import lipopt
from lipopt.workers import cluster, cluster_worker, executors

pytestmark = pytest.mark.filterwarnings("ignore:trial .* failed with:lipopt.LipoptWarning")

SPACE = {"n": lipopt.Integer(0, 99)}
FIRST = [{"n": n} for n in range(12)]


def meeting(folder, count):
    """An objective that returns only once `count` calls have begun."""

    def f(n):
        (folder / f"{n}.began").touch()
        for _ in range(6000):
            if len(list(folder.glob("*.began"))) >= count:
                return n
            time.sleep(0.01)
        raise TimeoutError

    return f


def test_a_point_that_kills_a_worker_fails_alone(local_cluster, tmp_path):
    meet = meeting(tmp_path, 4)

    def f(n):
        meet(n)
        if n == 1:
            os.kill(os.getpid(), signal.SIGKILL)
        time.sleep(0.2)
        with (tmp_path / "finished").open("a") as file:
            file.write(f"{n}")
        return n

    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        local_cluster(1, 4, processes=True) as local,
        Client(local, set_as_default=False) as client,
    ):
        result = lipopt.minimize(f, SPACE, budget=4, x0=FIRST, executor=client, timeout=30)
    assert [trial.value for trial in result.trials] == [0, None, 2, 3]
    assert result.trials[1].error == "the death of every worker that ran it"
    assert sorted((tmp_path / "finished").read_text()) == ["0", "2", "3"]


def test_a_clients_executor_is_sized_by_the_cluster_and_repeats_points(client, tmp_path):
    options = {"x0": FIRST, "executor": client.get_executor(pure=True)}
    assert lipopt.minimize(meeting(tmp_path, 4), SPACE, budget=4, **options).nfev == 4
    options |= {"x0": FIRST[:1] * 8, "noise": True}
    result = lipopt.minimize(lambda n: np.random.default_rng().random(), SPACE, budget=8, **options)
    assert len({trial.value for trial in result.trials}) == 8


def test_a_clients_executor_keeps_its_options(client):
    address = max(client.nthreads())
    executor = client.get_executor(workers=[address])
    result = lipopt.minimize(
        lambda n: float(get_worker().address == address), SPACE, budget=6, executor=executor
    )
    assert result.fun == 1


def test_args_travel_once_arrive_fresh_and_are_cleared_away(client, monkeypatch):
    scheduler, data, fetched = client.cluster.scheduler, np.zeros(10**6), []

    def get_metadata(keys, **options):
        fetched.append(keys[-1])
        return scheduler.get_metadata(keys, **options)

    def f(data, n):
        data += 1
        return data[0]

    def submit(*call, **options):
        assert sum(len(part) for part in call if isinstance(part, bytes)) < 2000
        return Client.submit(client, *call, **options)

    monkeypatch.setitem(scheduler.handlers, "get_metadata", get_metadata)
    monkeypatch.setattr(client, "submit", submit)
    monkeypatch.setattr(cluster, "_CLEAR_SECONDS", 60)
    monkeypatch.setattr(cluster_worker, "_rooms", {})
    result = lipopt.minimize(f, SPACE, budget=8, executor=client, args=(data,))
    assert [trial.value for trial in result.trials] == [1] * 8
    assert fetched.count("objective") == 1
    left = [kept for key, kept in scheduler.task_metadata.items() if key.startswith("lipopt")]
    assert left and not any(left) and not cluster_worker._rooms


def test_futures_in_args_arrive_as_their_values(client):
    args = (client.scatter(np.arange(4)), {"more": [client.submit(abs, -10), 100]})
    result = lipopt.minimize(
        lambda a, b, n: a.sum() + sum(b["more"]), SPACE, budget=2, executor=client, args=args
    )
    assert result.fun == 116


def test_time_in_the_queue_is_not_the_trials(client):
    others = client.map(time.sleep, [1.5] * 4, pure=False, priority=1)
    result = lipopt.minimize(lambda n: n, SPACE, budget=6, executor=client, workers=6, timeout=1)
    assert {trial.state for trial in result.trials} == {"complete"} and others


def test_calls_that_time_out_in_every_thread_end_the_run(client, tmp_path, monkeypatch):
    monkeypatch.setattr(executors, "_STUCK_SECONDS", 0)
    options = {"x0": FIRST, "executor": client, "workers": 6, "timeout": 0.1}
    with pytest.raises(RuntimeError, match="held by a call that timed out") as caught:
        lipopt.minimize(meeting(tmp_path, 5), SPACE, budget=9, **options)
    (tmp_path / "last.began").touch()
    assert {trial.error for trial in caught.value.result.trials} == {"timed out after 0.1 s"}


@pytest.mark.parametrize("options", [{}, {"workers": 6, "timeout": 100}])
def test_an_adaptive_cluster_grows_from_nothing(local_cluster, tmp_path, options):
    with local_cluster(0, 1) as local, Client(local, set_as_default=False) as client:
        local.adapt(maximum=3, interval="50 ms", target_duration="100 ms")
        result = lipopt.minimize(
            meeting(tmp_path, 3), SPACE, budget=6, x0=FIRST, executor=client, **options
        )
    assert [trial.value for trial in result.trials] == [*range(6)]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_the_run_though_the_scheduler_stalls(client, monkeypatch, number):
    monkeypatch.setattr(cluster, "_CLEAR_SECONDS", 0.1)
    resume, gave_up = threading.Event(), []

    def stall():
        time.sleep(0.3)
        os.kill(os.getpid(), number)
        gave_up.append(not resume.wait(60))

    def callback(intermediate_result):
        if intermediate_result.nfev == 2:
            client.cluster.scheduler.loop.add_callback(stall)

    options = {"executor": client, "workers": 1, "callback": callback}
    try:
        with pytest.raises(lipopt.Interrupted) as caught:
            lipopt.minimize(lambda n: n, SPACE, budget=99, **options)
        assert not gave_up and caught.value.result.nfev >= 2
    finally:
        resume.set()


def test_a_client_that_closes_ends_the_run_with_its_results(client):
    own = Client(client.cluster.scheduler_address, set_as_default=False)
    with pytest.raises(RuntimeError, match="client is closed") as caught:
        lipopt.minimize(
            lambda n: n, SPACE, budget=9, executor=own, workers=1, callback=lambda x: own.close()
        )
    assert caught.value.result.nfev == 1
