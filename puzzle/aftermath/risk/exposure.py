"""What a hazard does to a fleet over a year or two: the approaches on each day, the squalls, and the hits."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from puzzle.aftermath.risk.approach_rates import Packed
from puzzle.aftermath.risk.definitions import DISTANCE_KM, HIT_SIZES_M
from puzzle.aftermath.risk.hazards import Hazard
from puzzle.aftermath.risk.swarms import DailyApproaches, Swarm, catalogued_swarm, daily_approaches, modelled_swarm
from puzzle.breakup.growth import Range
from puzzle.breakup.laws import Kind
from puzzle.environment.weather import SpaceWeather
from puzzle.numerics.arrays import Bools, Floats, Times

#: On each day of a squall over half of the approaches are head-on, and there are this many times the usual number.
_SQUALL_FACTOR = 2.5
#: The usual number is the median, without the head-on approaches, of the two months around the day.
_USUAL_DAYS = 61
#: Runs of such days that are at most a week apart are one squall.
_LULL_DAYS = 7
#: The axes of `DailyApproaches.counts`, after that of the cases of drag.
_DAYS_AXIS = 1
_SATELLITES_AXIS = 2


class Exposure(NamedTuple):
    """The first axis of the first three fields is low, median and high."""

    #: To catalogued pieces, or to as many modelled ones: by day for the fleet, and over all days for each satellite.
    daily: Floats
    by_satellite: Floats
    #: Through a square metre of each satellite over all days, for each of `HIT_SIZES_M`: shape (3, sizes, satellites).
    hits_m2: Floats
    #: The median approaches, of shape (days, satellites); and by day the head-on ones, and the pieces in orbit.
    counts: Floats
    head_on: Floats
    in_orbit: Floats


class Squall(NamedTuple):
    """Days on which the planes of fleet and cloud run against each other. They count from the first of the forecast."""

    first: int
    peak: int
    last: int


class _Alternative(NamedTuple):
    """One model of a cloud's pieces: the approaches of a swarm, and the factor that scales it to the real count."""

    approaches: DailyApproaches
    factor: Range


def exposure(hazards: Sequence[Hazard], fleet: Packed, times: Times, shares: Floats, weather: SpaceWeather) -> Exposure:
    """The sum over the hazards. ``fleet`` has its `held_orbits` at these times, one on each day.

    ``shares`` says how much of each day counts.
    """
    parts = [_exposure(hazard, fleet, times, shares, weather) for hazard in hazards]
    return Exposure(*(np.sum(each, axis=0) for each in zip(*parts, strict=True)))


def _exposure(hazard: Hazard, fleet: Packed, times: Times, shares: Floats, weather: SpaceWeather) -> Exposure:
    def followed(swarm: Swarm, begun: Bools) -> DailyApproaches:
        found = daily_approaches(swarm, fleet, times, weather)
        counted = (shares * begun).astype(np.float32)
        return DailyApproaches(found.counts * counted[:, None], found.head_on * counted, found.in_orbit * begun)

    @functools.cache
    def modelled(kind: Kind, size_m: float) -> DailyApproaches:
        swarm = modelled_swarm(
            kind, hazard.parent_type, size_m, hazard.epoch, hazard.position_km, hazard.velocities_km_s
        )
        return followed(swarm, begun=times > hazard.epoch)

    def by_model(size_m: float) -> list[_Alternative]:
        return [_Alternative(modelled(kind, size_m), hazard.count_above(size_m, kind)) for kind in hazard.counts]

    if hazard.fragments is None:
        catalogued = by_model(hazard.catalogued_size_m)
        eventual = catalogued
    else:
        known = followed(catalogued_swarm(hazard.fragments, weather), begun=np.ones(len(times), bool))
        # The pieces that are still to be catalogued are taken to be like those that are.
        growth = hazard.counts[hazard.likeliest_kind].times(1.0 / hazard.catalogued_count)
        catalogued = [_Alternative(known, Range(1.0, 1.0, 1.0))]
        eventual = [_Alternative(known, growth)]

    by_size = [eventual if np.isclose(size_m, hazard.catalogued_size_m) else by_model(size_m) for size_m in HIT_SIZES_M]
    approach_disc_m2 = np.pi * (1e3 * DISTANCE_KM) ** 2
    hits_m2 = np.stack([_ranges(each, summed_axis=_DAYS_AXIS) for each in by_size], axis=1) / approach_disc_m2
    # The larger pieces are among the smaller, though they are sampled apart.
    hits_m2 = np.maximum(hits_m2, hits_m2[:, -1:])
    likeliest, factor = catalogued[0]
    return Exposure(
        daily=_ranges(catalogued, summed_axis=_SATELLITES_AXIS),
        by_satellite=_ranges(catalogued, summed_axis=_DAYS_AXIS),
        hits_m2=hits_m2,
        counts=factor.median * likeliest.counts[len(likeliest.counts) // 2],
        head_on=factor.median * likeliest.head_on,
        in_orbit=factor.median * likeliest.in_orbit,
    )


def _ranges(alternatives: list[_Alternative], summed_axis: int) -> Floats:
    """Sums over one axis of the counts: the least of any alternative, the median of the first, and the greatest."""
    sums = [(each.approaches.counts.sum(axis=summed_axis, dtype=np.float64), each.factor) for each in alternatives]
    low = np.min([by_case.min(axis=0) * factor.low for by_case, factor in sums], axis=0)
    high = np.max([by_case.max(axis=0) * factor.high for by_case, factor in sums], axis=0)
    by_case, factor = sums[0]
    return np.array([low, by_case[len(by_case) // 2] * factor.median, high])


def squalls(daily: Floats, head_on: Floats) -> list[Squall]:
    """From the median approaches on each day, and those of them that are head-on."""
    usual = median_filter(daily - head_on, _USUAL_DAYS, mode="nearest")
    days = np.flatnonzero((daily > _SQUALL_FACTOR * usual) & (head_on > daily / 2.0))
    runs = np.split(days, np.flatnonzero(np.diff(days) > _LULL_DAYS) + 1) if len(days) else []
    return [Squall(int(run[0]), int(run[daily[run].argmax()]), int(run[-1])) for run in runs]
