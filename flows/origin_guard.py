"""Keeping other web sites out of the Prefect server that we start, which gives its secrets to whoever asks.

A page in the user's browser can reach loopback. Prefect's CORS setting would keep it only from reading the answers, and
not from sending commands, opening a WebSocket, or pointing its own host name at 127.0.0.1 (DNS rebinding).
"""

from collections.abc import Awaitable, Callable, Iterable
from typing import Any

_LOOPBACK = ("127.0.0.1", "localhost")
_REFUSAL = b"Only this server's own page may use it. PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS names further origins.\n"


class OriginGuard:
    """ASGI middleware that refuses a request with a foreign ``Host`` or ``Origin``. ``*`` as an origin allows all."""

    def __init__(self, application: Callable[..., Awaitable[None]], port: int, further_origins: Iterable[str]) -> None:
        self._application = application
        self._origins = {f"http://{host}:{port}" for host in _LOOPBACK}
        self._origins |= {origin.strip().rstrip("/").lower() for origin in further_origins if origin.strip()}
        self._host_names = {_without_port(origin.partition("://")[2]) for origin in self._origins}

    async def __call__(self, scope: Any, receive: Any, send: Any) -> None:
        if scope["type"] == "lifespan" or self._allows(dict(scope["headers"])):
            await self._application(scope, receive, send)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})
        else:
            await send({"type": "http.response.start", "status": 403, "headers": [(b"content-type", b"text/plain")]})
            await send({"type": "http.response.body", "body": _REFUSAL})

    def _allows(self, headers: dict[bytes, bytes]) -> bool:
        """Programs send no origin. Through a tunnel, the server's own page has another port."""
        if "*" in self._origins:
            return True
        host = headers.get(b"host", b"").decode("latin-1").lower()
        origin = headers.get(b"origin", b"").decode("latin-1").lower()
        return _without_port(host) in self._host_names and origin in {"", f"http://{host}", *self._origins}


def _without_port(host: str) -> str:
    name, colon, port = host.rpartition(":")
    return name if colon and port.isdigit() else host
