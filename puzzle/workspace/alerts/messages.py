"""The messages of a watch, as its webhook gets them. Other services get their ``text`` alone."""

import hashlib
import json
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from puzzle.catalogue.text import printable
from puzzle.orbits.time import iso
from puzzle.records import FORMAT_VERSION, Record
from puzzle.text import lead_text, wording
from puzzle.workspace.association.event_updates import Notice
from puzzle.workspace.association.lead_updates import LeadNotice
from puzzle.workspace.listings import event_line, unexplained_debris
from puzzle.workspace.store.database import now
from puzzle.workspace.watch_list import WatchRow, watch_records

#: One message of Discord, title included. For a service that takes less, apprise splits the text.
_LONGEST_TEXT = 1800
#: The text of an alert names at most this many objects. Its JSON has them all.
_MOST_NAMES = 10
#: Chat services act on these: ``<!channel>`` and ``@everyone`` ping people, and brackets make a link under any words.
_HARMLESS = str.maketrans("<>@[]", "‹›＠()")
#: The rest of a record is evidence, which would pass the size that chat services accept.
_EVENT_KEYS = (
    *("id", "kind", "simulated", "epoch", "epoch_sigma_s", "place"),
    *("significance", "impact_speed_km_s", "parents", "fragments", "stated"),
)


def notice_text(notice: Notice, fleet: str) -> str:
    """A notice in one line. ``fleet`` is what it means for the operator's satellites, if they have named any."""
    facts = "; ".join([event_line(notice.event), *notice.changes])
    return f"{notice.type.capitalize()} event {notice.event['id']}: {facts}. {fleet}".rstrip()


def notice_record(notice: Notice, fleet: str) -> Record:
    """A notice as a digest holds it."""
    return {
        "type": notice.type,
        "id": notice.event["id"],
        "changes": list(notice.changes),
        "text": notice_text(notice, fleet),
    }


def event_message(notice: Notice, as_of: np.datetime64, fleet: str = "") -> Record:
    """What is posted for a new or changed event."""
    event = {key: notice.event[key] for key in _EVENT_KEYS if key in notice.event}
    return _message(notice.type, notice_text(notice, fleet), as_of, changes=list(notice.changes), event=event)


def watch_message(rows: Sequence[WatchRow], as_of: np.datetime64, fleet: str = "") -> Record:
    """What is posted for a run's additions to the watch list."""
    entries = watch_records(rows)
    names = ", ".join(wording.label(entry) for entry in entries[:_MOST_NAMES])
    if len(entries) > _MOST_NAMES:
        names += " and others"
    text = f"New on the watch list, with no fragment seen yet: {names}. {fleet}".rstrip()
    return _message("watch", text, as_of, watch_list=entries)


def lead_notice_record(notice: LeadNotice) -> Record:
    """A notice about a lead as a digest holds it."""
    opening = "Lead" if notice.type in ("event", "merged") else f"{notice.type.capitalize()} lead"
    text = f"{opening} {notice.lead['id']}: {lead_text.in_full(notice.lead)}"
    return {"type": notice.type, "id": notice.lead["id"], "text": text}


def debris_message(notices: Sequence[LeadNotice], as_of: np.datetime64, simulated: bool) -> Record:
    """What is posted for leads that have opened or become stronger. Like a jump, a lead is something to watch."""
    told = " ".join(lead_notice_record(notice)["text"] for notice in notices)
    groups = unexplained_debris([notice.lead for notice in notices], as_of)
    label = "SIMULATED: " if simulated else ""
    text = f"{label}New debris that no event explains. {told}"
    return _message("watch", text, as_of, watch_list=[], new_debris=groups)


def problem_message(kind: str, source: str, since: str, text: str, workspace: Path, is_over: bool) -> Record:
    """What is posted when a problem of the watch begins, and when it is over."""
    name = workspace.resolve().name
    opening = f"A problem of the watch in {name} is over." if is_over else f"The watch in {name} has a problem."
    problem = {"kind": kind, "source": source or None, "since": since, "over": is_over}
    return _message("problem", f"{opening} {text}", now(), problem=problem)


def trial_message() -> Record:
    """What ``puzzle test-alert`` posts."""
    return _message("test", "This is a test alert from puzzle. Nothing has broken up.", now())


def _message(kind: str, text: str, as_of: np.datetime64, **content: object) -> Record:
    message = {"format_version": FORMAT_VERSION, "type": kind, "text": text, "as_of": iso(as_of), **content}
    return {"id": hashlib.sha256(json.dumps(message).encode()).hexdigest()[:16], **message}


def stand_in(message: Record) -> Record:
    """For a service that refuses the message: it fits an SMS, and holds nothing that a catalogue or a server wrote."""
    subject = f" about event {message['event']['id']}" if "event" in message else ""
    return message | {"text": f"This service refused an alert{subject}. See the workspace's index page."}


def chat_text(text: str) -> str:
    """Text that every service shows as text, whatever a catalogue has put into its names."""
    text = printable(text).translate(_HARMLESS)
    return text if len(text) <= _LONGEST_TEXT else text[: _LONGEST_TEXT - 1] + "…"
