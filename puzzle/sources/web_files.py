"""A catalogue file at any http(s) address, or with ``{date}`` in the address, one for each day.

An address may hold a key, and a flow's parameters are stored. So a job names only the variable that holds it, as
``env:NAME``.
"""

import datetime as dt
import hashlib
import logging
import os
import re
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager
from functools import partial
from typing import Any

import httpx
import numpy as np

from puzzle.catalogue.reading import Reading, read
from puzzle.errors import PuzzleError
from puzzle.orbits.time import days_between, instant
from puzzle.sources.archive import ArchiveFile
from puzzle.sources.cache import STALE_DAYS, Cache, Copy, open_cache
from puzzle.sources.completeness import check_sets
from puzzle.sources.delivery import Download, Remarks, Secrets, date_of, delivered
from puzzle.sources.transfer import connect
from puzzle.sources.urls import http_url, origin

_URL = re.compile(r"\s*[a-z][a-z0-9+.-]+://", re.IGNORECASE)
_REFERENCE = re.compile(r"env:(\w+)")
_DATE = re.compile(r"\{date(?::([^{}]+))?\}")
#: A day's file may be rewritten during that day, and published during the next. A later copy is kept for good.
_FINAL_AFTER = dt.timedelta(days=2)

_log = logging.getLogger(__name__)


def is_url(source: str) -> bool:
    """Any scheme counts, since a URL that is mistaken for a path would be shown with its password."""
    return bool(_URL.match(source))


def is_reference(source: str) -> bool:
    """Whether it has the form ``env:NAME``."""
    return bool(_REFERENCE.fullmatch(source))


def with_urls_in_environment(sources: Iterable[str]) -> tuple[str, ...]:
    """The sources, with each URL checked, moved to a variable of this process, and replaced by a reference to that."""
    safe = []
    for number, source in enumerate(sources, 1):
        if is_url(source):
            WebFile(source, f"source {number}")  # This raises the error for a bad URL.
            variable = f"PUZZLE_SOURCE_ARGUMENT_{number}"
            os.environ[variable] = source
            source = f"env:{variable}"
        safe.append(source)
    return tuple(safe)


def check_no_url(sources: Iterable[str]) -> None:
    """Refuse a URL among the parameters of a flow."""
    if any(map(is_url, sources)):
        raise PuzzleError("a flow's parameters are stored, so put a source's URL in a variable and give env:NAME")


def web_file(reference: str, secrets: Secrets) -> "WebFile":
    """The file whose address is in the variable that ``env:NAME`` refers to."""
    variable = reference.removeprefix("env:")
    if not (address := secrets(variable)):
        raise PuzzleError(f"the source {reference} needs a URL in the variable {variable}, which is not set")
    return WebFile(address, variable)


class _NoFileError(PuzzleError):
    """The server says that there is no such file."""


class _BadFileError(PuzzleError):
    """The server works, but this file is no whole catalogue."""


