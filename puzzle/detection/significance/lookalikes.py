"""Convergences that are no new break-up: deployments, and clouds that are older than they seem."""

import dataclasses
from collections.abc import Iterator

import numpy as np

from puzzle.detection import priors
from puzzle.detection.fit.cloud import Cloud
from puzzle.detection.fit.estimator import fit_cloud, widen
from puzzle.detection.fit.likelihood import pinch_log_odds
from puzzle.detection.population.search_space import SearchSpace
from puzzle.detection.seeds.pinch import pinch_seeds
from puzzle.orbits.arrays import Bools, Floats, Ints
from puzzle.orbits.kepler import ALONG, CROSS, RADIAL

#: Beyond a year a cloud's planes have spread too far to mimic a pinch point.
_LOOK_BACK_DAYS = (45.0, 120.0, 365.0)
#: So many members lead the look for an older pinch point, and so many seeds are fitted. One should be enough.
_ANCHORS, _SEEDS = 24, 3


def axis_speeds_m_s(velocity_km_s: Floats) -> Floats:
    """The median speed from the centre along each of the three axes."""
    return 1e3 * np.median(np.abs(velocity_km_s - np.median(velocity_km_s, axis=0)), axis=0)


def member_speeds_m_s(cloud: Cloud) -> Floats:
    return axis_speeds_m_s(cloud.misses(cloud.members).relative_velocity_km_s)


def why_deployment(space: SearchSpace, rows: Ints, speeds_m_s: Floats) -> str | None:
    """The reason, if objects that part at these radial, along-track and cross-track speeds were released."""
    origins, few = space.population.origins, len(rows) <= priors.LAUNCH_HARDWARE
    thrown = not few and speeds_m_s.min() > priors.BEYOND_THRUST_M_S
    if np.mean(origins.intact[rows]) > 0.5 and not thrown:
        return "Most of them are payloads or rocket bodies."
    if np.mean(origins.came_with_launch[rows]) > 0.5 and few:
        return "They are few, and were catalogued together with their launch."
    share = priors.GENTLE_DEBRIS if np.mean(origins.debris[rows]) > 0.5 else 1.0
    if np.median(speeds_m_s) < share * space.settings.deployment_speed_m_s:
        return (
            f"On two of three axes they separate at {np.median(speeds_m_s):.1f} m/s or less, which is too gentle for "
            "a break-up."
        )
    return None


def why_precessed(cloud: Cloud) -> str | None:
    """The reason, if precession has spread the planes: beyond any break-up's anisotropy, and its scatter."""
    speeds = member_speeds_m_s(cloud)
    ratio = speeds[CROSS] / max(speeds[RADIAL], speeds[ALONG], 1e-3)
    scatter = priors.MEDIAN_SCATTER / np.sqrt(len(cloud.members))
    if ratio > priors.ANISOTROPY * np.exp(priors.ANISOTROPY_SIGMAS * scatter):
        return (
            f"Their planes are spread {ratio:.0f} times as widely as their other elements, as after years of "
            "precession."
        )
    return None


def phases_are_decisive(cloud: Cloud) -> bool:
    """Whether the members' phases rule out that the cloud is an echo of an older one."""
    without = dataclasses.replace(cloud, uses_phases=False)
    return cloud.uses_phases and pinch_log_odds(cloud) - pinch_log_odds(without) > priors.DECISIVE_PHASES


def better_origin(cloud: Cloud) -> tuple[Cloud, float] | None:
    """A pinch point at any time in the past year that explains most of the members better, with its log odds."""
    space, members = cloud.space, np.flatnonzero(cloud.probability > 0.5)
    neighbours, anchors = space.population.take(cloud.rows), np.zeros(len(cloud.rows), bool)
    # The members with the least drag keep their pinch point the longest.
    anchors[members[np.argsort(np.abs(neighbours.sets.bstar[members]), kind="stable")[:_ANCHORS]]] = True
    best, best_odds, end_day = None, max(pinch_log_odds(cloud), 0.0), 0.0
    for days in _LOOK_BACK_DAYS:
        earlier = SearchSpace(neighbours, space.settings, cloud.meeting.day - days)
        for other in _clouds_of(earlier, anchors, end_day):
            odds = pinch_log_odds(other)
            if odds > best_odds + priors.BETTER_ORIGIN and np.mean(np.isin(members, other.members)) > 0.5:
                best, best_odds = dataclasses.replace(other, space=space, rows=cloud.rows[other.rows]), odds
                if phases_are_decisive(other):
                    return best, odds
        end_day = earlier.first_day
    return (best, best_odds) if best else None


def _clouds_of(space: SearchSpace, anchors: Bools, end_day: float) -> Iterator[Cloud]:
    """The clouds of the anchors' best seeds, if they are unlike chance and unlike precession's work."""
    free = np.ones(len(space.population), bool)
    for seed in sorted(pinch_seeds(space, anchors, end_day=end_day), key=lambda seed: -seed.score)[:_SEEDS]:
        cloud = fit_cloud(space, seed, free)
        cloud = widen(cloud, free) if cloud and pinch_log_odds(cloud) > 0 else None
        if cloud and not why_precessed(cloud):
            yield cloud
