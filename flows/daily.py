"""The daily flow: fetch, ingest, run the five modules, update the events, alert, and publish."""

from __future__ import annotations

import os
from contextlib import suppress

from puzzle.errors import PuzzleError, explained
from puzzle.flows.configuration import set_degraded, why_degraded
from puzzle.flows.modules import five_modules_of_a_day
from puzzle.flows.runtime import Output, flow, publish_markdown, session, step
from puzzle.flows.secrets import secret
from puzzle.flows.server import ServerProcess
from puzzle.records import Record, to_json
from puzzle.sources.delivery import Remarks
from puzzle.workspace import day, intake, recording
from puzzle.workspace.alerts.destinations import Destinations
from puzzle.workspace.digest import digest, digest_lines, digest_markdown
from puzzle.workspace.health.supervision import Supervisor, supervised
from puzzle.workspace.job import Job
from puzzle.workspace.recording import Outcome
from puzzle.workspace.store import runs
from puzzle.workspace.store.database import open_workspace

ARTIFACT_KEY = "puzzle-daily"


def run_daily(job: Job, as_json: bool = False, server: ServerProcess | None = None) -> Record:
    """Run `daily` on the configured Prefect server, or on one of its own. If neither can begin it, run it without."""
    if not job.workspace.exists() and not Destinations.read(os.environ.get).channels:
        intake.check_files(job)  # Nobody is to be alerted, so a mistake need leave no workspace behind.
    has_begun = False

    def note_beginning(flow: object, flow_run: object, state: object) -> None:
        nonlocal has_begun
        has_begun = True

    try:
        with session(server):
            return daily.with_options(on_running=[note_beginning])(job, as_json)
    except Exception as error:  # Prefect's client raises errors of many classes.
        if has_begun:
            raise
        set_degraded(f"{explained(error).rstrip('.')}. The run went on without Prefect, and without its secrets.")
    try:
        return daily.fn(job, as_json)
    finally:
        set_degraded(None)


@flow(name="puzzle-daily")
def daily(job: Job, as_json: bool = False) -> Record:
    """Run one day and print its digest. If part of the data did not arrive, it searches the rest and then fails."""
    destinations = Destinations.read(secret)
    degradation = why_degraded()
    remarks = Remarks(notes=[degradation] if degradation else [])
    with supervised(job, destinations, all_known=not degradation) as supervisor:
        outcome, new_sets = _search(job, supervisor, remarks)
        _write_files(job, outcome, remarks)
        sent = step("alert", supervisor.conclude, remarks.problems, after=[outcome])
        troubles = supervisor.health.open_problems
        if not troubles and not sent.value.waiting and (failure := destinations.ping()):
            remarks.notes.append(f"No heartbeat was sent: {failure}.")
        with open_workspace(job.workspace) as database:
            untold = runs.untold_news(database)
            document = digest(
                job,
                outcome.value,
                untold=untold.values(),
                new_sets=new_sets,
                remarks=remarks,
                troubles=troubles,
                sent=sent.value,
            )
            print(to_json(document).rstrip() if as_json else "\n".join(digest_lines(document)), flush=True)
            runs.mark_shown(database, untold)
    step("publish", publish_markdown, ARTIFACT_KEY, digest_markdown(document), after=[outcome, sent])
    if failures := [problem.text for problem in troubles if problem.kind == "failed run"]:
        raise PuzzleError(f"the run is incomplete. {(remarks.problems or failures)[0]}")
    return document


def _write_files(job: Job, outcome: Output[Outcome], remarks: Remarks) -> None:
    """A report that cannot be written is a problem of the run, but must not hold back its alerts."""
    try:
        remarks.notes += step("write report and exports", recording.write_files, job, outcome).value
    except OSError as error:
        problem = f"The report and exports in {job.workspace} were left as they were: {explained(error)}."
        remarks.problems.append(problem)
        with suppress(PuzzleError), open_workspace(job.workspace) as database:
            runs.add_news(database, outcome.value.run, {"problems": remarks.problems})


def _search(job: Job, supervisor: Supervisor, remarks: Remarks) -> tuple[Output[Outcome], int]:
    """From the sources to the stored run. Also gives the number of new element sets."""
    downloads = step("fetch", intake.fetch, job, secret, remarks)
    # A watch that remembers no delivery, as after an upgrade, holds this one against the workspace's last.
    earlier_size = 0 if supervisor.health.sources else intake.last_delivery_size(job)
    stored = step("ingest", intake.ingest, job, downloads, remarks)
    downloads.value.clear()  # Prefect keeps every output until the flow ends.
    supervisor.health.note_arrivals(stored.value, earlier_size)

    as_of = intake.search_time(job, stored.value, remarks)
    loaded = step("load history", day.load, job, as_of, after=[stored])
    given = loaded.value
    prepared, result = five_modules_of_a_day(job, given, after=[loaded])
    if wider := day.second_look(job, given, result.value):
        given = wider
        prepared, result = five_modules_of_a_day(job, given, after=[result])
    search = day.with_jumps(given, prepared, result.value)
    if given.statements:
        search = step("follow statements", day.with_statements, job, given, search, after=[result]).value

    channels = supervisor.health.channels
    outcome = step("update events", recording.record, job, search, remarks, channels, after=[result])
    return outcome, stored.value.new_sets
