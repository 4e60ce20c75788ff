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
#: The greatest sigma of an epoch that the census counts as a date, as a share of the cloud's age.
_DATED_SIGMA = 0.1
#: The fewest fragments of a cloud that the census scores.
FEWEST_FRAGMENTS = 4


class Known(NamedTuple):
    """A break-up whose true time, fragments and parents are known."""

    name: str
    epoch: np.datetime64
    #: The sigma of that epoch.
    doubt_s: float
    fragments: frozenset[int]
    parents: frozenset[int]

    def holds(self, members: Collection[int]) -> bool:
        """Whether most of these objects are its fragments."""
        return 2 * len(self.fragments.intersection(members)) > len(members)

    def is_mostly_in(self, members: Collection[int]) -> bool:
        """Whether at least half of its fragments are among these objects."""
        return 2 * len(self.fragments.intersection(members)) >= len(self.fragments)


def census_cases(validation: Path) -> list[dict[str, Any]]:
    """Each with its ``file``, its ``as_of``, and as ``known`` its datable clouds of four pieces or more."""
    cases = json.loads((validation / "census.json").read_text())
    for case in cases:
        case["file"] = validation / case["file"]
        case["known"] = [
            Known(e["name"], instant(e["epoch"]), e["doubt_s"], frozenset(e["fragments"]), frozenset(e["parents"]))
            for e in case["events"]
            if e["datable"] and len(e["fragments"]) >= FEWEST_FRAGMENTS
        ]
    return cases


def verdict(known: Known, result: Result) -> str:
    """``dated``, ``noticed``, ``missed`` or one of `FAULTS`."""
    events = [event for event in result.events if known.holds(event.fragments.norad_id.tolist())]
    if not events:
        groups = [each for each in result.new_debris if each.origin in ("undated", "shedding")]
        grouped = {number for each in groups if known.holds(each.members) for number in each.members}
        return "noticed" if known.is_mostly_in(grouped) else "missed"
    if len(events) > 1:
        return "reported twice"
    (event,) = events
    if abs(seconds_between(known.epoch, event.epoch)) > 3 * np.hypot(event.epoch_sigma_s, known.doubt_s):
        return "beyond 3 sigmas"
    if not known.parents.issuperset(event.parents):
        return "wrong parent"
    is_sharp = event.epoch_sigma_s <= _DATED_SIGMA * seconds_between(known.epoch, result.as_of)
    return "dated" if is_sharp and known.is_mostly_in(event.fragments.norad_id.tolist()) else "noticed"
