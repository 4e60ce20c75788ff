"""The objects without designators that are new to a workspace: where each may come from, and which fit each other."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from puzzle.identification.ranking import rank_launches
from puzzle.orbits.time import iso
from puzzle.records import Record
from puzzle.reports.identification.identified_record import group_record, object_record
from puzzle.reports.identification.identified_text import first_probability, lead_sentence
from puzzle.result import Result
from puzzle.text.lead_text import BY_IDENTIFICATION
from puzzle.workspace.store import runs
from puzzle.workspace.store.database import Database


class Arrivals(NamedTuple):
    #: As in ``identified.json``, the surest first.
    objects: list[Record]
    #: The groups of unknown objects that hold one of those, in the form of ``new_debris``.
    groups: list[Record]


def identified(database: Database, result: Result, arrived: Mapping[int, np.datetime64]) -> Arrivals:
    """Of those that have ``arrived`` since the search before this one. An event's own objects need no other origin."""
    previous = runs.last_searched(database, before=result.as_of)
    new = [number for number, time in arrived.items() if previous is None or time > previous]
    explained = [number for event in result.events for number in (*event.fragments.norad_id, *event.parents)]
    is_unknown = result.objects.designator == ""
    numbers = np.setdiff1d(np.intersect1d(result.objects.norad_id[is_unknown], new), explained)
    if not len(numbers) or is_unknown.all():
        return Arrivals([], [])
    found = rank_launches(result.catalogue, result.objects, numbers.tolist())
    objects = [object_record(found.orbits, each) for each in found.objects]
    groups = [_as_new_debris(group_record(found.orbits, each), result.as_of) for each in found.groups]
    return Arrivals(sorted(objects, key=first_probability, reverse=True), groups)


def _as_new_debris(group: Record, as_of: np.datetime64) -> Record:
    """Such a group has no date, and no probability of a recent break-up."""
    reason = f"They fit each other better than any catalogued cloud, and may be of any age: {lead_sentence(group)}"
    return {
        **dict.fromkeys(("launch", "parent", "formed_after", "event", "window_days", "breakup_probability")),
        "members": group["members"],
        "parent_name": "",
        "origin": "undated",
        "reason": reason,
        "formed_before": iso(as_of),
        "found_by": BY_IDENTIFICATION,
    }
