"""Work that is spread over a Dask cluster gives what one process gives."""

import json
import os

import pandas as pd
import pytest

from puzzle.flows.runtime import flow, session, task, task_runner


@pytest.fixture(scope="module")
def dask_cluster(prefect_server):
    """The scheduler address of two worker processes. Even idle ones take time, so they end with this file."""
    import dask
    from distributed import LocalCluster

    with (
        dask.config.set({"distributed.worker.profile.enabled": False}),
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            memory_limit=0,
        ) as cluster,
    ):
        yield cluster.scheduler_address


def test_tasks_run_in_the_workers_of_the_cluster(dask_cluster):
    @task()
    def process_id(_):
        return os.getpid()

    @flow(task_runner=task_runner(dask_cluster))
    def where():
        return process_id.map(range(2)).result()

    with session():
        assert os.getpid() not in where()


def test_two_workers_give_the_events_of_a_serial_backfill(run, archive, dask_cluster, tmp_path):
    command = ["backfill", *sorted(archive.iterdir())[:3], "--json"]
    serial = run(*command, "--workspace", tmp_path / "serial")
    split = run(*command, "--workspace", tmp_path / "split", "--scheduler", dask_cluster)
    assert split.code == 0, split.err
    assert [len(event["fragments"]) for event in json.loads(split.out)["events"]] == [15]
    # With a cold kernel cache, this process and the workers differ from about the eighth digit. That can also flip the
    # last digit of a field that is rounded to a metre.
    close = json.loads(serial.out, parse_float=lambda text: pytest.approx(float(text), rel=1e-6, abs=1.5e-3))
    assert json.loads(split.out) == close


def test_a_cloud_split_over_two_workers_has_the_same_fates(run, dask_cluster, tmp_path):
    command = ["evolve", "galileo-collision", "--bins", 200, "--years", 50, "--drag", "--json"]
    alone = run(*command, "--out", tmp_path / "alone")
    split = run(*command, "--out", tmp_path / "split", "--scheduler", dask_cluster)
    assert split.code == 0, split.err
    assert json.loads(split.out) == json.loads(alone.out)
    assert json.loads(split.out)["clouds"][0]["reentered"]["count"] > 0
    # Another process may round otherwise, and so choose other steps. Every fate must still be the same.
    tables = [pd.read_csv(tmp_path / folder / "evolution.csv") for folder in ("split", "alone")]
    pd.testing.assert_frame_equal(*tables, rtol=1e-3)