class WebFile:
    """An address that has been checked. ``given_as`` names it if it is no URL."""

    def __init__(self, address: str, given_as: str) -> None:
        self._address = address.strip()
        self._given_as = given_as
        self.has_days = bool(_DATE.search(address))
        any_day = self._url(dt.date(2000, 1, 1))
        #: Without the account, so that a new password keeps the cache and the watch's memory of the source.
        self._identity = str(any_day.copy_with(userinfo=b""))
        #: The mark tells two files of one server apart, and is far too short to recover a key from.
        self.name = f"{origin(any_day)} (file {hashlib.sha256(self._identity.encode()).hexdigest()[:6]})"

    def latest(self, remarks: Remarks, ignore_checksums: bool) -> Download:
        """The file as it is now. Of daily files, today's, or else the last one of the days in which it is not stale."""
        with self._cache() as cache:
            today = _day_of(cache.now())
        days = [today - dt.timedelta(back) for back in range(int(STALE_DAYS) + 1)] if self.has_days else [None]
        for day in days:
            try:
                self._renew(day, ignore_checksums)
            except PuzzleError as error:
                if isinstance(error, _NoFileError) and day != days[-1]:
                    continue
                self._fall_back(day, error, remarks)
            break
        reading = self._read_stored(day, ignore_checksums=ignore_checksums)
        return Download(delivered([reading]), objects=None)

    def archive(self, days: Sequence[dt.date], remarks: Remarks, ignore_checksums: bool) -> list[ArchiveFile]:
        """The files of those days, or the only file. They are fetched into the cache, and read from there."""
        if not self.has_days:
            try:
                self._renew(None, ignore_checksums)
            except PuzzleError as error:
                self._fall_back(None, error, remarks)
            return [self._archive_file(None)]
        files = []
        missing = []
        for done, day in enumerate(days):
            _log.info("Fetching %s, day %d of %d", day, done + 1, len(days), extra={"progress": (done, len(days))})
            try:
                fresh = self._renew(day, ignore_checksums)
            except _NoFileError:
                missing.append(day)
            except _BadFileError as error:
                remarks.problems.append(f"{self._label(day)}: {error}.")
            except PuzzleError as error:
                remarks.problems.append(f"{self._label(day)}: {error}. No later day was asked for.")
                break
            else:
                files.append(self._archive_file(day))
                if fresh:
                    self._note_other_date(day, date_of(fresh.catalogue), remarks)
        if missing:
            remarks.add(f"{self.name} has no file for {_runs_of(missing)}.", is_problem=not files)
        return files

    def _note_other_date(self, day: dt.date, date: np.datetime64, remarks: Remarks) -> None:
        if abs(days_between(instant(day), date)) > STALE_DAYS:
            remarks.notes.append(f"{self._label(day)} holds the data of {date.astype('datetime64[D]')}.")

    def _renew(self, day: dt.date | None, ignore_checksums: bool) -> Reading | None:
        """Download, check and store a file. Gives None if the stored copy is final."""
        label = self._label(day)
        read_sets = partial(read, ignore_checksums=ignore_checksums)
        with self._cache() as cache:
            stored = cache.copy(label)
            if stored and day and _day_of(stored.time) >= day + _FINAL_AFTER:
                return None
            url = self._url(day)
            with connect(url, cache, follow_redirects=True) as connection:
                answer = connection.send(label, url.copy_with(userinfo=b""))
            if answer.status != 200:
                error_type = _NoFileError if answer.status in (404, 410) else PuzzleError
                raise error_type(f"the server answered {answer}")
            try:
                reading = answer.read(read_sets, label)
                earlier = read_sets(stored.file) if stored and not cache.is_stale(stored) else None
                check_sets(reading, earlier)
            except PuzzleError as error:
                raise _BadFileError(str(error)) from None
            cache.keep(label, answer.body)
            return reading

    def _fall_back(self, day: dt.date | None, error: PuzzleError, remarks: Remarks) -> None:
        """Report a failed download. Without a stored copy, the source has failed."""
        label = self._label(day)
        with self._cache() as cache:
            if (stored := cache.copy(label)) is None:
                raise PuzzleError(f"{label}: {error}") from None
            remarks.problems.append(f"{label}: {error}; using the stored copy, {cache.age(stored)}.")

    def _archive_file(self, day: dt.date | None) -> ArchiveFile:
        stamp = ascii((self._label(day), hashlib.sha256(self._stored(day).body).hexdigest()))
        return ArchiveFile(partial(self._read_stored, day), stamp, named=True)

    def _read_stored(self, day: dt.date | None, **options: Any) -> Reading:
        return read(self._stored(day).file, **options)

    def _stored(self, day: dt.date | None) -> Copy:
        with self._cache() as cache:
            if (stored := cache.copy(self._label(day))) is None:
                raise PuzzleError(f"{self._label(day)}: the download has gone from the cache")
            return stored

    def _cache(self) -> AbstractContextManager[Cache]:
        """It is held for one file at a time, so that a long backfill keeps no daily run waiting."""
        return open_cache("web", self._identity)

    def _label(self, day: dt.date | None) -> str:
        return self.name if day is None else f"{self.name} of {day}"

    def _url(self, day: dt.date | None) -> httpx.URL:
        address = _DATE.sub(lambda field: format(day, field[1] or ""), self._address)
        return http_url(address, self._given_as)


def days_from(first: dt.date, last: dt.date) -> list[dt.date]:
    """The days from the first to the last, both included."""
    return [first + dt.timedelta(days) for days in range((last - first).days + 1)]


def _day_of(time: float) -> dt.date:
    return dt.datetime.fromtimestamp(time, dt.UTC).date()


def _runs_of(days: Sequence[dt.date]) -> str:
    """As in ``2024-03-01 to 2024-03-04, 2024-03-09``."""
    one_day = dt.timedelta(1)
    firsts = [day for day in days if day - one_day not in days]
    lasts = [day for day in days if day + one_day not in days]
    return ", ".join(str(a) if a == b else f"{a} to {b}" for a, b in zip(firsts, lasts, strict=True))
