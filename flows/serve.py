"""Running the daily flow on a schedule."""

from __future__ import annotations

import dataclasses
import hashlib
import socket
import sys
from typing import Any

from pydantic import TypeAdapter

from puzzle.errors import PuzzleError
from puzzle.flows.daily import daily, webhook_is_set
from puzzle.flows.runtime import flow, session
from puzzle.flows.secrets import spacetrack_credentials
from puzzle.workspace.intake import check_job
from puzzle.workspace.job import CELESTRAK, SPACETRACK, Job

_USUAL_PORT = 4200


def _report_failure(flow: Any, flow_run: Any, state: Any) -> None:
    """A scheduled run has no command line to report for it."""
    print(f"puzzle: the scheduled run {flow_run.name} failed: {state.message}", file=sys.stderr, flush=True)


@flow(name="puzzle-daily", on_failure=[_report_failure], on_crashed=[_report_failure])
def scheduled_daily(job: dict) -> None:
    """The daily flow for a `Job` in JSON, which is checked in here so that a fault in it is reported too."""
    daily.fn(TypeAdapter(Job).validate_python(job))


def serve(job: Job, cron: str, port: int | None) -> None:
    """Run the job at the times of a cron expression, in UTC, until interrupted."""
    from prefect.schedules import Cron
    from prefect.types.entrypoint import EntrypointType

    try:
        schedule = Cron(cron, timezone="UTC")
    except ValueError:
        raise PuzzleError(f'--cron {cron!r} is not a cron expression, such as "17 18 * * *"') from None
    job = _with_absolute_paths(job)
    check_job(job)
    with session(port=_free_port() if port is None else port, scheduler=True) as url:
        if SPACETRACK in job.sources:
            spacetrack_credentials()
        alerts = "go to the webhook" if webhook_is_set() else "are off, as no webhook is set"
        print(f'Running `puzzle daily` at "{cron}" (UTC) in {job.workspace}. Alerts {alerts}.')
        print(f"Prefect server: {url.removesuffix('/api')}. Ctrl-C stops the schedule.", flush=True)
        scheduled_daily.serve(
            name=f"workspace-{hashlib.sha256(bytes(job.workspace)).hexdigest()[:8]}",
            description=f"Daily search in {job.workspace}",
            schedule=schedule,
            parameters={"job": TypeAdapter(Job).dump_python(job, mode="json")},
            limit=1,
            entrypoint_type=EntrypointType.MODULE_PATH,
            print_starting_message=False,
        )


def _with_absolute_paths(job: Job) -> Job:
    """A scheduled run starts in a folder of Prefect's choosing."""
    services = [source for source in job.sources if source in (CELESTRAK, SPACETRACK)]
    return dataclasses.replace(
        job,
        workspace=job.workspace.absolute(),
        sources=(*services, *(str(path.absolute()) for path in job.paths)),
        object_tables=tuple(path.absolute() for path in job.object_tables),
    )


def _free_port() -> int:
    """Prefect's usual port, or any other if that is taken."""
    try:
        socket.create_server(("127.0.0.1", _USUAL_PORT)).close()
    except OSError:
        return 0
    return _USUAL_PORT
