"""Opening the workspace's file, and changing it in whole steps."""

import json
import logging
import sqlite3
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock, Timeout

from puzzle.errors import PuzzleError

Database = sqlite3.Connection

#: A day in microseconds, the unit in which times are stored.
DAY_US = 86_400_000_000
FILE_NAME = "workspace.sqlite"
#: Every finished run leaves this file, which holds all events.
EXPORTED_EVENTS = Path("exports/events.json")
#: Each script takes a workspace from one format version to the next, starting from an empty file. To add a format,
#: add a script. Never edit an existing one, or regenerate the old workspace in ``tests/store/version-1``.
_MIGRATIONS = ("schema.sql", "version_2.sql", "version_3.sql", "version_4.sql")
FORMAT_VERSION = len(_MIGRATIONS)
#: It marks the file as a workspace, in SQLite's header.
_APPLICATION_ID = int.from_bytes(b"PUZL")
#: A reader waits while a delivery is written, which for a year's bulk file takes minutes.
_BUSY_TIMEOUT_S = 900.0

_log = logging.getLogger(__name__)


class _GarbledError(Exception):
    """A row's JSON is not what was stored."""


def decoded(text: str, row: str, shape: Any = dict) -> Any:
    """Stored JSON, which must have that shape. ``row`` names its place.

    A shape is a class, a function that accepts the value, a dict of shapes, or for a list the tuple of one shape.
    """
    try:
        value = json.loads(text)
        if _has_shape(value, shape):
            return value
    except (ValueError, TypeError, PuzzleError):
        pass
    raise _GarbledError(row)


def _has_shape(value: Any, shape: Any) -> bool:
    if isinstance(shape, dict):
        is_whole = isinstance(value, dict) and value.keys() >= shape.keys()
        return is_whole and all(_has_shape(value[key], part) for key, part in shape.items() if part is not object)
    if isinstance(shape, tuple):
        return isinstance(value, list) and all(_has_shape(item, shape[0]) for item in value)
    if isinstance(shape, type):
        return isinstance(value, int | float if shape is float else shape)
    return shape(value) is not None


def microseconds(instant: np.datetime64) -> int:
    """An instant as the workspace stores it."""
    return int(instant.astype("datetime64[us]").astype(np.int64))


def clock() -> int:
    """The present as the workspace stores it."""
    return time.time_ns() // 1000


def now() -> np.datetime64:
    """The present as an instant."""
    return np.datetime64(clock(), "us")


@contextmanager
def open_workspace(directory: Path) -> Iterator[Database]:
    """An existing workspace. SQLite's errors come out as `PuzzleError`."""
    if not _has_content(directory):
        raise PuzzleError(f"{directory}: no workspace here; `puzzle daily` or `puzzle backfill` makes one")
    with _connected(directory / FILE_NAME) as database:
        yield database


@contextmanager
def hold_workspace(directory: Path) -> Iterator[None]:
    """Make the workspace if need be, and keep other runs out."""
    with locked(directory):
        make_workspace(directory)
        yield


def make_workspace(directory: Path) -> None:
    """Make the file in a locked folder, or check the one that is there."""
    _has_content(directory)  # It refuses a workspace that has lost its file.
    with _connected(directory / FILE_NAME):
        pass


@contextmanager
def locked(directory: Path) -> Iterator[None]:
    """Keep other runs out of the folder. The system drops the lock if we are killed."""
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
        yield
    finally:
        lock.release()


def is_locked(directory: Path) -> bool:
    """Whether a run is in progress, as far as a reader can tell."""
    try:
        with FileLock(directory / ".lock", timeout=0):
            return False
    except OSError as error:
        return isinstance(error, Timeout)


def needs_migration(directory: Path) -> bool:
    """Whether opening the workspace would change its file. If that cannot be read, `open_workspace` says why."""
    read_only = f"{(directory / FILE_NAME).resolve().as_uri()}?mode=ro"
    try:
        with closing(sqlite3.connect(read_only, uri=True)) as database:
            (version,) = database.execute("PRAGMA user_version").fetchone()
    except sqlite3.Error:
        return False
    return 0 < version < FORMAT_VERSION


def folder_of(database: Database) -> Path:
    """The workspace whose file this is."""
    return Path(database.execute("SELECT file FROM pragma_database_list WHERE name = 'main'").fetchone()[0]).parent


def _has_content(directory: Path) -> bool:
    """A file that is empty or gone where runs have finished is a loss, and must not pass for a new workspace."""
    path = directory / FILE_NAME
    if path.is_file() and path.stat().st_size:
        return True
    if (directory / EXPORTED_EVENTS).exists():
        raise PuzzleError(
            f"{path}: the file is {'empty' if path.exists() else 'missing'}, though earlier runs left "
            f"{EXPORTED_EVENTS} here, which may now be the last copy of their events. Restore the file from a backup, "
            f"or move {EXPORTED_EVENTS.parent} elsewhere to start anew"
        )
    return False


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
        with ExitStack() as stack:
            database = stack.enter_context(_connection(path))
            database.execute("PRAGMA synchronous = FULL")
            database.execute("PRAGMA cache_size = -32000")  # A negative size is in KiB.
            if _version(database, path) < FORMAT_VERSION:
                try:
                    _migrate(database, path)
                except sqlite3.OperationalError as error:
                    if not error.sqlite_errorname.startswith("SQLITE_READONLY"):
                        raise
                    database = stack.enter_context(_migrated_copy(database, path))
            yield database
    except _GarbledError as error:
        raise PuzzleError(f"{path}: the stored JSON of {error} is garbled. Restore the file from a backup") from None
    except sqlite3.DatabaseError as error:
        if type(error) not in (sqlite3.DatabaseError, sqlite3.OperationalError):
            raise
        advice = "; what was stored before is safe" if isinstance(error, sqlite3.OperationalError) else ""
        raise PuzzleError(f"{path}: {error}{advice}") from None


def _connection(path: Path | str) -> closing[Database]:
    return closing(sqlite3.connect(path, timeout=_BUSY_TIMEOUT_S, isolation_level=None))


@contextmanager
def _migrated_copy(database: Database, path: Path) -> Iterator[Database]:
    """An older workspace that cannot be written to is read from a temporary file."""
    with _connection("") as copy:
        database.backup(copy)
        _migrate(copy, path)
        copy.execute("PRAGMA query_only = ON")
        yield copy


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
