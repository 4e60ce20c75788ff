"""CelesTrak, which needs no account: its groups, debris and stages by name, and the launches with new pieces."""

import contextlib
import csv
import logging
import os
from collections.abc import Callable, Sequence
from typing import TypeVar
from urllib.parse import urlencode

import httpx
import numpy as np

from puzzle.catalogue.object_tables import read_objects_bytes
from puzzle.catalogue.reading import Reading, read_bytes
from puzzle.catalogue.weather_tables import read_space_weather_bytes
from puzzle.errors import PuzzleError
from puzzle.sources.cache import HOUR_S, Cache, Copy, open_cache
from puzzle.sources.delivery import Arrival, Download, Remarks, arrival_of, delivered
from puzzle.sources.new_pieces import Launch, launches_with_new_pieces
from puzzle.sources.transfer import Answer, ServiceTimeoutError, connect, json_rows, send

DEFAULT_GROUPS = (
    "active",
    "analyst",
    "last-30-days",
    "fengyun-1c-debris",
    "cosmos-2251-debris",
    "iridium-33-debris",
)
#: These parts of names give nearly all debris and rocket bodies.
_NAMES = ("DEB", "R/B")
COVERAGE = (
    "CelesTrak's answers are not the whole catalogue: they lack most dead payloads, and pieces that its object table "
    "does not list yet. Only Space-Track gives the whole catalogue."
)
#: Half a year's new debris belongs to some dozens of launches. Beyond this many, the groups are of one or two pieces.
_MOST_LAUNCHES = 60
#: A launch whose orbits are not published is asked for again after this time, or when it gains a piece.
_UNPUBLISHED_S = 30 * 24 * HOUR_S

# CelesTrak's usage policy: data changes every two hours at most, and an address must stay under these allowances.
_UPDATE_S = 2 * HOUR_S
_MAX_ERRORS_PER_UPDATE = 50
_MAX_BYTES_PER_DAY = 100e6
#: Room for the next answer: the largest group is under 10 MB.
_RESERVE_BYTES = 15e6
#: A little under a day, so that a daily run which starts a minute early still renews the tables.
_TABLE_RENEWAL_S = 20 * HOUR_S
_NOT_UPDATED = b"GP data has not updated since your last successful"
_TABLE = "CelesTrak SATCAT"
_NO_DATA = b"No GP data found"

Table = TypeVar("Table")

_log = logging.getLogger(__name__)


class _NotFoundError(PuzzleError):
    """No element set matches a query."""


def download(groups: Sequence[str], remarks: Remarks) -> Download:
    """The sets in OMM, the object table and the space weather. What cannot be had comes from the cache."""
    base_url = os.environ.get("PUZZLE_CELESTRAK_URL") or "https://celestrak.org"
    remarks.notes.append(COVERAGE)
    with open_cache("celestrak", base_url) as cache, connect(base_url) as client:
        visit, known_problems = _Visit(client, cache, remarks), len(remarks.problems)
        listings = [visit.listing("GROUP", name) for name in dict.fromkeys(groups)]
        named = {f"NAME={name}": visit.listing("NAME", name) for name in _NAMES}
        if not (readings := [reading for reading in (*listings, *named.values()) if reading]):
            raise PuzzleError(remarks.problems[known_problems])
        parts = {query: reading and arrival_of(reading.catalogue) for query, reading in named.items()}
        table = visit.table(_TABLE, "/pub/satcat.csv", read_objects_bytes)
        if table is None:
            remarks.notes.append("Without the SATCAT, the launches with new pieces could not be asked for.")
            return Download(delivered(readings), None, parts | {"SATCAT": None}, visit.weather())
        objects = table[1].objects
        sets, _, date = delivered(readings)
        published = objects.take(~np.isin(objects.norad_id, _without_sets(table[0].body)))
        readings += visit.launches(launches_with_new_pieces(published, sets, date))
        parts["SATCAT"] = Arrival(np.datetime64(round(table[0].time * 1e6), "us"), len(objects))
        return Download(delivered(readings), objects, parts, visit.weather())


def _without_sets(satcat: bytes) -> list[int]:
    """The pieces for which the table says that there are no element sets. A query for them would be an error."""
    rows = csv.DictReader(satcat.decode(errors="replace").splitlines())
    with contextlib.suppress(csv.Error, ValueError, KeyError, TypeError):
        return [int(row["NORAD_CAT_ID"]) for row in rows if row.get("DATA_STATUS_CODE") and row["OBJECT_ID"][8:] != "A"]
    return []


