"""A Prefect server on loopback that lives exactly as long as the process that asked for it.

Prefect's own temporary server outlives a killed parent, runs no scheduler, and lets two first runs create the database
at once. This one exits when its standard input closes, which the system sees to however the parent ends.
"""

from __future__ import annotations

import logging
import os
import socket
import sqlite3
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import IO, NamedTuple

from filelock import FileLock

from puzzle.errors import PuzzleError
from puzzle.flows import configuration
from puzzle.flows.origin_guard import OriginGuard
from puzzle.startup.garbage import collect_rarely

_STOP_TIMEOUT_S = 15
#: The status with which the server ends if its port is the trouble, and not its database.
_PORT_TAKEN = 75
_DATABASE_VARIABLES = ("PREFECT_API_DATABASE_CONNECTION_URL", "PREFECT_SERVER_DATABASE_CONNECTION_URL")

_log = logging.getLogger(__name__)


class _Process(NamedTuple):
    process: subprocess.Popen[str]
    log: IO[str]


#: The process of `server_loading`, until it is taken over.
_loading: list[_Process] = []


class _DatabaseError(PuzzleError):
    """The server did not start, and its port is not the reason."""


@contextmanager
def local_server(*, port: int = 0, scheduler: bool = False, trouble: str | None = None) -> Iterator[str]:
    """Start a server and give the URL of its API. Port 0 is any free one; ``scheduler`` adds schedules and the UI.

    Prefect's records matter less than the search. If its database cannot be used, or has given that ``trouble`` before,
    a temporary one takes its place.
    """
    configuration.configure()
    with ExitStack() as stack:
        try:
            url = "" if trouble else stack.enter_context(_server(port, scheduler, dict(os.environ)))
        except _DatabaseError as error:
            trouble = str(error).rstrip(".")
        if trouble:
            stack.callback(configuration.set_degraded, configuration.why_degraded())
            configuration.set_degraded(f"{trouble}. A temporary database takes its place, without records or secrets.")
            _log.warning("%s", configuration.why_degraded())
            home = stack.enter_context(tempfile.TemporaryDirectory(prefix="puzzle-prefect-"))
            environment = {name: value for name, value in os.environ.items() if name not in _DATABASE_VARIABLES}
            url = stack.enter_context(_server(port, scheduler, environment | {"PREFECT_HOME": home}))
        yield url


@contextmanager
def server_loading() -> Iterator[None]:
    """Let a server load its code while this process loads its own, for a `local_server` on any port to take over.

    Whether one is needed is known only once Prefect is imported. Until it is taken over, it touches no file.
    """
    configuration.configure()
    with ExitStack() as stack:
        if not os.environ.get("PREFECT_API_URL"):
            _loading.append(stack.enter_context(_process(0, False, dict(os.environ))))
            stack.callback(_drop_loading)
        yield


def _drop_loading() -> None:
    while _loading:
        _loading.pop().process.kill()


@contextmanager
def _server(port: int, scheduler: bool, environment: dict[str, str]) -> Iterator[str]:
    with ExitStack() as stack:
        if _loading and not port and not scheduler:
            process, log = _loading.pop()
            stack.callback(_stop, process)
        else:
            process, log = stack.enter_context(_process(port, scheduler, environment))
        assert process.stdin and process.stdout
        with suppress(BrokenPipeError):  # It has ended already, and its log says why.
            os.write(process.stdin.fileno(), b"\n")
        url = next((line.strip() for line in process.stdout if line.startswith("http://")), None)
        if url is None:
            log.seek(0)
            cause = (log.read().strip().splitlines() or ["it gave no reason; the disk may be full"])[-1]
            kind = PuzzleError if process.wait() == _PORT_TAKEN else _DatabaseError
            raise kind(f"the Prefect server in {environment['PREFECT_HOME']} did not start: {cause}")
        yield url


