"""The answer as plain data: the document of ``puzzle explain --json``."""

import math
import re
from collections.abc import Iterator, Sequence

import numpy as np

from puzzle.detection.explanation.comparison import Comparison
from puzzle.detection.explanation.standing import Offsets, Standing
from puzzle.orbits.time import iso
from puzzle.records import CREDIT, FORMAT_VERSION, Record, is_simulated, plain
from puzzle.reports.explanation.causes import Causes
from puzzle.reports.explanation.conclusions import conclusions
from puzzle.reports.explanation.entries import Entry
from puzzle.reports.explanation.object_record import all_numbers
from puzzle.reports.explanation.recalled_search import RecalledSearch
from puzzle.text import wording

Compared = tuple[Entry, Comparison]

_DECISIONS = {"remove-fragment": "removed it from the fragments", "confirm-parent": "confirmed it as the parent"}
_GROUPS = {"docked": "docked objects", "formation": "objects in formation", "deployment": "objects deployed together"}


def explanation_record(subject: Record, compared: Sequence[Compared], search: RecalledSearch) -> Record:
    """Every event and lead has a comparison. Other debris has one only if the object has to do with it."""
    document = search.document
    objects = search.population.objects
    numbers = all_numbers(subject)

    def label(number: int) -> str:
        return wording.label({"norad_id": number, "name": objects.lookup(np.array([number])).name[0]})

    comparisons = [
        _comparison_record(entry, Causes(subject, comparison, search.settings.search, label), numbers)
        for entry, comparison in shown(compared, subject)
    ]
    groups = list(_groups(document, numbers))
    return {
        "format_version": FORMAT_VERSION,
        "norad_id": subject["norad_id"],
        "as_of": iso(search.population.as_of),
        "simulated": is_simulated(objects.name) or any(event["simulated"] for event in document["events"]),
        "warnings": list(search.warnings),
        "summary": conclusions(subject, comparisons, groups),
        "object": subject,
        "comparisons": comparisons,
        "groups": groups,
        "credit": CREDIT,
    }


def shown(compared: Sequence[Compared], subject: Record) -> list[Compared]:
    """The comparisons that are told, in order: where the object has a role, where it was weighed, then the nearest."""
    numbers = all_numbers(subject)

    def rank(pair: Compared) -> tuple[bool, bool, bool, float]:
        entry, comparison = pair
        nearest_m_s = comparison.separation.nearest_member_m_s
        return (
            _role(entry, comparison, numbers) is None,
            not _is_close(entry, comparison, subject),
            entry.type != "event",
            math.inf if math.isnan(nearest_m_s) else nearest_m_s,
        )

    return sorted((pair for pair in compared if pair[0].type != "debris" or _is_close(*pair, subject)), key=rank)


def _role(entry: Entry, comparison: Comparison, numbers: set[int]) -> str | None:
    if "named" in comparison.parent.causes:
        return "parent"
    if "listed" in comparison.member.causes:
        return "member"
    if any(each["action"] == "remove-fragment" for each in _decisions(entry, numbers)):
        return "removed"
    if "impactor" in comparison.parent.causes:
        return "impactor"
    return "candidate" if "listed" in comparison.parent.causes else None


def _is_close(entry: Entry, comparison: Comparison, subject: Record) -> bool:
    """Whether it has a role in the cloud, was weighed for one, shares its launch, or crosses its place."""
    if _role(entry, comparison, all_numbers(subject)):
        return True
    cloud_record = entry.record["families"][entry.cloud.family] if entry.type == "event" else entry.record
    is_weighed = any(each.basis or "no_fit" in each.causes for each in (comparison.member, comparison.parent))
    is_same_launch = subject["launch"] is not None and subject["launch"] == cloud_record.get("launch")
    took_part = subject["norad_id"] in (*entry.record.get("fragments", ()), *entry.record.get("parents", ()))
    return is_weighed or is_same_launch or (comparison.separation.crosses_place and not took_part)


def _decisions(entry: Entry, numbers: set[int]) -> list[Record]:
    """The operator's decisions that name the object. In a collision they are shown with each family."""
    return [each for each in entry.record.get("review", ()) if each["norad_id"] in numbers]


