"""Fit the seeds from the best down, and keep the clouds that are significant, new and no deployment."""

from __future__ import annotations

import dataclasses
import math

import numpy as np

from puzzle.detection.clouds import lookalikes
from puzzle.detection.clouds.cloud import (
    SLOWEST_COLLISION_KM_S,
    Cloud,
    are_fragments,
    fit_cloud,
    widen,
    with_closing_pieces,
    with_members,
)
from puzzle.detection.clouds.meeting import distances_km_s, misses
from puzzle.detection.clouds.revolutions import Dated, date_cloud
from puzzle.detection.population.tracked import Population
from puzzle.detection.seeds.seed import Seed
from puzzle.events import Group, GroupKind
from puzzle.orbits.arrays import Bools
from puzzle.orbits.constants import DAY_S
from puzzle.orbits.time import after, iso

#: Widening a cloud to its fast members and polishing the fit gains a few units of log odds, seldom this many.
_WITHIN_REACH = 10.0
#: Seeds come best first, so an object that has been in this many failed fits leads to no further one.
_ATTEMPTS = 2
#: Chance lines up a dozen paths at most. More are a cloud, whose origin is looked for even if this fit is not it.
_LARGE = 25
#: A window that is suggested reaches this much beyond the date, which is rough.
_ROOM = 1.2
#: Sets with a common fault can meet apart from their cloud, by up to this share of their age.
_STRAY_SHARE = 0.1


def sift(population: Population, seeds: list[Seed]) -> tuple[list[Dated], list[Group]]:
    """The break-up clouds in the days searched, and the other groups. An object is in one of them at most."""
    free, failures = np.ones(len(population), bool), np.zeros(len(population), np.int64)
    traced = np.zeros(len(population), bool)
    clouds: list[Dated] = []
    groups: list[Group] = []
    for seed in sorted(seeds, key=lambda seed: -seed.score):
        if not free[seed.row] or (failures[seed.row] >= _ATTEMPTS and seed.error_factor == 1):
            continue
        found = fit_cloud(population, seed, free)
        if not found:
            continue
        cloud, outcome = _judge(population, *found, free, traced=bool(np.mean(traced[found[0].members]) > 0.5))
        if isinstance(outcome, Group):
            groups.append(outcome)
        elif outcome:
            _keep(population, clouds, outcome)
        else:
            failures[cloud.voters[0]] += 1
            traced[cloud.members] |= len(cloud.members) >= _LARGE
            continue
        free[cloud.members] = False
    return clouds, groups


def _judge(
    population: Population, cloud: Cloud, odds: float, free: Bools, traced: bool
) -> tuple[Cloud, Dated | Group | None]:
    """The cloud at its best; and its date, or the group as which it is set aside, or nothing if chance explains it.

    ``traced`` says that an earlier origin of these objects has been looked for in vain.
    """
    needed = population.settings.min_significance * np.log(10)
    if odds > needed - _WITHIN_REACH:
        cloud, odds = widen(population, cloud, free) or (cloud, -np.inf)
    worth_tracing = odds >= needed or (len(cloud.members) >= _LARGE and not traced)
    if worth_tracing and not _why_deployment(population, cloud) and not lookalikes.is_in_phase(population, cloud):
        better = lookalikes.better_origin(population, cloud)
        if better and better[0].meeting.day < population.first_day:
            return better[0], _older(population, better[0]) if better[1] >= needed else None
        if better:
            cloud, odds = widen(population, better[0], free) or better
    if odds < needed or are_fragments(population, cloud).sum() < population.settings.min_fragments:
        return cloud, None
    if cloud.meeting.day > cloud.meeting.period_days:
        return cloud, None
    if reason := _why_deployment(population, cloud):
        return cloud, _group(population, "deployment" if cloud.phased else "formation", cloud, reason)
    sheared = lookalikes.why_sheared(len(cloud.members), lookalikes.member_speeds_m_s(population, cloud))
    if sheared and not lookalikes.is_in_phase(population, cloud):
        return cloud, dataclasses.replace(_group(population, "old cloud", cloud, sheared), epoch=None)
    dated = date_cloud(population, cloud, odds)
    if dated.day < population.first_day:
        return cloud, _older(population, dated.cloud)
    dated = dataclasses.replace(dated, cloud=with_closing_pieces(population, dated.cloud))
    return dated.cloud, dated if dated.day <= 0 else None


def _why_deployment(population: Population, cloud: Cloud) -> str | None:
    return lookalikes.why_deployment(population, cloud.members, lookalikes.member_speeds_m_s(population, cloud))


def _older(population: Population, cloud: Cloud) -> Group:
    when = iso(after(population.as_of, cloud.meeting.day * DAY_S))[:10]
    days = math.ceil(-_ROOM * cloud.meeting.day) + 1
    reason = f"They converge before the days searched, perhaps on {when}. A window of {days} days would examine that."
    return _group(population, "old cloud", cloud, reason)


def _group(population: Population, kind: GroupKind, cloud: Cloud, reason: str) -> Group:
    members = tuple(population.sets.norad_id[cloud.members].tolist())
    return Group(kind, members, reason, after(population.as_of, cloud.meeting.day * DAY_S), 1e3 * cloud.speed_km_s)


def _keep(population: Population, clouds: list[Dated], new: Dated) -> None:
    """Add a cloud to the list, or its members to the cloud there from which they strayed."""
    members = new.cloud.members
    for index, known in enumerate(clouds):
        age = np.median(population.epoch_day[members]) - known.day
        near_in_time = abs(new.day - known.day) < 4 * np.hypot(new.sigma_s, known.sigma_s) / DAY_S + _STRAY_SHARE * age
        distance = distances_km_s(misses(population, members, known.cloud.meeting), known.cloud.meeting)
        one_launch = new.cloud.launch == known.cloud.launch or not (new.cloud.launch and known.cloud.launch)
        if near_in_time and one_launch and np.median(distance) < SLOWEST_COLLISION_KM_S:
            clouds[index] = dataclasses.replace(known, cloud=with_members(known.cloud, members))
            return
    clouds.append(new)
