"""Opening the workspace's file, and changing it in whole steps."""

import logging
import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from importlib.resources import files
from pathlib import Path

import numpy as np
from filelock import FileLock, Timeout

from puzzle.errors import PuzzleError

Database = sqlite3.Connection

FILE_NAME = "workspace.sqlite"
#: Each script takes a workspace from one format version to the next, starting from an empty file.
_MIGRATIONS = ("schema.sql",)
FORMAT_VERSION = len(_MIGRATIONS)
_APPLICATION_ID = int.from_bytes(b"PUZL")
#: A reader waits while a delivery is written, which for a year's bulk file takes minutes.
_BUSY_TIMEOUT_S = 900.0

_log = logging.getLogger(__name__)


def microseconds(instant: np.datetime64) -> int:
    """An instant as the workspace stores it."""
    return int(instant.astype("datetime64[us]").astype(np.int64))


def clock() -> int:
    """The present as the workspace stores it."""
    return time.time_ns() // 1000


@contextmanager
def open_workspace(directory: Path) -> Iterator[Database]:
    """An existing workspace. SQLite's errors come out as `PuzzleError`."""
    if not (directory / FILE_NAME).is_file():
        raise PuzzleError(f"{directory}: no workspace here; `puzzle daily` or `puzzle backfill` makes one")
    with _connected(directory / FILE_NAME) as database:
        yield database


@contextmanager
def hold_workspace(directory: Path) -> Iterator[None]:
    """Make the workspace if need be, and keep other runs out. The system drops the lock if we are killed."""
    if directory.exists() and not directory.is_dir():
        raise PuzzleError(f"{directory}: a workspace is a folder, and this is a file")
    directory.mkdir(parents=True, exist_ok=True)
    lock = FileLock(directory / ".lock")
    try:
        lock.acquire(timeout=0)
    except Timeout:
        _log.warning("Waiting for another run in %s to finish.", directory)
        lock.acquire()
    try:
        with _connected(directory / FILE_NAME):
            pass
        yield
    finally:
        lock.release()


@contextmanager
def transaction(database: Database) -> Iterator[None]:
    """All of the changes inside, or none."""
    database.execute("BEGIN IMMEDIATE")
    try:
        yield
        database.commit()
    except BaseException:
        database.rollback()
        raise


@contextmanager
def _connected(path: Path) -> Iterator[Database]:
    """With SQLite's rollback journal, unlike its write-ahead log, a workspace at rest is one file on any disk."""
    try:
        with closing(sqlite3.connect(path, timeout=_BUSY_TIMEOUT_S, isolation_level=None)) as database:
            database.execute("PRAGMA synchronous = FULL")
            database.execute("PRAGMA cache_size = -32000")
            if _version(database, path) < FORMAT_VERSION:
                _migrate(database, path)
            yield database
    except sqlite3.DatabaseError as error:
        if type(error) not in (sqlite3.DatabaseError, sqlite3.OperationalError):
            raise
        advice = "; what was stored before is safe" if isinstance(error, sqlite3.OperationalError) else ""
        raise PuzzleError(f"{path}: {error}{advice}") from None


def _version(database: Database, path: Path) -> int:
    owner, version, tables = database.execute(
        "SELECT *, (SELECT count(*) FROM sqlite_master) FROM pragma_application_id, pragma_user_version"
    ).fetchone()
    if version > FORMAT_VERSION and owner == _APPLICATION_ID:
        raise PuzzleError(
            f"{path}: the workspace has format version {version}, which is newer than the version {FORMAT_VERSION} "
            "that this program reads. Upgrade puzzle; the file was not changed"
        )
    if owner != _APPLICATION_ID and (tables or version):
        raise PuzzleError(f"{path}: this database is not a puzzle workspace")
    return int(version)


def _migrate(database: Database, path: Path) -> None:
    with transaction(database):
        for name in _MIGRATIONS[_version(database, path) :]:
            statement = ""
            for line in files("puzzle.workspace.store").joinpath(name).read_text("utf-8").splitlines(keepends=True):
                statement += line
                if sqlite3.complete_statement(statement):  # `executescript` would end the transaction.
                    database.execute(statement)
                    statement = ""
        database.execute(f"PRAGMA application_id = {_APPLICATION_ID}")
        database.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
