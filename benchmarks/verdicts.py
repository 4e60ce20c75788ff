"""A search's result held against a known break-up, by the census's rules."""

from __future__ import annotations

import json
from collections.abc import Collection
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from puzzle import Result
from puzzle.orbits.time import instant, seconds_between

FAULTS = ("reported twice", "beyond 3 sigmas", "wrong parent")


class Known(NamedTuple):
    name: str
    epoch: np.datetime64
    doubt_s: float
    fragments: frozenset[int]
    parents: frozenset[int]

    def holds(self, members: Collection[int]) -> bool:
        """Whether most of these objects are its fragments."""
        return 2 * len(self.fragments.intersection(members)) > len(members)


def census_cases(validation: Path) -> list[dict[str, Any]]:
    """Each with its ``file``, its ``as_of``, and as ``known`` its datable clouds of four pieces or more."""
    cases = json.loads((validation / "census.json").read_text())
    for case in cases:
        case["file"] = validation / case["file"]
        case["known"] = [
            Known(e["name"], instant(e["epoch"]), e["doubt_s"], frozenset(e["fragments"]), frozenset(e["parents"]))
            for e in case["events"]
            if e["datable"] and len(e["fragments"]) >= 4
        ]
    return cases


def verdict(known: Known, result: Result) -> str:
    """``dated``, ``noticed``, ``missed`` or one of `FAULTS`."""
    events = [event for event in result.events if known.holds(event.fragments.norad_id.tolist())]
    if not events:
        groups = [each for each in result.new_debris if each.origin in ("undated", "shedding")]
        seen = known.fragments & {number for each in groups if known.holds(each.members) for number in each.members}
        return "noticed" if 2 * len(seen) >= len(known.fragments) else "missed"
    event = events[0]
    age_s = seconds_between(known.epoch, result.as_of)
    far = abs(seconds_between(known.epoch, event.epoch)) > 3 * np.hypot(event.epoch_sigma_s, known.doubt_s)
    for fault, holds in zip(FAULTS, (len(events) > 1, far, not known.parents.issuperset(event.parents)), strict=True):
        if holds:
            return fault
    whole = 2 * len(known.fragments.intersection(event.fragments.norad_id.tolist())) >= len(known.fragments)
    return "dated" if whole and event.epoch_sigma_s <= 0.1 * age_s else "noticed"
