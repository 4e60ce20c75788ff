"""The pieces of a lead: their records, and which of them are the same objects as a group's or an event's."""

import math
from collections.abc import Sequence

import numpy as np

from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.reuse import same_plane
from puzzle.orbits.constants import DAY_S, TWO_PI
from puzzle.orbits.time import days_between, instant
from puzzle.records import SAME_INCLINATION_DEG, Record, identities, rows_of
from puzzle.result import Result, newest_sets
from puzzle.workspace.association.fragments import is_analyst, numbers_of


def piece_records(result: Result, numbers: Sequence[int]) -> list[Record]:
    """What a search knows of these objects, under the keys that an event's ``fragment_details`` have for it."""
    norad_id = np.array(numbers, np.int64)
    former = {new: old for old, new in result.renumbered.items()}
    newest = {number: known["newest_set"] for number, known in newest_sets(result, norad_id).items()}
    return [
        row | {"analyst_id": former.get(row["norad_id"]), "newest_set": newest.get(row["norad_id"])}
        for row in rows_of(identities(result.objects, norad_id))
    ]


def shared(pieces: Sequence[Record], others: Sequence[Record]) -> dict[int, Record]:
    """For each of the pieces that is among the others, by its number: its record there.

    A permanent number proves that. An analyst number may have passed to another object, so the planes must agree too.
    """
    by_number = {number: other for other in others for number in numbers_of(other)}
    pairs = {}
    for piece in pieces:
        number = next((number for number in numbers_of(piece) if number in by_number), None)
        if number is not None and (not is_analyst(number) or _in_one_plane(piece, by_number[number])):
            pairs[piece["norad_id"]] = by_number[number]
    return pairs


def brought_up_to_date(pieces: Sequence[Record], result: Result) -> list[Record]:
    """With the numbers, names and sets that the search has for them. A piece that it lacks stays as it was."""
    numbers = [result.renumbered.get(piece["norad_id"], piece["norad_id"]) for piece in pieces]
    present = shared(pieces, piece_records(result, numbers))
    return joined([], [_filled(present.get(piece["norad_id"], piece), piece) for piece in pieces])


def joined(pieces: Sequence[Record], more: Sequence[Record]) -> list[Record]:
    """Each object once, by number. Of two that have had one analyst number, that of ``more`` is kept."""
    known = shared(more, pieces)
    every = [*pieces, *(piece for piece in more if piece["norad_id"] not in known)]
    return sorted({piece["norad_id"]: piece for piece in every}.values(), key=lambda piece: piece["norad_id"])


def _filled(piece: Record, earlier: Record) -> Record:
    return {key: value or earlier.get(key, value) for key, value in piece.items()}


def _in_one_plane(one: Record, other: Record) -> bool:
    """Records of earlier releases have no set, and are taken by their numbers."""
    mine = one.get("newest_set")
    theirs = other.get("newest_set")
    if not mine or not theirs:
        return True
    if abs(mine["inclination_deg"] - theirs["inclination_deg"]) > SAME_INCLINATION_DEG:
        return False
    days = days_between(instant(mine["epoch"]), instant(theirs["epoch"]))
    return bool(same_plane(_as_set(mine), _as_set(theirs), days)[0])


def _as_set(newest: Record) -> Catalogue:
    """As far as the plane and its precession go."""
    values = {
        "norad_id": 0,
        "epoch": instant(newest["epoch"]),
        "mean_motion_rad_s": newest["mean_motion_rev_day"] * TWO_PI / DAY_S,
        "eccentricity": newest["eccentricity"],
        **{f"{angle}_rad": math.radians(newest[f"{angle}_deg"]) for angle in ("inclination", "raan", "argp")},
        **dict.fromkeys(("mean_anomaly_rad", "bstar"), 0.0),
    }
    return Catalogue.build(**{name: np.array([value]) for name, value in values.items()})
