"""CelesTrak, which needs no account: debris and stages by name, its groups, and the launches with new pieces."""

import contextlib
import csv
import logging
import os
from collections.abc import Callable, Sequence
from typing import Generic, NamedTuple, TypeVar
from urllib.parse import urlencode

import numpy as np

from puzzle.catalogue.object_tables import read_objects
from puzzle.catalogue.objects import ObjectTable
from puzzle.catalogue.reading import Reading, read
from puzzle.catalogue.streams import NamedBytes
from puzzle.catalogue.weather_tables import read_space_weather
from puzzle.errors import PuzzleError
from puzzle.orbits.constants import DAY_S
from puzzle.sources import completeness
from puzzle.sources.cache import HOUR_S, Cache, Copy, open_cache
from puzzle.sources.celestrak_policy import UPDATE_S, NotFoundError, NotUpdatedError, Requests
from puzzle.sources.delivery import Arrival, Download, Remarks, arrival_of, delivered
from puzzle.sources.new_pieces import Launch, launches_with_new_pieces
from puzzle.sources.transfer import connect
from puzzle.sources.urls import http_url

#: ``NAME=DEB`` has these clouds too, so their groups add only the parents, and CelesTrak may retire them at no loss.
_CLOUD_GROUPS = ("fengyun-1c-debris", "cosmos-2251-debris", "iridium-33-debris")
#: These lists gain and lose whole launches or batches, so their size says nothing of their health.
_SWINGING_GROUPS = ("analyst", "last-30-days")
DEFAULT_GROUPS = ("active", *_SWINGING_GROUPS, *_CLOUD_GROUPS)
#: These parts of names give nearly all debris and rocket bodies.
_NAMES = ("DEB", "R/B")
COVERAGE = (
    "CelesTrak's answers are not the whole catalogue: they lack most dead payloads, and pieces that its object table "
    "does not list yet. Only Space-Track gives the whole catalogue."
)
#: Half a year's new debris belongs to some dozens of launches. Beyond this many, the groups are of one or two pieces.
_MOST_LAUNCHES = 60
#: What was not found is left alone this long. A retired group or an unpublished launch then
#: costs one error a week, and a passing fault costs at most that week.
_NOT_FOUND_S = 7 * DAY_S
#: A little under a day, so that a daily run which starts a minute early still renews the tables.
_TABLE_RENEWAL_S = 20 * HOUR_S
_URL_VARIABLE = "PUZZLE_CELESTRAK_URL"
_SATCAT = "CelesTrak SATCAT"
_SATCAT_PATH = "/pub/satcat.csv"
_WEATHER = "CelesTrak space weather"
_WEATHER_PATH = "/SpaceData/SW-Last5Years.csv"

_Table = TypeVar("_Table")

_log = logging.getLogger(__name__)


def download(groups: Sequence[str], remarks: Remarks) -> Download:
    """The sets in OMM, the object table and the space weather. What cannot be had comes from the cache.

    An error can end a run's requests, so they are made in the order of their worth to a search for break-ups.
    """
    base_url = os.environ.get(_URL_VARIABLE) or "https://celestrak.org"
    url = http_url(base_url, _URL_VARIABLE)
    groups = list(dict.fromkeys(groups))
    remarks.notes.append(COVERAGE)
    known_problems = len(remarks.problems)
    with open_cache("celestrak", base_url) as cache, connect(url, cache) as connection:
        visit = _Visit(Requests(connection, cache), cache, remarks)
        for name in _NAMES:
            visit.add_listing("NAME", name)
        satcat = visit.table(_SATCAT, _SATCAT_PATH, read_objects, completeness.check_satcat, is_vital=True)
        for group in groups:
            if group not in _CLOUD_GROUPS:
                visit.add_listing("GROUP", group)
        objects = None
        visit.parts["SATCAT"] = None
        if satcat:
            objects = satcat.content.objects
            visit.parts["SATCAT"] = Arrival(satcat.stored.date, len(objects))
            visit.add_launches(objects, _without_sets(satcat.stored.body))
        for group in groups:
            if group in _CLOUD_GROUPS:
                visit.add_listing("GROUP", group)
        if not visit.readings:
            raise PuzzleError(remarks.problems[known_problems])
        weather = visit.table(_WEATHER, _WEATHER_PATH, read_space_weather, completeness.check_weather, is_vital=False)
        return Download(
            delivery=delivered(visit.readings),
            objects=objects,
            vital_parts=visit.parts,
            weather=weather.stored.body if weather else None,
        )


