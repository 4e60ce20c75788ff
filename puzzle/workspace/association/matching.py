"""Following an event from day to day: whether two records are one event, and what to keep of each.

Records are entries of ``events`` in ``events.json``.
"""

import math
from collections.abc import Mapping

from puzzle.records import Record
from puzzle.workspace.association.fragments import (
    SHARP_S,
    epochs_within,
    near_in_time,
    numbered_alike,
    same_pieces,
    share_a_family,
    with_fragments_of,
    without_fragments,
)
from puzzle.workspace.store.revisions import Measurement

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


def matching_events(
    known: Mapping[str, Record], dismissed: Mapping[str, Record], found: Record
) -> tuple[list[str], list[str]]:
    """The ids of the events that a finding joins into one, and of those that it touches but that must stay apart.

    ``dismissed`` has those of the ``known`` events that are dismissed, each as it was at that time.
    """
    touched = [
        key
        for key, record in known.items()
        if same_event(record, found) and (key not in dismissed or is_dismissed_again(dismissed[key], found))
    ]
    if not touched:
        return [], []
    closest = max(touched, key=lambda key: (len(same_pieces(known[key], found)), key not in dismissed))

    def joins_closest(key: str) -> bool:
        if key in dismissed or closest in dismissed:
            return False
        is_collision = {*known[key]["parents"], *known[closest]["parents"]} <= set(found["parents"])
        return is_collision or not contradict(known[key], known[closest])

    matches = [key for key in touched if key == closest or joins_closest(key)]
    return matches, [key for key in touched if key not in matches]


def same_event(known: Record, found: Record) -> bool:
    """They hold the same cloud, or they happened at one time and to one parent or in one place."""
    shared = len(same_pieces(known, found))
    smaller = min(len(known["fragments"]), len(found["fragments"]))
    is_near = near_in_time(known, found)
    enough = smaller / 2 if is_near else max(_REDATED_SHARE * smaller, min(_SHARED_FRAGMENTS, smaller))
    if shared >= max(enough, 1):
        return True
    if contradict(known, found):
        return False
    if shared >= _SHARED_FRAGMENTS and is_near:
        return True
    return epochs_agree(known, found) and (_share_a_parent(known, found) or _same_place(known, found))


def _share_a_parent(one: Record, other: Record) -> bool:
    return not set(one["parents"]).isdisjoint(other["parents"])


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
    both_name_parents = bool(one["parents"] and other["parents"])
    return both_name_parents and not _share_a_parent(one, other) and not _simultaneous(one, other)


def _simultaneous(one: Record, other: Record) -> bool:
    return max(one["epoch_sigma_s"], other["epoch_sigma_s"]) <= SHARP_S and epochs_agree(one, other)


def _same_place(one: Record, other: Record) -> bool:
    """Where only the planes date an event, its place is a guess. With a vague date, the orbits must agree as well."""
    if "planes" in (one["dated_by"], other["dated_by"]):
        return False
    here = one["place"]
    there = other["place"]
    if abs(here["latitude_deg"] - there["latitude_deg"]) > _SAME_LATITUDE_DEG:
        return False
    if not math.isclose(here["height_km"], there["height_km"], abs_tol=_SAME_HEIGHT_KM, rel_tol=_SAME_HEIGHT_SHARE):
        return False
    return _simultaneous(one, other) or share_a_family(one, other)


def epochs_agree(one: Record, other: Record) -> bool:
    """Within three sigmas of their difference."""
    return epochs_within(one, other, sigmas=3.0, margin_s=_EPOCH_TOLERANCE_S)


def _is_remodelled(found: Record, known: Record, basis: int) -> bool:
    """Whether a search agrees with what is known, but has modelled other kinds, as the operator's decision asks."""
    agrees = found["kind"] == known["kind"] and found["parents"] == known["parents"]
    is_whole = len(found["fragments"]) >= WHOLE_CLOUD_SHARE * basis
    kinds = _modelled_kinds(found)
    return agrees and is_whole and bool(kinds) and kinds != _modelled_kinds(known)


def _modelled_kinds(record: Record) -> list[str]:
    model = (record["assessment"] or {}).get("model", {})
    return [each["kind"] for each in model.get("by_kind", ())]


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
    probability_now = _candidates(found)
    probability_before = _candidates(known)
    if not overruled <= probability_now.keys():
        return False
    if not proposed:  # A parent's evidence fades with age, so only a far better view withdraws it.
        return count >= _GROWTH_FACTOR * basis and found["epoch_sigma_s"] <= known["epoch_sigma_s"]
    if not proposed <= probability_before.keys():
        return True
    least_sure_proposed = min(probability_now[number] for number in proposed)
    surest_overruled = max(probability_before[number] for number in overruled)
    return least_sure_proposed > surest_overruled


def _significance(record: Record) -> float:
    """A record has none where the odds are beyond the arithmetic."""
    return math.inf if record["significance"] is None else record["significance"]


def _candidates(record: Record) -> dict[int, float]:
    """The probability of each listed candidate."""
    return {each["norad_id"]: each["probability"] or 0.0 for each in record["parent_candidates"]}


def combined(known: Measurement, found: Measurement) -> Measurement:
    """Two measurements of one event as one: the better date, the better parents, and the fragments of both.

    The date and the parents come from different records only if those are two views of one cloud at one time.
    """
    old, new = numbered_alike(known.record, found.record)
    takes_parents = gives_better_parents(new, old, known.basis)
    takes_date = gives_better_date(new, old, known.basis)
    are_two_views = len(new["families"]) == len(old["families"]) == 1 and epochs_agree(new, old)
    if not are_two_views:
        has_same_bodies = new["parents"] == old["parents"] and len(new["families"]) == len(old["families"])
        if has_same_bodies:
            takes_parents = takes_parents and takes_date
        takes_date = takes_parents
    dated = new if takes_date else old
    other = old if takes_date else new
    record = dated if takes_date == takes_parents else with_parents_of(dated, other)
    record = with_fragments_of(record, other)
    basis = len(new["fragments"]) if takes_parents else known.basis
    if _is_remodelled(new, record, basis):
        record = record | {"assessment": new["assessment"]}
    return Measurement(record, basis)


def with_parents_of(record: Record, other: Record) -> Record:
    """``record`` with the parents of ``other``, and the kind and assessment that follow. Each has one family."""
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
