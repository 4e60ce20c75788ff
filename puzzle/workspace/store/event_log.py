"""The events of a workspace, each with one id for good.

Its revisions are what the searches measured without any statement. Where it has a refit, that is shown instead.
"""

import itertools
import json
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Literal, NamedTuple

import numpy as np

from puzzle.errors import PuzzleError
from puzzle.orbits.time import iso
from puzzle.workspace.store import decisions, fragments, matching, refits, restating
from puzzle.workspace.store.database import Database, decoded, microseconds
from puzzle.workspace.store.decisions import Decision
from puzzle.workspace.store.event_shape import EVENT_SHAPE
from puzzle.workspace.store.fragments import Record
from puzzle.workspace.store.overrides import is_dismissed, reviewed
from puzzle.workspace.store.refits import Refit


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
    records = [reviewed(record, decided) for record in _shown(database).values()]
    return sorted((e for e in records if with_dismissed or not is_dismissed(e)), key=lambda e: e["epoch"], reverse=True)


def event_by_id(database: Database, event_id: str) -> Record:
    """The present state of one event, dismissed or not. The id of a merged event gives the one that it is part of."""
    row = database.execute("SELECT coalesce(merged_into, id) FROM events WHERE id = ?", (event_id,)).fetchone()
    if row is None or (event := shown_event(database, row[0])) is None:
        raise PuzzleError(f"the workspace has no event {event_id!r}; `puzzle events` lists them")
    return event


def shown_event(database: Database, event_id: str) -> Record | None:
    """The present state of the event that has this very id, if there is one."""
    record = _shown(database).get(event_id)
    return record and reviewed(record, decisions.standing(database))


def measured_events(database: Database) -> list[Record]:
    """Those that the searches have found by themselves, dismissed or not, without the fragments that are removed."""
    decided = decisions.standing(database)
    return [_as_matched(state.record, decided) for state in _states(database).values()]


def measured_event(database: Database, event_id: str) -> Record | None:
    """One of the `measured_events`."""
    return next((each for each in measured_events(database) if each["id"] == event_id), None)


def undone_events(database: Database) -> list[str]:
    """The ids of those that the operator has created and taken back, and that no search has found."""
    shown = _shown(database)
    return [key for key in _unmerged_ids(database) if key not in shown]


def merged_events(database: Database) -> dict[str, str]:
    """The id of each event that proved to be part of another, with that one's."""
    return dict(database.execute("SELECT id, merged_into FROM events WHERE merged_into IS NOT NULL"))


def development(database: Database, event_id: str) -> list[Record]:
    """The states that an event has had, oldest first, each with the date of its run's data. A refit is ``stated``."""
    query = "SELECT id, run, announced, record FROM revisions WHERE event = ? ORDER BY id"
    records = [
        (run, announced, _decoded(text, revision, event_id))
        for revision, run, announced, text in database.execute(query, (event_id,))
    ]
    own = {row.run: row for row in refits.standing_rows(database) if row.event == event_id}
    records += [(row.run, False, refits.refit_of(database, row).record) for row in own.values()]
    dates = dict(database.execute("SELECT id, as_of FROM runs"))
    states = []
    for run, announced, record in sorted(records, key=lambda each: each[0]):
        state = {key: record[key] for key in ("kind", "epoch", "epoch_sigma_s", "dated_by", "parents")}
        state |= {"as_of": iso(np.datetime64(dates[run], "us")), "announced": bool(announced)}
        states.append(state | {"fragment_count": len(record["fragments"]), "stated": record.get("stated")})
    return states


def true_to_their_events(database: Database, fitted: Mapping[str, Refit]) -> dict[str, Refit]:
    """Once an event's own objects have gone, a search can take another cloud for the one that is meant."""
    shown = _shown(database)
    return {key: refit for key, refit in fitted.items() if matching.same_event(shown[key], refit.record)}


def restate(database: Database, run: int, fitted: Refit) -> None:
    """Store a refit that the operator has asked for. ``run`` is the one whose data it was fitted to."""
    key = fitted.record["id"]
    refit = _after(refits.present(database).get(key), fitted)
    refits.add_refit(database, run, _beside(_states(database).get(key), refit), is_told=True)


