"""Running the daily flow on a schedule, and starting the schedule again whenever a part of it stops."""

from __future__ import annotations

import asyncio
import contextlib
import dataclasses
import datetime as dt
import enum
import json
import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from typing import Any
from urllib.parse import urlsplit

import httpx
import numpy as np
from pydantic import TypeAdapter

from puzzle.catalogue.text import printable
from puzzle.errors import PuzzleError, explained
from puzzle.flows.daily import daily
from puzzle.flows.runtime import flow, session, session_environment, why_unreachable
from puzzle.flows.secrets import secret
from puzzle.orbits.time import instant
from puzzle.sources import spacetrack
from puzzle.sources.services import SPACETRACK, age_days
from puzzle.sources.urls import origin
from puzzle.sources.web_files import is_reference, web_file
from puzzle.workspace.alerts.destinations import Destinations
from puzzle.workspace.health.problems import load_health
from puzzle.workspace.health.supervision import report_failure
from puzzle.workspace.intake import check_files
from puzzle.workspace.job import Job
from puzzle.workspace.store import runs
from puzzle.workspace.store.database import hold_workspace, is_locked, open_workspace

#: Prefect's own default.
_USUAL_PORT = 4200
#: The server is asked this often whether it lives.
_CHECK_S = 3.0
#: A busy server may miss an answer, but not this many in a row.
_MISSED_CHECKS = 3
#: A run starts within a minute of its time. One that is this late never will.
_OVERDUE = dt.timedelta(minutes=15)
#: The pause before a schedule that does not work is tried again.
_RETRY_S = 60.0
#: The runner gets this long to stop in good order before it is killed.
_STOP_TIMEOUT_S = 30.0
#: A run takes minutes, and with the slowest downloads an hour or two.
_LONGEST_RUN_DAYS = 0.25


class _Stop(enum.StrEnum):
    """Why a schedule had to be given up."""

    SERVER = "The Prefect server has stopped answering."
    RUNNER = "Prefect's runner has ended."
    NO_RUNNER = "Prefect's runner ended soon after its start."
    OVERDUE = "A run did not start at its time."
    HANGING = "A run has not ended in six hours."


def _say_failed(flow: Any, flow_run: Any, state: Any) -> None:
    """A scheduled run has no command line to report for it."""
    cause = printable(state.message or "")
    print(f"puzzle: the scheduled run {flow_run.name} failed: {cause}", file=sys.stderr, flush=True)


def _report_crash(flow: Any, flow_run: Any, state: Any) -> None:
    """A run that was killed, as for lack of memory, could not raise its own alert."""
    job = TypeAdapter(Job).validate_python(flow_run.parameters["job"])
    report_failure(job, Destinations.read(secret), f"it crashed. {state.message}")


@flow(name="puzzle-daily", on_failure=[_say_failed], on_crashed=[_say_failed, _report_crash])
def scheduled_daily(job: dict) -> None:
    """The daily flow for a `Job` in JSON, which is checked in here so that a fault in it is reported too."""
    daily.fn(TypeAdapter(Job).validate_python(job))


def serve(job: Job, cron: str, port: int | None) -> None:
    """Run the job at the times of a cron expression, in UTC, until interrupted."""
    from prefect.schedules import Cron

    try:
        Cron(cron, timezone="UTC")
    except ValueError:
        raise PuzzleError(f'--cron {cron!r} is not a cron expression, such as "17 18 * * *"') from None
    job = _with_absolute_paths(job)
    destinations = Destinations.read(os.environ.get)
    has_started = False
    trouble = None
    failures = 0
    with _until_stopped():
        while True:
            try:
                if not has_started:
                    check_files(job)
                    with hold_workspace(job.workspace):
                        pass
                with session(port=_free_port() if port is None else port, scheduler=True, trouble=trouble) as url:
                    if not has_started:
                        destinations = _announce(job, cron)
                        if port == 0:  # Later servers keep the port that the system has picked.
                            port = urlsplit(url).port
                    has_started = True
                    print(f"Prefect server: {origin(httpx.URL(url))}. Ctrl-C stops the schedule.", flush=True)
                    last_start = load_health(job.workspace).started
                    stop = _keep_schedule(job, cron)
                print(f"{stop} Starting the schedule again.", file=sys.stderr, flush=True)
                if load_health(job.workspace).started != last_start:
                    failures = 0
                if stop in (_Stop.NO_RUNNER, _Stop.OVERDUE):
                    failures += 1
                # Once may be a machine that slept. If it recurs though the server answers, its database is suspect.
                if failures > 1:
                    trouble = "Prefect's runs did not start"
                    raise PuzzleError(stop.rstrip("."))
            except (PuzzleError, OSError) as error:
                report_failure(job, destinations, f"the schedule does not work. {explained(error)}")
                if not has_started:
                    raise
                print(f"puzzle: {explained(error)}. Trying again in {_RETRY_S:g} s.", file=sys.stderr, flush=True)
                time.sleep(_RETRY_S)


