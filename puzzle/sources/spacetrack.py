"""Space-Track's whole catalogue, history and object table, with the user's account."""

from __future__ import annotations

import contextlib
import hashlib
import json
import logging
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from puzzle.catalogue.object_tables import read_objects
from puzzle.catalogue.objects import ObjectTable
from puzzle.catalogue.reading import Reading, read
from puzzle.catalogue.streams import NamedBytes
from puzzle.errors import PuzzleError
from puzzle.sources.cache import HOUR_S, Cache, open_cache, with_retry_time
from puzzle.sources.delivery import Arrival, Download, Remarks, Secrets, delivered, joined_once
from puzzle.sources.history_queries import Query, not_yet_asked
from puzzle.sources.transfer import Answer, Connection, connect
from puzzle.sources.urls import http_url

_log = logging.getLogger(__name__)

_URL_VARIABLE = "PUZZLE_SPACETRACK_URL"
_CATALOGUE = "class/gp/decay_date/null-val/epoch/%3Enow-10/orderby/norad_cat_id/format/json"
_CATALOGUE_LABEL = "Space-Track gp"
_TABLE = "class/satcat/CURRENT/Y/orderby/NORAD_CAT_ID%20asc/format/json"
_TABLE_LABEL = "Space-Track satcat"
_HISTORY = "Space-Track gp_history "

# Space-Track's API rules: fewer than 30 requests a minute and 300 an hour; `gp` hourly at most and away from the full
# and half hour; `satcat` once a day, when it has been renewed at 17:00 UTC; any history only once.
_MAX_PER_MINUTE = 29
_MAX_PER_HOUR = 299
_BUSY_S = 120.0  # How long to keep away after each full and half hour.
_TABLE_RENEWED_AT_S = 17 * HOUR_S
_DAY_S = 24 * HOUR_S
#: Repeated failed logins lock an account. Other credentials may be tried at once.
_REFUSED_LOGIN_PAUSE_S = 12 * HOUR_S
_THROTTLED = b"violated your query rate limit"


@dataclass(frozen=True, repr=False)
class Credentials:
    """An account. It does not show its fields when printed."""

    identity: str
    password: str

    def fingerprint(self) -> str:
        """Enough to notice a change, and far too little to recover a password from."""
        return hashlib.sha256(f"{self.identity}\n{self.password}".encode(errors="replace")).hexdigest()[:3]


def account(secrets: Secrets) -> Credentials:
    """The user's account, which must be set."""
    identity = secrets("SPACETRACK_IDENTITY")
    password = secrets("SPACETRACK_PASSWORD")
    if not identity or not password:
        raise PuzzleError(
            "Space-Track needs an account (free at https://www.space-track.org): set SPACETRACK_IDENTITY and "
            "SPACETRACK_PASSWORD. A flow also takes the Prefect secrets spacetrack-identity and spacetrack-password"
        )
    return Credentials(identity, password)


def history_requests(wanted: Sequence[Query]) -> list[Query]:
    """What `SpaceTrack.history` would ask for now. It needs no account, and asks nothing."""
    with open_cache("spacetrack", _base_url()) as cache:
        return not_yet_asked(wanted, _asked(cache))


def _asked(cache: Cache) -> list[Query]:
    return [Query.from_path(path) for path in cache.keys(_HISTORY)]


def _base_url() -> str:
    return os.environ.get(_URL_VARIABLE) or "https://www.space-track.org"


@contextlib.contextmanager
def visit(credentials: Credentials) -> Iterator[SpaceTrack]:
    """A client that logs in when it first has to, and out at the end."""
    url = http_url(_base_url(), _URL_VARIABLE)
    secrets = [credentials.identity, credentials.password]
    with open_cache("spacetrack", _base_url()) as cache, connect(url, cache, secrets=secrets) as connection:
        service = SpaceTrack(connection, cache, credentials)
        try:
            yield service
        finally:
            service.log_out()


