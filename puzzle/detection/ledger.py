"""What a pass has made of each object so far, so that no object is in two groups and no seed is fitted in vain."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from puzzle.detection import priors
from puzzle.detection.dating import Dated
from puzzle.detection.fit.cloud import Cloud
from puzzle.detection.seeds.seed import Seed
from puzzle.events import Group
from puzzle.orbits.arrays import Bools
from puzzle.orbits.constants import DAY_S

#: Seeds come best first, so an object that has been in this many failed fits leads to no further one.
_ATTEMPTS = 2


class Ledger:
    """The break-ups and look-alikes of one pass over the seeds, added to the break-ups that are already known."""

    def __init__(self, objects: int, known: Sequence[Dated] = ()) -> None:
        self.clouds, self.groups = list(known), list[Group]()
        #: The objects that are in neither.
        self.free = ~members_of(known, objects)
        self._failures, self._sought = np.zeros(objects, int), np.zeros(objects, bool)

    def is_worth_fitting(self, seed: Seed) -> bool:
        return bool(self.free[seed.row] and self._failures[seed.row] < _ATTEMPTS)

    def origin_was_sought(self, cloud: Cloud) -> bool:
        return bool(np.mean(self._sought[cloud.members]) > 0.5)

    def reject(self, cloud: Cloud) -> None:
        self._failures[cloud.fitted[0]] += 1
        self._sought[cloud.members] |= len(cloud.members) >= priors.LARGE_CLOUD

    def set_aside(self, cloud: Cloud, group: Group) -> None:
        self.free[cloud.members] = False
        self.groups.append(group)

    def accept(self, new: Dated) -> None:
        """Enter a break-up, or add its members to the known cloud from which they strayed."""
        members = new.cloud.members
        self.free[members] = False
        for index, known in enumerate(self.clouds):
            if _strayed_from(new, known):
                self.clouds[index] = dataclasses.replace(known, cloud=known.cloud.with_members(members))
                return
        self.clouds.append(new)


def members_of(clouds: Sequence[Dated], objects: int) -> Bools:
    """Which of so many objects are members of any of the clouds."""
    return np.isin(np.arange(objects), [row for dated in clouds for row in dated.cloud.members])


def _strayed_from(new: Dated, known: Dated) -> bool:
    members, launches = new.cloud.members, {new.cloud.launch, known.cloud.launch} - {0}
    age_days = np.median(new.cloud.space.epoch_day[members]) - known.day
    reach_days = priors.STRAY_SIGMAS * np.hypot(new.sigma_s, known.sigma_s) / DAY_S + priors.STRAY_SHARE * age_days
    alike = np.median(known.cloud.misses(members).distance_km_s) < priors.SLOWEST_COLLISION_KM_S
    return bool(abs(new.day - known.day) < reach_days and len(launches) <= 1 and alike)
