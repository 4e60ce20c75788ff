"""Following an event from day to day: whether two records are one event, and what to keep of each.

Records are entries of ``events`` in ``events.json``.
"""

import math
from itertools import product

from puzzle.workspace.store.fragments import (
    SAME_FAMILY_KM_S,
    SHARP_S,
    Record,
    epochs_within,
    near_in_time,
    same_pieces,
    without_fragments,
)

#: Chance lends an event a stray member or two, never three.
_SHARED_FRAGMENTS = 3
#: A cloud is the same one, whatever its date, if this share of it is in the other.
_REDATED_SHARE = 0.75
#: Epochs this close agree whatever their sigmas say; nobody acts on the difference.
_EPOCH_TOLERANCE_S = 60.0
#: Latitude and height hold for every rival revolution. A minute of flight is 4° of arc in low orbit.
_SAME_LATITUDE_DEG = 4.0
_SAME_HEIGHT_KM = 50.0
_SAME_HEIGHT_SHARE = 0.05
#: Doubtful members come and go. A search that lacks more than a tenth has seen only part of the cloud.
WHOLE_CLOUD_SHARE = 0.9
#: A sigma that changes by less is noise in the estimate.
_SIGMA_FACTOR = 1.25
#: Doubling alone would announce 4 to 8 fragments; ten more alone would announce a large cloud daily.
_GROWTH_FACTOR = 2
_GROWTH_COUNT = 10
#: More sets of the same pieces sharpen a date by a factor of a few. Ten takes new evidence, such as a pinch point.
_SHARPER_FACTOR = 10
#: The fields of a record that name its parents, or follow from them.
_OF_THE_PARENTS = ("parents", "parent_candidates", "kind", "kind_reason", "collision_probability", "assessment")


def same_event(known: Record, found: Record) -> bool:
    """They hold the same cloud, or they happened at one time and to one parent or in one place."""
    shared = len(same_pieces(known, found))
    near = near_in_time(known, found)
    smaller = min(len(known["fragments"]), len(found["fragments"]))
    if shared >= (max(1, smaller / 2) if near else max(_REDATED_SHARE * smaller, min(_SHARED_FRAGMENTS, smaller), 1)):
        return True
    if contradict(known, found):
        return False
    if shared >= _SHARED_FRAGMENTS and near:
        return True
    return epochs_agree(known, found) and (bool({*known["parents"]} & {*found["parents"]}) or _same_place(known, found))


def is_dismissed_again(dismissed: Record, found: Record) -> bool:
    """Whether a finding only repeats the evidence that was dismissed. ``dismissed`` is the event as it was then.

    What a dismissed event takes raises no alert. So the finding must be no stronger, and must either consist mostly of
    its pieces, or share some and agree in date and parent.
    """
    shared = len(same_pieces(dismissed, found))
    if not shared or _is_stronger(found, dismissed, shared):
        return False
    is_mostly_it = 2 * shared >= len(found["fragments"])
    return is_mostly_it or (near_in_time(dismissed, found) and not contradict(dismissed, found))


def _is_stronger(found: Record, dismissed: Record, shared: int) -> bool:
    """It has a new parent, an impact, a far sharper date, or many pieces beyond the ``shared`` ones."""
    names_a_new_parent = not {*found["parents"]} <= {*dismissed["parents"]}
    shows_an_impact = found["impact_speed_km_s"] is not None and dismissed["impact_speed_km_s"] is None
    is_far_sharper = dismissed["epoch_sigma_s"] > max(SHARP_S, _SHARPER_FACTOR * found["epoch_sigma_s"])
    return names_a_new_parent or shows_an_impact or is_far_sharper or _has_grown(shared, len(found["fragments"]))


def _has_grown(before: int, now: int) -> bool:
    return now >= max(_GROWTH_FACTOR * before, before + _GROWTH_COUNT)


def contradict(one: Record, other: Record) -> bool:
    """They name different parents, and are not dated well enough to be the two clouds of one collision."""
    other_parents = one["parents"] and other["parents"] and not {*one["parents"]} & {*other["parents"]}
    return bool(other_parents) and not _simultaneous(one, other)


def _simultaneous(one: Record, other: Record) -> bool:
    return max(one["epoch_sigma_s"], other["epoch_sigma_s"]) <= SHARP_S and epochs_agree(one, other)


def _same_place(one: Record, other: Record) -> bool:
    """Where only the planes date an event, its place is a guess. With a vague date, the orbits must agree as well."""
    here = one["place"]
    there = other["place"]
    velocities = ([family["velocity_km_s"] for family in record["families"]] for record in (one, other))
    return (
        "planes" not in (one["dated_by"], other["dated_by"])
        and abs(here["latitude_deg"] - there["latitude_deg"]) <= _SAME_LATITUDE_DEG
        and math.isclose(here["height_km"], there["height_km"], abs_tol=_SAME_HEIGHT_KM, rel_tol=_SAME_HEIGHT_SHARE)
        and (_simultaneous(one, other) or any(math.dist(*pair) <= SAME_FAMILY_KM_S for pair in product(*velocities)))
    )


