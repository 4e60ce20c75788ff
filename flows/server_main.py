"""The program of a local Prefect server, which `puzzle.flows.server` starts.

It begins to serve when it reads a line, then prints its `Endpoint` as JSON, and stops when its standard input closes.
It runs Prefect's application behind an `OriginGuard`. That application is internal to Prefect, so where a release lacks
it, the documented command ``prefect server start`` serves instead, behind a password.
"""

from __future__ import annotations

import json
import os
import secrets
import socket
import sqlite3
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager, suppress
from functools import partial
from inspect import signature
from pathlib import Path
from typing import Any

from filelock import FileLock

from puzzle.flows import configuration
from puzzle.flows.origin_guard import OriginGuard
from puzzle.flows.server import PORT_TAKEN, STOP_TIMEOUT_S, Endpoint

#: Well within the time after which the parent kills this process.
_SHUTDOWN_S = STOP_TIMEOUT_S / 3
_HOST = "127.0.0.1"


def main(port: int, scheduler: bool) -> None:
    """Serve on that port, or on any free one if it is 0."""
    try:
        listener = socket.create_server((_HOST, port))
    except OSError as error:
        print(f"port {port} cannot be used ({error.strerror}); choose another with --port", file=sys.stderr)
        sys.exit(PORT_TAKEN)
    home = Path(os.environ["PREFECT_HOME"]).expanduser()
    os.environ["PREFECT_API_URL"] = _url(listener)
    os.environ.setdefault("PREFECT_SERVER_UI_STATIC_DIRECTORY", str(home / "ui"))  # Not inside the installed package.
    serving = _load_server()
    if not sys.stdin.readline():
        return
    with ExitStack() as stack:
        with _starting_alone(home):
            endpoint = stack.enter_context(serving(listener, scheduler))
        print(json.dumps(endpoint._asdict()), flush=True)
        sys.stdin.read()


def _load_server() -> Callable[[socket.socket, bool], AbstractContextManager[Endpoint]]:
    """The way of serving that this release of Prefect allows."""
    try:
        from prefect.server.api.server import create_app

        signature(create_app).bind(ephemeral=True)
    except (ImportError, TypeError):
        return _serving_by_command
    return partial(_serving_guarded, create_app)


@contextmanager
def _serving_guarded(create_app: Callable[..., Any], listener: socket.socket, scheduler: bool) -> Iterator[Endpoint]:
    """Prefect's application in a thread of this process. An ephemeral one runs neither the scheduler nor the UI."""
    import uvicorn

    port = listener.getsockname()[1]
    application = OriginGuard(create_app(ephemeral=not scheduler), port, _origins_that_the_user_allows())
    server = uvicorn.Server(uvicorn.Config(application, log_level="error", lifespan="on", timeout_graceful_shutdown=2))
    thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
    thread.start()
    while not server.started:
        if not thread.is_alive():
            sys.exit(1)
        time.sleep(0.01)
    yield Endpoint(_url(listener))
    server.should_exit = True
    thread.join(_SHUTDOWN_S)


@contextmanager
def _serving_by_command(listener: socket.socket, scheduler: bool) -> Iterator[Endpoint]:
    """No guard can stand before this server, so a password keeps other web sites out: the user's, or a random one."""
    from prefect.settings import get_current_settings

    configured = get_current_settings().server.api.auth_string
    credentials = configured.get_secret_value() if configured else f"puzzle:{secrets.token_urlsafe()}"
    url = _url(listener)
    port = listener.getsockname()[1]
    listener.close()
    command = [sys.executable, "-P", "-m", "prefect", "server", "start", "--host", _HOST, "--port", str(port)]
    environment = os.environ | {"PREFECT_SERVER_API_AUTH_STRING": credentials}
    if not scheduler:
        environment |= {"PREFECT_SERVER_SERVICES_SCHEDULER_ENABLED": "false", "PREFECT_SERVER_UI_ENABLED": "false"}
    with subprocess.Popen(command, env=environment, stdin=subprocess.DEVNULL, stdout=sys.stderr) as process:
        try:
            while not _is_listening(port):
                if process.poll() is not None:
                    sys.exit(1)
                time.sleep(0.1)
            yield Endpoint(url, credentials)
        finally:
            process.terminate()
            with suppress(subprocess.TimeoutExpired):
                process.wait(_SHUTDOWN_S)
            process.kill()


def _is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((_HOST, port)) == 0


def _url(listener: socket.socket) -> str:
    return f"http://{_HOST}:{listener.getsockname()[1]}/api"


def _origins_that_the_user_allows() -> list[str]:
    """Prefect's own setting for that, unless it is at its default, which allows all."""
    from prefect.settings import get_current_settings

    api = get_current_settings().server.api
    return api.cors_allowed_origins.split(",") if "cors_allowed_origins" in api.model_fields_set else []


@contextmanager
def _starting_alone(home: Path) -> Iterator[None]:
    """Let one server at a time create or migrate the database, and discard ours if its creation was cut short."""
    home.mkdir(parents=True, exist_ok=True)
    database = home / "prefect.db"
    unfinished = home / "puzzle-creating"
    with FileLock(home / "puzzle-start.lock"):
        if unfinished.exists() and home == configuration.own_home():
            for leftover in [*home.glob("prefect.db*"), home / "memo_store.toml"]:
                leftover.unlink(missing_ok=True)
        if database.exists():
            _check_database(database)
        else:
            unfinished.touch()
        yield
        unfinished.unlink(missing_ok=True)


def _check_database(path: Path) -> None:
    """The server would start on a file that is partly damaged, locked or read-only, and then fail a request."""
    try:
        with closing(sqlite3.connect(path, timeout=30, isolation_level=None)) as database:
            (verdict,) = database.execute("PRAGMA quick_check(1)").fetchone()
            (version,) = database.execute("PRAGMA user_version").fetchone()
            database.execute(f"PRAGMA user_version = {version}")  # A write that changes nothing.
    except sqlite3.DatabaseError as error:
        sys.exit(f"{path.name} cannot be used ({error})")
    if verdict != "ok":
        sys.exit(f"{path.name} is damaged")


if __name__ == "__main__":
    main(port=int(sys.argv[1]), scheduler=bool(int(sys.argv[2])))
    os._exit(0)  # The parent is waiting, and unloading a server that has run takes 1.5 s.
