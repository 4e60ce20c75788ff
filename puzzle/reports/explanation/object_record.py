"""The object that is asked about: its numbers, its labels, and what the search had of it."""

import dataclasses
from collections.abc import Iterator, Sequence

import numpy as np

from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.identity import ANALYST_NUMBERS, in_ranges
from puzzle.catalogue.objects import describe
from puzzle.catalogue.prefilter import judge
from puzzle.detection.population.origins import launch_designator
from puzzle.numerics.rounding import rough
from puzzle.orbits.constants import DAY_S
from puzzle.orbits.time import after
from puzzle.records import SAME_INCLINATION_DEG, Record, plain, rows_of
from puzzle.reports.explanation.recalled_search import RecalledSearch
from puzzle.text import wording

_LABELS = ("name", "designator", "object_type")
#: The fields of `_as_searched` for an object that the search did not have.
_NOT_SEARCHED: Record = {
    "launch": None,
    "first_seen": None,
    "numbered_by": None,
    "orbit": None,
    "sets": 0,
    "sets_removed": {},
    "jumps": [],
}
#: Why the pre-filter removed a set, for the steps that do not look for an element that is out of line.
_STEPS = {"corrections": "repeated or corrected", "negative_bstar": "for a negative B*"}


def numbers_of(number: int, search: RecalledSearch) -> list[int]:
    """The number under which the object is known now, and then the analyst numbers that it has had."""
    document = search.document
    pairs = {each["analyst_id"]: each["norad_id"] for each in _pieces(document) if each.get("analyst_id")}
    pairs |= {each["analyst_id"]: each["norad_id"] for each in document.get("renumbered", ())}
    # An analyst number that the input holds on its own has passed to another object.
    pairs = {old: new for old, new in pairs.items() if old not in search.population.sets.norad_id}
    pairs |= search.renumbered
    present = pairs.get(number, number)
    return [present, *sorted(old for old, new in pairs.items() if new == present)]


def all_numbers(subject: Record) -> set[int]:
    """The numbers under which a result may list the object of a `subject_record`."""
    return {subject["norad_id"], *subject["analyst_ids"]}


def subject_record(asked: int, numbers: Sequence[int], search: RecalledSearch) -> Record:
    """The object that was asked about as ``asked``. ``numbers`` are what `numbers_of` gives."""
    given = search.given.take(np.isin(search.given.norad_id, numbers))
    rows = np.flatnonzero(np.isin(search.population.sets.norad_id, numbers))
    record = plain(
        {
            "norad_id": numbers[0],
            "asked_as": asked,
            "analyst_ids": list(numbers[1:]),
            **_labels(numbers, search, given),
            "searched": bool(len(rows)),
            **(_as_searched(int(rows[0]), numbers, given, search) if len(rows) else _NOT_SEARCHED),
        }
    )
    record["notes"] = [*_notes(record, search.document, is_given=bool(len(given))), *search.history]
    return record


def _as_searched(row: int, numbers: Sequence[int], given: Catalogue, search: RecalledSearch) -> Record:
    """What the search had of the object in this row of its population. ``given`` are its sets before the pre-filter."""
    population = search.population
    numbered_by_s = population.origins.numbered_by_day[row] * DAY_S
    catalogue = search.filtered.catalogue
    kept = catalogue.take(np.isin(catalogue.norad_id, numbers))
    newest = kept.take([-1])
    removed = {}
    if len(given) > len(kept):
        under_one_number = dataclasses.replace(given, norad_id=np.full(len(given), numbers[0]))
        removed = judge(under_one_number, search.settings.prefilter).counts()
    jumps = search.filtered.jumps.take(np.isin(search.filtered.jumps.norad_id, numbers))
    return {
        "launch": launch_designator(int(population.origins.launch[row])),
        "first_seen": population.objects.first_seen[row],
        "numbered_by": after(population.as_of, numbered_by_s) if np.isfinite(numbered_by_s) else None,
        "orbit": {
            "epoch": newest.epoch[0],
            "perigee_height_km": newest.perigee_height_km[0].round(3),
            "apogee_height_km": newest.apogee_height_km[0].round(3),
            "inclination_deg": np.degrees(newest.inclination_rad[0]).round(4),
        },
        "sets": len(kept),
        "sets_removed": {step: count for step, count in removed.items() if count},
        "jumps": rows_of({"before": jumps.before, "after": jumps.after, "delta_v_m_s": jumps.delta_v_m_s.round(3)}),
    }


