"""The events of a workspace, each with one id for good."""

import itertools
import json
from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

import numpy as np

from puzzle.errors import PuzzleError
from puzzle.orbits.time import instant, iso
from puzzle.workspace.store import decisions, fragments, matching
from puzzle.workspace.store.database import Database, decoded, microseconds
from puzzle.workspace.store.decisions import Decision
from puzzle.workspace.store.fragments import Record
from puzzle.workspace.store.overrides import is_dismissed, reviewed

_IDENTITY = dict.fromkeys(("norad_id", "name", "designator", "object_type", "family"), object)
#: What the readers of a stored event rely on.
_SHAPE = {
    **dict.fromkeys(("id", "kind", "kind_reason", "dated_by"), str),
    **dict.fromkeys(("parents", "fragments"), (int,)),
    **dict.fromkeys(("significance", "impact_speed_km_s", "assessment"), object),
    "simulated": bool,
    "epoch": instant,
    "epoch_sigma_s": float,
    "position_km": (float,),
    "place": dict.fromkeys(("latitude_deg", "longitude_deg", "height_km"), float),
    "rival_epochs": ({"epoch": instant, "probability": float},),
    "families": ({"velocity_km_s": (float,), "parent": object, "fragment_count": int},),
    "parent_candidates": (
        _IDENTITY
        | dict.fromkeys(("rank", "probability", "is_parent", "miss_km", "relative_speed_m_s"), object)
        | dict.fromkeys(("southworth_hawkins", "set_epoch", "reasons"), object),
    ),
    "fragment_details": (
        _IDENTITY
        | dict.fromkeys(("probability", "miss_km", "sigma_km", "ejection_m_s", "velocity_km_s", "bstar"), object)
        | dict.fromkeys(("perigee_height_km", "apogee_height_km", "inclination_deg", "period_min"), object),
    ),
}


class Notice(NamedTuple):
    """Something about an event that is worth an alert."""

    type: Literal["new", "changed"]
    event: Record
    changes: tuple[str, ...]


class Update(NamedTuple):
    """What a search did to the workspace's events."""

    #: The lasting id of each event that the search found, in their order.
    ids: tuple[str, ...]
    notices: tuple[Notice, ...]


class _State(NamedTuple):
    record: Record
    #: The number of fragments in the search that gave the parents.
    basis: int


def all_events(database: Database, *, with_dismissed: bool = False) -> list[Record]:
    """The present state of every event, with the operator's decisions applied, newest first."""
    decided = decisions.standing(database)
    records = [reviewed(state.record, decided) for state in _states(database).values()]
    return sorted((e for e in records if with_dismissed or not is_dismissed(e)), key=lambda e: e["epoch"], reverse=True)


def event_by_id(database: Database, event_id: str) -> Record:
    """The present state of one event, dismissed or not. The id of a merged event gives the one that it is part of."""
    row = database.execute("SELECT coalesce(merged_into, id) FROM events WHERE id = ?", (event_id,)).fetchone()
    if row is None:
        raise PuzzleError(f"the workspace has no event {event_id!r}; `puzzle events` lists them")
    return reviewed(_states(database)[row[0]].record, decisions.standing(database))


def merged_events(database: Database) -> dict[str, str]:
    """The id of each event that proved to be part of another, with that one's."""
    return dict(database.execute("SELECT id, merged_into FROM events WHERE merged_into IS NOT NULL"))


def development(database: Database, event_id: str) -> list[Record]:
    """The states that the searches have given an event, oldest first, each with the date of its run's data."""
    rows = database.execute(
        "SELECT revisions.id, as_of, announced, record FROM revisions JOIN runs ON runs.id = run WHERE event = ? "
        "ORDER BY revisions.id",
        (event_id,),
    )
    states = []
    for revision, as_of, announced, text in rows:
        record = _decoded(text, revision, event_id)
        state = {key: record[key] for key in ("kind", "epoch", "epoch_sigma_s", "dated_by", "parents")}
        run = {"as_of": iso(np.datetime64(as_of, "us")), "announced": bool(announced)}
        states.append(run | state | {"fragment_count": len(record["fragments"])})
    return states


def update_events(
    database: Database, run: int, found: Sequence[Record], relabelled: Callable[[Record], Record] | None = None
) -> Update:
    """Add what a search found to what is known. Call it inside the run's transaction.

    ``relabelled`` gives an event with the names and masses that are now known. Every event passes through it.
    """
    before = _states(database)
    states, ids = dict(before), []
    absorbed: dict[str, str] = {}
    decided = decisions.standing(database)
    dismissed = {
        each.event: _as_dismissed(database, each) for each in decided if each.event and each.action == "dismiss"
    }
    for record in found:
        known = {key: _as_matched(state.record, decided) for key, state in states.items()}
        matches, others = _matches(known, dismissed, record)
        taken = {piece["norad_id"] for key in others for _, piece in fragments.same_pieces(known[key], record)}
        record = fragments.without_fragments(record, taken)
        event_id = matches[0] if matches else _add_event(database, run, record["id"])
        state = _State(record, len(record["fragments"]))
        for key in reversed(matches):
            state = _combined(states[key], state)
        for key in matches[1:]:
            database.execute("UPDATE events SET merged_into = ? WHERE ? IN (id, merged_into)", (event_id, key))
            absorbed = {old: event_id if new == key else new for old, new in absorbed.items()} | {key: event_id}
            del states[key]
        states[event_id] = state._replace(record=state.record | {"id": event_id})
        ids.append(event_id)
    if relabelled:
        states = {key: state._replace(record=relabelled(state.record)) for key, state in states.items()}
    notices = [
        _revise(database, run, state, [old for old, new in absorbed.items() if new == key and old in before])
        for key, state in states.items()
        if state != before.get(key)
    ]
    return Update(tuple(absorbed.get(key, key) for key in ids), tuple(filter(None, notices)))