def epochs_agree(one: Record, other: Record) -> bool:
    """Within three sigmas of their difference."""
    return epochs_within(one, other, 3.0, _EPOCH_TOLERANCE_S)


def is_remodelled(found: Record, known: Record, basis: int) -> bool:
    """Whether a search agrees with what is known, but has modelled other kinds, as the operator's decision asks."""
    one, other = (
        [each["kind"] for each in (record["assessment"] or {}).get("model", {}).get("by_kind", ())]
        for record in (found, known)
    )
    agrees = all(found[key] == known[key] for key in ("kind", "parents"))
    return agrees and len(found["fragments"]) >= WHOLE_CLOUD_SHARE * basis and bool(one) and one != other


def gives_better_date(found: Record, known: Record, basis: int) -> bool:
    """Whether a search's epoch and place should replace the known. ``basis`` is the most fragments seen at once."""
    has_more = len(found["fragments"]) > basis
    if not epochs_agree(found, known):
        return has_more and _significance(found) >= _significance(known)
    return is_sharper(found, known) or (has_more and not is_sharper(known, found))


def is_sharper(one: Record, other: Record) -> bool:
    """In its date, by more than the noise in a sigma."""
    return _SIGMA_FACTOR * one["epoch_sigma_s"] < other["epoch_sigma_s"]


def gives_better_parents(found: Record, known: Record, basis: int) -> bool:
    """Whether a search's parents, and the kind and the assessment that follow from them, should replace the known.

    A search can overrule a parent only if it has weighed that object. Where each has weighed the other's, the surer
    wins.
    """
    count = len(found["fragments"])
    parents = set(found["parents"])
    known_parents = set(known["parents"])
    if count < WHOLE_CLOUD_SHARE * basis:
        return False
    if parents == known_parents:
        return count > basis or gives_better_date(found, known, basis)
    if parents > known_parents:
        return True
    overruled = known_parents - parents
    proposed = parents - known_parents
    if not overruled <= _candidates(found).keys():
        return False
    if not proposed:  # A parent's evidence fades with age, so only a far better view withdraws it.
        return count >= _GROWTH_FACTOR * basis and found["epoch_sigma_s"] <= known["epoch_sigma_s"]
    if not proposed <= _candidates(known).keys():
        return True
    return min(map(_candidates(found).__getitem__, proposed)) > max(map(_candidates(known).__getitem__, overruled))


def _significance(record: Record) -> float:
    """A record has none where the odds are beyond the arithmetic."""
    return math.inf if record["significance"] is None else record["significance"]


def _candidates(record: Record) -> dict[int, float]:
    """The probability of each listed candidate."""
    return {each["norad_id"]: each["probability"] or 0.0 for each in record["parent_candidates"]}


def best_of_both(found: Record, known: Record, basis: int) -> tuple[Record, Record, int]:
    """The better date with the better parents; the record whose date is not used; and the new basis.

    The two parts come from different records only if those are two views of one cloud at one time.
    """
    takes_parents = gives_better_parents(found, known, basis)
    are_alike = len(found["families"]) == len(known["families"]) == 1 and epochs_agree(found, known)
    takes_date = gives_better_date(found, known, basis)
    if not are_alike:
        is_same_story = found["parents"] == known["parents"] and len(found["families"]) == len(known["families"])
        takes_date = takes_parents = takes_date and takes_parents if is_same_story else takes_parents
    dated, other = (found, known) if takes_date else (known, found)
    record = dated if takes_date == takes_parents else with_parents_of(dated, other)
    return record, other, len(found["fragments"]) if takes_parents else basis


def with_parents_of(record: Record, other: Record) -> Record:
    """Both records have one family."""
    (family,) = record["families"]
    (other_family,) = other["families"]
    family = family | {key: other_family[key] for key in ("parent", "why_unnamed") if key in other_family}
    record = record | {key: other[key] for key in _OF_THE_PARENTS if key in other} | {"families": [family]}
    return without_fragments(record, record["parents"])


def material_changes(announced: Record, present: Record) -> list[str]:
    """What someone who saw only the last alert would want to be told, in phrases."""
    before = len(announced["fragments"])
    now = len(present["fragments"])
    changes = []
    if present["kind"] != announced["kind"]:
        changes.append(f"the kind changed from {announced['kind']} to {present['kind']}")
    if set(present["parents"]) != set(announced["parents"]):
        changes.append(f"the parents changed from {_numbers(announced)} to {_numbers(present)}")
    if not epochs_agree(announced, present):
        changes.append(f"the epoch moved from {announced['epoch']} to {present['epoch']}")
    if now and not before:
        changes.append("its first fragments are catalogued")
    elif _has_grown(before, now):
        changes.append(f"the fragments grew from {before} to {now}")
    return changes


def _numbers(record: Record) -> str:
    return " and ".join(map(str, sorted(record["parents"]))) or "none"
