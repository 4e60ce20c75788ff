"""The sources that are downloaded, as `--source` gives them: the services by name, and files on the web."""

import time
from collections.abc import Sequence

import numpy as np

from puzzle.errors import PuzzleError
from puzzle.orbits.time import days_between
from puzzle.sources import celestrak, spacetrack
from puzzle.sources.cache import STALE_DAYS
from puzzle.sources.delivery import Download, Remarks, Secrets
from puzzle.sources.web_files import is_reference, web_file

CELESTRAK = "celestrak"
SPACETRACK = "spacetrack"
SERVICES = (CELESTRAK, SPACETRACK)


def is_remote(source: str) -> bool:
    """Whether it is downloaded, unlike a file or a folder."""
    return source in SERVICES or is_reference(source)


def name_of(source: str, secrets: Secrets) -> str:
    """What messages and the watch's health call a remote source."""
    return web_file(source, secrets).name if is_reference(source) else source


def check_groups(sources: Sequence[str], groups: Sequence[str]) -> None:
    """Only CelesTrak has groups."""
    if groups and CELESTRAK not in sources:
        raise PuzzleError(f"--group needs --source {CELESTRAK}")


def download(
    source: str, groups: Sequence[str], secrets: Secrets, remarks: Remarks, *, ignore_checksums: bool = False
) -> Download:
    """The source's present catalogue, fresh or from the cache."""
    if source == CELESTRAK:
        found = celestrak.download(groups or celestrak.DEFAULT_GROUPS, remarks)
    elif source == SPACETRACK:
        with spacetrack.visit(spacetrack.account(secrets)) as client:
            found = client.download(remarks)
    elif is_reference(source):
        found = web_file(source, secrets).latest(remarks, ignore_checksums)
    else:
        raise PuzzleError(f"{source!r} is no service; choose {', '.join(SERVICES)} or an http(s) URL")
    if (days := age_days(found.delivery.date)) > STALE_DAYS:
        remarks.notes.append(f"The downloaded sets are {days:,.0f} days old; nothing since then could be seen.")
    return found


def age_days(date: np.datetime64) -> float:
    """The days from that date until now, by the system's clock."""
    return float(days_between(date, np.datetime64(time.time_ns() // 1000, "us")))
