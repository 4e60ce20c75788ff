import os

from puzzle.flows.runtime import flow, session, task, task_runner


def test_tasks_run_in_the_workers_of_the_cluster(dask_cluster):
    @task()
    def process_id(_):
        return os.getpid()

    @flow(task_runner=task_runner(dask_cluster))
    def where():
        return process_id.map(range(2)).result()

    with session():
        assert os.getpid() not in where()
