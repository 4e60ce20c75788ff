"""The ids of a workspace's leads, and each state that the searches have given them."""

import itertools
import json

import numpy as np

from puzzle.orbits.time import instant, iso
from puzzle.records import Record
from puzzle.workspace.store.database import Database, decoded
from puzzle.workspace.store.runs import COUNTS

#: A lead's id begins with this, and an event's with a digit.
_PREFIX = "L"
_GROUP = {
    **dict.fromkeys(("origin", "reason", "parent_name"), str),
    **dict.fromkeys(("launch", "parent", "formed_after", "window_days", "event", "breakup_probability"), object),
    "members": (int,),
    "formed_before": instant,
}
#: What the readers of a stored lead rely on.
_SHAPE = {
    **_GROUP,
    **dict.fromkeys(("id", "status", "outcome"), str),
    **dict.fromkeys(("first_seen", "last_seen", "last_supported", "last_grown"), instant),
    **dict.fromkeys(("merged_into", "ruled_out_since"), object),
    "simulated": bool,
    "reopened_after_decision": int,
    "latest": _GROUP,
    "member_details": (dict.fromkeys(("norad_id", "name", "designator", "analyst_id", "newest_set"), object),),
}


def is_lead_id(text: str) -> bool:
    """Whether an id is a lead's, and not an event's."""
    return text.startswith(_PREFIX)


def stored_leads(database: Database) -> list[Record]:
    """Every lead as the searches left it, oldest first."""
    rows = database.execute(
        "SELECT leads.id, lead_states.id, record FROM leads JOIN lead_states ON lead_states.id = "
        f"(SELECT max(own.id) FROM lead_states AS own JOIN runs ON runs.id = run WHERE lead = leads.id AND {COUNTS}) "
        "ORDER BY first_run, leads.id"
    )
    return [_decoded(text, state, key) for key, state, text in rows]


def history(database: Database, lead_id: str) -> list[Record]:
    """The states that the runs have given a lead, oldest first, each with the date of its run's data as ``as_of``."""
    rows = database.execute(
        "SELECT lead_states.id, as_of, record FROM lead_states JOIN runs ON runs.id = run "
        f"WHERE lead = ? AND {COUNTS} ORDER BY lead_states.id",
        (lead_id,),
    )
    return [_decoded(text, state, lead_id) | {"as_of": iso(np.datetime64(as_of, "us"))} for state, as_of, text in rows]


def add_lead(database: Database, run: int, as_of: str, member: int) -> str:
    """Give out an id, made of the day on which the lead is first seen and the number of one of its pieces."""
    proposed = f"{_PREFIX}{as_of[:10].replace('-', '')}-{member}"
    candidates = itertools.chain([proposed], (f"{proposed}-{number}" for number in itertools.count(2)))
    query = "INSERT OR IGNORE INTO leads VALUES (?, ?)"
    return next(key for key in candidates if database.execute(query, (key, run)).rowcount)


def add_state(database: Database, run: int, record: Record) -> None:
    """Store a lead's new state. Call it inside the run's transaction."""
    row = (record["id"], run, json.dumps(record, allow_nan=False))
    database.execute("INSERT INTO lead_states VALUES (NULL, ?, ?, ?)", row)


def _decoded(text: str, state: int, lead_id: str) -> Record:
    return decoded(text, f"state {state}, of lead {lead_id},", _SHAPE)