def _as_matched(record: Record, decided: Sequence[Decision]) -> Record:
    """Without the fragments that the operator has removed, which may be another event's."""
    return reviewed(record, [each for each in decided if each.action != "confirm-parent"])


def _as_dismissed(database: Database, dismissal: Decision) -> Record:
    """The state that the operator saw. If the clock has been set back since its run, the first state stands in."""
    assert dismissal.event
    revisions = database.execute(
        "SELECT revisions.id, record, finished FROM revisions JOIN runs ON runs.id = run WHERE event = ? "
        "ORDER BY revisions.id",
        (dismissal.event,),
    ).fetchall()
    earlier = [row for row in revisions if row[2] <= microseconds(dismissal.made)]
    revision, text, _ = earlier[-1] if earlier else revisions[0]
    return _decoded(text, revision, dismissal.event)


def _matches(known: dict[str, Record], dismissed: dict[str, Record], found: Record) -> tuple[list[str], list[str]]:
    """The events that a finding belongs to and joins into one, and those that it touches but that must stay apart.

    ``dismissed`` has those of the ``known`` events that are dismissed, each as it was at that time.
    """
    touched = [
        key
        for key, record in known.items()
        if matching.same_event(record, found)
        and (key not in dismissed or matching.is_dismissed_again(dismissed[key], found))
    ]
    if not touched:
        return [], []
    closest = max(touched, key=lambda key: (len(fragments.same_pieces(known[key], found)), key not in dismissed))

    def joins(key: str) -> bool:
        is_collision = {*known[key]["parents"], *known[closest]["parents"]} <= {*found["parents"]}
        are_both_live = key not in dismissed and closest not in dismissed
        return are_both_live and (is_collision or not matching.contradict(known[key], known[closest]))

    matches = [key for key in touched if key == closest or joins(key)]
    return matches, [key for key in touched if key not in matches]


def _decoded(text: str, revision: int, event_id: str) -> Record:
    return decoded(text, f"revision {revision}, of event {event_id},", _SHAPE)


def _states(database: Database) -> dict[str, _State]:
    """By id, in the order in which they were found."""
    rows = database.execute(
        "SELECT events.id, revisions.id, record, basis FROM events JOIN revisions "
        "ON revisions.id = (SELECT max(id) FROM revisions WHERE event = events.id) "
        "WHERE merged_into IS NULL ORDER BY first_run, events.id"
    )
    return {key: _State(_decoded(text, revision, key), basis) for key, revision, text, basis in rows}


def _add_event(database: Database, run: int, proposed: str) -> str:
    candidates = itertools.chain([proposed], (f"{proposed}-{number}" for number in itertools.count(2)))
    query = "INSERT OR IGNORE INTO events VALUES (?, ?, NULL)"
    return next(key for key in candidates if database.execute(query, (key, run)).rowcount)


def _combined(known: _State, found: _State) -> _State:
    old, new = fragments.numbered_alike(known.record, found.record)
    better, other, basis = matching.best_of_both(new, old, known.basis)
    record = fragments.with_fragments_of(better, other)
    if matching.is_remodelled(new, record, basis):
        record = record | {"assessment": new["assessment"]}
    return _State(record, basis)


def _revise(database: Database, run: int, state: _State, absorbed: list[str]) -> Notice | None:
    decided = decisions.standing(database)
    record = reviewed(state.record, decided)
    query = "SELECT record, id FROM revisions WHERE event = ? AND announced ORDER BY id DESC LIMIT 1"
    announced = database.execute(query, (record["id"],)).fetchone()
    notice: Notice | None = Notice("new", record, ())
    if announced:
        earlier = _decoded(announced[0], announced[1], record["id"])
        changes = matching.material_changes(reviewed(earlier, decided), record)
        overruled = {*state.record["parents"]} - {*earlier["parents"], *record["parents"]}
        changes += [f"the search now names {number}, against the confirmed parent" for number in sorted(overruled)]
        changes += [f"event {key} proved to be part of it" for key in absorbed]
        notice = Notice("changed", record, tuple(changes)) if changes and not is_dismissed(record) else None
    database.execute(
        "INSERT INTO revisions VALUES (NULL, ?, ?, ?, ?, ?)",
        (record["id"], run, state.basis, notice is not None, json.dumps(state.record, allow_nan=False)),
    )
    return notice
