"""Records of a workspace's leads in plain words."""

from puzzle.records import Record
from puzzle.text import debris_text, wording

STATUS_NAMES = {"open": "open", "event": "became an event", "merged": "part of another lead", "closed": "closed"}
#: The values of a lead's ``found_by``.
BY_SEARCH = "search"
BY_IDENTIFICATION = "identify"


def is_hint(lead: Record) -> bool:
    """Whether a lead, or a group, is only of unknown objects in like orbits. No search has pointed to a break-up."""
    return lead.get("found_by") == BY_IDENTIFICATION


def is_supported(lead: Record) -> bool:
    """Whether the last search that saw its pieces still took them for a lead."""
    return bool(lead["last_supported"] == lead["last_seen"])


def dissent(lead: Record) -> str:
    """What a later search made of an open lead's pieces, if it did not take them for one."""
    if is_supported(lead) or lead["status"] != "open":
        return ""
    return (
        f"That was on {lead['last_supported'][:10]}. The search of {lead['last_seen'][:10]} does not support it: "
        f"{lead['latest']['reason']}"
    )


def in_full(lead: Record) -> str:
    """An open lead with its evidence, and any other with what became of it."""
    if lead["status"] == "open":
        text = f"{debris_text.in_full(lead)} {dissent(lead)}".strip()
    else:
        text = f"{debris_text.pieces(lead)}. {wording.sentence(lead['outcome'])}"
    return f"SIMULATED {text}" if lead["simulated"] else text


def change(state: Record, earlier: Record | None) -> str:
    """What one run made of the lead. The states are those of its history."""
    if state["status"] != "open" and (earlier is None or earlier["status"] != state["status"]):
        return str(state["outcome"])
    if state["last_seen"] != state["as_of"]:
        return "The search says nothing of its origin. Its objects have new names or numbers."
    return str(state["latest"]["reason"])
