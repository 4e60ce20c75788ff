"""`risk`: from files, numbers and saved events to what the models of a fleet's risk take."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Iterable, Sequence

import numpy as np

from puzzle.aftermath.assessment.size import Size, size_of
from puzzle.aftermath.model_settings import ModelSettings
from puzzle.aftermath.risk.first_hours import HOURS
from puzzle.aftermath.risk.fleet_risk import DAYS_RANGE, Risk, assess_risk
from puzzle.aftermath.risk.hazards import Hazard, announced_hazard, detected_hazard, later_pieces, supposed_hazard
from puzzle.aftermath.risk.site_passes import Site
from puzzle.aftermath.stations import crewed_stations
from puzzle.breakup.growth import Range
from puzzle.breakup.ranges import MASS_RANGE_KG
from puzzle.catalogue.columns import Catalogue, sets_of_object
from puzzle.catalogue.fleet_lists import FleetInput, read_fleet
from puzzle.catalogue.issue_date import catalogue_date
from puzzle.catalogue.object_tables import read_objects
from puzzle.catalogue.objects import PAYLOAD, ObjectTable, describe
from puzzle.catalogue.prefilter import prefilter
from puzzle.catalogue.python_objects import Input
from puzzle.catalogue.reading import read
from puzzle.catalogue.weather_tables import WeatherInput, weather_reading
from puzzle.detection.population.working_sets import LOST_AFTER_DAYS
from puzzle.detection.stated.stated_kinds import check_kinds
from puzzle.errors import PuzzleError, check_range
from puzzle.events import Event, Statement
from puzzle.jumps.habits import WATCHED_M_S
from puzzle.jumps.impulses import date_jump
from puzzle.numerics.arrays import Ints
from puzzle.orbits.time import TimeLike, days_between, instant, iso
from puzzle.records import Record
from puzzle.reports.saved import SavedResult, document_of, event_of_record, load_result
from puzzle.result import Result
from puzzle.settings import Settings
from puzzle.text import stated_text, wording
from puzzle.text.input_text import input_warnings

#: In a week, a set in low orbit drifts by some tens of km along its track.
_FRESH_DAYS = 7.0
#: The usual length of a fleet's forecast.
_FLEET_DAYS = 365.0
#: Up to about a year, which a jump across a long gap in the element sets can have.
_SIGMA_RANGE_S = (0.0, 3e7)


def risk(
    source: Input,
    fleet: FleetInput | None = None,
    *,
    events: Result | SavedResult | str | os.PathLike[str] | None = None,
    event: str | None = None,
    parent: int | None = None,
    at: TimeLike | None = None,
    at_sigma_s: float | None = None,
    kind: str | None = None,
    mass_kg: float | None = None,
    as_of: TimeLike | None = None,
    days: float | None = None,
    area_m2: float = 10.0,
    site: Sequence[float] | None = None,
    objects: Input | None = None,
    space_weather: WeatherInput = None,
    settings: Settings | None = None,
) -> Risk:
    """What break-ups mean for a fleet, in their first 48 hours, in the coming week and over ``days``.

    Give either ``events`` or a ``parent``.

    Args:
        source: A catalogue, in any form that `read` takes.
        fleet: Catalogue numbers, a file with one on each line, a table with a column of them, or element sets.
            The default is every payload.
        events: The result of a search, or its folder.
        event: The id of one of those events. Without it, all count together.
        parent: The catalogue number of an object that is supposed to break up.
        at: The time of that break-up. The default is that of the parent's last jump in ``source``.
        at_sigma_s: The doubt about that time, as one sigma. The default is a minute, or that of the jump.
        kind: ``collision`` or ``explosion``, which narrows the ranges.
        mass_kg: The parent's mass, which sets the number of pieces of a collision that has no fragment yet.
        as_of: The start of the forecast. The default is the catalogue's date, or the supposed break-up.
        days: Its length, up to 731 days. The default is 365, or 2 without a fleet.
        area_m2: The cross section of each satellite.
        site: A sensor's latitude and eastern longitude in degrees, and its height in m if known.
        objects: A table with the objects' masses, as `read_objects` takes it.
        space_weather: CelesTrak's table, or its path. Without it, drag follows a nominal solar cycle.
        settings: The thresholds, of which the ``model`` section is used.
    """
    if days is None:
        days = HOURS / 24.0 if fleet is None else _FLEET_DAYS
    check_range("the number of days", days, DAYS_RANGE)
    check_range("the cross section", area_m2, (0.001, 10_000.0), "m²")
    check_kinds(kind)
    if (events is None) == (parent is None) or (event and events is None) or (at is not None and parent is None):
        raise PuzzleError("give either the events of a search, with or without an id, or a parent and its time")
    if at_sigma_s is not None:
        if parent is None:
            raise PuzzleError("a doubt about the time needs a parent, since an event has its own")
        check_range("the doubt about the time", at_sigma_s, _SIGMA_RANGE_S, "s")
    if mass_kg is not None:
        check_range("the parent's mass", mass_kg, MASS_RANGE_KG, "kg")
    place = _site(site)
    model = (settings or Settings()).model
    weather, weather_files = weather_reading(space_weather)
    wanted, own, fleet_files = (None, (), ()) if fleet is None else read_fleet(fleet)
    catalogue, files = read(source)
    date = catalogue_date(catalogue)
    catalogue = Catalogue.concatenate([catalogue, *own]).sorted()
    known, object_files = (None, ()) if objects is None else read_objects(objects)
    table = describe(catalogue, known)
    if parent is None:
        start = date if as_of is None else instant(as_of)
        sets = _nearest(catalogue, start)
        records = _records(events)
        if mass_kg is not None:
            table = _with_mass(table, _unbroken_parent(records, event), mass_kg)
        hazards, notes = _detected(records, event, kind, sets, table, model)
        if any(each.fragments and each.epoch > start for each in hazards):
            raise PuzzleError(f"the forecast cannot start at {iso(start)}, before the break-up that made its fragments")
    else:
        history, time, sigma_s = _parent_and_time(catalogue, parent, at)
        table = table if mass_kg is None else _with_mass(table, parent, mass_kg)
        hazards = [supposed_hazard(history, time, sigma_s if at_sigma_s is None else at_sigma_s, table, kind, model)]
        notes = _parent_doubts(history, time)
        start = hazards[0].epoch if as_of is None else instant(as_of)
        sets = _nearest(catalogue, start)
    # A fleet's own sets stand for it, even if the catalogue has newer ones.
    others = sets.take(~np.isin(sets.norad_id, [number for each in own for number in each.norad_id.tolist()]))
    given = _nearest(Catalogue.concatenate([others, *own]).sorted(), start)
    involved = [number for each in hazards for number in (*each.parents, *_numbers(each))]
    if wanted is None:
        wanted, about_fleet = _payloads(table.take(~np.isin(table.norad_id, involved)), start, model)
        notes += about_fleet
    satellites = given.take(np.isin(given.norad_id, wanted) & ~np.isin(given.norad_id, involved))
    about_files = input_warnings((*files, *fleet_files, *object_files, *weather_files))
    warnings = [*about_files, *notes, *_doubts(wanted, involved, satellites, hazards, start)]
    if not len(satellites):
        raise PuzzleError(f"no satellite of the fleet is left to assess. {' '.join(warnings)}")
    if weather.table is not None and not weather.covers(start):
        warnings.append(f"{weather.table.source} does not reach the start of the forecast.")
    found = assess_risk(hazards, satellites, sets, table, start, float(days), area_m2, place, model, weather)
    if place is not None and not found.first_hours:
        warnings.append(f"The site has no passes, since the forecast leaves out a break-up's first {HOURS} hours.")
    return dataclasses.replace(found, warnings=tuple(warnings))


def _site(values: Sequence[float] | None) -> Site | None:
    if values is None:
        return None
    if isinstance(values, str) or len(values) not in (2, 3):
        raise PuzzleError(f"a site is a latitude and a longitude in degrees, and perhaps a height in m, not {values!r}")
    return Site(*map(float, values))


def _with_mass(objects: ObjectTable, number: int, mass_kg: float) -> ObjectTable:
    return dataclasses.replace(objects, mass_kg=np.where(objects.norad_id == number, mass_kg, objects.mass_kg))


def _unbroken_parent(records: list[Record], event_id: str | None) -> int:
    """Of the one chosen event, which must have no fragment yet."""
    chosen = [record for record in records if event_id in (None, record["id"])]
    if len(chosen) != 1 or chosen[0]["fragments"] or not chosen[0]["parents"]:
        raise PuzzleError(
            "a mass needs a parent, or one stated event without fragments. Where there are fragments, the search has "
            "judged the cloud's size: give the mass to that"
        )
    return chosen[0]["parents"][0]


def _payloads(objects: ObjectTable, start: np.datetime64, model: ModelSettings) -> tuple[Ints, list[str]]:
    """The crewed stations and all that may be a payload in orbit; and notes on that choice."""
    objects = objects.take(~(objects.decay_date <= start))
    stations = crewed_stations(objects, model)
    notes = []
    if untyped := int(np.sum(objects.object_type == "")):
        notes.append(f"Taken for payloads, since the input gives no type: {wording.count(untyped, 'object')}.")
    if model.crewed_stations and not len(stations):
        notes.append("The input has none of the crewed stations that the setting model.crewed_stations names.")
    return np.union1d(objects.norad_id[np.isin(objects.object_type, [PAYLOAD, ""])], stations), notes


def _nearest(catalogue: Catalogue, time: np.datetime64) -> Catalogue:
    """Each object's set that is nearest to a time. Of two with one epoch, the later in the input counts."""
    order = np.lexsort((-np.arange(len(catalogue)), np.abs(catalogue.epoch - time), catalogue.norad_id))
    return catalogue.take(order[np.unique(catalogue.norad_id[order], return_index=True)[1]])