def _pieces(document: Record) -> list[Record]:
    """The stored details of every fragment, and of every piece of a lasting lead."""
    fragments = [piece for event in document["events"] for piece in event["fragment_details"]]
    return fragments + [piece for lead in document.get("leads", ()) for piece in lead.get("member_details", ())]


def _labels(numbers: Sequence[int], search: RecalledSearch, own: Catalogue) -> Record:
    """The name, designator and type, from the input or, for an object that has left it, from the result."""
    if len(own):
        known = describe(own, search.population.objects)
        return {key: getattr(known, key)[np.argmax(known.norad_id == numbers[0])] for key in _LABELS}
    candidates = [each for event in search.document["events"] for each in event["parent_candidates"]]
    stored = next((each for each in (*_pieces(search.document), *candidates) if each["norad_id"] in numbers), {})
    return {key: stored.get(key, "") for key in _LABELS}


def _notes(record: Record, document: Record, is_given: bool) -> Iterator[str]:
    if record["analyst_ids"]:
        former = wording.listed(list(map(str, record["analyst_ids"])))
        yield f"It was analyst object {former} and is now {record['norad_id']}: the sets of both fit one orbit."
    if not record["searched"]:
        if is_given:
            yield "The selection left it out of the search."
        else:
            yield "The input of the search holds no usable element set of it."
        return
    orbit = record["orbit"]
    yield (
        f"The input has {wording.count(record['sets'], 'element set')} of it. The newest, of "
        f"{wording.moment(orbit['epoch'])} UTC, gives {orbit['perigee_height_km']:,.0f} by "
        f"{orbit['apogee_height_km']:,.0f} km at {orbit['inclination_deg']:.2f}°."
    )
    if removed := record["sets_removed"]:
        steps = wording.listed([f"{count} {_why_removed(step)}" for step, count in removed.items()])
        yield f"The pre-filter removed {sum(removed.values()):,} more ({steps}); `puzzle inspect --all` lists them."
    if record["jumps"]:
        largest = max(record["jumps"], key=lambda each: each["delta_v_m_s"])
        yield (
            f"Its sets show {wording.count(len(record['jumps']), 'lasting jump')}, of up to "
            f"{rough(largest['delta_v_m_s'])} m/s by {largest['after'][:10]}. A manoeuvre makes one too."
        )
    if in_ranges(np.array([record["norad_id"]]), ANALYST_NUMBERS)[0]:
        yield from _other_holders(record, document)


def _why_removed(step: str) -> str:
    return _STEPS.get(step, f"out of line in {step.replace('_', ' ')}")


def _other_holders(record: Record, document: Record) -> Iterator[str]:
    """Analyst numbers are reused, so a stored fragment with this number may be another object."""
    for piece in _pieces(document):
        if piece.get("analyst_id") == record["norad_id"] != piece["norad_id"]:
            yield f"An earlier holder of this analyst number is now {piece['norad_id']}."
        elif piece["norad_id"] == record["norad_id"] and piece.get("inclination_deg") is not None:
            apart_deg = abs(piece["inclination_deg"] - record["orbit"]["inclination_deg"])
            if apart_deg > SAME_INCLINATION_DEG:
                yield (
                    f"The fragment with this analyst number had an inclination of {piece['inclination_deg']:.2f}°, so "
                    "the number may since have passed to another object."
                )
