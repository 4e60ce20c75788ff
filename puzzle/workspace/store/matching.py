"""Following an event from day to day: whether two records are one event, and what to keep of each.

Records are entries of ``events`` in ``events.json``.
"""

import math
from collections import Counter
from typing import Any

from puzzle.orbits.time import instant, seconds_between

Record = dict[str, Any]

#: Chance lends an event a stray member or two, never three.
_SHARED_FRAGMENTS = 3
#: Epochs this close agree whatever their sigmas say; nobody acts on the difference.
_EPOCH_TOLERANCE_S = 60.0
#: Latitude and height hold for every rival revolution. A minute of flight is 4° of arc in low orbit.
_SAME_LATITUDE_DEG = 4.0
_SAME_HEIGHT_KM, _SAME_HEIGHT_SHARE = 50.0, 0.05
#: Pieces leave their parent at some hundreds of m/s, and the two bodies of a collision meet at km/s.
_SAME_FAMILY_KM_S = 1.0
#: Doubtful members come and go. A search that lacks more than a tenth has seen only part of the cloud.
_WHOLE_CLOUD_SHARE = 0.9
#: A sigma that changes by less is noise in the estimate.
_SIGMA_FACTOR = 1.25
#: Doubling alone would announce 4 to 8 fragments; ten more alone would announce a large cloud daily.
_GROWTH_FACTOR, _GROWTH_COUNT = 2, 10


def shared_fragments(one: Record, other: Record) -> int:
    """How many fragments both records hold."""
    return len(set(one["fragments"]) & set(other["fragments"]))


def same_event(one: Record, other: Record) -> bool:
    """They share fragments, or they happened at one time and to one parent or in one place."""
    smaller = min(len(one["fragments"]), len(other["fragments"]))
    if shared_fragments(one, other) >= max(1, min(_SHARED_FRAGMENTS, smaller / 2)):
        return True
    here, there = one["place"], other["place"]
    same_place = abs(here["latitude_deg"] - there["latitude_deg"]) <= _SAME_LATITUDE_DEG and math.isclose(
        here["height_km"], there["height_km"], abs_tol=_SAME_HEIGHT_KM, rel_tol=_SAME_HEIGHT_SHARE
    )
    # Where only the planes date an event, its place is a guess.
    same_place &= "planes" not in (one["dated_by"], other["dated_by"])
    return epochs_agree(one, other) and (same_place or bool(set(one["parents"]) & set(other["parents"])))


def epochs_agree(one: Record, other: Record) -> bool:
    """Within three sigmas of their difference."""
    apart_s = abs(seconds_between(instant(one["epoch"]), instant(other["epoch"])))
    return bool(apart_s <= _EPOCH_TOLERANCE_S + 3 * math.hypot(one["epoch_sigma_s"], other["epoch_sigma_s"]))


def supersedes(found: Record, known: Record, basis: int) -> bool:
    """Whether a search's epoch, kind and parents should replace those that rest on ``basis`` fragments."""
    count, parents, known_parents = len(found["fragments"]), set(found["parents"]), set(known["parents"])
    if count < _WHOLE_CLOUD_SHARE * basis:
        return False
    if parents < known_parents:  # A parent's evidence fades with age; only a far better view withdraws it.
        return count >= _GROWTH_FACTOR * basis and found["epoch_sigma_s"] <= known["epoch_sigma_s"]
    if parents > known_parents:
        return True
    if parents != known_parents or not epochs_agree(found, known):
        return count > basis
    if found["epoch_sigma_s"] > _SIGMA_FACTOR * known["epoch_sigma_s"]:
        return count >= _GROWTH_FACTOR * basis and found["dated_by"] == known["dated_by"]
    return count > basis or _SIGMA_FACTOR * found["epoch_sigma_s"] < known["epoch_sigma_s"]


def with_fragments_of(record: Record, other: Record) -> Record:
    """``record`` with the fragments that only ``other`` has, each in the family that moves like its own."""
    present = {*record["fragments"], *record["parents"]}
    missing = [piece for piece in other["fragment_details"] if piece["norad_id"] not in present]
    if not missing:
        return record
    families = list(record["families"])
    homes = {index: _home(other["families"][index], families) for index in sorted({p["family"] for p in missing})}
    pieces = [*record["fragment_details"], *(piece | {"family": homes[piece["family"]]} for piece in missing)]
    pieces.sort(key=lambda piece: piece["norad_id"])
    counts = Counter(piece["family"] for piece in pieces)
    return record | {
        "fragments": [piece["norad_id"] for piece in pieces],
        "families": [family | {"fragment_count": counts[index]} for index, family in enumerate(families)],
        "fragment_details": pieces,
    }


def _home(family: Record, families: list[Record]) -> int:
    """The index of the matching family, which is appended if there is none."""
    apart_km_s = [math.dist(family["velocity_km_s"], each["velocity_km_s"]) for each in families]
    if min(apart_km_s, default=math.inf) <= _SAME_FAMILY_KM_S:
        return apart_km_s.index(min(apart_km_s))
    families.append(family | {"parent": None})
    return len(families) - 1


def material_changes(announced: Record, present: Record) -> list[str]:
    """What someone who saw only the last alert would want to be told, in phrases."""
    before, now = len(announced["fragments"]), len(present["fragments"])
    changes = []
    if present["kind"] != announced["kind"]:
        changes.append(f"the kind changed from {announced['kind']} to {present['kind']}")
    if set(present["parents"]) != set(announced["parents"]):
        changes.append(f"the parents changed from {_numbers(announced)} to {_numbers(present)}")
    if not epochs_agree(announced, present):
        changes.append(f"the epoch moved from {announced['epoch']} to {present['epoch']}")
    if now >= max(_GROWTH_FACTOR * before, before + _GROWTH_COUNT):
        changes.append(f"the fragments grew from {before} to {now}")
    return changes


def _numbers(record: Record) -> str:
    return " and ".join(map(str, sorted(record["parents"]))) or "none"