def _records(events: Result | SavedResult | str | os.PathLike[str] | None) -> list[Record]:
    return document_of(events if isinstance(events, Result | SavedResult) else load_result(str(events)))["events"]


def _detected(
    records: list[Record],
    event_id: str | None,
    kind: str | None,
    sets: Catalogue,
    objects: ObjectTable,
    model: ModelSettings,
) -> tuple[list[Hazard], list[str]]:
    """The chosen events, each with the pieces of its launch that were catalogued since; and notes about them.

    An event without fragments can only be modelled, so it does not count together with others.
    """
    chosen = [record for record in records if event_id in (None, record["id"])]
    if not chosen:
        known = wording.listed([record["id"] for record in records])
        raise PuzzleError(f"there is no event {event_id}, only {known}" if known else "the search found no event")
    notes = [note for record in chosen for note in _stated_notes(record)]
    if len(chosen) == 1 and not chosen[0]["fragments"]:
        event = event_of_record(chosen[0] | {"kind": kind or chosen[0]["kind"]})
        return [announced_hazard(event, objects, model)], notes
    if bare := [record["id"] for record in chosen if not record["fragments"]]:
        notes.append(
            f"Left out, for lack of fragments: event {wording.listed(bare)}. Choose one by its id to model it."
        )
        if not (chosen := [record for record in chosen if record["fragments"]]):
            raise PuzzleError(notes[-1])
    taken = [number for each in records for number in each["fragments"]]
    hazards = {}
    for record in sorted(chosen, key=lambda each: each["epoch"], reverse=True):
        event = event_of_record(record | {"kind": kind or record["kind"]})
        later = np.setdiff1d(later_pieces(event.fragments.norad_id, objects), taken)
        if len(later):
            taken += later.tolist()
            count = wording.count(len(later), "later piece")
            notes.append(
                f"Event {event.id} is taken to include {count} of its launch that the search did not attribute to it."
            )
        hazards[event.id] = detected_hazard(event, _size(event, record, later, sets, objects), later, sets, objects)
    return [hazards[record["id"]] for record in chosen], notes


