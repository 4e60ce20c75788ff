"""The break-ups of a forecast: the events of a search, or a parent that is supposed to break up."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Iterable, Sequence

import numpy as np

from puzzle.aftermath.assessment.size import Size, size_of
from puzzle.aftermath.model_settings import ModelSettings
from puzzle.aftermath.risk.hazards import Hazard, announced_hazard, detected_hazard, later_pieces, supposed_hazard
from puzzle.breakup.growth import Range
from puzzle.catalogue.columns import Catalogue, sets_of_object
from puzzle.catalogue.objects import ObjectTable
from puzzle.catalogue.prefilter import prefilter
from puzzle.errors import PuzzleError
from puzzle.events import Event, Statement
from puzzle.jumps.habits import WATCHED_M_S
from puzzle.jumps.impulses import date_jump
from puzzle.numerics.arrays import Ints
from puzzle.orbits.time import TimeLike, days_between, instant, iso
from puzzle.records import Record
from puzzle.reports.saved import SavedResult, document_of, event_of_record, load_result
from puzzle.result import Result
from puzzle.text import stated_text, wording

#: In a week, a set in low orbit drifts by some tens of km along its track.
_FRESH_DAYS = 7.0

Events = Result | SavedResult | str | os.PathLike[str]


def event_records(events: Events) -> list[Record]:
    """The events of a result, or of its folder."""
    result = events if isinstance(events, Result | SavedResult) else load_result(str(events))
    return document_of(result)["events"]


def parent_without_fragments(records: list[Record], event_id: str | None) -> int:
    """The parent of the one chosen event, which must have no fragment yet."""
    chosen = [record for record in records if event_id in (None, record["id"])]
    if len(chosen) != 1 or chosen[0]["fragments"] or not chosen[0]["parents"]:
        raise PuzzleError(
            "a mass needs a parent, or one stated event without fragments. Where there are fragments, the search has "
            "judged the cloud's size: give the mass to that"
        )
    return chosen[0]["parents"][0]


def hazards_of_events(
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
    chosen = [record | {"kind": kind or record["kind"]} for record in chosen]
    if len(chosen) == 1 and not chosen[0]["fragments"]:
        return [announced_hazard(event_of_record(chosen[0]), objects, model)], notes
    if bare := [record["id"] for record in chosen if not record["fragments"]]:
        notes.append(
            f"Left out, for lack of fragments: event {wording.listed(bare)}. Choose one by its id to model it."
        )
        chosen = [record for record in chosen if record["fragments"]]
        if not chosen:
            raise PuzzleError(notes[-1])

    # Where a launch has had several events, its later pieces go to the newest.
    taken = [number for each in records for number in each["fragments"]]
    hazards = {}
    for record in sorted(chosen, key=lambda each: each["epoch"], reverse=True):
        event = event_of_record(record)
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


def hazard_of_parent(
    catalogue: Catalogue,
    parent: int,
    at: TimeLike | None,
    at_sigma_s: float | None,
    kind: str | None,
    objects: ObjectTable,
    model: ModelSettings,
) -> tuple[Hazard, list[str]]:
    """A break-up of the parent at the given time, or else at its last jump; and notes about it."""
    history = sets_of_object(catalogue, parent)
    if not len(history):
        raise PuzzleError(f"the input has no element set of the parent, {parent}")
    time, sigma_s = _last_jump(history) if at is None else (instant(at), Statement.epoch_sigma_s)
    hazard = supposed_hazard(history, time, sigma_s if at_sigma_s is None else at_sigma_s, objects, kind, model)
    ages_days = days_between(history.epoch, time)
    if ((ages_days >= 0.0) & (ages_days <= _FRESH_DAYS)).any():
        return hazard, []
    note = f"The parent has no element set in the {_FRESH_DAYS:g} days before the break-up, so its place is uncertain."
    return hazard, [note]


def _last_jump(history: Catalogue) -> tuple[np.datetime64, float]:
    """Its time, and the sigma of that in seconds."""
    sets, _, jumps = prefilter(history)
    rows = np.flatnonzero(jumps.delta_v_m_s >= WATCHED_M_S)
    if not len(rows):
        raise PuzzleError(f"the sets of object {history.norad_id[0]} show no jump to take the time from; give the time")
    impulse = date_jump(sets, jumps, int(rows[-1]))
    return impulse.epoch, impulse.epoch_sigma_s


def breakup_warnings(hazards: Sequence[Hazard], start: np.datetime64) -> Iterable[str]:
    """Why a break-up adds less to the forecast than the user may expect."""
    for hazard in hazards:
        if hazard.fragments is not None and not len(hazard.fragments):
            yield f"The input has no element set of a fragment of event {hazard.event}, so none adds an approach."
        if hazard.epoch > start:
            yield f"The forecast starts before the break-up of {wording.moment(iso(hazard.epoch))} UTC."
