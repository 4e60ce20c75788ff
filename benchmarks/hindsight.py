"""What hindsight says of the origin of a group of real objects: from the census, the SATCAT and two short lists.

The lists, and the rules that combine the sources, are model-labelled.
"""

from __future__ import annotations

import json
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.real_clouds import OTHER_BREAKUPS, read_satcat
from puzzle.detection.priors import LAUNCH_HARDWARE, OLD_CLOUD_DAYS
from puzzle.orbits.time import days_between, instant

#: Mir, the ISS, Tiangong-2 and Tianhe, whose crews and dispensers release objects.
_STATIONS = (16609, 25544, 41765, 48274)
#: Satellites that have shed pieces for years: SNAPSHOT, Nimbus 2, Seasat, Cosmos 1818, Cosmos 1867 and COBE.
_SHEDDERS = (1314, 2173, 10967, 17369, 18187, 20322)
#: A launch's own hardware is numbered within this time of it.
_HARDWARE_DAYS = 45.0


class Truth(NamedTuple):
    #: Groups with one name are of one event or launch, and are left out of a fit together.
    name: str
    #: The origins of which the true one is known to be one.
    origins: frozenset[str]
    #: The time of its break-up, if that is listed.
    epoch: np.datetime64 | None = None


class Hindsight:
    """The lists, read once."""

    def __init__(self, validation: Path) -> None:
        self._satcat = read_satcat(validation)
        self._listed: dict[int, Truth] = {}
        for case in json.loads((validation / "census.json").read_text()):
            for event in case["events"]:
                origins = frozenset(["breakup"] if event["datable"] else ["breakup", "shedding"])
                truth = Truth(f"{event['name']} {event['epoch'][:4]}", origins, instant(event["epoch"]))
                self._listed |= dict.fromkeys(event["fragments"], truth)
            for routine in case.get("routine", []):
                self._listed |= dict.fromkeys(routine["members"], Truth(routine["name"], frozenset(["release"])))
        launch = self._satcat.launch
        self._other_breakups = [(launch[each.parents[0]], each.name, instant(each.day)) for each in OTHER_BREAKUPS]
        self._stations = set(launch[list(_STATIONS)])
        self._shedders = set(launch[list(_SHEDDERS)])

    def truth(self, numbers: list[int], as_of: np.datetime64) -> Truth:
        """The truth of most of them. With no origins, all that is known is that no list has them as fragments."""
        listed = [self._listed[number] for number in numbers if number in self._listed]
        if 2 * len(listed) > len(numbers):
            return _aged(max(listed, key=listed.count), as_of)
        known = self._satcat[self._satcat.index.isin(numbers)]
        if 2 * len(known) <= len(numbers):
            return Truth("analyst objects", frozenset())
        launch = known.launch.mode().iloc[0] if known.launch.notna().any() else ""
        if 2 * (known.launch == launch).sum() <= len(numbers):
            return Truth("several launches", frozenset(["chance", "old_cloud", "release", "launch"]))
        if launch in self._stations:
            return Truth(launch, frozenset(["release", "shedding"]))
        if launch in self._shedders:
            return Truth(launch, frozenset(["shedding"]))
        for own_launch, name, epoch in self._other_breakups:
            if own_launch == launch and epoch < as_of:
                return _aged(Truth(name, frozenset(["breakup"]), epoch), as_of)
        wait_days = days_between(instant(launch[:10]), known.numbered.to_numpy("datetime64[us]"))
        is_hardware = len(numbers) <= LAUNCH_HARDWARE and np.median(wait_days) < _HARDWARE_DAYS
        if is_hardware or (known.OBJECT_TYPE != "DEBRIS").mean() > 0.5:
            return Truth(launch, frozenset(["release", "launch"]))
        return Truth(launch, frozenset())


def _aged(truth: Truth, as_of: np.datetime64) -> Truth:
    """A break-up from beyond the reach of histories has left an old cloud."""
    if truth.epoch is not None and days_between(truth.epoch, as_of) > OLD_CLOUD_DAYS:
        return truth._replace(origins=frozenset(["old_cloud", "chance"]))
    return truth