def _stated_notes(record: Record) -> list[str]:
    if not (parts := stated_text.parts(record)):
        return []
    what = "" if "event" in parts else f"the {wording.listed(parts)} of "
    return [f"Stated, and not measured: {what}event {record['id']}.", *stated_text.doubts(record)]


def _size(event: Event, record: Record, later: Ints, sets: Catalogue, objects: ObjectTable) -> Size:
    """The search's own estimate of the final count stands, if it made one and the catalogue has not passed it."""
    size = size_of(event, objects, sets.epoch.max())
    assessment = record["assessment"] or {}
    so_far = size.so_far
    eventual = size.eventual
    if "eventual_fragments" in assessment:
        so_far = max(assessment["model"]["catalogued_so_far"], size.found)
        eventual = Range(**assessment["eventual_fragments"])
    so_far += len(later)
    return dataclasses.replace(size, so_far=so_far, eventual=Range(*(max(each, so_far) for each in eventual)))


def _parent_and_time(catalogue: Catalogue, parent: int, at: TimeLike | None) -> tuple[Catalogue, np.datetime64, float]:
    """The parent's sets, and the time of its break-up with the sigma of that."""
    own = sets_of_object(catalogue, parent)
    if not len(own):
        raise PuzzleError(f"the input has no element set of the parent, {parent}")
    if at is not None:
        return own, instant(at), Statement.epoch_sigma_s
    sets, _, jumps = prefilter(own)
    rows = np.flatnonzero(jumps.delta_v_m_s >= WATCHED_M_S)
    if not len(rows):
        raise PuzzleError(f"the sets of object {parent} show no jump to take the time from; give the time")
    impulse = date_jump(sets, jumps, int(rows[-1]))
    return own, impulse.epoch, impulse.epoch_sigma_s


