"""Prefect as this package uses it. Take `flow` and `task` from here, and call flows inside `session`."""

from __future__ import annotations

import logging
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any, Generic, TypeVar

import httpx

from puzzle.errors import PuzzleError
from puzzle.flows import configuration
from puzzle.flows.server import ServerProcess, local_server
from puzzle.sources.urls import http_url, origin

configuration.configure()

import prefect  # noqa: E402
from prefect.cache_policies import NO_CACHE  # noqa: E402
from prefect.context import FlowRunContext  # noqa: E402
from prefect.settings import (  # noqa: E402
    PREFECT_API_AUTH_STRING,
    PREFECT_API_URL,
    PREFECT_CLIENT_MAX_RETRIES,
    get_current_settings,
    temporary_settings,
)
from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner  # noqa: E402

__all__ = [
    "Output",
    "flow",
    "flush_records",
    "publish_markdown",
    "session",
    "session_environment",
    "step",
    "stored_secret",
    "task",
    "task_runner",
    "why_unreachable",
]

_Returned = TypeVar("_Returned")
_log = logging.getLogger(__name__)

#: The longest wait for Prefect's queues to empty.
_FLUSH_TIMEOUT_S = 10.0
#: Prefect sends a task's state as soon as it is queued, which on loopback takes milliseconds.
_SENDING_S = 1.0

#: Results hold whole catalogues and are never stored. Parameters arrive as typed objects that have checked themselves.
flow = partial(prefect.flow, persist_result=False, validate_parameters=False)
#: Prefect's default cache hashes every argument, and would answer today's download with yesterday's.
task = partial(prefect.task, cache_policy=NO_CACHE, persist_result=False)


class Output(Generic[_Returned]):
    """What a step returned. Prefect follows this holder from task to task, and does not look inside it."""

    def __init__(self, value: _Returned) -> None:
        self.value = value


def step(
    name: str, function: Callable[..., _Returned], *arguments: Any, after: Sequence[Output[Any]] = (), **options: Any
) -> Output[_Returned]:
    """Call a plain function as a task of the current flow, with its arguments and result out of Prefect's sight.

    A positional `Output` is passed as its value. In Prefect's graph the task depends on those, and on ``after``.
    Outside a flow, the function is merely called.
    """

    def call(inputs: list[Output[Any]]) -> Output[_Returned]:
        values = [each.value if isinstance(each, Output) else each for each in arguments]
        return Output(function(*values, **options))

    _log.info("%s ...", name.capitalize())
    if FlowRunContext.get() is None:
        return call([])
    dependencies = [each for each in (*arguments, *after) if isinstance(each, Output)]
    return task(name=name)(call)(dependencies)


@contextmanager
def session(
    preloaded: ServerProcess | None = None, *, port: int = 0, scheduler: bool = False, trouble: str | None = None
) -> Iterator[str]:
    """Make a Prefect server available and give its URL: the configured one, or else a `local_server`."""
    with ExitStack() as stack:
        url = get_current_settings().api.url
        if url:
            if reason := why_unreachable():
                raise PuzzleError(
                    f"the configured Prefect server at {_shown(url)} does not answer ({reason}). "
                    "Start it, or set PREFECT_API_URL to nothing to run without one"
                )
        else:
            _log.info("Starting a local Prefect server ...")
            endpoint = stack.enter_context(local_server(preloaded, port=port, scheduler=scheduler, trouble=trouble))
            url = endpoint.url
            stack.enter_context(temporary_settings({PREFECT_API_URL: url}))
            if endpoint.credentials:
                if scheduler:
                    _log.warning("Prefect's page asks for a password; PREFECT_SERVER_API_AUTH_STRING sets your own.")
                stack.enter_context(temporary_settings({PREFECT_API_AUTH_STRING: endpoint.credentials}))
            stack.callback(flush_records)
        try:
            yield url
        except httpx.HTTPError as error:  # Every other request of this package has its own handler.
            raise PuzzleError(f"the Prefect server at {_shown(url)} failed ({type(error).__name__})") from None


def session_environment() -> dict[str, str]:
    """The variables with which another process uses the session's server."""
    api = get_current_settings().api
    environment = {"PREFECT_API_URL": api.url or ""}
    if api.auth_string:
        environment["PREFECT_API_AUTH_STRING"] = api.auth_string.get_secret_value()
    return environment


def task_runner(scheduler_address: str | None) -> TaskRunner[Any]:
    """Dask's runner on the cluster at that address; without one, a single thread, as the kernels use every core."""
    if scheduler_address is None:
        return ThreadPoolTaskRunner(max_workers=1)
    try:
        from distributed import Client
        from prefect_dask import DaskTaskRunner
    except ImportError:
        raise PuzzleError('a scheduler address needs the Dask extra: pip install ".[dask]" in the checkout') from None
    try:
        Client(scheduler_address, timeout=10, set_as_default=False).close()
    except (OSError, ValueError) as error:
        raise PuzzleError(f"no Dask scheduler answers at {scheduler_address}: {error}") from None
    return DaskTaskRunner(address=scheduler_address)


def publish_markdown(key: str, text: str) -> None:
    """Attach a page to the current flow run, if there is one and its server takes it."""
    from prefect.artifacts import create_markdown_artifact

    try:
        if FlowRunContext.get() is not None:
            create_markdown_artifact(text, key=key)
    except httpx.HTTPError as error:
        _log.warning("Prefect's server did not take the digest (%s).", type(error).__name__)


def stored_secret(name: str) -> str | None:
    """The value of a Secret block, if the session's server has one of that name."""
    from prefect.blocks.system import Secret

    if configuration.why_degraded():
        return None
    try:
        block: Any = Secret.load(name)
    except ValueError:
        return None
    except (httpx.HTTPError, RuntimeError) as error:
        configuration.set_degraded(f"Prefect's secrets could not be read ({type(error).__name__}).")
        return None
    return str(block.get())


def why_unreachable() -> str | None:
    """What keeps the session's server from answering, if anything does."""
    with temporary_settings({PREFECT_CLIENT_MAX_RETRIES: 0}), prefect.get_client(sync_client=True) as client:
        error = client.api_healthcheck()
    if isinstance(error, httpx.HTTPStatusError):  # Its own words quote the URL.
        return f"status {error.response.status_code}"
    return None if error is None else str(error) or type(error).__name__


def _shown(url: str) -> str:
    return origin(http_url(url, "PREFECT_API_URL"))


def flush_records() -> None:
    """Send the queued logs and task states while the server is still there."""
    for handler in logging.getLogger("prefect.flow_runs").handlers:
        handler.flush()
    try:
        from prefect.events.worker import EventsWorker

        EventsWorker.drain_all(timeout=_FLUSH_TIMEOUT_S)
    except (ImportError, AttributeError, TypeError):
        # That queue is internal to Prefect, which has no public way to wait for it.
        time.sleep(_SENDING_S)
