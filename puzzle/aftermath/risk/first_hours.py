"""The first 48 hours of a break-up: when a fleet crosses the modelled cloud, and where sensors can find that."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from puzzle.aftermath.risk.crossings import Crossings, crossings
from puzzle.aftermath.risk.hazards import Hazard
from puzzle.aftermath.risk.site_passes import Site, SitePasses, site_passes
from puzzle.aftermath.risk.young_cloud import CloudSpread, cloud_spread, spanning_sets, young_cloud
from puzzle.catalogue.columns import Catalogue
from puzzle.environment.weather import SpaceWeather
from puzzle.orbits.elements import ElementSets
from puzzle.orbits.time import after

#: By then a cloud in low orbit is a ring, for which the mean rates hold.
HOURS = 48
#: The earliest time at which a piece can have left, in sigmas of the break-up's epoch before that epoch.
_EARLIEST_SIGMAS = 3.0
#: The number of sets that span each body's cloud. Each stands for a hundredth of it.
SPANNING_SETS = 100
#: They are numbered from here, in a range that the catalogue never gives to a lasting object.
_FIRST_NUMBER = 99_001


@dataclass(frozen=True, eq=False)
class FirstHours:
    """The part of one hazard's first `HOURS` that lies within the forecast."""

    hazard: Hazard
    start: np.datetime64
    end: np.datetime64
    #: The number of modelled pieces that stay in orbit.
    modelled_count: int
    #: With the median count of the likeliest kind.
    crossings: Crossings
    #: For each body that made pieces.
    spreads: tuple[CloudSpread, ...]
    #: The modelled sets that span the cloud, and their passes if there is a site.
    sets: Catalogue
    passes: SitePasses | None


def first_hours(
    hazards: Sequence[Hazard],
    fleet: Catalogue,
    span: tuple[np.datetime64, np.datetime64],
    site: Site | None,
    seed: int,
    weather: SpaceWeather,
) -> tuple[FirstHours, ...]:
    """For each hazard whose first hours overlap the ``span`` of the forecast."""
    found: list[FirstHours] = []
    for hazard in hazards:
        start = max(span[0], after(hazard.epoch, -_EARLIEST_SIGMAS * hazard.epoch_sigma_s))
        end = min(span[1], after(hazard.epoch, 3600.0 * HOURS))
        if end <= max(start, hazard.epoch):
            continue
        clouds = [young_cloud(hazard, body, seed, weather) for body in range(len(hazard.velocities_km_s))]
        spanning = ElementSets.concatenate([spanning_sets(cloud.sets, SPANNING_SETS) for cloud in clouds])
        sets = _labelled(spanning, first_number=_FIRST_NUMBER + sum(len(each.sets) for each in found))
        hours = FirstHours(
            hazard,
            start,
            end,
            modelled_count=sum(len(cloud.sets) for cloud in clouds),
            crossings=crossings(fleet, clouds, hazard.counts[hazard.likeliest_kind].median, start, end),
            spreads=tuple(cloud_spread(hazard, body, cloud.sets, end) for body, cloud in enumerate(clouds)),
            sets=sets,
            passes=None if site is None else site_passes(sets, site, max(start, hazard.epoch), end),
        )
        found.append(hours)
    return tuple(found)


def _labelled(sets: ElementSets, first_number: int) -> Catalogue:
    numbers = first_number + np.arange(len(sets))
    names = np.array([f"MODELLED DEB {number}" for number in numbers], object)
    return Catalogue.build(**vars(sets), norad_id=numbers, name=names)