def _parent_doubts(own: Catalogue, time: np.datetime64) -> list[str]:
    ages_days = days_between(own.epoch, time)
    if ((ages_days >= 0.0) & (ages_days <= _FRESH_DAYS)).any():
        return []
    return [
        f"The parent has no element set in the {_FRESH_DAYS:g} days before the break-up, so its place is uncertain."
    ]


def _numbers(hazard: Hazard) -> list[int]:
    return [] if hazard.fragments is None else hazard.fragments.norad_id.tolist()


def _doubts(
    wanted: np.ndarray, involved: list[int], satellites: Catalogue, hazards: Sequence[Hazard], start: np.datetime64
) -> Iterable[str]:
    def listed(some: np.ndarray) -> str:
        return f"{wording.count(len(some), 'satellite')} ({wording.first_few(list(map(str, some.tolist())))})"

    if len(broken := np.intersect1d(wanted, involved)):
        yield f"Left out, because they are a parent or a fragment of the event: {listed(broken)}."
    if len(missing := np.setdiff1d(wanted, [*involved, *satellites.norad_id])):
        yield f"Left out, for lack of an element set: {listed(missing)}."
    if len(stale := satellites.norad_id[np.abs(days_between(satellites.epoch, start)) > LOST_AFTER_DAYS]):
        yield f"The element sets of {listed(stale)} are over {LOST_AFTER_DAYS:g} days from the start of the forecast."
    for hazard in hazards:
        if hazard.fragments is not None and not len(hazard.fragments):
            yield f"The input has no element set of a fragment of event {hazard.event}, so none adds an approach."
        if hazard.epoch > start:
            yield f"The forecast starts before the break-up of {wording.moment(iso(hazard.epoch))} UTC."
