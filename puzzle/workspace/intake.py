"""From the sources into the workspace. Each delivery is stored whole before any search, so a failed one loses none."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from puzzle.catalogue.object_tables import read_objects
from puzzle.catalogue.objects import describe
from puzzle.catalogue.prefilter import prefilter
from puzzle.errors import PuzzleError
from puzzle.orbits.time import days_between, iso
from puzzle.sources import archive, celestrak, spacetrack
from puzzle.sources.delivery import Delivery, Download, Remarks
from puzzle.workspace.job import CELESTRAK, SPACETRACK, Job
from puzzle.workspace.lookback import RECENT_DAYS, lasting_jumps
from puzzle.workspace.store import history, jumps, object_facts
from puzzle.workspace.store.database import Database, clock, hold_workspace, open_workspace, transaction

#: Both services issue sets several times a day.
_STALE_DOWNLOAD_DAYS = 3.0
#: A catalogue's date is an estimate, so the later of two downloads may be dated a little earlier.
_DATE_DOUBT = np.timedelta64(12, "h")


class Intake(NamedTuple):
    """What was stored."""

    #: Of the deliveries, whether or not they held anything new.
    dates: list[np.datetime64]
    new_sets: int


def check_job(job: Job) -> None:
    """Refuse missing files and an unusable workspace at once, not after a server has started or at the first run."""
    archive.find_files([*job.paths, *job.object_tables])
    with hold_workspace(job.workspace):
        pass


def fetch(job: Job, credentials: Callable[[], spacetrack.Credentials], remarks: Remarks) -> list[Download]:
    """Ask the job's services. One that fails stops the run only if it is the only source."""
    downloads = []
    for source in dict.fromkeys(job.sources):
        try:
            if source == CELESTRAK:
                downloads.append(celestrak.download(job.groups or celestrak.DEFAULT_GROUPS, remarks))
            elif source == SPACETRACK:
                with spacetrack.visit(credentials()) as service:
                    downloads.append(service.download(remarks))
        except PuzzleError as error:
            if len(job.sources) == 1:
                raise
            remarks.problems.append(str(error))
    for download in downloads:
        age_days = days_between(download.delivery.date, np.datetime64(clock(), "us"))
        if age_days > _STALE_DOWNLOAD_DAYS:
            remarks.notes.append(f"The downloaded sets are {age_days:,.0f} days old; nothing since then could be seen.")
    return downloads


def ingest(job: Job, downloads: Sequence[Download], remarks: Remarks, *, split_histories: bool = False) -> Intake:
    """Store the downloads, the job's object tables, and those of its files that are named or not yet stored."""
    with open_workspace(job.workspace) as database:
        tables = [download.objects for download in downloads if download.objects is not None]
        for table in [*tables, *([read_objects(job.object_tables).objects] if job.object_tables else [])]:
            object_facts.add_facts(database, table)
        files = [
            file
            for file in archive.find_files(job.paths)
            if (file.named and not split_histories) or not history.has_stamp(database, file.stamp)
        ]
        stored = [
            (delivery.date, _store(database, job, delivery, stamps))
            for delivery, stamps in archive.deliveries(files, remarks, split_histories=split_histories)
        ]
        stored += [(download.delivery.date, _store(database, job, download.delivery)) for download in downloads]
        if not len(history.delivery_dates(database)):
            raise PuzzleError(" ".join(remarks.problems) or f"{', '.join(job.sources)}: no file of element sets")
    return Intake([date for date, _ in stored], sum(count for _, count in stored))


def search_time(job: Job, offered: list[np.datetime64], remarks: Remarks) -> np.datetime64:
    """The time up to which a daily run searches: the date of its data, never the clock."""
    with open_workspace(job.workspace) as database:
        dates = history.delivery_dates(database)
    if not offered:
        remarks.notes.append("The source has no new file, so the last day was searched again.")
        return dates[-1]
    as_of = np.append(dates[dates <= max(offered) + _DATE_DOUBT], dates[0]).max()
    if as_of < dates[-1]:
        remarks.notes.append(f"The data is older than the workspace's latest, of {iso(dates[-1])}, which was not used.")
    return as_of


def _store(database: Database, job: Job, delivery: Delivery, stamps: Iterable[str] = ()) -> int:
    catalogue = delivery.catalogue
    if archive.is_history(catalogue) and days_between(catalogue.epoch.min(), delivery.date) > RECENT_DAYS:
        # No search will load the older part of a long history, so its jumps are looked for now.
        found = lasting_jumps(prefilter(catalogue, job.settings.prefilter).jumps)
        with transaction(database):
            jumps.update_jumps(database, found, describe(catalogue), delivery.date)
    return history.add_delivery(database, catalogue, delivery.date, delivery.files, stamps)
