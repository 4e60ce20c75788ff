"""Adding what a search found to the events of a workspace, and saying which changes are worth an alert."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Literal, NamedTuple

from puzzle.records import Record
from puzzle.workspace import event_log
from puzzle.workspace.association import fragments, matching, restating
from puzzle.workspace.overrides import is_dismissed, reviewed
from puzzle.workspace.store import decisions, refits, revisions
from puzzle.workspace.store.database import Database
from puzzle.workspace.store.refits import Refit
from puzzle.workspace.store.revisions import Measurement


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
    measured_before = revisions.present(database)
    shown_before = event_log.shown_records(database)
    known = _KnownEvents(database, run, measured_before, fitted or {})
    ids = [known.add(record) for record in found]
    measured = known.measured
    if relabelled:
        measured = {key: each._replace(record=relabelled(each.record)) for key, each in measured.items()}

    notices = []
    for key in dict.fromkeys([*measured, *known.refitted]):
        parts = [part for part, whole in known.merged_into.items() if whole == key and part in shown_before]
        asides = [f"event {part} proved to be part of it" for part in parts]
        notice = None
        if key in measured and measured[key] != measured_before.get(key):
            notice, asides = _store_revision(database, run, measured[key], asides)
        if key in known.refitted:
            refit = _combined_with(measured.get(key), known.refitted[key])
            if relabelled:
                refit = refit._replace(record=relabelled(refit.record))
            before = shown_before[key] if key in shown_before else shown_before[parts[0]]
            notice = _store_refit(database, run, refit, before, asides)
        if notice:
            notices.append(notice)
    return Update(tuple(known.merged_into.get(key, key) for key in ids), tuple(notices))


def true_to_their_events(database: Database, fitted: Mapping[str, Refit]) -> dict[str, Refit]:
    """The refits that are of the event meant. Once its own objects have gone, a search can take another cloud."""
    shown = event_log.shown_records(database)
    return {key: refit for key, refit in fitted.items() if matching.same_event(shown[key], refit.record)}


def restate(database: Database, run: int, fitted: Refit) -> None:
    """Store a refit that the operator has asked for. ``run`` is the one whose data it was fitted to."""
    key = fitted.record["id"]
    refit = _combined_with(refits.present(database).get(key), fitted)
    refit = _combined_with(revisions.present(database).get(key), refit)
    refits.add_refit(database, run, refit, is_told=True)


def add_event(database: Database, run: int, proposed: str, reserved: Collection[str] = ()) -> str:
    """Give out an id. That of an event whose creation was undone is free again, unless it is ``reserved``."""
    if proposed in event_log.undone_events(database) and proposed not in reserved:
        return proposed
    return revisions.add_id(database, run, proposed)


class _KnownEvents:
    """The workspace's events by id, while one search's findings are added to them in turn."""

    def __init__(
        self, database: Database, run: int, measured: Mapping[str, Measurement], fitted: Mapping[str, Refit]
    ) -> None:
        self._database = database
        self._run = run
        self._decided = decisions.standing(database)
        self._dismissed = _as_they_were_dismissed(database)
        self.measured = dict(measured)
        self.refitted = refits.present(database)
        for key, refit in fitted.items():
            self.refitted[key] = _combined_with(self.refitted.get(key), refit)
        #: For each event that this search has shown to be part of another, that one's id.
        self.merged_into: dict[str, str] = {}

    def add(self, found: Record) -> str:
        """Join a finding to the events that it matches, or make it a new one. Gives its id."""
        known = self._records()
        matches, rivals = matching.matching_events(known, self._dismissed, found)
        taken = {piece["norad_id"] for key in rivals for _, piece in fragments.same_pieces(known[key], found)}
        found = fragments.without_fragments(found, taken)
        event_id = matches[0] if matches else add_event(self._database, self._run, found["id"], reserved=known)
        measurement = Measurement(found, basis=len(found["fragments"]))
        for key in reversed(matches):
            if key in self.measured:
                measurement = matching.combined(self.measured[key], measurement)
        for part in matches[1:]:
            self._merge(part, into=event_id)
        self.measured[event_id] = measurement._replace(record=measurement.record | {"id": event_id})
        return event_id

    def _records(self) -> dict[str, Record]:
        """What a finding is compared with, oldest first. An event that only a statement has made has just its refit."""
        states: dict[str, Measurement | Refit] = {**self.refitted, **self.measured}
        return {
            key: event_log.without_statements(states[key].record, self._decided)
            for key in revisions.unmerged_ids(self._database)
            if key in states
        }

    def _merge(self, part: str, into: str) -> None:
        revisions.merge(self._database, part, into)
        for earlier_part, whole in self.merged_into.items():
            if whole == part:
                self.merged_into[earlier_part] = into
        self.merged_into[part] = into
        self.measured.pop(part, None)
        if refit := self.refitted.pop(part, None):
            self.refitted.setdefault(into, refit._replace(record=refit.record | {"id": into}))


def _as_they_were_dismissed(database: Database) -> dict[str, Record]:
    """The state of each dismissed event that the operator saw, by id."""
    records = {}
    for dismissal in decisions.standing(database, "dismiss"):
        assert dismissal.event
        measured = revisions.state_at(database, dismissal.event, dismissal.made)
        records[dismissal.event] = measured or event_log.shown_records(database)[dismissal.event]
    return records


def _combined_with(known: Measurement | Refit | None, refit: Refit) -> Refit:
    """The refit, with whatever is better in what was measured or in an earlier refit."""
    return refit if known is None else restating.restated(known.record, known.basis, refit)


def _store_revision(
    database: Database, run: int, measurement: Measurement, merges: list[str]
) -> tuple[Notice | None, list[str]]:
    """Store what is now measured. Gives its notice, and those of the changes that no refit would show."""
    decided = decisions.standing(database)
    event = reviewed(measurement.record, decided)
    announced = revisions.last_announced(database, event["id"])
    notice: Notice | None
    if announced is None:
        asides = merges
        notice = Notice("new", event, ())
    else:
        overruled = set(measurement.record["parents"]) - {*announced["parents"], *event["parents"]}
        asides = [f"the search now names {number}, against the confirmed parent" for number in sorted(overruled)]
        asides += merges
        notice = _change_notice(event, matching.material_changes(reviewed(announced, decided), event) + asides)
    revisions.add_revision(database, run, measurement, is_announced=notice is not None)
    return notice, asides


def _store_refit(database: Database, run: int, refit: Refit, before: Record, asides: list[str]) -> Notice | None:
    """Changes count from the last state that the operator knows, or for a first refit from the event ``before`` it."""
    decided = decisions.standing(database)
    event = reviewed(refit.record, decided)
    rows = [row for row in refits.standing_rows(database) if row.event == event["id"]]
    told = [row for row in rows if row.is_told]
    last_told = refits.refit_of(database, told[-1]).record if told else before | {"id": event["id"]}
    notice = _change_notice(event, restating.changes_with_statements(reviewed(last_told, decided), event) + asides)
    last = refits.refit_of(database, rows[-1]) if rows else None
    if refit != last:
        # Every day's sets change a refit a little. Only the states that were told, or that gained pieces, are kept.
        if last and not rows[-1].is_told and last.record["fragments"] == refit.record["fragments"]:
            refits.remove(database, rows[-1])
        refits.add_refit(database, run, refit, is_told=notice is not None or not told)
    return notice


def _change_notice(event: Record, changes: Sequence[str]) -> Notice | None:
    return Notice("changed", event, tuple(changes)) if changes and not is_dismissed(event) else None
