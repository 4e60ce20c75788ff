"""From the sources into the workspace. Each delivery is stored whole before any search, so a failed one loses none."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from puzzle.catalogue.fleet_lists import read_fleet
from puzzle.catalogue.journal import FileReport
from puzzle.catalogue.object_tables import read_objects
from puzzle.catalogue.objects import describe
from puzzle.catalogue.prefilter import prefilter
from puzzle.catalogue.weather_tables import read_space_weather, weather_reading
from puzzle.errors import PuzzleError
from puzzle.orbits.time import days_between, iso
from puzzle.reports.atomic import write_atomically
from puzzle.sources import archive, services
from puzzle.sources.archive import ArchiveFile
from puzzle.sources.delivery import Arrival, Delivery, Download, Remarks, Secrets
from puzzle.text.input_text import input_warnings
from puzzle.workspace.job import Job
from puzzle.workspace.lookback import RECENT_DAYS
from puzzle.workspace.misdating import set_aside_misdated
from puzzle.workspace.store import deliveries, history, object_facts
from puzzle.workspace.store.database import Database, make_workspace, open_workspace, transaction
from puzzle.workspace.watch_list import lasting_jumps, update_jumps

#: All files and folders of a job count as one source, since their names may change daily.
FILES = "the files"
#: A catalogue's date is an estimate, so the later of two downloads may be dated a little earlier.
_DATE_DOUBT = np.timedelta64(12, "h")


class Intake(NamedTuple):
    """What was stored."""

    #: The latest delivery of each source, if it made one that is in use.
    arrivals: dict[str, Arrival | None]
    #: By source, the parts of its delivery that are judged apart.
    parts: dict[str, Mapping[str, Arrival | None]]
    #: The dates of withdrawn deliveries.
    withdrawn: set[str]
    new_sets: int


def check_files(job: Job) -> None:
    """Refuse missing files, and a bad fleet or table of space weather, before anything is asked of a service."""
    archive.find_files([*job.paths, *job.object_tables])
    read_space_weather(job.space_weather)
    if job.fleet:
        read_fleet(job.fleet)


def fetch(job: Job, secrets: Secrets, remarks: Remarks) -> dict[str, Download | None]:
    """Ask the job's remote sources, once the workspace is known to be sound. Gives what each sent, by its name.

    One that fails stops the run only if it is alone.
    """
    check_files(job)
    make_workspace(job.workspace)
    downloads: dict[str, Download | None] = {}
    for source in job.services:
        try:
            name = services.name_of(source, secrets)
            downloads[name] = None
            downloads[name] = services.download(
                source, job.groups, secrets, remarks, ignore_checksums=job.ignore_checksums
            )
        except PuzzleError as error:
            if len(job.sources) == 1:
                raise
            remarks.problems.append(str(error))
    return downloads


def last_delivery_size(job: Job) -> int:
    """A lower bound on the number of objects in the workspace's latest delivery."""
    with open_workspace(job.workspace) as database:
        return deliveries.objects_last_updated(database)


def ingest(job: Job, downloads: Mapping[str, Download | None], remarks: Remarks) -> Intake:
    """Store a day's downloads, the job's object tables, and those of its files that are named or not yet stored."""
    return _ingest(job, downloads, archive.find_files(job.paths), remarks, split_histories=False)


def ingest_archive(job: Job, fetched: Sequence[ArchiveFile], remarks: Remarks) -> Intake:
    """Store the job's object tables, and those of its own and the fetched files that are not yet stored, day by day."""
    return _ingest(job, {}, [*archive.find_files(job.paths), *fetched], remarks, split_histories=True)