def update_events(
    database: Database,
    run: int,
    found: Sequence[Record],
    relabelled: Callable[[Record], Record] | None = None,
    fitted: Mapping[str, Refit] | None = None,
) -> Update:
    """Add what a search found to what is known. Call it inside the run's transaction.

    ``relabelled`` gives an event with the names and masses that are now known. Every event passes through it.
    ``found`` owes nothing to any statement. ``fitted`` has the fits of the same data with those, by event.
    """
    before = _states(database)
    shown_before = _shown(database)
    states = dict(before)
    ids = []
    absorbed: dict[str, str] = {}
    decided = decisions.standing(database)
    dismissed = {
        each.event: _as_dismissed(database, each) for each in decided if each.event and each.action == "dismiss"
    }
    stated = refits.present(database)
    stated |= {key: _after(stated.get(key), refit) for key, refit in (fitted or {}).items()}
    for record in found:
        # An event that only a statement has made is known by its refit.
        records = _records(stated) | _records(states)
        known = {key: _as_matched(records[key], decided) for key in _unmerged_ids(database) if key in records}
        matches, others = _matches(known, dismissed, record)
        taken = {piece["norad_id"] for key in others for _, piece in fragments.same_pieces(known[key], record)}
        record = fragments.without_fragments(record, taken)
        event_id = matches[0] if matches else add_event(database, run, record["id"], reserved=known)
        state = _State(record, len(record["fragments"]))
        for key in reversed(matches):
            state = _combined(states[key], state) if key in states else state
        for key in matches[1:]:
            database.execute("UPDATE events SET merged_into = ? WHERE ? IN (id, merged_into)", (event_id, key))
            absorbed = {old: event_id if new == key else new for old, new in absorbed.items()} | {key: event_id}
            states.pop(key, None)
            if refit_of_part := stated.pop(key, None):
                stated.setdefault(event_id, refit_of_part._replace(record=refit_of_part.record | {"id": event_id}))
        states[event_id] = state._replace(record=state.record | {"id": event_id})
        ids.append(event_id)
    if relabelled:
        states = {key: state._replace(record=relabelled(state.record)) for key, state in states.items()}
    notices = []
    for key in dict.fromkeys([*states, *stated]):
        parts = [old for old, new in absorbed.items() if new == key and old in shown_before]
        merges = [f"event {old} proved to be part of it" for old in parts]
        notice = None
        asides = merges
        if key in states and states[key] != before.get(key):
            notice, asides = _revise(database, run, states[key], merges)
        if key in stated:
            refit = _beside(states.get(key), stated[key])
            refit = refit._replace(record=relabelled(refit.record)) if relabelled else refit
            notice = _revise_refit(database, run, refit, shown_before[key if key in shown_before else parts[0]], asides)
        notices.append(notice)
    return Update(tuple(absorbed.get(key, key) for key in ids), tuple(filter(None, notices)))


def add_event(database: Database, run: int, proposed: str, reserved: Collection[str] = ()) -> str:
    """Give out an id. That of an event whose creation was undone is free again, unless it is ``reserved``."""
    if proposed in undone_events(database) and proposed not in reserved:
        return proposed
    candidates = itertools.chain([proposed], (f"{proposed}-{number}" for number in itertools.count(2)))
    query = "INSERT OR IGNORE INTO events VALUES (?, ?, NULL)"
    return next(key for key in candidates if database.execute(query, (key, run)).rowcount)


def _after(earlier: Refit | None, refit: Refit) -> Refit:
    return restating.restated(earlier.record, earlier.basis, refit) if earlier else refit


def _beside(measured: _State | None, refit: Refit) -> Refit:
    return restating.restated(measured.record, measured.basis, refit) if measured else refit


def _shown(database: Database) -> dict[str, Record]:
    return _records(_states(database)) | _records(refits.present(database))


def _records(states: Mapping[str, _State | Refit]) -> dict[str, Record]:
    return {key: state.record for key, state in states.items()}


