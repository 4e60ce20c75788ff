"""Records of new debris in plain words."""

from collections import Counter
from collections.abc import Sequence

from puzzle.events import RECENT_DEBRIS_DAYS
from puzzle.orbits.constants import DAY_S
from puzzle.orbits.time import after, instant, iso
from puzzle.reports import wording
from puzzle.reports.records import Record

HEADING = "New debris that no event of this search explains"
_ORIGINS = {
    "event": "from events",
    "earlier event": "from earlier events",
    "launch": "from launches",
    "shedding": "shed gently",
    "undated": "of unknown date",
}


def needing_a_look(groups: Sequence[Record], as_of: str) -> list[Record]:
    """Those that stand beside the verdict: the undated, and the recent break-ups from before the window."""
    since = iso(after(instant(as_of), -RECENT_DEBRIS_DAYS * DAY_S))

    def is_recent(group: Record) -> bool:
        return (group["formed_before"] if group["window_days"] else group["formed_after"] or "") > since

    return [
        each
        for each in groups
        if each["origin"] == "undated" or (each["origin"] == "earlier event" and is_recent(each))
    ]


def open_groups(document: Record) -> list[Record]:
    """Those of an ``events.json`` that need a look. A workspace's exports hold no others."""
    groups = document.get("new_debris", [])
    return needing_a_look(groups, document["as_of"]) if "as_of" in document else groups


def parent(group: Record) -> str:
    """The likely parent, if there is one."""
    number = group["parent"]
    return "" if number is None else wording.label({"norad_id": number, "name": group["parent_name"]})


def formed(group: Record) -> str:
    """The dates between which the pieces can have formed."""
    since, until = (group["formed_after"] or "")[:10], group["formed_before"][:10]
    return f"on {until}" if since == until else f"between {since} and {until}" if since else f"before {until}"


def advice(group: Record) -> str:
    """The window that would date the group, if there is one."""
    days = group["window_days"]
    return f"A window of {days:g} days (--window {days:g}) dates them." if days else ""


def in_full(group: Record) -> str:
    """One group in a few sentences."""
    pieces = wording.count(len(group["members"]), "new piece")
    launch = f"of launch {group['launch']}" if group["launch"] else "without designators"
    likely = parent(group) and f", most likely from {parent(group)}"
    return f"{pieces} {launch}{likely}, formed {formed(group)}. {group['reason']} {advice(group)}".strip()


def tally(groups: Sequence[Record]) -> str:
    """How many pieces have each origin."""
    counts = Counter(group["origin"] for group in groups for _ in group["members"])
    parts = [f"{counts[origin]:,} {phrase}" for origin, phrase in _ORIGINS.items() if counts[origin]]
    return f"{wording.count(counts.total(), 'piece')} ({', '.join(parts)})"
