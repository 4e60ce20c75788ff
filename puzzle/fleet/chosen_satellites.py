"""The satellites of a forecast: those of the user's fleet, or else every payload."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from puzzle.aftermath.model_settings import ModelSettings
from puzzle.aftermath.risk.hazards import Hazard
from puzzle.aftermath.stations import crewed_stations
from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.objects import PAYLOAD, ObjectTable
from puzzle.detection.population.working_sets import LOST_AFTER_DAYS
from puzzle.numerics.arrays import Ints
from puzzle.orbits.time import days_between
from puzzle.text import wording


def choose_satellites(
    wanted: Ints | None,
    fleet_sets: Sequence[Catalogue],
    sets: Catalogue,
    objects: ObjectTable,
    hazards: Sequence[Hazard],
    start: np.datetime64,
    model: ModelSettings,
) -> tuple[Catalogue, list[str]]:
    """One set for each of the ``wanted`` satellites, or for each payload; and notes on any that is left out.

    The ``fleet_sets`` that came with the fleet stand for its satellites, even if the catalogue's ``sets`` are newer.
    """
    own_numbers = [number for each in fleet_sets for number in each.norad_id.tolist()]
    others = sets.take(~np.isin(sets.norad_id, own_numbers))
    available = nearest_sets(Catalogue.concatenate([others, *fleet_sets]).sorted(), start)
    involved = [number for hazard in hazards for number in _parents_and_fragments(hazard)]
    notes: list[str] = []
    if wanted is None:
        wanted, notes = _payloads(objects.take(~np.isin(objects.norad_id, involved)), start, model)
    satellites = available.take(np.isin(available.norad_id, wanted) & ~np.isin(available.norad_id, involved))
    return satellites, [*notes, *_warnings(wanted, involved, satellites, start)]


def nearest_sets(catalogue: Catalogue, time: np.datetime64) -> Catalogue:
    """Each object's set that is nearest to a time. Of two with one epoch, the later in the input counts."""
    order = np.lexsort((-np.arange(len(catalogue)), np.abs(catalogue.epoch - time), catalogue.norad_id))
    _, first_of_object = np.unique(catalogue.norad_id[order], return_index=True)
    return catalogue.take(order[first_of_object])


def _parents_and_fragments(hazard: Hazard) -> list[int]:
    fragments = [] if hazard.fragments is None else hazard.fragments.norad_id.tolist()
    return [*hazard.parents, *fragments]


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


def _warnings(wanted: Ints, involved: list[int], satellites: Catalogue, start: np.datetime64) -> Iterable[str]:
    def listed(some: Ints) -> str:
        return f"{wording.count(len(some), 'satellite')} ({wording.first_few(list(map(str, some.tolist())))})"

    if len(broken := np.intersect1d(wanted, involved)):
        yield f"Left out, because they are a parent or a fragment of the event: {listed(broken)}."
    if len(missing := np.setdiff1d(wanted, [*involved, *satellites.norad_id])):
        yield f"Left out, for lack of an element set: {listed(missing)}."
    if len(stale := satellites.norad_id[np.abs(days_between(satellites.epoch, start)) > LOST_AFTER_DAYS]):
        yield f"The element sets of {listed(stale)} are over {LOST_AFTER_DAYS:g} days from the start of the forecast."