def _unmerged_ids(database: Database) -> list[str]:
    """In the order in which they were found."""
    return [
        key for (key,) in database.execute("SELECT id FROM events WHERE merged_into IS NULL ORDER BY first_run, id")
    ]


def _as_matched(record: Record, decided: Sequence[Decision]) -> Record:
    """Without the fragments that the operator has removed, which may be another event's."""
    return reviewed(record, [each for each in decided if each.action not in decisions.STATEMENTS])


def _as_dismissed(database: Database, dismissal: Decision) -> Record:
    """The state that the operator saw. If the clock has been set back since its run, the first state stands in."""
    assert dismissal.event
    revisions = database.execute(
        "SELECT revisions.id, record, finished FROM revisions JOIN runs ON runs.id = run WHERE event = ? "
        "ORDER BY revisions.id",
        (dismissal.event,),
    ).fetchall()
    if not revisions:
        return _shown(database)[dismissal.event]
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
    return decoded(text, f"revision {revision}, of event {event_id},", EVENT_SHAPE)


def _states(database: Database) -> dict[str, _State]:
    """By id, in the order in which they were found."""
    rows = database.execute(
        "SELECT events.id, revisions.id, record, basis FROM events JOIN revisions "
        "ON revisions.id = (SELECT max(id) FROM revisions WHERE event = events.id) "
        "WHERE merged_into IS NULL ORDER BY first_run, events.id"
    )
    return {key: _State(_decoded(text, revision, key), basis) for key, revision, text, basis in rows}


def _combined(known: _State, found: _State) -> _State:
    old, new = fragments.numbered_alike(known.record, found.record)
    better, other, basis = matching.best_of_both(new, old, known.basis)
    record = fragments.with_fragments_of(better, other)
    if matching.is_remodelled(new, record, basis):
        record = record | {"assessment": new["assessment"]}
    return _State(record, basis)


def _revise(database: Database, run: int, state: _State, merges: list[str]) -> tuple[Notice | None, list[str]]:
    """Store what is now measured. Also gives those of the changes that no refit would show."""
    decided = decisions.standing(database)
    record = reviewed(state.record, decided)
    query = "SELECT record, id FROM revisions WHERE event = ? AND announced ORDER BY id DESC LIMIT 1"
    announced = database.execute(query, (record["id"],)).fetchone()
    notice: Notice | None = Notice("new", record, ())
    asides = merges
    if announced:
        earlier = _decoded(announced[0], announced[1], record["id"])
        overruled = {*state.record["parents"]} - {*earlier["parents"], *record["parents"]}
        asides = [f"the search now names {number}, against the confirmed parent" for number in sorted(overruled)]
        asides += merges
        changes = matching.material_changes(reviewed(earlier, decided), record) + asides
        notice = Notice("changed", record, tuple(changes)) if changes and not is_dismissed(record) else None
    database.execute(
        "INSERT INTO revisions VALUES (NULL, ?, ?, ?, ?, ?)",
        (record["id"], run, state.basis, notice is not None, json.dumps(state.record, allow_nan=False)),
    )
    return notice, asides


def _revise_refit(database: Database, run: int, refit: Refit, before: Record, asides: list[str]) -> Notice | None:
    """Changes count from the last state that the operator knows, or for a first refit from the event ``before`` it."""
    decided = decisions.standing(database)
    rows = [row for row in refits.standing_rows(database) if row.event == refit.record["id"]]
    told = [row for row in rows if row.is_told]
    earlier = refits.refit_of(database, told[-1]).record if told else before | {"id": refit.record["id"]}
    record = reviewed(refit.record, decided)
    changes = restating.changes_with_statements(reviewed(earlier, decided), record) + asides
    notice = Notice("changed", record, tuple(changes)) if changes and not is_dismissed(record) else None
    last = refits.refit_of(database, rows[-1]) if rows else None
    if refit != last:
        # Every day's sets change a refit a little. Only the states that were told, or that gained pieces, are kept.
        if last and not rows[-1].is_told and last.record["fragments"] == refit.record["fragments"]:
            refits.remove(database, rows[-1])
        refits.add_refit(database, run, refit, is_told=notice is not None or not told)
    return notice
