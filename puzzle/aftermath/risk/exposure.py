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
from puzzle.aftermath.risk.swarms import Passes, Swarm, catalogued_swarm, modelled_swarm, passes
from puzzle.breakup.growth import Range
from puzzle.breakup.laws import Kind
from puzzle.environment.weather import SpaceWeather
from puzzle.numerics.arrays import Bools, Floats, Times

#: A squall is a run of days with this many times the approaches that are usual, without the head-on ones, in the two
#: months around them; and on which over half are head-on. Runs that are less than a week apart are one.
_SQUALL_FACTOR = 2.5
_USUAL_DAYS = 61
_LULL_DAYS = 7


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


def exposure(hazards: Sequence[Hazard], fleet: Packed, times: Times, shares: Floats, weather: SpaceWeather) -> Exposure:
    """The sum over the hazards. ``fleet`` has its `held_orbits` at these times, one on each day.

    ``shares`` says how much of each day counts.
    """
    parts = [_exposure(hazard, fleet, times, shares, weather) for hazard in hazards]
    return Exposure(*(np.sum(each, axis=0) for each in zip(*parts, strict=True)))


def _exposure(hazard: Hazard, fleet: Packed, times: Times, shares: Floats, weather: SpaceWeather) -> Exposure:
    def followed(swarm: Swarm, begun: Bools) -> Passes:
        found = passes(swarm, fleet, times, weather)
        counted = (shares * begun).astype(np.float32)
        return Passes(found.counts * counted[:, None], found.head_on * counted, found.in_orbit * begun)

    @functools.cache
    def modelled(kind: Kind, size_m: float) -> Passes:
        state = hazard.epoch, hazard.position_km, hazard.velocities_km_s
        return followed(modelled_swarm(kind, hazard.parent_type, size_m, *state), times > hazard.epoch)

    def by_model(size_m: float) -> list[tuple[Passes, Range]]:
        return [(modelled(kind, size_m), hazard.count_above(size_m, kind)) for kind in hazard.counts]

    if hazard.fragments is None:
        catalogued = final = by_model(hazard.catalogued_size_m)
    else:
        known = followed(catalogued_swarm(hazard.fragments, weather), np.ones(len(times), bool))
        # The pieces that are still to be catalogued are taken to be like those that are.
        growth = hazard.counts[hazard.likeliest_kind].times(1.0 / hazard.catalogued_count)
        catalogued = [(known, Range(1.0, 1.0, 1.0))]
        final = [(known, growth)]
    by_size = [final if np.isclose(size_m, hazard.catalogued_size_m) else by_model(size_m) for size_m in HIT_SIZES_M]
    hits_m2 = np.stack([_ranges(each, over=1) for each in by_size], axis=1) / (np.pi * (1e3 * DISTANCE_KM) ** 2)
    # The larger pieces are among the smaller, though they are sampled apart.
    hits_m2 = np.maximum(hits_m2, hits_m2[:, -1:])
    (counts, head_on, in_orbit), (_, median, _) = catalogued[0]
    likeliest = (median * each for each in (counts[len(counts) // 2], head_on, in_orbit))
    return Exposure(_ranges(catalogued, over=2), _ranges(catalogued, over=1), hits_m2, *likeliest)


def _ranges(alternatives: list[tuple[Passes, Range]], over: int) -> Floats:
    """Sums over one axis of the counts: the least of any alternative, the median of the first, and the greatest."""
    sums = [(found.counts.sum(axis=over, dtype=np.float64), factors) for found, factors in alternatives]
    low = np.min([cases.min(axis=0) * factors.low for cases, factors in sums], axis=0)
    high = np.max([cases.max(axis=0) * factors.high for cases, factors in sums], axis=0)
    cases, factors = sums[0]
    return np.array([low, cases[len(cases) // 2] * factors.median, high])


def squalls(daily: Floats, head_on: Floats) -> list[Squall]:
    """From the median approaches on each day, and those of them that are head-on."""
    usual = median_filter(daily - head_on, _USUAL_DAYS, mode="nearest")
    days = np.flatnonzero((daily > _SQUALL_FACTOR * usual) & (head_on > daily / 2.0))
    runs = np.split(days, np.flatnonzero(np.diff(days) > _LULL_DAYS) + 1) if len(days) else []
    return [Squall(int(run[0]), int(run[daily[run].argmax()]), int(run[-1])) for run in runs]