def _comparison_record(entry: Entry, causes: Causes, numbers: set[int]) -> Record:
    comparison = causes.comparison
    apart = comparison.separation
    role = _role(entry, comparison, numbers)
    decisions = _decisions(entry, numbers)
    as_member = _standing_record(comparison.member, causes.of_member())
    as_parent = _standing_record(comparison.parent, causes.of_parent())
    stated = entry.record.get("stated") or {}
    if role == "member" and numbers & set(stated.get("fragments", ())):
        # The stored certainty is the statement's, and no measurement.
        as_member = _as_stated(as_member, stated, numbers) | {"probability": None, "basis": None}
    if role == "parent" and numbers & set(stated.get("parents", ())):
        as_parent = _as_stated(as_parent, stated, numbers)
    for decision in decisions:
        standing = as_parent if "parent" in decision["action"] else as_member
        standing["decided_by"].insert(0, "operator")
        standing["reasons"].insert(0, _decision_text(decision))
    candidates = entry.cloud.event.parent_candidates if entry.cloud.event else ()
    rank = next((each.rank for each in candidates if each.norad_id in numbers), None)
    return plain(
        {
            "type": entry.type,
            "id": entry.record.get("id"),
            "family": entry.cloud.family if entry.type == "event" else None,
            "name": entry.name,
            "description": entry.description,
            "reason": entry.reason,
            "member_count": len(entry.cloud.members),
            "breakup_probability": entry.record.get("breakup_probability"),
            "dismissed": entry.is_dismissed,
            "place_known": entry.cloud.has_place,
            "role": role,
            "close": _is_close(entry, comparison, causes.subject),
            "as_member": as_member,
            "as_parent": as_parent | {"rank": rank},
            "separation": {
                "nearest_member_m_s": round(apart.nearest_member_m_s, 3),
                "plane_angle_deg": round(apart.plane_angle_deg, 4),
                "speed_m_s": round(apart.speed_m_s, 3),
                "offsets": apart.offsets and _offsets_record(apart.offsets),
            },
        }
    )


def _as_stated(standing: Record, stated: Record, numbers: set[int]) -> Record:
    """The standing, led by the statement and by those of its doubts that name the object."""
    doubts = [doubt for doubt in stated["doubts"] if numbers & _numbers_in(doubt)]
    return standing | {
        "decided_by": ["stated", *standing["decided_by"]],
        "reasons": ["This was stated, and holds whatever the orbits say.", *doubts, *standing["reasons"]],
    }


def _numbers_in(text: str) -> set[int]:
    return {int(digits) for digits in re.findall(r"\d+", text)}


def _decision_text(decision: Record) -> str:
    deed = _DECISIONS.get(decision["action"], f"decided {decision['action']}")
    return (
        f"The operator {deed} on {decision['made'][:10]} (decision {decision['decision']}): "
        f"{wording.sentence(decision['note'])}"
    )


def _standing_record(standing: Standing, reasons: list[str]) -> Record:
    passage = standing.passage
    offsets = None
    if passage:
        offsets = _offsets_record(passage.own)
        offsets["along_track_counts"] = passage.with_phase
        offsets["basis"] = "stored" if passage.is_stored else "computed"
    return {
        "probability": standing.probability,
        "basis": standing.basis,
        "decided_by": list(standing.causes),
        "reasons": reasons,
        "offsets": offsets,
    }


def _offsets_record(offsets: Offsets) -> Record:
    """The offsets, rounded to a metre and a mm/s, as a fragment's details are."""
    return {key: getattr(offsets, key)[0].round(3) for key in ("miss_km", "sigma_km", "velocity_m_s")}


def _groups(document: Record, numbers: set[int]) -> Iterator[Record]:
    """The groups that hold the object and are no cloud of their own."""
    for group in document.get("other_groups", ()):
        if numbers & set(group["members"]):
            members = f"{len(group['members']):,} {_GROUPS.get(group['kind'], 'pieces of an old cloud')}"
            text = f"It is one of {members}, set aside as no break-up in the window. {group['reason']}"
            yield {"kind": group["kind"], "member_count": len(group["members"]), "text": text}
    fragments = {number for event in document["events"] for number in event["fragments"]}
    removed = {each["norad_id"] for event in document["events"] for each in event.get("review", ())}
    for group in document.get("new_debris", ()):
        if group["origin"] == "event" and numbers & set(group["members"]) and not numbers & (fragments | removed):
            pieces = wording.count(len(group["members"]), "new piece")
            text = f"For its launch alone, it is among {pieces} beside event {group['event']}. {group['reason']}"
            yield {"kind": "beside an event", "member_count": len(group["members"]), "text": text}
