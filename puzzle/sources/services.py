"""The services by name, as `--source` gives them."""

import time
from collections.abc import Sequence

import numpy as np

from puzzle.errors import PuzzleError
from puzzle.orbits.time import days_between
from puzzle.sources import celestrak, spacetrack
from puzzle.sources.delivery import Download, Remarks, Secrets

CELESTRAK, SPACETRACK = "celestrak", "spacetrack"
SERVICES = (CELESTRAK, SPACETRACK)
#: Both services issue sets several times a day, and have missed a day now and then.
STALE_DAYS = 2.0


def check_groups(sources: Sequence[str], groups: Sequence[str]) -> None:
    """Only CelesTrak has groups."""
    if groups and CELESTRAK not in sources:
        raise PuzzleError(f"--group needs --source {CELESTRAK}")


def download(service: str, groups: Sequence[str], secrets: Secrets, remarks: Remarks) -> Download:
    """The service's present catalogue, fresh or from the cache."""
    if service == CELESTRAK:
        found = celestrak.download(groups or celestrak.DEFAULT_GROUPS, remarks)
    elif service == SPACETRACK:
        with spacetrack.visit(spacetrack.account(secrets)) as client:
            found = client.download(remarks)
    else:
        raise PuzzleError(f"{service!r} is no service; choose {' or '.join(SERVICES)}")
    if (days := age_days(found.delivery.date)) > STALE_DAYS:
        remarks.notes.append(f"The downloaded sets are {days:,.0f} days old; nothing since then could be seen.")
    return found


def age_days(date: np.datetime64) -> float:
    """By the clock."""
    return float(days_between(date, np.datetime64(time.time_ns() // 1000, "us")))