class _Visit:
    """One run's requests. The policy tells automated clients to stop at the first error status and tell a person."""

    def __init__(self, client: httpx.Client, cache: Cache, remarks: Remarks) -> None:
        self._client, self._cache, self._remarks = client, cache, remarks
        self._stopped = False

    def listing(self, field: str, value: str) -> Reading | None:
        """A group, or the objects with that in their name."""
        label = f"CelesTrak {field.lower()} {value}"
        reason, remarks = "it has not been renewed since this address last downloaded it", self._remarks.notes
        try:
            if fresh := self._renewed(label, "gp.php", field, value):
                return fresh
        except PuzzleError as error:
            reason, remarks = str(error), self._remarks.problems
        if (stored := self._cache.copy(label)) is None:
            self._remarks.problems.append(f"{label}: {reason}; there is no stored copy.")
            return None
        remarks.append(f"{label}: {reason}; using the stored copy, {self._cache.age(stored)}.")
        return read_bytes(stored.body, label)

    def launches(self, launches: Sequence[Launch]) -> list[Reading]:
        """Every object of each launch, and the first sets of its new pieces."""
        if len(launches) > _MOST_LAUNCHES:
            left = f"{len(launches) - _MOST_LAUNCHES} more, with the fewest, were not asked for"
            self._remarks.notes.append(f"{_MOST_LAUNCHES} launches with new pieces were fetched whole; {left}.")
        _log.info("CelesTrak: %d launches with new pieces ...", len(launches[:_MOST_LAUNCHES]))
        readings, failures = [], list[tuple[str, PuzzleError]]()
        for launch in launches[:_MOST_LAUNCHES]:
            present = self._of_launch(launch, "gp.php", failures)
            if present is None:
                continue
            listed = launch.pieces.intersection(present.catalogue.norad_id.tolist())
            first = self._stored(_launch_label(launch, "gp-first.php"))
            if not listed.issubset(first.catalogue.norad_id.tolist() if first else ()):  # First sets never change.
                first = self._of_launch(launch, "gp-first.php", failures)
            readings.append(present)
            if first:
                is_new = np.isin(first.catalogue.norad_id, list(launch.pieces))
                readings.append(first._replace(catalogue=first.catalogue.take(is_new)))
        if failures:
            label, error = failures[0]
            others = (
                f" {len(failures) - 1} more queries for launches are left for the next run." if failures[1:] else ""
            )
            told = self._remarks.notes if isinstance(error, _NotFoundError) else self._remarks.problems
            told.append(f"{label}: {error}.{others}")
        return readings

    def _of_launch(self, launch: Launch, page: str, failures: list[tuple[str, PuzzleError]]) -> Reading | None:
        label = _launch_label(launch, page)
        unpublished = f"{label} up to {max(launch.pieces)}"
        try:
            if not self._cache.why_paused(unpublished):
                return self._renewed(label, page, "INTDES", launch.designator) or self._stored(label)
        except PuzzleError as error:
            if isinstance(error, _NotFoundError):
                self._cache.pause(_UNPUBLISHED_S, str(error), unpublished)
            failures.append((label, error))
        return self._stored(label)

    def _stored(self, label: str) -> Reading | None:
        stored = self._cache.copy(label)
        return None if stored is None else read_bytes(stored.body, label)

    def _renewed(self, label: str, page: str, field: str, value: str) -> Reading | None:
        """A fresh answer, or None if the service has nothing newer than its last."""
        stored = self._cache.copy(label)
        if stored is not None and self._is_current(label, stored):
            return None
        answer = self._get(label, f"/NORAD/elements/{page}?" + urlencode({field: value, "FORMAT": "json"}))
        if answer.status != 200:
            return None
        if answer.body.startswith(_NO_DATA):
            raise _NotFoundError(f"CelesTrak answered {answer}")
        json_rows(answer)
        reading = read_bytes(answer.body, label)
        self._cache.keep(label, answer.body)
        return reading

    def table(self, label: str, path: str, read: Callable[[bytes, str], Table]) -> tuple[Copy, Table] | None:
        """A table that is renewed once a day, as stored and as read. A run can do without it."""
        stored = self._cache.copy(label)
        if stored is None or self._cache.now() - stored.time >= _TABLE_RENEWAL_S:
            try:
                body = self._get(label, path).body
                table = read(body, label)
                self._cache.keep(label, body)
                return Copy(self._cache.now(), body), table
            except PuzzleError as error:
                self._remarks.notes.append(f"{label} was not renewed: {error}.")
        return None if stored is None else (stored, read(stored.body, label))

    def weather(self) -> bytes | None:
        """It is asked for last, since an error ends a run's requests."""
        table = self.table("CelesTrak space weather", "/SpaceData/SW-Last5Years.csv", read_space_weather_bytes)
        return table and table[0].body

    def _is_current(self, key: str, stored: Copy) -> bool:
        confirmed = any(request.status == 403 for request in self._cache.requests(_UPDATE_S, key))
        if confirmed:
            self._cache.require_no_pause()  # Any other 403 has left a pause.
        return confirmed or self._cache.now() - stored.time < _UPDATE_S

    def _get(self, key: str, path: str) -> Answer:
        """An answer with status 200, or the 403 which says that nothing has changed."""
        self._require_allowance(key)
        try:
            answer = send(self._client, self._cache, key, path)
        except ServiceTimeoutError as error:
            self._cache.pause(_UPDATE_S, str(error))
            raise
        if answer.status == 200 or (answer.status == 403 and _NOT_UPDATED in answer.body):
            return answer
        self._stopped = True
        reason = f"CelesTrak answered {answer}"
        if answer.status not in (301, 404):  # Those two are about the request, which the user can mend at once.
            self._cache.pause(_UPDATE_S, reason)
        raise (_NotFoundError if answer.status == 404 else PuzzleError)(reason)

    def _require_allowance(self, key: str) -> None:
        self._cache.require_no_pause()
        if self._stopped:
            raise PuzzleError("not asked for after the earlier error")
        if self._cache.requests(_UPDATE_S, key):
            raise PuzzleError("the last request brought no data, and the next is allowed two hours after it")
        if sum(request.status != 200 for request in self._cache.requests(_UPDATE_S)) >= _MAX_ERRORS_PER_UPDATE - 1:
            raise PuzzleError(f"CelesTrak allows fewer than {_MAX_ERRORS_PER_UPDATE} errors in two hours")
        if sum(request.size for request in self._cache.requests(24 * HOUR_S)) > _MAX_BYTES_PER_DAY - _RESERVE_BYTES:
            raise PuzzleError(f"CelesTrak's allowance of {_MAX_BYTES_PER_DAY / 1e6:g} MB a day is used up")


def _launch_label(launch: Launch, page: str) -> str:
    return f"CelesTrak {page} for launch {launch.designator}"
