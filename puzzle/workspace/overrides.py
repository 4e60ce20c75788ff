"""An event's record as the operator's decisions leave it. The stored record stays as the searches found it."""

from collections.abc import Sequence

from puzzle.orbits.time import iso
from puzzle.records import Record
from puzzle.workspace.association.fragments import without_fragments
from puzzle.workspace.store.decisions import Decision

_NO_EVIDENCE: Record = dict.fromkeys(
    ("probability", "miss_km", "relative_speed_m_s", "southworth_hawkins", "set_epoch")
)


def reviewed(record: Record, decisions: Sequence[Decision]) -> Record:
    """With the standing decisions applied, and listed under ``review`` if there are any."""
    own = [each for each in decisions if each.event == record["id"]]
    if not own:
        return record
    removed = [each for each in own if each.action == "remove-fragment"]
    record = without_fragments(record, {each.number for each in [*removed, *named_parents(own)]})
    for decision in named_parents(own):
        record = _with_confirmed_parent(record, decision)
    listed = {each.id: review_entry(each) for each in own}
    if statements := [each for each in own if each.action == "state-kind"]:
        stated = statements[-1]
        if objection := objection_to_kind(record, stated.name):
            listed[stated.id]["contradicted"] = f"the operator stated {stated.name}, but {objection}"
            flag = f"Decision {stated.id} is not followed: {listed[stated.id]['contradicted']}."
            record = record | {"kind_reason": f"{flag} {record['kind_reason']}"}
        else:
            record = record | {"kind": stated.name, "kind_reason": f"Stated by the operator: {stated.note}"}
    return record | {"review": list(listed.values())}


def named_parents(decisions: Sequence[Decision]) -> list[Decision]:
    """The decisions among these that name a parent."""
    return [each for each in decisions if each.action in ("confirm-parent", "create-event") and each.number is not None]


def review_entry(decision: Decision) -> Record:
    """The decision as a record lists it under ``review``."""
    return {
        "decision": decision.id,
        "action": decision.action,
        "norad_id": decision.number,
        "note": decision.note,
        "made": iso(decision.made),
    }


def objection_to_kind(record: Record, kind: str) -> str | None:
    """Why the event cannot be of that kind. Nothing excludes a collision, since a projectile may be untracked."""
    has_two_bodies = record["impact_speed_km_s"] is not None or len(record["parents"]) > 1
    return "two bodies were seen to meet" if kind == "explosion" and has_two_bodies else None


def contradictions(record: Record) -> list[str]:
    """What the operator has stated of a `reviewed` record and later evidence excludes, in phrases."""
    return [each["contradicted"] for each in record.get("review", ()) if "contradicted" in each]


def is_dismissed(record: Record) -> bool:
    """Whether the operator has dismissed the event of a `reviewed` record."""
    return any(each["action"] == "dismiss" for each in record.get("review", ()))


def _with_confirmed_parent(record: Record, decision: Decision) -> Record:
    """The object takes the place of its family's parent. What the search made of it stays beside that."""
    assert decision.number is not None
    candidates = list(record["parent_candidates"])
    families = list(record["families"])
    chosen: Record = next((each for each in candidates if each["norad_id"] == decision.number), {})
    if not chosen:
        chosen = _unweighed_candidate(record, decision)
        candidates.append(chosen)
    displaced = families[chosen["family"]]["parent"]
    families[chosen["family"]] = families[chosen["family"]] | {"parent": decision.number}
    parents = sorted((set(record["parents"]) - {displaced}) | {decision.number})
    mark = {"confirmed": True, "reasons": [f"Confirmed by the operator: {decision.note}", *chosen["reasons"]]}
    candidates = [
        each | {"is_parent": each["norad_id"] in parents} | (mark if each is chosen else {}) for each in candidates
    ]
    candidates.sort(key=lambda each: not each.get("confirmed"))
    return record | {"parents": parents, "families": families, "parent_candidates": candidates}


def _unweighed_candidate(record: Record, decision: Decision) -> Record:
    """An object that no search has listed. It goes to a family that has no confirmed parent, or better none at all."""
    families = record["families"]
    confirmed = {each["family"] for each in record["parent_candidates"] if each.get("confirmed")}
    family = min(range(len(families)), key=lambda index: (index in confirmed, families[index]["parent"] is not None))
    return {
        "norad_id": decision.number,
        "name": decision.name,
        "designator": "",
        "object_type": "",
        "rank": len(record["parent_candidates"]) + 1,
        "family": family,
        "reasons": [],
        **_NO_EVIDENCE,
    }
