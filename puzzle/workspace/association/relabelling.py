"""Names, types and masses that arrive after an event was found, whether or not the present search sees the event."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from puzzle.aftermath.assessment import assess
from puzzle.aftermath.assessment.weighing import weigh
from puzzle.aftermath.mass import ESTIMATED, GIVEN
from puzzle.catalogue.columns import Catalogue, newest_epoch
from puzzle.catalogue.objects import ObjectTable, describe, type_from_name
from puzzle.detection.attribution.kind import with_kind
from puzzle.orbits.time import instant
from puzzle.records import Record, identities, plain, rows_of
from puzzle.reports.saved import event_of_record
from puzzle.result import Result
from puzzle.workspace import event_log
from puzzle.workspace.association.fragments import is_analyst
from puzzle.workspace.lookback import RECENT_DAYS
from puzzle.workspace.overrides import reviewed
from puzzle.workspace.store import decisions, history, object_facts
from puzzle.workspace.store.database import Database
from puzzle.workspace.store.history import day_number

#: The fields of an event's record that list objects.
_LISTS = ("parent_candidates", "fragment_details")
#: A record gives a fragment's mass to three digits.
_SAME_MASS_SHARE = 0.01
#: Nearly every object of a catalogue has a set within this many days of any date.
_NEAR_DAYS = 14


class Relabeller:
    """What one run knows of the objects. Call it with an event's record to have that taken up."""

    def __init__(self, database: Database, result: Result) -> None:
        self._database = database
        self._result = result
        self._objects = result.objects.filled_from(object_facts.facts(database))
        self._labels: dict[int, Record] = {}
        for event in reversed(event_log.all_events(database, with_dismissed=True)):
            self._learn(_entries(event))

    def __call__(self, record: Record) -> Record:
        entries = _entries(record)
        numbers = np.array([entry["norad_id"] for entry in entries], np.int64)
        self._learn([*entries, *rows_of(identities(self._objects, numbers))])
        labelled = record | {
            name: [entry | self._labels.get(entry["norad_id"], {}) for entry in record[name]] for name in _LISTS
        }
        if record["assessment"] and (_parent_types(labelled) != _parent_types(record) or self._has_new_mass(record)):
            return self._remodelled(labelled)
        return labelled

    def _learn(self, entries: Sequence[Record]) -> None:
        """Later entries win, but neither a blank nor a placeholder replaces a name. Analyst numbers are reused."""
        for entry in entries:
            if is_analyst(entry["norad_id"]):
                continue
            known = self._labels.setdefault(entry["norad_id"], {})
            labels = {key: entry[key] for key in ("name", "designator", "object_type") if entry[key]}
            if type_from_name(known.get("name", "")) and not type_from_name(entry["name"]):
                labels.pop("name", None)
            known.update(labels)

    def _has_new_mass(self, record: Record) -> bool:
        """Whether a mass is now given that the model did not have, or a parent's can at last be estimated."""
        model = record["assessment"]["model"]
        result = self._result
        weighed = [*model["bodies"], *model.get("fragment_masses", ())]
        used = {each["norad_id"]: each for each in weighed if each["mass_source"] in (GIVEN, ESTIMATED)}
        members = [*record["parents"], *record["fragments"]]
        numbers = np.array([number for number in members if not is_analyst(number)], np.int64)
        own = result.catalogue.take(np.isin(result.catalogue.norad_id, record["parents"]))
        masses = weigh(numbers, own, self._objects, result.settings.model, result.space_weather)
        for number, mass_kg, source in zip(numbers.tolist(), masses.mass_kg, masses.source, strict=True):
            if source and number not in used:
                return True
            if source == GIVEN and not (
                used[number]["mass_source"] == GIVEN
                and np.isclose(mass_kg, used[number]["mass_kg"], rtol=_SAME_MASS_SHARE, atol=0.0)
            ):
                return True
        return False

    def _remodelled(self, record: Record) -> Record:
        """The kind and the model anew, among the sets of the time when the event was last seen.

        The fit rests on no label, and the forecast of re-entries on no mass, so both stay.
        """
        event = event_of_record(record)
        settings = self._result.settings
        sets = self._sets_of_its_time(record)
        if not np.isin(event.fragments.norad_id, sets.norad_id).any():
            return record
        objects = _labels_of(record).filled_from(describe(sets, self._objects)).filled_from(self._objects)
        seen = newest_epoch(sets, event.fragments.norad_id, event.epoch)
        event = with_kind(event, objects, seen, settings.search.claim_probability)
        record = record | plain({key: getattr(event, key) for key in ("kind", "kind_reason", "collision_probability")})
        stated = dataclasses.replace(event, kind=reviewed(record, decisions.standing(self._database))["kind"])
        assessment = plain(assess(stated, sets, objects, settings.model, self._result.space_weather).summary())
        outlook = record["assessment"].get("outlook") or assessment["outlook"]
        return record | {"assessment": assessment | {"outlook": outlook}}

    def _sets_of_its_time(self, record: Record) -> Catalogue:
        """A set of every object from around the event's newest one, and its own objects' since before the event."""
        as_of = self._result.as_of
        event_day = int(day_number(instant(record["epoch"])))
        epochs = [piece["newest_set"]["epoch"] for piece in record["fragment_details"] if piece.get("newest_set")]
        last_day = int(day_number(instant(max(epochs)) if epochs else as_of))
        numbers = np.array([*record["parents"], *record["fragments"]], np.int64)
        own = history.sets_of(self._database, numbers, np.array(event_day - RECENT_DAYS), np.array(last_day), as_of)
        others = history.sets_on_days(self._database, last_day - _NEAR_DAYS, last_day + _NEAR_DAYS, as_of).latest()
        return Catalogue.concatenate([own, others.take(~np.isin(others.norad_id, numbers))])


def _entries(record: Record) -> list[Record]:
    """The event's candidate parents and fragments."""
    return [entry for name in _LISTS for entry in record[name]]


def _parent_types(record: Record) -> list[str]:
    return [each["object_type"] for each in record["parent_candidates"] if each["norad_id"] in record["parents"]]


def _labels_of(record: Record) -> ObjectTable:
    entries = _entries(record)
    return ObjectTable.build(
        np.array([entry["norad_id"] for entry in entries], np.int64),
        **{key: np.array([entry[key] for entry in entries], object) for key in ("name", "designator", "object_type")},
    )
