"""URLs that the user gives. Any part but the host and port may be a key, so no message or record shows more."""

import base64
import re
from urllib.parse import unquote

import httpx

from puzzle.errors import PuzzleError

#: Shorter parts of a path or query are words such as ``csv``. Hiding those would garble a server's message.
_SHORTEST_KEY = 8
_PORTS = range(2**16)


def http_url(text: str, name: str) -> httpx.URL:
    """The parsed URL. The error calls it by its ``name``, since the parser's own words can quote a password."""
    try:
        url = httpx.URL(text)
        url.host.encode("idna")
        if url.scheme in ("http", "https") and url.host and (url.port or 0) in _PORTS:
            return url
    except (httpx.InvalidURL, ValueError):
        pass
    raise PuzzleError(f"{name} must be an http:// or https:// URL, with special characters in a password %-encoded")


def origin(url: httpx.URL) -> str:
    """The scheme, host and port, which may be shown."""
    # In ``user:12/34@host``, a password with a bare slash, the parser takes its start for the port.
    if (url.port or url.userinfo) and "@" in url.raw_path.decode() + url.fragment:
        return "the server"
    return f"{url.scheme}://{url.netloc.decode()}"


def private_parts(url: httpx.URL) -> list[str]:
    """What may be a key in it, in each form in which a server's error page could quote it."""
    parts = [part for part in re.split("[/?&=]", url.raw_path.decode()) if len(part) >= _SHORTEST_KEY]
    if url.userinfo:
        parts += url.userinfo.decode().split(":", 1)
        parts.append(base64.b64encode(f"{url.username}:{url.password}".encode()).decode())
    return [form for part in parts for form in (part, unquote(part)) if form]
