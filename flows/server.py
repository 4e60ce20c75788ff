"""A Prefect server on loopback that lives exactly as long as the process that asked for it.

Prefect's own temporary server outlives a killed parent, runs no scheduler, and lets two first runs create the database
at once. This one, the program `puzzle.flows.server_main`, exits when its standard input closes. The system closes that
however the parent ends.
"""

from __future__ import annotations

import json
import logging
import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager, suppress
from typing import NamedTuple

from puzzle.errors import PuzzleError
from puzzle.flows import configuration

#: The server gets this long to stop in good order before it is killed.
STOP_TIMEOUT_S = 15
#: The server's exit status if its port is the trouble, and not its database (EX_TEMPFAIL of sysexits.h).
PORT_TAKEN = 75
_DATABASE_VARIABLES = ("PREFECT_API_DATABASE_CONNECTION_URL", "PREFECT_SERVER_DATABASE_CONNECTION_URL")

_log = logging.getLogger(__name__)


class Endpoint(NamedTuple):
    """How to reach a running server."""

    url: str
    #: ``user:password``, if the server has made up its own.
    credentials: str | None = None


class _DatabaseError(PuzzleError):
    """The server did not start, and its port is not the reason."""


class ServerProcess:
    """A process that loads Prefect's server at once, and touches no file until `start` is called."""

    def __init__(self, environment: Mapping[str, str], *, port: int = 0, scheduler: bool = False) -> None:
        self._home = environment["PREFECT_HOME"]
        self._is_started = False
        self._errors = tempfile.TemporaryFile("w+", errors="replace")  # noqa: SIM115  `close` closes it.
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "puzzle.flows.server_main", str(port), str(int(scheduler))],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._errors,
            text=True,
            env=environment,
            # Ctrl-C then reaches the parent alone, which can still record how its run ended.
            start_new_session=True,
        )

    def start(self) -> Endpoint:
        """Tell it to serve, and wait until it does."""
        assert self._process.stdin and self._process.stdout
        self._is_started = True
        with suppress(BrokenPipeError):  # It has ended already, and its error output says why.
            os.write(self._process.stdin.fileno(), b"\n")
        for line in self._process.stdout:
            if line.startswith('{"url"'):
                return Endpoint(**json.loads(line))
        self._errors.seek(0)
        errors = self._errors.read().strip().splitlines()
        cause = errors[-1] if errors else "it gave no reason; the disk may be full"
        kind = PuzzleError if self._process.wait() == PORT_TAKEN else _DatabaseError
        raise kind(f"the Prefect server in {self._home} did not start: {cause}")

    def close(self) -> None:
        """End the process. One that was never started has nothing to save, and is not waited for."""
        assert self._process.stdin
        with self._process, self._errors:
            self._process.stdin.close()
            try:
                self._process.wait(STOP_TIMEOUT_S if self._is_started else 0)
            except subprocess.TimeoutExpired:
                os.killpg(self._process.pid, signal.SIGKILL)


@contextmanager
def preloaded_server() -> Iterator[ServerProcess | None]:
    """Let a server load its code while this process loads its own, which saves the command over two seconds.

    A profile can name another server, so whether this one is needed is known only once Prefect is imported.
    """
    configuration.configure()
    if os.environ.get("PREFECT_API_URL"):
        yield None
    else:
        with closing(ServerProcess(os.environ)) as process:
            yield process


@contextmanager
def local_server(
    preloaded: ServerProcess | None = None, *, port: int = 0, scheduler: bool = False, trouble: str | None = None
) -> Iterator[Endpoint]:
    """Start the preloaded server, or else a new one. Port 0 is any free one; ``scheduler`` adds schedules and the UI.

    Prefect's records matter less than the search. If its database cannot be used, or has given that ``trouble`` before,
    a temporary one takes its place.
    """
    configuration.configure()
    with ExitStack() as stack:

        def new_process(environment: Mapping[str, str]) -> ServerProcess:
            return stack.enter_context(closing(ServerProcess(environment, port=port, scheduler=scheduler)))

        if not trouble:
            try:
                endpoint = (preloaded or new_process(os.environ)).start()
            except _DatabaseError as error:
                trouble = str(error).rstrip(".")
        if trouble:
            stack.callback(configuration.set_degraded, configuration.why_degraded())
            configuration.set_degraded(f"{trouble}. A temporary database takes its place, without records or secrets.")
            _log.warning("%s", configuration.why_degraded())
            home = stack.enter_context(tempfile.TemporaryDirectory(prefix="puzzle-prefect-"))
            environment = {name: value for name, value in os.environ.items() if name not in _DATABASE_VARIABLES}
            endpoint = new_process(environment | {"PREFECT_HOME": home}).start()
        yield endpoint
