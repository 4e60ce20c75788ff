"""One HTTP request to a service: counted, bounded, never repeated and never redirected."""

import json
import re
from collections.abc import Mapping
from importlib.metadata import version
from typing import Any, NamedTuple

import httpx

from puzzle.catalogue.journal import quoted
from puzzle.errors import PuzzleError
from puzzle.sources.cache import Cache

#: Space-Track can take minutes to start answering a history query.
TIMEOUT = httpx.Timeout(300.0, connect=30.0)
#: Twenty times the whole catalogue in its wordiest form.
MAX_ANSWER_BYTES = 10**9
_ERROR_NUMBER = re.compile(r"\[(?:Errno|WinError) -?\d+\] ")


class ServiceTimeoutError(PuzzleError):
    """The service did not answer in time, which is how a firewall shows."""


class Answer(NamedTuple):
    status: int
    body: bytes

    def __str__(self) -> str:
        start = " ".join(self.body[:400].decode(errors="replace").split())
        return f"status {self.status}, {quoted(start, 120)}"


def connect(base_url: str) -> httpx.Client:
    """A client that keeps cookies in memory only."""
    try:
        headers = {"User-Agent": f"puzzle-ssa/{version('puzzle-ssa')}"}
        return httpx.Client(base_url=base_url, headers=headers, timeout=TIMEOUT)
    except httpx.InvalidURL as error:
        raise PuzzleError(f"{base_url!r} is not the URL of a service: {error}") from None


def send(client: httpx.Client, cache: Cache, key: str, path: str, form: Mapping[str, str] | None = None) -> Answer:
    """GET a path, or POST a form to it, and record that under ``key``."""
    cache.note_request(key)
    body, status = bytearray(), 0
    try:
        with client.stream("GET" if form is None else "POST", path, data=form) as response:
            for block in response.iter_bytes():
                body += block
                if len(body) > MAX_ANSWER_BYTES:
                    raise PuzzleError(f"the answer is larger than the limit of {MAX_ANSWER_BYTES / 1e9:g} GB")
            status = response.status_code
    except (httpx.ConnectError, httpx.UnsupportedProtocol) as error:
        cache.forget_request()
        raise PuzzleError(f"cannot connect to {client.base_url}: {_ERROR_NUMBER.sub('', str(error))}") from None
    except httpx.TimeoutException:
        raise ServiceTimeoutError(f"{client.base_url} did not answer in time") from None
    except httpx.HTTPError as error:
        cache.note_answer(len(body), 0)
        raise PuzzleError(f"the download was cut short ({error})") from None
    cache.note_answer(len(body), status)
    return Answer(status, bytes(body))


def json_rows(answer: Answer) -> list[Any]:
    """The rows of an answer that must be a whole JSON array of records. Both services send errors with status 200."""
    try:
        rows = json.loads(answer.body)
    except (ValueError, RecursionError):
        rows = None
    if rows is None and answer.body.lstrip().startswith(b"["):
        raise PuzzleError(f"the download was cut short after {len(answer.body):,} bytes")
    if not isinstance(rows, list) or any(not isinstance(row, dict) or "error" in row for row in rows):
        raise PuzzleError(f"the answer is not data ({answer})")
    return rows
