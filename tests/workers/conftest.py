import pytest


@pytest.fixture(scope="session")
def local_cluster():
    """Starts a real Dask cluster, on loopback only."""
    from distributed import LocalCluster

    def start(workers, threads, *, processes=False):
        return LocalCluster(
            n_workers=workers,
            threads_per_worker=threads,
            processes=processes,
            protocol="tcp://",
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        )

    return start


@pytest.fixture(scope="module")
def client(local_cluster):
    from distributed import Client

    with local_cluster(2, 2) as cluster, Client(cluster, set_as_default=False) as client:
        yield client
