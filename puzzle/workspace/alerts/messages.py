"""Messages for the user's webhook. Its URL is often its only key, so no message or record shows it."""

import hashlib
import json
from collections.abc import Sequence
from typing import NamedTuple

import httpx
import numpy as np

from puzzle.errors import PuzzleError
from puzzle.orbits.time import iso
from puzzle.reports import wording
from puzzle.reports.records import FORMAT_VERSION, Record, WatchRow, plain
from puzzle.workspace.listings import event_line
from puzzle.workspace.store import runs
from puzzle.workspace.store.database import Database
from puzzle.workspace.store.event_log import Notice

WEBHOOK_VARIABLE = "PUZZLE_WEBHOOK_URL"

_TIMEOUT_S = 20.0
#: The rest of a record is evidence, which would pass the size that chat services accept.
_EVENT_KEYS = (
    *("id", "kind", "simulated", "epoch", "epoch_sigma_s", "place"),
    *("significance", "impact_speed_km_s", "parents", "fragments"),
)


class Sent(NamedTuple):
    """The outcome of a round of deliveries."""

    delivered: int = 0
    waiting: int = 0
    error: str | None = None


def notice_text(notice: Notice) -> str:
    """A notice in one line."""
    facts = "; ".join([event_line(notice.event), *notice.changes])
    return f"{notice.type.capitalize()} event {notice.event['id']}: {facts}."


def event_message(notice: Notice, as_of: np.datetime64) -> Record:
    """What is posted for a new or changed event."""
    event = {key: notice.event[key] for key in _EVENT_KEYS}
    return _message(notice.type, notice_text(notice), as_of, changes=list(notice.changes), event=event)


def watch_message(rows: Sequence[WatchRow], as_of: np.datetime64) -> Record:
    """What is posted for a run's additions to the watch list."""
    entries = plain(list(rows))
    names = ", ".join(wording.label(entry) for entry in entries[:10]) + (" and others" if len(entries) > 10 else "")
    return _message("watch", f"New on the watch list, which is no break-up: {names}.", as_of, watch_list=entries)


def _message(kind: str, text: str, as_of: np.datetime64, **content: object) -> Record:
    message = {"format_version": FORMAT_VERSION, "type": kind, "text": text, "as_of": iso(as_of), **content}
    return {"id": hashlib.sha256(json.dumps(message).encode()).hexdigest()[:16], **message}


def check_webhook(url: str) -> None:
    """Refuse an address that could never work."""
    try:
        address = httpx.URL(url)
    except httpx.InvalidURL:
        address = httpx.URL()
    if address.scheme not in ("http", "https") or not address.host:
        raise PuzzleError(f"the webhook (--webhook or {WEBHOOK_VARIABLE}) must be an http:// or https:// URL")


def deliver(database: Database, url: str | None) -> Sent:
    """Post the waiting alerts, oldest first. One that fails stays for the next run."""
    waiting = runs.waiting_alerts(database)
    if waiting and not url:
        return Sent(0, len(waiting), f"{WEBHOOK_VARIABLE} is not set")
    delivered, last_error = 0, None
    for alert, message in waiting:
        error, refused = _post(str(url), message)
        runs.note_attempt(database, alert, error)
        delivered, last_error = delivered + (error is None), error or last_error
        if error and not refused:  # An outage keeps the order; one unwelcome message must not hold up the rest.
            break
    return Sent(delivered, len(waiting) - delivered, last_error)


def _post(url: str, message: Record) -> tuple[str | None, bool]:
    """The error if any, and whether it is about this message alone."""
    try:
        with httpx.stream(
            "POST", url, json=message, headers={"Idempotency-Key": message["id"]}, timeout=_TIMEOUT_S
        ) as response:
            status = response.status_code
    except httpx.HTTPError as error:
        return f"the webhook could not be reached ({type(error).__name__})", False
    return (
        (None, False) if 200 <= status < 300 else (f"the webhook answered status {status}", status in (400, 413, 422))
    )