@contextmanager
def _process(port: int, scheduler: bool, environment: dict[str, str]) -> Iterator[_Process]:
    """It loads its code, and starts to serve when it is sent a line."""
    command = [sys.executable, "-P", "-m", __name__, str(port), str(int(scheduler))]
    with tempfile.TemporaryFile("w+", errors="replace") as log:
        # In a session of its own, Ctrl-C reaches the parent alone, which can then record how its run ended.
        process = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            text=True,
            env=environment,
            start_new_session=True,
        )
        try:
            yield _Process(process, log)
        finally:
            _stop(process)


def _stop(process: subprocess.Popen[str]) -> None:
    assert process.stdin and process.stdout
    process.stdin.close()
    try:
        process.wait(_STOP_TIMEOUT_S)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()
    process.stdout.close()


@contextmanager
def _starting_alone(home: Path) -> Iterator[None]:
    """Let one server at a time create or migrate the database, and discard ours if its creation was cut short."""
    home.mkdir(parents=True, exist_ok=True)
    unfinished = home / "puzzle-creating"
    with FileLock(home / "puzzle-start.lock"):
        if unfinished.exists() and home == configuration.own_home():
            for leftover in [*home.glob("prefect.db*"), home / "memo_store.toml"]:
                leftover.unlink(missing_ok=True)
        if not (home / "prefect.db").exists():
            unfinished.touch()
        else:
            _check_database(home / "prefect.db")
        yield
        unfinished.unlink(missing_ok=True)


def _check_database(path: Path) -> None:
    """The server would start on a file that is partly damaged, locked or read-only, and then fail a request."""
    try:
        with closing(sqlite3.connect(path, timeout=30, isolation_level=None)) as database:
            (verdict,) = database.execute("PRAGMA quick_check(1)").fetchone()
            (version,) = database.execute("PRAGMA user_version").fetchone()
            database.execute(f"PRAGMA user_version = {version}")
    except sqlite3.DatabaseError as error:
        sys.exit(f"{path.name} cannot be used ({error})")
    if verdict != "ok":
        sys.exit(f"{path.name} is damaged")


def _run(port: int, scheduler: bool) -> None:
    try:
        listener = socket.create_server(("127.0.0.1", port))
    except OSError as error:
        print(f"port {port} cannot be used ({error.strerror}); choose another with --port", file=sys.stderr)
        sys.exit(_PORT_TAKEN)
    own_port = listener.getsockname()[1]
    url = f"http://127.0.0.1:{own_port}/api"
    home = Path(os.environ["PREFECT_HOME"]).expanduser()
    os.environ["PREFECT_API_URL"] = url
    os.environ.setdefault("PREFECT_SERVER_UI_STATIC_DIRECTORY", str(home / "ui"))  # Not inside the installed package.

    import uvicorn
    from prefect.server.api.server import create_app

    if not sys.stdin.readline():
        os._exit(0)
    with _starting_alone(home):
        application = OriginGuard(create_app(ephemeral=not scheduler), own_port, _origins_that_the_user_allows())
        config = uvicorn.Config(application, log_level="error", lifespan="on", timeout_graceful_shutdown=2)
        server = uvicorn.Server(config)
        thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
        thread.start()
        while not server.started:
            if not thread.is_alive():
                sys.exit(1)
            time.sleep(0.01)
    print(url, flush=True)
    sys.stdin.read()
    server.should_exit = True
    thread.join(_STOP_TIMEOUT_S / 3)
    os._exit(0)  # Unloading Prefect takes seconds, for which the user would wait.


def _origins_that_the_user_allows() -> list[str]:
    """Prefect's own setting for that, unless it is at its default, which allows all."""
    from prefect.settings import get_current_settings

    api = get_current_settings().server.api
    return api.cors_allowed_origins.split(",") if "cors_allowed_origins" in api.model_fields_set else []


if __name__ == "__main__":
    collect_rarely()
    _run(int(sys.argv[1]), bool(int(sys.argv[2])))
