"""Records of new debris in plain words."""

from collections import Counter
from collections.abc import Sequence

from puzzle.detection.priors import LEAD_PROBABILITY
from puzzle.events import RECENT_DEBRIS_DAYS
from puzzle.orbits.constants import DAY_S
from puzzle.orbits.time import after, instant, iso
from puzzle.records import Record
from puzzle.text import wording

HEADING = "New debris that no event of this search explains"
#: The key of a group's probability of a break-up within the last 180 days, or the window if that is longer.
RECENT_PROBABILITY = "recent_breakup_probability"
_ORIGINS = {
    "event": "from events",
    "earlier event": "from earlier events",
    "launch": "from launches",
    "shedding": "shed gently",
    "undated": "of unknown date",
}


def needs_a_look(group: Record, as_of: str) -> bool:
    """Whether it stands beside the verdict as a lead: it is undated, or a recent break-up from before the window."""
    if group["origin"] != "earlier event":
        return group["origin"] == "undated"
    # A group that a longer window would date may be recent. Any other has to be recent for certain.
    formed = group["formed_before"] if group["window_days"] else group["formed_after"] or ""
    recent_since = iso(after(instant(as_of), -RECENT_DEBRIS_DAYS * DAY_S))
    probability = recent_probability(group)
    return formed > recent_since and (probability is None or probability >= LEAD_PROBABILITY)


def recent_probability(group: Record) -> float | None:
    """The probability that the group comes from a recent break-up, if that is known.

    Some groups have only the probability for their window. That is a lower bound, which says nothing if it is low.
    """
    if group.get(RECENT_PROBABILITY) is not None:
        return group[RECENT_PROBABILITY]
    in_window = group.get("breakup_probability") or 0.0
    return in_window if in_window >= LEAD_PROBABILITY else None


def open_groups(document: Record) -> list[Record]:
    """The groups of new debris in an ``events.json`` that need a look. A workspace's exports hold no others."""
    groups = document.get("new_debris", [])
    return [each for each in groups if "as_of" not in document or needs_a_look(each, document["as_of"])]


def parent(group: Record) -> str:
    """The likely parent, if there is one."""
    number = group["parent"]
    return "" if number is None else wording.label({"norad_id": number, "name": group["parent_name"]})


def formed_after(group: Record) -> str:
    """The earliest date of the pieces. It is empty if the record has only the start of the year of their launch."""
    since = group["formed_after"] or ""
    is_launch_year = since.startswith(f"{(group.get('launch') or '')[:4]}-01-01T00:00:00")
    return "" if is_launch_year else since[:10]


def formed(group: Record) -> str:
    """The dates between which the pieces can have formed."""
    since = formed_after(group)
    until = group["formed_before"][:10]
    if not since:
        return f"at an unknown time up to {until}"
    return f"on {until}" if since == until else f"between {since} and {until}"


def advice(group: Record) -> str:
    """The window that would date the group, if there is one."""
    days = group["window_days"]
    return f"A window of {days:g} days (--window {days:g}) dates them." if days else ""


def pieces(group: Record) -> str:
    """How many pieces the group has, and of which launch."""
    launch = f"of launch {group['launch']}" if group["launch"] else "without designators"
    return f"{wording.count(len(group['members']), 'new piece')} {launch}"


def headline(group: Record) -> str:
    """The `pieces`, and their likely parent."""
    if group["parent"] is None:
        return pieces(group)
    return f"{pieces(group)}, most likely from {parent(group)}"


def account(group: Record) -> str:
    """When the pieces formed, and on what evidence. It goes on from the `headline`."""
    return f"formed {formed(group)}. {group['reason']} {advice(group)}".strip()


def in_full(group: Record) -> str:
    """One group in a few sentences."""
    return f"{headline(group)}, {account(group)}"


def tally(groups: Sequence[Record]) -> str:
    """How many pieces have each origin."""
    counts = Counter(group["origin"] for group in groups for _ in group["members"])
    parts = [f"{counts[origin]:,} {phrase}" for origin, phrase in _ORIGINS.items() if counts[origin]]
    return f"{wording.count(counts.total(), 'piece')} ({', '.join(parts)})"
