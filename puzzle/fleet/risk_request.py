"""The public `risk`: it checks a request, reads its files, and hands them to the models."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Sequence

import numpy as np

from puzzle.aftermath.risk.first_hours import HOURS
from puzzle.aftermath.risk.fleet_risk import DAYS_RANGE, Risk, assess_risk
from puzzle.aftermath.risk.site_passes import Site
from puzzle.breakup.ranges import MASS_RANGE_KG
from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.fleet_lists import FleetInput, read_fleet
from puzzle.catalogue.issue_date import catalogue_date
from puzzle.catalogue.object_tables import read_objects
from puzzle.catalogue.objects import ObjectTable, describe
from puzzle.catalogue.python_objects import Input
from puzzle.catalogue.reading import read
from puzzle.catalogue.weather_tables import WeatherInput, weather_reading
from puzzle.detection.stated.stated_kinds import check_kinds
from puzzle.errors import PuzzleError, check_range
from puzzle.fleet.chosen_breakups import (
    breakup_warnings,
    event_records,
    hazard_of_parent,
    hazards_of_events,
    parent_without_fragments,
)
from puzzle.fleet.chosen_satellites import choose_satellites, nearest_sets
from puzzle.orbits.time import TimeLike, instant, iso
from puzzle.reports.saved import SavedResult
from puzzle.result import Result
from puzzle.settings import Settings
from puzzle.text.input_text import input_warnings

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
    _check_choice_of_breakups(events, event, parent, at, at_sigma_s)
    if mass_kg is not None:
        check_range("the parent's mass", mass_kg, MASS_RANGE_KG, "kg")
    sensor = _site(site)
    model = (settings or Settings()).model

    weather, weather_files = weather_reading(space_weather)
    wanted, fleet_sets, fleet_files = (None, (), ()) if fleet is None else read_fleet(fleet)
    catalogue, files = read(source)
    date = catalogue_date(catalogue)
    catalogue = Catalogue.concatenate([catalogue, *fleet_sets]).sorted()
    known, object_files = (None, ()) if objects is None else read_objects(objects)
    table = describe(catalogue, known)

    if parent is None:
        assert events is not None
        start = date if as_of is None else instant(as_of)
        sets = nearest_sets(catalogue, start)
        records = event_records(events)
        if mass_kg is not None:
            table = _with_mass(table, parent_without_fragments(records, event), mass_kg)
        hazards, about_breakups = hazards_of_events(records, event, kind, sets, table, model)
        if any(each.fragments and each.epoch > start for each in hazards):
            raise PuzzleError(f"the forecast cannot start at {iso(start)}, before the break-up that made its fragments")
    else:
        if mass_kg is not None:
            table = _with_mass(table, parent, mass_kg)
        hazard, about_breakups = hazard_of_parent(catalogue, parent, at, at_sigma_s, kind, table, model)
        hazards = [hazard]
        start = hazard.epoch if as_of is None else instant(as_of)
        sets = nearest_sets(catalogue, start)

    satellites, about_fleet = choose_satellites(wanted, fleet_sets, sets, table, hazards, start, model)
    about_files = input_warnings((*files, *fleet_files, *object_files, *weather_files))
    warnings = [*about_files, *about_breakups, *about_fleet, *breakup_warnings(hazards, start)]
    if not len(satellites):
        raise PuzzleError(f"no satellite of the fleet is left to assess. {' '.join(warnings)}")
    if weather.table is not None and not weather.covers(start):
        warnings.append(f"{weather.table.source} does not reach the start of the forecast.")

    found = assess_risk(
        hazards,
        fleet=satellites,
        sets=sets,
        objects=table,
        start=start,
        days=float(days),
        area_m2=area_m2,
        site=sensor,
        settings=model,
        weather=weather,
    )
    if sensor is not None and not found.first_hours:
        warnings.append(f"The site has no passes, since the forecast leaves out a break-up's first {HOURS} hours.")
    return dataclasses.replace(found, warnings=tuple(warnings))


def _check_choice_of_breakups(
    events: object, event: str | None, parent: int | None, at: TimeLike | None, at_sigma_s: float | None
) -> None:
    by_events = events is not None and parent is None and at is None
    by_parent = parent is not None and events is None and not event
    if not (by_events or by_parent):
        raise PuzzleError("give either the events of a search, with or without an id, or a parent and its time")
    if at_sigma_s is not None:
        if parent is None:
            raise PuzzleError("a doubt about the time needs a parent, since an event has its own")
        check_range("the doubt about the time", at_sigma_s, _SIGMA_RANGE_S, "s")


def _site(values: Sequence[float] | None) -> Site | None:
    if values is None:
        return None
    if isinstance(values, str) or len(values) not in (2, 3):
        raise PuzzleError(f"a site is a latitude and a longitude in degrees, and perhaps a height in m, not {values!r}")
    return Site(*map(float, values))


def _with_mass(objects: ObjectTable, number: int, mass_kg: float) -> ObjectTable:
    return dataclasses.replace(objects, mass_kg=np.where(objects.norad_id == number, mass_kg, objects.mass_kg))
