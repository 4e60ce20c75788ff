"""Convergences that are no new break-up: deployments, and clouds that are older than they seem."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator

import numpy as np

from puzzle.detection.clouds.cloud import Cloud, fit_cloud, pinch_log_odds, widen
from puzzle.detection.clouds.meeting import misses
from puzzle.detection.population.tracked import Population
from puzzle.detection.seeds.pinch import pinch_seeds
from puzzle.orbits.arrays import Bools, Floats, Ints

#: A launch sheds up to about this many covers, rods and clamps, some of them as fast as fragments.
_LAUNCH_HARDWARE = 8
#: Thrust and drag spread payloads along-track and, by precession, across. Nothing but a break-up throws many objects
#: this fast on every axis, whatever their names say.
_BEYOND_THRUST_M_S = 15.0
#: The largest pieces of a break-up are slow. For debris the limit of speed is this share, which is that of springs.
_GENTLE_DEBRIS = 0.4
#: Real break-ups throw their pieces up to this much faster along one axis than along another.
_ANISOTROPY = 3.0
#: The logarithm of a ratio of two median speeds scatters by this over the root of the count. Three sigmas are allowed.
_MEDIAN_SCATTER = 1.65
#: Beyond a year a cloud's planes have spread too far to mimic a pinch.
_LOOK_BACK_DAYS = (45.0, 120.0, 365.0)
#: An echo of an older pinch lines up paths, not phases. Phases that add this much to the log odds rule it out.
_DECISIVE_PHASES = 15.0
#: Another origin must multiply the odds by twenty; a repeat of the same fit differs by less.
_CLEARLY_BETTER = 3.0
#: So many members lead the look for an older pinch; any one of them should be enough.
_ANCHORS, _SEEDS = 24, 3


def axis_speeds_m_s(velocity_km_s: Floats) -> Floats:
    """The median speed from the centre along each of the three axes."""
    return 1e3 * np.median(np.abs(velocity_km_s - np.median(velocity_km_s, axis=0)), axis=0)


def why_deployment(population: Population, rows: Ints, speeds_m_s: Floats) -> str | None:
    """The reason, if objects that part at these radial, along-track and cross-track speeds were released."""
    thrown = len(rows) > _LAUNCH_HARDWARE and speeds_m_s.min() > _BEYOND_THRUST_M_S
    if np.mean(population.intact[rows]) > 0.5 and not thrown:
        return "Most of them are payloads or rocket bodies."
    if np.mean(population.origins.came_with_launch[rows]) > 0.5 and len(rows) <= _LAUNCH_HARDWARE:
        return "They are few, and were catalogued together with their launch."
    share = _GENTLE_DEBRIS if np.mean(population.origins.debris[rows]) > 0.5 else 1.0
    if np.median(speeds_m_s) < share * population.settings.deployment_speed_m_s:
        return f"On two axes they part at {np.median(speeds_m_s):.1f} m/s or less: too gently for fragments."
    return None


def why_sheared(count: int, speeds_m_s: Floats) -> str | None:
    """The reason, if the spread is that of precession, which fans planes out and leaves the other axes alone."""
    ratio = speeds_m_s[2] / max(*speeds_m_s[:2], 1e-3)
    if ratio > _ANISOTROPY * np.exp(3 * _MEDIAN_SCATTER / np.sqrt(count)):
        return f"Their planes are spread {ratio:.0f} times as widely as their other elements, as by long precession."
    return None


def member_speeds_m_s(population: Population, cloud: Cloud) -> Floats:
    return axis_speeds_m_s(misses(population, cloud.members, cloud.meeting).velocity_km_s)


def is_in_phase(population: Population, cloud: Cloud) -> bool:
    if not cloud.phased:
        return False
    without = dataclasses.replace(cloud, phased=False)
    return pinch_log_odds(population, cloud) - pinch_log_odds(population, without) > _DECISIVE_PHASES


def better_origin(population: Population, cloud: Cloud) -> tuple[Cloud, float] | None:
    """A pinch at any time in the past year that explains most of the members better, with its log odds."""
    members = np.flatnonzero(cloud.probability > 0.5)
    anchors = np.zeros(len(cloud.rows), bool)
    # The members with the least drag keep their pinch the longest.
    anchors[members[np.argsort(np.abs(population.sets.bstar[cloud.members]), kind="stable")[:_ANCHORS]]] = True
    best, best_odds, last_day = None, max(pinch_log_odds(population, cloud), 0.0), 0.0
    for days in _LOOK_BACK_DAYS:
        near = population.take(cloud.rows, cloud.meeting.day - days)
        for other in _clouds_of(near, anchors, last_day):
            odds = pinch_log_odds(near, other)
            if odds > best_odds + _CLEARLY_BETTER and np.mean(np.isin(members, other.members)) > 0.5:
                best, best_odds = dataclasses.replace(other, rows=cloud.rows[other.rows]), odds
                if is_in_phase(near, other):
                    return best, odds
        last_day = near.first_day
    return (best, best_odds) if best else None


def _clouds_of(population: Population, anchors: Bools, last_day: float) -> Iterator[Cloud]:
    """The clouds of the anchors' best seeds, if they are unlike chance and unlike precession's work."""
    free = np.ones(len(population), bool)
    seeds = pinch_seeds(population, population.first_day, last_day, anchors)
    for seed in sorted(seeds, key=lambda seed: -seed.score)[:_SEEDS]:
        found = fit_cloud(population, seed, free)
        found = widen(population, found[0], free) if found and found[1] > 0 else None
        if found and not why_sheared(len(found[0].members), member_speeds_m_s(population, found[0])):
            yield found[0]