class SpaceTrack:
    """The three classes that we use. Every answer is checked before it replaces the stored copy."""

    def __init__(self, connection: Connection, cache: Cache, credentials: Credentials) -> None:
        self._connection = connection
        self._cache = cache
        self._credentials = credentials
        self._logged_in = False

    def download(self, remarks: Remarks) -> Download:
        """The current catalogue and the object table."""
        delivery = delivered([self._catalogue(remarks)])
        objects = self._objects(remarks)
        stored = self._cache.copy(_TABLE_LABEL)
        arrival = None if stored is None or objects is None else Arrival(stored.date, len(objects))
        return Download(delivery, objects, {"satcat": arrival})

    def history(self, wanted: Sequence[Query]) -> Reading:
        """The sets of all these queries. Only what the cache lacks is asked for, and an empty answer is kept too."""
        queries = not_yet_asked(wanted, _asked(self._cache))
        for number, query in enumerate(queries, 1):
            _log.info("Space-Track history, request %d of %d", number, len(queries))
            label = _HISTORY + query.path
            try:
                body = self._query(label, f"class/gp_history/{query.path}/orderby/EPOCH%20asc/format/json")
            except PuzzleError as error:
                raise PuzzleError(f"{label}: {error}") from None
            if body:
                read(NamedBytes(body, label))  # What cannot be read must not be kept.
            self._cache.keep(label, body or b"")
        readings = self._stored_history(wanted)
        if not any(len(reading.catalogue) for reading in readings):
            raise PuzzleError("Space-Track's history has no element sets for these objects and days")
        return joined_once(readings)

    def _stored_history(self, wanted: Sequence[Query]) -> list[Reading]:
        """The wanted sets from each stored answer that may hold some."""
        readings = []
        for query in _asked(self._cache):
            if not any(map(query.overlaps, wanted)):
                continue
            stored = self._cache.copy(_HISTORY + query.path)
            if stored and stored.body:
                sets, files = read(stored.file)
                is_wanted = np.any([each.holds(sets) for each in wanted], axis=0)
                readings.append(Reading(sets.take(is_wanted), files))
        return readings

    def log_out(self) -> None:
        if self._logged_in:
            with contextlib.suppress(PuzzleError):  # The cookie expires by itself.
                self._send("logout", "/ajaxauth/logout")

    def _catalogue(self, remarks: Remarks) -> Reading:
        """The current sets: fresh if the rules allow it and the service answers, and else the stored copy."""
        label = _CATALOGUE_LABEL
        stored = self._cache.copy(label)
        is_due = stored is None or self._cache.now() - stored.time >= HOUR_S
        reason = "it may be asked for once an hour"
        if is_due:
            try:
                return self._fresh_catalogue()
            except PuzzleError as error:
                reason = str(error)
        if stored is None:
            raise PuzzleError(f"{label}: {reason}")
        remarks.add(f"{label}: {reason}; using the stored copy, {self._cache.age(stored)}.", is_problem=is_due)
        return read(stored.file)

    def _fresh_catalogue(self) -> Reading:
        label = _CATALOGUE_LABEL
        if earlier := self._cache.requests(HOUR_S, label):
            raise PuzzleError(with_retry_time("the last request brought no data", earlier[-1].time + HOUR_S))
        self._avoid_busy_minutes()
        body = self._query(label, _CATALOGUE)
        if body is None:
            raise PuzzleError("the answer is empty")
        reading = read(NamedBytes(body, label))
        self._cache.keep(label, body)
        return reading

    def _objects(self, remarks: Remarks) -> ObjectTable | None:
        """The object table. It is asked for at most once in a calendar day, and once for each of its renewals."""
        label = _TABLE_LABEL
        now = self._cache.now()
        since_midnight_s = now % _DAY_S
        since_renewal_s = (now - _TABLE_RENEWED_AT_S) % _DAY_S
        was_asked = bool(self._cache.requests(max(since_midnight_s, since_renewal_s) + 1, label))
        if not remarks.problems and not was_asked:
            try:
                if body := self._query(label, _TABLE):
                    objects = read_objects(NamedBytes(body, label)).objects
                    self._cache.keep(label, body)
                    return objects
            except PuzzleError as error:
                remarks.notes.append(f"{label} was not renewed: {error}.")
        stored = self._cache.copy(label)
        return None if stored is None else read_objects(stored.file).objects

    def _avoid_busy_minutes(self) -> None:
        since_half_hour_s = self._cache.now() % (HOUR_S / 2)
        wait_s = _BUSY_S - since_half_hour_s
        if wait_s > 0:
            _log.warning("Waiting %.0f s: Space-Track asks not to be queried on the hour or the half hour.", wait_s)
            self._cache.wait(wait_s)

    def _query(self, key: str, query: str) -> bytes | None:
        """A whole JSON array with at least one record, or None for an empty result."""
        for _ in range(2):  # A cookie lasts two hours, and may expire during a long fetch.
            self._log_in()
            answer = self._send(key, f"/basicspacedata/query/{query}")
            if answer.status != 401:
                break
            self._logged_in = False
        if answer.status not in (200, 204):
            raise PuzzleError(f"Space-Track answered {answer}")
        if answer.body.strip().strip(b'"') in (b"", b"NO RESULTS RETURNED"):
            return None
        return answer.body if _json_rows(answer) else None

    def _log_in(self) -> None:
        if self._logged_in:
            return
        account = self._credentials
        key = f"login {account.fingerprint()}"
        self._cache.require_no_pause(key)
        answer = self._send("login", "/ajaxauth/login", {"identity": account.identity, "password": account.password})
        if answer.status in (400, 401, 403) or b'"Failed"' in answer.body:
            reason = "Space-Track refused the login with this identity and password"
            self._cache.pause(_REFUSED_LOGIN_PAUSE_S, reason, key)
            raise PuzzleError(reason)
        if answer.status != 200:
            raise PuzzleError(f"Space-Track answered the login with status {answer.status}")
        self._logged_in = True

    def _send(self, key: str, path: str, form: dict[str, str] | None = None) -> Answer:
        """One request, within the limits for a minute and an hour."""
        self._cache.require_no_pause()
        if len(self._cache.requests(HOUR_S)) >= _MAX_PER_HOUR:
            raise PuzzleError(f"Space-Track allows {_MAX_PER_HOUR} requests an hour; what has arrived is kept")
        recent = self._cache.requests(60.0)
        if len(recent) >= _MAX_PER_MINUTE:
            # Wait until the oldest of them is a minute and a second old, but no longer if the clock was set back.
            oldest_age_s = max(self._cache.now() - recent[-_MAX_PER_MINUTE].time, 0.0)
            self._cache.wait(61.0 - oldest_age_s)
        answer = self._connection.send(key, path, form)
        if _THROTTLED in answer.body[:2000]:
            reason = "Space-Track says that this account has exceeded its rate limit"
            self._cache.pause(HOUR_S, reason)
            raise PuzzleError(reason)
        return answer


def _json_rows(answer: Answer) -> list[Any]:
    """The rows of an answer that must be a whole JSON array of records. The service sends errors with status 200."""
    try:
        rows = json.loads(answer.body)
    except (ValueError, RecursionError):
        rows = None
    if rows is None and answer.body.lstrip().startswith(b"["):
        raise PuzzleError(f"the download was cut short after {len(answer.body):,} bytes")
    if not isinstance(rows, list) or any(not isinstance(row, dict) or "error" in row for row in rows):
        raise PuzzleError(f"the answer is not data ({answer})")
    return rows
