"""The process that registers the deployment of ``puzzle serve`` and starts its runs.

It reads one line of JSON, and stops when its standard input closes, which the system sees to however the parent ends.
"""

from __future__ import annotations

import asyncio
import datetime as dt
import hashlib
import json
import os
import signal
import sys
import threading
from typing import Any
from uuid import UUID

from puzzle.flows.serve import scheduled_daily


def _run(job: dict[str, Any], cron: str, run_now: bool) -> None:
    from prefect.runner import Runner
    from prefect.schedules import Cron
    from prefect.types.entrypoint import EntrypointType

    path_hash = hashlib.sha256(os.fsencode(job["workspace"])).hexdigest()
    name = f"workspace-{path_hash[:8]}"
    runner = Runner(name=name, limit=1)
    deployment: Any = runner.add_flow(
        scheduled_daily,
        name=name,
        description=f"Daily search in {job['workspace']}",
        schedule=Cron(cron, timezone="UTC"),
        parameters={"job": job},
        entrypoint_type=EntrypointType.MODULE_PATH,
    )
    _replace_late_runs(deployment, run_now)
    asyncio.run(runner.start())


def _replace_late_runs(deployment: UUID, run_now: bool) -> None:
    """Runs that came due while nothing served them would all start at once, and one is enough."""
    import prefect
    from prefect.client.schemas.filters import DeploymentFilter, FlowRunFilter

    due = {"state": {"type": {"any_": ["SCHEDULED"]}}, "expected_start_time": {"before_": dt.datetime.now(dt.UTC)}}
    with prefect.get_client(sync_client=True) as client:
        late = client.read_flow_runs(
            deployment_filter=DeploymentFilter.model_validate({"id": {"any_": [deployment]}}),
            flow_run_filter=FlowRunFilter.model_validate(due),
        )
        for run in late:
            client.delete_flow_run(run.id)
        if run_now or late:
            client.create_flow_run_from_deployment(deployment)


def _stop_with_the_parent() -> None:
    while os.read(sys.stdin.fileno(), 1024):
        pass
    os.kill(os.getpid(), signal.SIGTERM)


if __name__ == "__main__":
    order = json.loads(sys.stdin.readline())
    threading.Thread(target=_stop_with_the_parent, daemon=True).start()
    _run(**order)
