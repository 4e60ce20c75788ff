"""The addresses to which a watch reports. A URL is often its own key, so no message or record shows one."""

import hashlib
import logging
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple, Self

import httpx

from puzzle.errors import PuzzleError
from puzzle.records import Record
from puzzle.sources.deadline import within
from puzzle.sources.delivery import Secrets
from puzzle.sources.urls import http_url
from puzzle.workspace.alerts.messages import chat_text

WEBHOOK = "webhook"
NOTIFY = "notify"
WEBHOOK_VARIABLE = "PUZZLE_WEBHOOK_URL"
NOTIFY_VARIABLE = "PUZZLE_NOTIFY_URLS"
HEARTBEAT_VARIABLE = "PUZZLE_HEARTBEAT_URL"
VARIABLES = {WEBHOOK: WEBHOOK_VARIABLE, NOTIFY: NOTIFY_VARIABLE}

#: The statuses that blame the message and not the receiver: a bad request, too large, and unprocessable.
_REFUSALS = (400, 413, 422)
#: The longest silence of a receiver.
_TIMEOUT_S = 20.0
#: For a whole message. Receivers answer within seconds, and a text in a dozen parts takes a dozen times as long.
_DEADLINE_S = 120.0
_TITLES = {
    "new": "new break-up",
    "changed": "a break-up has changed",
    "watch": "something to watch",
    "problem": "the health of the watch",
    "test": "test alert",
}


class Failure(NamedTuple):
    """Why a message did not arrive."""

    reason: str
    #: Whether the receiver refused this message, and may well take the next.
    refused: bool = False


class Address(NamedTuple):
    """One receiver of alerts."""

    #: For people, as in ``Discord (--notify 2)``.
    name: str
    #: Enough to know the address again, and far too little to recover its key from.
    mark: str
    send: Callable[[Record], Failure | None]
    #: Whether it gets only a message's text, for which other words may stand in.
    is_for_people: bool = False


@dataclass(frozen=True, repr=False)
class Destinations:
    """Checked when they are made, so that an address that could never work is refused before any run."""

    webhook: str | None = None
    notify: tuple[str, ...] = ()
    heartbeat: str | None = None

    def __post_init__(self) -> None:
        if self.webhook is not None:
            http_url(self.webhook, f"the webhook (--webhook or {WEBHOOK_VARIABLE})")
        if self.heartbeat is not None:
            http_url(self.heartbeat, f"the heartbeat (--heartbeat or {HEARTBEAT_VARIABLE})")
        self.addresses(NOTIFY)

    @classmethod
    def read(cls, secrets: Secrets) -> Self:
        """The addresses that the variables or the secrets give."""
        notify = (secrets(NOTIFY_VARIABLE) or "").split()
        return cls(
            webhook=secrets(WEBHOOK_VARIABLE) or None,
            notify=tuple(dict.fromkeys(notify)),
            heartbeat=secrets(HEARTBEAT_VARIABLE) or None,
        )

    @property
    def channels(self) -> tuple[str, ...]:
        """The channels that have an address."""
        return tuple(channel for channel, given in ((WEBHOOK, self.webhook), (NOTIFY, self.notify)) if given)

    def addresses(self, channel: str) -> list[Address]:
        """The addresses of one channel."""
        if channel == WEBHOOK:
            return [Address("the webhook", WEBHOOK, partial(_post, self.webhook))] if self.webhook else []
        addresses = []
        hashes: list[str] = []
        for number, url in enumerate(self.notify, 1):
            short_hash = hashlib.sha256(url.encode(errors="replace")).hexdigest()[:4]
            mark = f"{short_hash}-{hashes.count(short_hash)}"  # Two hashes may be alike by chance.
            hashes.append(short_hash)
            addresses.append(_notified(url, number, mark))
        return addresses

    def all_addresses(self) -> list[Address]:
        """The addresses of every channel."""
        return [address for channel in self.channels for address in self.addresses(channel)]

    def ping(self) -> str | None:
        """Call the heartbeat's address, if there is one. Gives the reason for a failure."""
        failure = _request("the heartbeat", "GET", self.heartbeat) if self.heartbeat else None
        return failure.reason if failure else None


def _post(url: str, message: Record) -> Failure | None:
    body = message | {"text": chat_text(message["text"])}
    return _request("the webhook", "POST", url, json=body, headers={"Idempotency-Key": message["id"]})


def _request(name: str, method: str, url: str, **content: Any) -> Failure | None:
    def status_of_answer() -> int:
        with httpx.stream(method, url, timeout=_TIMEOUT_S, **content) as response:
            return response.status_code

    try:
        status = within(_DEADLINE_S, status_of_answer)
    except (httpx.HTTPError, TimeoutError) as error:
        return Failure(f"{name} could not be reached ({type(error).__name__})")
    if httpx.codes.is_success(status):
        return None
    return Failure(f"{name} answered status {status}", refused=status in _REFUSALS)


def _notified(url: str, number: int, mark: str) -> Address:
    import apprise

    logging.getLogger("apprise").propagate = False  # Its messages can quote the URL.
    # A POST that is redirected becomes a GET, and a login page would answer that with status 200.
    asset = apprise.AppriseAsset(app_id="puzzle", app_desc="puzzle", async_mode=False, http_redirects=False)
    service = apprise.Apprise(asset=asset)
    if not service.add([url]):
        raise PuzzleError(
            f"address {number} of --notify or {NOTIFY_VARIABLE} is none that apprise knows, such as discord://ID/TOKEN "
            "or mailtos://USER:PASSWORD@HOST?to=ADDRESS. A receiver of plain JSON goes with --webhook"
        )
    name = f"{service[0].service_name} (--notify {number})"
    if service[0].overflow_mode == apprise.OverflowMode.UPSTREAM:  # The default ignores the service's longest message.
        service[0].overflow_mode = apprise.OverflowMode.SPLIT

    def send(message: Record) -> Failure | None:
        title = f"puzzle: {_TITLES.get(message['type'], 'alert')}"
        text = chat_text(message["text"])
        try:
            sent = within(_DEADLINE_S, partial(service.notify, text, title, body_format=apprise.NotifyFormat.TEXT))
        except TimeoutError:
            return Failure(f"{name} did not answer in time")
        return None if sent else Failure(f"{name} refused the alert or could not be reached")

    return Address(name, mark, send, is_for_people=True)
