"""The fragments of event records: which are the same pieces under whatever number, and adding or removing some.

Records are entries of ``events`` in ``events.json``.
"""

import itertools
import math
from collections import Counter
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from puzzle.catalogue.identity import ANALYST_NUMBERS
from puzzle.catalogue.reuse import same_plane
from puzzle.orbits.constants import DAY_S
from puzzle.orbits.kepler import orbits_from_states
from puzzle.orbits.time import instant, seconds_between

Record = dict[str, Any]

#: Pieces leave their parent at some hundreds of m/s, and the two bodies of a collision meet at km/s.
SAME_FAMILY_KM_S = 1.0
#: No fit of one piece differs from another by this much inclination.
SAME_INCLINATION_DEG = 0.5
#: Two datings of one cloud can be apart by more than their sigmas say, and by a wrong choice among the revolutions.
#: Where both are sharp, that choice is among neighbouring ones.
_NEAR_SIGMAS = 5.0
_NEAR_S = 2 * DAY_S
_NEAR_IF_SHARP_S = DAY_S / 4
#: An epoch with a sigma under a minute is sharp.
SHARP_S = 60.0
#: Two fits of one piece give the orbit on which it left to within these, some five times a set's errors.
_SAME_ORBIT = {"inclination_deg": 0.01, "perigee_height_km": 3.0, "apogee_height_km": 3.0}
_IDENTITY = ("norad_id", "name", "designator", "object_type")


def is_analyst(number: int) -> bool:
    """Whether the number is one of those that are reused."""
    return any(number in each for each in ANALYST_NUMBERS)


def epochs_within(one: Record, other: Record, sigmas: float, margin_s: float) -> bool:
    """The sigmas are those of their difference."""
    apart_s = abs(seconds_between(instant(one["epoch"]), instant(other["epoch"])))
    return bool(apart_s <= margin_s + sigmas * math.hypot(one["epoch_sigma_s"], other["epoch_sigma_s"]))


def near_in_time(one: Record, other: Record) -> bool:
    """Whether they can be two datings of one cloud, even poor ones."""
    are_sharp = max(one["epoch_sigma_s"], other["epoch_sigma_s"]) <= SHARP_S
    return epochs_within(one, other, _NEAR_SIGMAS, _NEAR_IF_SHARP_S if are_sharp else _NEAR_S)


def _share_a_plane(one: Record, other: Record) -> bool:
    days = seconds_between(instant(one["epoch"]), instant(other["epoch"])) / DAY_S
    mine, theirs = (
        [
            orbits_from_states(np.array(record["position_km"]), np.array(each["velocity_km_s"]))
            for each in record["families"]
        ]
        for record in (one, other)
    )
    return any(same_plane(*pair, days)[0] for pair in itertools.product(mine, theirs))


def same_pieces(one: Record, other: Record) -> list[tuple[Record, Record]]:
    """The pairs of their fragments that are one object.

    A permanent number proves that. An analyst number does so only if the time and the plane agree too, and a piece that
    has since got a permanent number is known by its former one, or else by its orbit.
    """
    near = near_in_time(one, other) and _share_a_plane(one, other)
    theirs = {number: piece for piece in other["fragment_details"] for number in numbers_of(piece)}
    pairs = []
    for piece in one["fragment_details"]:
        number = next((number for number in numbers_of(piece) if number in theirs), None)
        if number is None:
            continue
        if not is_analyst(number) or (
            near and _alike(piece, theirs[number], {"inclination_deg": SAME_INCLINATION_DEG})
        ):
            pairs.append((piece, theirs[number]))
    return pairs + (_paired_by_orbit(one, other, pairs) if near else [])


def numbers_of(piece: Record) -> list[int]:
    """Its present number, and the analyst number that it once had."""
    return [number for number in (piece["norad_id"], piece.get("analyst_id")) if number is not None]


