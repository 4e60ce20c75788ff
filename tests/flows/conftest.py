"""One Prefect server and one Dask cluster for all the tests of flows, both on loopback."""

import atexit
import os
import shutil
import tempfile

import pytest

# Prefect reads its environment on import, so a developer's own server and home are hidden before any test is collected.
for name in [name for name in os.environ if name.startswith(("PREFECT_", "SPACETRACK_", "PUZZLE_WEBHOOK"))]:
    del os.environ[name]
os.environ["PREFECT_HOME"] = tempfile.mkdtemp(prefix="puzzle-test-prefect-")
atexit.register(shutil.rmtree, os.environ["PREFECT_HOME"], ignore_errors=True)


@pytest.fixture(scope="session")
def prefect_server():
    """The URL of a real server, which flows in this process and in its children then use."""
    from puzzle.flows.runtime import session

    with session(scheduler=True) as url, pytest.MonkeyPatch.context() as patch:
        patch.setenv("PREFECT_API_URL", url)
        yield url


@pytest.fixture(scope="session")
def dask_cluster(prefect_server):
    """The scheduler address of two worker processes."""
    from distributed import LocalCluster

    with LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        memory_limit=0,
    ) as cluster:
        yield cluster.scheduler_address
