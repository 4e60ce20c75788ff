"""What we have asked of a service and what it gave, kept on disk so that its limits hold across restarts.

Limits apply to an account or an address, so all the workspaces of a user share one cache for each service.
"""

import datetime as dt
import hashlib
import math
import os
import sqlite3
import time
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np
import platformdirs
from filelock import FileLock

from puzzle.catalogue.streams import NamedBytes
from puzzle.errors import PuzzleError
from puzzle.orbits.constants import DAY_S

HOUR_S = 3600.0
#: Both services issue sets several times a day, and have missed a day now and then.
STALE_DAYS = 2.0

_TABLES = """
CREATE TABLE IF NOT EXISTS requests (time REAL NOT NULL, key TEXT NOT NULL, size INTEGER, status INTEGER);
CREATE TABLE IF NOT EXISTS copies (key TEXT PRIMARY KEY, time REAL NOT NULL, body BLOB NOT NULL);
CREATE TABLE IF NOT EXISTS pauses (key TEXT PRIMARY KEY, until REAL NOT NULL, reason TEXT NOT NULL);
"""
#: Requests are remembered this long. No limit of a service looks further back.
_MEMORY_S = 48 * HOUR_S


class Request(NamedTuple):
    """A past request. Size and status are 0 if no answer came."""

    time: float
    key: str
    size: int
    status: int


class Copy(NamedTuple):
    """A complete and readable answer."""

    key: str
    time: float
    body: bytes

    @property
    def file(self) -> NamedBytes:
        """The answer for a reader, which calls it by its key."""
        return NamedBytes(self.body, self.key)

    @property
    def date(self) -> np.datetime64:
        """When it was downloaded."""
        return np.datetime64(round(self.time * 1e6), "us")


class Cache:
    """The record of one service. Times are seconds since 1970."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database

    def now(self) -> float:
        return time.time()

    def wait(self, seconds: float) -> None:
        time.sleep(seconds)

    def requests(self, within_s: float, key: str | None = None) -> list[Request]:
        """The recent requests, all or those for one key, oldest first."""
        rows = self._database.execute(
            "SELECT * FROM requests WHERE time > ? AND key = coalesce(?, key) ORDER BY time",
            (self.now() - within_s, key),
        )
        return [Request(*row) for row in rows]

    def note_request(self, key: str) -> None:
        """Call before sending, so that a request counts even if we are killed while it runs."""
        self._database.execute("DELETE FROM requests WHERE time < ?", (self.now() - _MEMORY_S,))
        self._database.execute("INSERT INTO requests VALUES (?, ?, 0, 0)", (self.now(), key))

    def note_answer(self, size: int, status: int) -> None:
        """Complete the last request."""
        last = "rowid = (SELECT max(rowid) FROM requests)"
        self._database.execute(f"UPDATE requests SET size = ?, status = ? WHERE {last}", (size, status))

    def forget_request(self) -> None:
        """Take back the last request, which never reached the service."""
        self._database.execute("DELETE FROM requests WHERE rowid = (SELECT max(rowid) FROM requests)")

    def copy(self, key: str) -> Copy | None:
        """The stored answer under this key, if there is one."""
        row = self._database.execute("SELECT time, body FROM copies WHERE key = ?", (key,)).fetchone()
        if row is None:
            return None
        stored_at, packed = row
        return Copy(key, stored_at, zlib.decompress(packed))

    def keys(self, prefix: str) -> list[str]:
        """The keys of the stored copies that begin with the prefix, without it."""
        rows = self._database.execute("SELECT key FROM copies ORDER BY key")
        return [key.removeprefix(prefix) for (key,) in rows if key.startswith(prefix)]

    def keep(self, key: str, body: bytes) -> None:
        """Store an answer, in place of the last one under its key."""
        self._database.execute("REPLACE INTO copies VALUES (?, ?, ?)", (key, self.now(), zlib.compress(body, 1)))

    def pause(self, seconds: float, reason: str, key: str = "") -> str:
        """Forbid every request for a while, or only those that check this key. Gives what `why_paused` will."""
        until = self.now() + seconds
        self._database.execute("REPLACE INTO pauses VALUES (?, ?, ?)", (key, until, reason))
        return with_retry_time(reason, until)

    def why_paused(self, key: str = "") -> str | None:
        """The reason for the pause under this key and when it ends, or None if there is none."""
        query = "SELECT reason, until FROM pauses WHERE key = ? AND until > ?"
        row = self._database.execute(query, (key, self.now())).fetchone()
        return None if row is None else with_retry_time(*row)

    def require_no_pause(self, key: str = "") -> None:
        if reason := self.why_paused(key):
            raise PuzzleError(reason)

    def is_stale(self, copy: Copy) -> bool:
        return self.now() - copy.time > STALE_DAYS * DAY_S

    def age(self, copy: Copy) -> str:
        """As in ``3.5 hours old`` or ``40.0 days old``."""
        age_s = self.now() - copy.time
        return f"{age_s / DAY_S:.1f} days old" if self.is_stale(copy) else f"{age_s / HOUR_S:.1f} hours old"


def with_retry_time(reason: str, until: float) -> str:
    """Why a request is not made, and from when it can be."""
    minute = dt.datetime.fromtimestamp(60 * math.ceil(until / 60), dt.UTC)
    return f"{reason}; it is not asked again before {minute:%Y-%m-%d %H:%M} UTC"


@contextmanager
def open_cache(service: str, base_url: str) -> Iterator[Cache]:
    """The cache of a service at one address, for one process at a time."""
    folder = Path(os.environ.get("PUZZLE_CACHE") or platformdirs.user_cache_path("puzzle")).expanduser()
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"{service}-{hashlib.sha256(base_url.encode()).hexdigest()[:8]}.sqlite"
    try:
        with FileLock(path.with_suffix(".lock")), closing(sqlite3.connect(path, isolation_level=None)) as database:
            database.executescript(_TABLES)
            yield Cache(database)
    except (sqlite3.DatabaseError, zlib.error) as error:
        raise PuzzleError(f"{path}: the download cache cannot be used: {error}") from None