def _alike(one: Record, other: Record, tolerances: dict[str, float]) -> bool:
    return all(
        None not in (one[key], other[key]) and abs(one[key] - other[key]) <= most for key, most in tolerances.items()
    )


def _paired_by_orbit(one: Record, other: Record, pairs: Sequence[tuple[Record, Record]]) -> list[tuple[Record, Record]]:
    """For pieces that were renumbered while no run saw them."""
    mine, theirs = ({pair[side]["norad_id"] for pair in pairs} for side in (0, 1))
    free = [piece for piece in other["fragment_details"] if piece["norad_id"] not in theirs]
    lasting = [piece for piece in free if not is_analyst(piece["norad_id"]) and not piece.get("analyst_id")]
    found = []
    for piece in one["fragment_details"]:
        if is_analyst(piece["norad_id"]) and piece["norad_id"] not in mine:
            alike = [each for each in lasting if _alike(piece, each, _SAME_ORBIT)]
            if alike:
                twin = min(
                    alike, key=lambda each: sum(abs(each[k] - piece[k]) / most for k, most in _SAME_ORBIT.items())
                )
                found.append((piece, twin))
                lasting.remove(twin)
    return found


def numbered_alike(known: Record, found: Record) -> tuple[Record, Record]:
    """Both records, with each piece that they share under its permanent number, and its former one beside it."""
    changes: tuple[dict[int, Record], dict[int, Record]] = ({}, {})
    for pair in same_pieces(known, found):
        former = next((number for piece in pair for number in numbers_of(piece) if is_analyst(number)), None)
        lasting = next((piece for piece in reversed(pair) if not is_analyst(piece["norad_id"])), None)
        if former is not None and lasting is not None:
            for piece, changed in zip(pair, changes, strict=True):
                changed[piece["norad_id"]] = {key: lasting[key] for key in _IDENTITY} | {"analyst_id": former}
    one, other = (
        _with_pieces(record, [piece | changed.get(piece["norad_id"], {}) for piece in record["fragment_details"]])
        for record, changed in zip((known, found), changes, strict=True)
    )
    return one, other


def with_fragments_of(record: Record, other: Record) -> Record:
    """``record`` with the fragments that only ``other`` has, each in the family that moves like its own."""
    present = {*record["fragments"], *record["parents"]}
    missing = [piece for piece in other["fragment_details"] if piece["norad_id"] not in present]
    families = list(record["families"])
    homes = {index: _home(other["families"][index], families) for index in sorted({p["family"] for p in missing})}
    pieces = [*record["fragment_details"], *(piece | {"family": homes[piece["family"]]} for piece in missing)]
    return _with_pieces(record | {"families": families}, pieces)


def without_fragments(record: Record, numbers: Collection[int | None]) -> Record:
    """``record`` without the pieces that have, or once had, one of these numbers."""
    kept = [piece for piece in record["fragment_details"] if not any(number in numbers for number in numbers_of(piece))]
    return _with_pieces(record, kept)


def _with_pieces(record: Record, pieces: Sequence[Record]) -> Record:
    if pieces == record["fragment_details"]:
        return record
    pieces = sorted({piece["norad_id"]: piece for piece in pieces}.values(), key=lambda piece: piece["norad_id"])
    counts = Counter(piece["family"] for piece in pieces)
    return record | {
        "fragments": [piece["norad_id"] for piece in pieces],
        "families": [family | {"fragment_count": counts[index]} for index, family in enumerate(record["families"])],
        "fragment_details": pieces,
    }


def _home(family: Record, families: list[Record]) -> int:
    """The index of the matching family, which is appended if there is none."""
    apart_km_s = [math.dist(family["velocity_km_s"], each["velocity_km_s"]) for each in families]
    if min(apart_km_s, default=math.inf) <= SAME_FAMILY_KM_S:
        return apart_km_s.index(min(apart_km_s))
    families.append(family | {"parent": None})
    return len(families) - 1