def _without_sets(satcat: bytes) -> list[int]:
    """The pieces for which the table says that there are no element sets. A query for them would be an error."""
    rows = csv.DictReader(satcat.decode(errors="replace").splitlines())
    with contextlib.suppress(csv.Error, ValueError, KeyError, TypeError):
        # Piece A stays in the table in any case, since its number dates its launch.
        return [int(row["NORAD_CAT_ID"]) for row in rows if _has_no_sets(row) and row["OBJECT_ID"][8:] != "A"]
    return []


def _has_no_sets(row: dict[str, str]) -> bool:
    """A decayed piece that lacks only current elements (NCE) still has its first ones."""
    code = row.get("DATA_STATUS_CODE")
    return bool(code) and not (code == "NCE" and row.get("DECAY_DATE"))


class _StoredTable(NamedTuple, Generic[_Table]):
    """A table as the cache holds it, and as its reader gives it."""

    stored: Copy
    content: _Table


class _Visit:
    """What one run has gathered, fresh or from the cache."""

    def __init__(self, requests: Requests, cache: Cache, remarks: Remarks) -> None:
        self._requests = requests
        self._cache = cache
        self._remarks = remarks
        self.readings: list[Reading] = []
        self.parts: dict[str, Arrival | None] = {}

    def add_listing(self, field: str, value: str) -> None:
        """Add the sets of a group (``field`` GROUP), or of the objects with ``value`` in their name (NAME)."""
        label = f"CelesTrak {field.lower()} {value}"
        stored = self._cache.copy(label)
        reading = None
        if stored is not None and self._is_current(stored):
            self._remarks.notes.append(self._fallback_text(label, "it may be asked for once in two hours", stored))
        else:
            try:
                reading = self._listing(label, field, value, stored)
            except PuzzleError as error:
                if isinstance(error, NotFoundError) and value in _CLOUD_GROUPS:
                    self._remarks.notes.append(f"{label}: {error}. Its pieces still come by name.")
                    return
                self._report(label, error, stored)
        reading = reading or self._stored(label)
        arrival = None
        if reading:
            self.readings.append(reading)
            arrival = arrival_of(reading.catalogue)
            if value in _SWINGING_GROUPS:
                arrival = arrival._replace(objects=None)
        self.parts[f"{field}={value}"] = arrival

    def _listing(self, label: str, field: str, value: str, stored: Copy | None) -> Reading:
        """A fresh answer for `add_listing`. A group that is not found is not asked for again for a while."""
        retired = f"{label} retired"
        if reason := self._cache.why_paused(retired):
            raise NotFoundError(reason)
        # A list that has lost its end for days has changed in earnest. The watch's health then judges its size.
        earlier = None if stored is None or self._cache.is_stale(stored) else read(stored.file)
        try:
            return self._renewed(label, "gp.php", {field: value}, earlier)
        except NotFoundError as error:
            if field == "NAME" or value == "active":  # These cannot be retired, so the fault will pass.
                raise
            reason = str(error)
            if value not in _CLOUD_GROUPS:
                reason += ". If the group is retired or misspelt, choose others with --group"
            raise NotFoundError(self._cache.pause(_NOT_FOUND_S, reason, retired)) from None

    def _report(self, label: str, error: PuzzleError, stored: Copy | None) -> None:
        """A refusal to repeat a download is harmless only while the stored copy is recent."""
        text = self._fallback_text(label, str(error), stored)
        if not isinstance(error, NotUpdatedError):
            self._remarks.problems.append(text)
        elif stored is None or self._cache.is_stale(stored):
            advice = "Run again after that time. If the address is shared, move the schedule or use a common mirror."
            self._remarks.problems.append(f"{text} {advice}")
        else:
            self._remarks.notes.append(text)

    def _fallback_text(self, label: str, reason: str, stored: Copy | None) -> str:
        outcome = "there is no stored copy" if stored is None else f"using the stored copy, {self._cache.age(stored)}"
        return f"{label}: {reason}; {outcome}."

    def add_launches(self, table: ObjectTable, without_sets: Sequence[int]) -> None:
        """For each launch with new pieces: its objects in orbit, and the first sets of those pieces."""
        if not self.readings:
            return
        sets, _, date = delivered(self.readings)
        if reason := completeness.why_satcat_lags(table, sets):
            self._remarks.problems.append(f"{_SATCAT}: {reason}.")
        published = table.take(~np.isin(table.norad_id, without_sets))
        launches = launches_with_new_pieces(published, sets, date)
        if len(launches) > _MOST_LAUNCHES:
            left = f"{len(launches) - _MOST_LAUNCHES} more, with the fewest, were not asked for"
            self._remarks.notes.append(f"{_MOST_LAUNCHES} launches with new pieces were fetched whole; {left}.")
            launches = launches[:_MOST_LAUNCHES]
        _log.info("CelesTrak: %d launches with new pieces ...", len(launches))
        failures: list[str] = []
        for launch in launches:
            self._add_launch(launch, failures)
        if failures:
            problem, *others = failures
            if others:
                problem += f" {len(others)} more queries for launches are left for the next run."
            self._remarks.problems.append(problem)

    def _add_launch(self, launch: Launch, failures: list[str]) -> None:
        wanted = set(launch.decayed)
        if launch.is_in_orbit and (present := self._of_launch(launch, "gp.php", failures)):
            self.readings.append(present)
            wanted |= launch.pieces.intersection(present.catalogue.norad_id.tolist())
        first = self._stored(_launch_label(launch, "gp-first.php"))
        already_held = first.catalogue.norad_id.tolist() if first else []
        if not wanted.issubset(already_held):  # First sets never change.
            first = self._of_launch(launch, "gp-first.php", failures)
        if first:
            is_new = np.isin(first.catalogue.norad_id, list(launch.pieces))
            self.readings.append(first._replace(catalogue=first.catalogue.take(is_new)))

    def _of_launch(self, launch: Launch, page: str, failures: list[str]) -> Reading | None:
        """A launch's sets from one page of the service, fresh if they can be had and else as stored."""
        label = _launch_label(launch, page)
        unpublished = f"{label} up to {max(launch.pieces)}"  # A further piece ends the pause.
        stored = self._cache.copy(label)
        if not self._cache.why_paused(unpublished) and not (stored and self._is_current(stored)):
            try:
                return self._renewed(label, page, {"INTDES": launch.designator})
            except NotFoundError as error:
                reason = self._cache.pause(_NOT_FOUND_S, str(error), unpublished)
                self._remarks.notes.append(f"{label}: {reason}.")
            except NotUpdatedError as error:
                self._report(label, error, stored)
            except PuzzleError as error:
                failures.append(f"{label}: {error}.")
        return self._stored(label)

    def _is_current(self, stored: Copy) -> bool:
        return self._cache.now() - stored.time < UPDATE_S

    def _stored(self, label: str) -> Reading | None:
        stored = self._cache.copy(label)
        return None if stored is None else read(stored.file)

    def _renewed(self, label: str, page: str, query: dict[str, str], earlier: Reading | None = None) -> Reading:
        """A fresh answer, which replaces the stored copy if it is whole. CSV is a third of the size of JSON."""
        answer = self._requests.get(label, f"/NORAD/elements/{page}?" + urlencode(query | {"FORMAT": "csv"}))
        reading = answer.read(read, label)
        completeness.check_sets(reading, earlier)
        self._cache.keep(label, answer.body)
        return reading

    def table(
        self,
        label: str,
        path: str,
        reader: Callable[[NamedBytes], _Table],
        check: Callable[[_Table, _Table | None], None],
        *,
        is_vital: bool,
    ) -> _StoredTable[_Table] | None:
        """A table that is renewed once a day. Missing a vital one makes the run incomplete."""
        stored = self._cache.copy(label)
        earlier = None if stored is None else reader(stored.file)
        if stored is None or self._cache.now() - stored.time >= _TABLE_RENEWAL_S:
            try:
                answer = self._requests.get(label, path)
                table = answer.read(reader, label)
                check(table, earlier)
                self._cache.keep(label, answer.body)
                return _StoredTable(Copy(label, self._cache.now(), answer.body), table)
            except PuzzleError as error:
                self._remarks.add(self._fallback_text(label, str(error), stored), is_problem=is_vital)
        return None if stored is None or earlier is None else _StoredTable(stored, earlier)


def _launch_label(launch: Launch, page: str) -> str:
    return f"CelesTrak {page} for launch {launch.designator}"
