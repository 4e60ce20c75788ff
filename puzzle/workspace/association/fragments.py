"""The fragments of event records: which are the same pieces under whatever number, and adding or removing some.

Records are entries of ``events`` in ``events.json``.
"""

import itertools
import math
from collections import Counter
from collections.abc import Collection, Sequence
from functools import partial

import numpy as np

from puzzle.catalogue.identity import ANALYST_NUMBERS
from puzzle.catalogue.reuse import same_plane
from puzzle.orbits.constants import DAY_S
from puzzle.orbits.kepler import Orbits, orbits_from_states
from puzzle.orbits.time import instant, seconds_between
from puzzle.records import SAME_INCLINATION_DEG, Record

#: Pieces leave their parent at some hundreds of m/s, and the two bodies of a collision meet at km/s.
SAME_FAMILY_KM_S = 1.0
#: Two datings of one cloud can be apart by more than their sigmas say, and by a wrong choice among the revolutions.
#: They are near within this many sigmas of their difference, plus a margin.
_NEAR_SIGMAS = 5.0
_NEAR_S = 2 * DAY_S
#: The margin where both are sharp, so that the choice is among neighbouring revolutions.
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
    """Whether two epochs agree within a margin plus a multiple of the sigma of their difference."""
    apart_s = abs(seconds_between(instant(one["epoch"]), instant(other["epoch"])))
    return bool(apart_s <= margin_s + sigmas * math.hypot(one["epoch_sigma_s"], other["epoch_sigma_s"]))


def near_in_time(one: Record, other: Record) -> bool:
    """Whether they can be two datings of one cloud, even poor ones."""
    are_sharp = max(one["epoch_sigma_s"], other["epoch_sigma_s"]) <= SHARP_S
    return epochs_within(one, other, sigmas=_NEAR_SIGMAS, margin_s=_NEAR_IF_SHARP_S if are_sharp else _NEAR_S)


def share_a_family(one: Record, other: Record) -> bool:
    """Whether a family of one left the event at about the velocity of a family of the other."""
    pairs = itertools.product(one["families"], other["families"])
    return any(math.dist(mine["velocity_km_s"], theirs["velocity_km_s"]) <= SAME_FAMILY_KM_S for mine, theirs in pairs)


def _share_a_plane(one: Record, other: Record) -> bool:
    days = seconds_between(instant(one["epoch"]), instant(other["epoch"])) / DAY_S
    pairs = itertools.product(_family_orbits(one), _family_orbits(other))
    return any(same_plane(mine, theirs, days)[0] for mine, theirs in pairs)


def _family_orbits(record: Record) -> list[Orbits]:
    position_km = np.array(record["position_km"])
    return [orbits_from_states(position_km, np.array(family["velocity_km_s"])) for family in record["families"]]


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
    """Whether both pieces have each of these values, and agree in it within its tolerance."""
    return all(
        None not in (one[key], other[key]) and abs(one[key] - other[key]) <= tolerance
        for key, tolerance in tolerances.items()
    )


def _paired_by_orbit(one: Record, other: Record, pairs: Sequence[tuple[Record, Record]]) -> list[tuple[Record, Record]]:
    """Further pairs, of pieces that were renumbered while no run saw them."""
    paired_in_one = {mine["norad_id"] for mine, _ in pairs}
    paired_in_other = {theirs["norad_id"] for _, theirs in pairs}
    candidates = [
        piece
        for piece in other["fragment_details"]
        if piece["norad_id"] not in paired_in_other
        and not is_analyst(piece["norad_id"])
        and not piece.get("analyst_id")
    ]
    found = []
    for piece in one["fragment_details"]:
        if not is_analyst(piece["norad_id"]) or piece["norad_id"] in paired_in_one:
            continue
        if alike := [each for each in candidates if _alike(piece, each, _SAME_ORBIT)]:
            nearest = min(alike, key=partial(_orbit_distance, piece))
            found.append((piece, nearest))
            candidates.remove(nearest)
    return found


def _orbit_distance(one: Record, other: Record) -> float:
    """The sum of the differences between two pieces' orbits, each in units of its tolerance."""
    return sum(abs(one[key] - other[key]) / tolerance for key, tolerance in _SAME_ORBIT.items())


def numbered_alike(known: Record, found: Record) -> tuple[Record, Record]:
    """Both records, with each piece that they share under its permanent number, and its former one beside it."""
    known_identities = {}
    found_identities = {}
    for old, new in same_pieces(known, found):
        former = next((number for number in (*numbers_of(old), *numbers_of(new)) if is_analyst(number)), None)
        lasting = next((piece for piece in (new, old) if not is_analyst(piece["norad_id"])), None)
        if former is not None and lasting is not None:
            identity = {key: lasting[key] for key in _IDENTITY} | {"analyst_id": former}
            known_identities[old["norad_id"]] = identity
            found_identities[new["norad_id"]] = identity
    return _with_identities(known, known_identities), _with_identities(found, found_identities)


def _with_identities(record: Record, identities: dict[int, Record]) -> Record:
    return _with_pieces(record, [piece | identities.get(piece["norad_id"], {}) for piece in record["fragment_details"]])


def with_fragments_of(record: Record, other: Record) -> Record:
    """``record`` with the fragments that only ``other`` has, each in the family that moves like its own."""
    present = {*record["fragments"], *record["parents"]}
    missing = [piece for piece in other["fragment_details"] if piece["norad_id"] not in present]
    families = list(record["families"])
    their_families = sorted({piece["family"] for piece in missing})
    homes = {index: _home(other["families"][index], families) for index in their_families}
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