def _ingest(
    job: Job,
    asked: Mapping[str, Download | None],
    found: Sequence[ArchiveFile],
    remarks: Remarks,
    *,
    split_histories: bool,
) -> Intake:
    downloads = {name: download for name, download in asked.items() if download is not None}
    with open_workspace(job.workspace) as database:
        _store_tables(database, job, list(downloads.values()), remarks)
        # A daily run reads a file that is named as a source every time, and a folder's files once.
        files = [
            file
            for file in found
            if (file.named and not split_histories) or not history.has_stamp(database, file.stamp)
        ]
        from_files = archive.deliveries(
            files, remarks, split_histories=split_histories, ignore_checksums=job.ignore_checksums
        )
        offered: dict[str, list[Arrival]] = {source: [] for source in asked}
        if job.paths or found:
            offered[FILES] = []
        new_sets = 0
        for source, delivery, stamps in itertools.chain(
            ((FILES, delivery, stamps) for delivery, stamps in from_files),
            ((service, download.delivery, []) for service, download in downloads.items()),
        ):
            if twin := deliveries.withdrawn_twin(database, delivery.date, delivery.files):
                remarks.notes.append(f"{delivery.files[0].path} was not stored again: delivery {twin} is withdrawn.")
                continue
            remarks.problems += _cut_short(delivery.files, remarks.problems)
            new_sets += _store(database, job, delivery, stamps)
            offered[source].append(Arrival(delivery.date, len(np.unique(delivery.catalogue.norad_id))))
        remarks.problems += set_aside_misdated(database)
        in_use = set(deliveries.delivery_dates(database))
        withdrawn = {each.date for each in deliveries.all_deliveries(database)} - in_use
    if not in_use:
        raise PuzzleError(" ".join(remarks.problems) or f"{', '.join(job.sources)}: no element sets to search")
    return Intake(
        arrivals={
            source: _latest([each for each in arrivals if each.date not in withdrawn])
            for source, arrivals in offered.items()
        },
        parts={service: download.vital_parts for service, download in downloads.items()},
        withdrawn=set(map(iso, withdrawn)),
        new_sets=new_sets,
    )


def _store_tables(database: Database, job: Job, downloads: Sequence[Download], remarks: Remarks) -> None:
    """Store the object tables, the job's own last so that they win, and any space weather that came."""
    own_table, table_files = read_objects(job.object_tables) if job.object_tables else (None, ())
    remarks.problems += _cut_short(table_files, remarks.problems)
    for table in [*(download.objects for download in downloads), own_table]:
        if table is not None:
            object_facts.add_facts(database, table)
    fleet_files = read_fleet(job.fleet).files if job.fleet else ()
    remarks.notes += input_warnings([*table_files, *fleet_files, *weather_reading(job.space_weather).files])
    for download in downloads:
        if download.weather:
            write_atomically(job.fetched_weather, download.weather)


def _cut_short(files: Iterable[FileReport], told: Sequence[str]) -> list[str]:
    """Such a file is used as far as it goes. A history is reported once, though it makes a delivery for each day."""
    problems = (f"{file.path} is cut short, and may lack the newest objects." for file in files if file.cut_short)
    return [problem for problem in problems if problem not in told]


def _latest(arrivals: list[Arrival]) -> Arrival | None:
    """Files on either side of midnight are two deliveries, and one day's data."""
    if not arrivals:
        return None
    date = max(arrival.date for arrival in arrivals)
    return Arrival(date, sum(arrival.objects or 0 for arrival in arrivals if arrival.date > date - _DATE_DOUBT))


def search_time(job: Job, stored: Intake, remarks: Remarks) -> np.datetime64:
    """The time up to which a daily run searches: the date of its data, never the clock."""
    with open_workspace(job.workspace) as database:
        dates = deliveries.delivery_dates(database)
    offered = [arrival.date for arrival in stored.arrivals.values() if arrival]
    if not offered:
        remarks.notes.append("The source has no new file to use, so the last day was searched again.")
        return dates[-1]
    reached = dates[dates <= max(offered) + _DATE_DOUBT]
    as_of = reached[-1] if len(reached) else dates[0]
    if as_of < dates[-1]:
        remarks.notes.append(f"The workspace has later data, up to {iso(dates[-1])}, which this search did not use.")
    return as_of


def _store(database: Database, job: Job, delivery: Delivery, stamps: Iterable[str] = ()) -> int:
    catalogue = delivery.catalogue
    if archive.is_history(catalogue) and days_between(catalogue.epoch.min(), delivery.date) > RECENT_DAYS:
        # No search will load the older part of a long history, so its jumps are looked for now.
        objects = describe(catalogue, object_facts.facts(database))
        filtered = prefilter(catalogue, job.settings.prefilter)
        found = lasting_jumps(filtered, objects, delivery.date, days=np.inf)
        with transaction(database):
            update_jumps(database, found, objects, delivery.date)
    return history.add_delivery(database, catalogue, delivery.date, delivery.files, stamps)