def _announce(job: Job, cron: str) -> Destinations:
    """Check the secrets, which may be Prefect's, and say what will happen."""
    if SPACETRACK in job.sources:
        spacetrack.account(secret)
    for reference in filter(is_reference, job.sources):
        web_file(reference, secret)
    destinations = Destinations.read(secret)
    names = [address.name for address in destinations.all_addresses()]
    alerts = f"go to {', '.join(names)}" if names else "are off, as neither --notify nor --webhook is set"
    print(f'Running `puzzle daily` at "{cron}" (UTC) in {job.workspace}. Alerts {alerts}.')
    return destinations


def _keep_schedule(job: Job, cron: str) -> _Stop:
    """Serve the deployment for as long as all its parts work, and then say which did not."""
    with open_workspace(job.workspace) as database:
        last_run = runs.last_finished(database)
    missed = last_run is None or _has_come_due(cron, last_run)
    if missed:
        print("No run has finished since the last scheduled time, so one starts now.", flush=True)
    order = {"job": TypeAdapter(Job).dump_python(job, mode="json"), "cron": cron, "run_now": missed}
    since = dt.datetime.now(dt.UTC)
    missed_checks = 0
    with _runner(order) as runner:
        while runner.poll() is None:
            time.sleep(_CHECK_S)
            missed_checks = missed_checks + 1 if why_unreachable() else 0
            if missed_checks >= _MISSED_CHECKS or _hangs(job, since):
                os.killpg(runner.pid, signal.SIGKILL)  # In neither case can it stop in good order.
                return _Stop.SERVER if missed_checks else _Stop.HANGING
            if _is_overdue(job, cron, since):
                return _Stop.OVERDUE
    return _Stop.NO_RUNNER if dt.datetime.now(dt.UTC) - since < _OVERDUE else _Stop.RUNNER


def _hangs(job: Job, since: dt.datetime) -> bool:
    """Whether a run that began after that time, and so under this runner, has gone on for too long."""
    health = load_health(job.workspace)
    started = instant(health.started or since)
    return bool(health.running and started > instant(since) and age_days(started) > _LONGEST_RUN_DAYS)


def _is_overdue(job: Job, cron: str, since: dt.datetime) -> bool:
    """Whether a run should have started, and has not, since the later of that time and the last start."""
    started = load_health(job.workspace).started
    last = max(instant(each) for each in (since, started) if each)
    return _has_come_due(cron, last, late_by=_OVERDUE) and not is_locked(job.workspace)


def _has_come_due(cron: str, since: np.datetime64, late_by: dt.timedelta = dt.timedelta(0)) -> bool:
    """Whether the schedule's first time after ``since`` has passed, by the scheduler's own reading of the expression.

    That reading is internal to Prefect. Where a release lacks it the answer is no: the schedule then runs without this
    check, and the runner still makes up for the runs that the server lists as late.
    """
    start = since.astype(dt.datetime).replace(tzinfo=dt.UTC)
    try:
        from prefect.server.schemas.schedules import CronSchedule

        (due,) = asyncio.run(CronSchedule(cron=cron, timezone="UTC").get_dates(n=1, start=start))
    except (ImportError, AttributeError, TypeError, ValueError):
        return False
    return due + late_by < dt.datetime.now(dt.UTC)


@contextlib.contextmanager
def _runner(order: dict[str, Any]) -> Iterator[subprocess.Popen[str]]:
    """Prefect's runner, in a process group of its own, which its runs share, so that all of them can be stopped."""
    command = [sys.executable, "-P", "-m", "puzzle.flows.runner"]
    environment = os.environ | session_environment()
    with subprocess.Popen(command, stdin=subprocess.PIPE, text=True, env=environment, start_new_session=True) as runner:
        assert runner.stdin
        try:
            print(json.dumps(order), file=runner.stdin, flush=True)
            yield runner
        finally:
            with contextlib.suppress(OSError, subprocess.TimeoutExpired):
                runner.stdin.close()
                runner.wait(_STOP_TIMEOUT_S)
            with contextlib.suppress(ProcessLookupError):
                os.killpg(runner.pid, signal.SIGKILL)


@contextlib.contextmanager
def _until_stopped() -> Iterator[None]:
    """Ctrl-C and a service manager's SIGTERM both end the schedule in good order."""
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with contextlib.suppress(KeyboardInterrupt):
            yield
    finally:
        signal.signal(signal.SIGTERM, before)


def _with_absolute_paths(job: Job) -> Job:
    """A scheduled run starts in a folder of Prefect's choosing."""
    return dataclasses.replace(
        job,
        workspace=job.workspace.absolute(),
        sources=(*job.services, *(str(path.absolute()) for path in job.paths)),
        fleet=job.fleet and job.fleet.absolute(),
        space_weather=job.space_weather and job.space_weather.absolute(),
        object_tables=tuple(path.absolute() for path in job.object_tables),
    )


def _free_port() -> int:
    """Prefect's usual port, or any other if that is taken."""
    try:
        socket.create_server(("127.0.0.1", _USUAL_PORT)).close()
    except OSError:
        return 0
    return _USUAL_PORT
