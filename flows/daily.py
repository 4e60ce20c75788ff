"""The daily flow: fetch, ingest, run the five modules, update the events, alert, and publish."""

from __future__ import annotations

from puzzle.errors import PuzzleError
from puzzle.flows.modules import five_modules
from puzzle.flows.runtime import flow, publish_markdown, session, step
from puzzle.flows.secrets import secret, spacetrack_credentials
from puzzle.reports.records import Record, to_json
from puzzle.sources.delivery import Remarks
from puzzle.workspace import alerts, day, intake
from puzzle.workspace.digest import digest, digest_lines, digest_markdown
from puzzle.workspace.job import Job
from puzzle.workspace.store.database import hold_workspace, open_workspace

ARTIFACT_KEY = "puzzle-daily"


def run_daily(job: Job, as_json: bool = False) -> Record:
    """Run `daily` on the configured Prefect server, or on one of its own."""
    intake.check_job(job)
    with session():
        return daily(job, as_json)


@flow(name="puzzle-daily")
def daily(job: Job, as_json: bool = False) -> Record:
    """Run one day and print its digest. If part of the data did not arrive, it searches the rest and then fails."""
    remarks, has_webhook, recorded = Remarks(), webhook_is_set(), []
    with hold_workspace(job.workspace):
        try:
            downloads = step("fetch", intake.fetch, job, spacetrack_credentials, remarks)
            stored = step("ingest", intake.ingest, job, downloads, remarks)
            downloads.value.clear()  # Prefect keeps every output until the flow ends.
            as_of = intake.search_time(job, stored.value.dates, remarks)
            given = step("load history", day.load, job, as_of, after=[stored])
            prepared, result = five_modules(day.prepare, job, given)
            if wider := day.second_look(job, given.value, result.value):
                prepared, result = five_modules(day.prepare, job, wider, after=[result])
            finding = day.finding(given.value, prepared, result.value)
            outcome = step("update events", day.record, job, finding, remarks, alert=has_webhook, after=[result])
            recorded.append(outcome)
        finally:  # Yesterday's undelivered alert matters even if today's download fails.
            sent = step("alert", _deliver, job, after=recorded)
        try:
            remarks.notes += step("write report and exports", day.write_files, job, outcome).value
        except OSError as error:  # What was found is stored, and the next run will no longer call it new.
            remarks.problems.append(f"The report and exports in {job.workspace} were not all written: {error}.")
    document = digest(job, outcome.value, stored.value.new_sets, remarks, sent.value)
    print(to_json(document).rstrip() if as_json else "\n".join(digest_lines(document)), flush=True)
    step("publish", publish_markdown, ARTIFACT_KEY, digest_markdown(document), after=[outcome, sent])
    if remarks.problems:
        raise PuzzleError(f"the run is incomplete. {remarks.problems[0]}")
    return document


def webhook_is_set() -> bool:
    """Whether alerts are wanted. An address that could never work is an error."""
    if url := secret(alerts.WEBHOOK_VARIABLE):
        alerts.check_webhook(url)
    return bool(url)


def _deliver(job: Job) -> alerts.Sent:
    with open_workspace(job.workspace) as database:
        return alerts.deliver(database, secret(alerts.WEBHOOK_VARIABLE))
