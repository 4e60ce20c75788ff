"""HTTP requests to a source: counted, bounded in size and time, never repeated, and quoted without secrets."""

import functools
import re
import ssl
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.metadata import version
from typing import TypeVar

import httpx

from puzzle.catalogue.journal import quoted
from puzzle.catalogue.streams import NamedBytes
from puzzle.errors import PuzzleError
from puzzle.sources.cache import Cache
from puzzle.sources.deadline import within
from puzzle.sources.urls import origin, private_parts

#: Space-Track can take minutes to start answering a history query.
TIMEOUT = httpx.Timeout(300.0, connect=30.0)
#: The whole time of a request: five minutes of waiting, and ten for the catalogue's wordiest form, 50 MB, at 100 kB/s.
DEADLINE_S = 900.0
#: The largest answer, at twenty times the size of that catalogue.
MAX_ANSWER_BYTES = 10**9
_ERROR_NUMBER = re.compile(r"\[(?:Errno|WinError) -?\d+\] ")

_Content = TypeVar("_Content")


class ServiceTimeoutError(PuzzleError):
    """The service did not answer in time, which is how a firewall shows."""


@dataclass(frozen=True, repr=False)
class Answer:
    """What a server sent. An error page can repeat the address or name the account, so quotations hide ``secrets``."""

    status: int
    body: bytes
    secrets: Sequence[str]

    def __str__(self) -> str:
        text = _hidden(self.body, self.secrets)[:400].decode(errors="replace")
        start = " ".join(text.split())
        return f"status {self.status}, {quoted(start, 120)}"

    def read(self, reader: Callable[[NamedBytes], _Content], label: str) -> _Content:
        """The body as a reader of files takes it. The error gives only the cause, without the label."""
        try:
            return reader(NamedBytes(self.body, label))
        except PuzzleError as error:
            cause = str(error)
        try:  # A reader cuts its quotations short, so a secret could no longer be recognised in them.
            reader(NamedBytes(_hidden(self.body, self.secrets), label))
        except PuzzleError as error:
            cause = str(error)
        raise PuzzleError(f"the answer is not data: {cause.removeprefix(label).lstrip(':, ')}")


class Connection:
    """The requests to one server, each recorded in its cache."""

    def __init__(self, client: httpx.Client, cache: Cache, server: str, secrets: Sequence[str]) -> None:
        self._client = client
        self._cache = cache
        self._server = server
        self._secrets = secrets

    def send(self, key: str, path: str | httpx.URL, form: Mapping[str, str] | None = None) -> Answer:
        """GET a path or a whole URL, or POST a form to it, and record that under ``key``."""
        self._cache.note_request(key)
        body = bytearray()
        status = 0
        try:
            status = within(DEADLINE_S, lambda: self._receive(path, form, body))
        except (httpx.ConnectError, httpx.UnsupportedProtocol) as error:
            self._cache.forget_request()
            raise PuzzleError(f"cannot connect to {self._server}: {self._cause(error)}") from None
        except httpx.TimeoutException:
            raise ServiceTimeoutError(f"{self._server} did not answer in time") from None
        except TimeoutError:
            self._cache.note_answer(len(body), status)
            minutes = f"{DEADLINE_S / 60:g} minutes"
            raise ServiceTimeoutError(f"{self._server} had sent only {len(body):,} bytes after {minutes}") from None
        except httpx.HTTPError as error:
            self._cache.note_answer(len(body), status)
            raise PuzzleError(f"the download was cut short ({self._cause(error)})") from None
        self._cache.note_answer(len(body), status)
        return Answer(status, bytes(body), self._secrets)

    def _receive(self, path: str | httpx.URL, form: Mapping[str, str] | None, body: bytearray) -> int:
        """Fill ``body``, and give the status."""
        with self._client.stream("GET" if form is None else "POST", path, data=form) as response:
            for block in response.iter_bytes():
                body += block
                if len(body) > MAX_ANSWER_BYTES:
                    raise PuzzleError(f"the answer is larger than the limit of {MAX_ANSWER_BYTES / 1e9:g} GB")
            return response.status_code

    def _cause(self, error: httpx.HTTPError) -> str:
        return _hidden(_ERROR_NUMBER.sub("", str(error)).encode(errors="replace"), self._secrets).decode()


@contextmanager
def connect(
    url: httpx.URL, cache: Cache, *, secrets: Sequence[str] = (), follow_redirects: bool = False
) -> Iterator[Connection]:
    """A connection that keeps cookies in memory only. ``secrets`` are those that it will send beside the URL's own."""
    with httpx.Client(
        base_url=url.copy_with(userinfo=b""),  # httpx logs the URL of each request.
        auth=(url.username, url.password) if url.userinfo else None,
        headers={"User-Agent": f"puzzle-ssa/{version('puzzle-ssa')}"},
        timeout=TIMEOUT,
        verify=_tls_context(),
        follow_redirects=follow_redirects,
    ) as client:
        yield Connection(client, cache, origin(url), [*secrets, *private_parts(url)])


@functools.cache
def _tls_context() -> ssl.SSLContext:
    """httpx's usual one, made once: loading the certificates takes 25 ms, and a backfill connects for each day."""
    return httpx.create_ssl_context()


def _hidden(text: bytes, secrets: Sequence[str]) -> bytes:
    for secret in sorted(secrets, key=len, reverse=True):  # One may be part of another.
        text = text.replace(secret.encode(errors="replace"), b"***")
    return text
