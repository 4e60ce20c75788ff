"""Fit the seeds from the best down, and keep the clouds that are significant, new and no deployment."""

from __future__ import annotations

import dataclasses

import numpy as np

from puzzle.detection import lookalikes
from puzzle.detection.cloud import SLOWEST_COLLISION_KM_S, Cloud, are_fragments, fit_cloud, widen
from puzzle.detection.meeting import distances_km_s, misses
from puzzle.detection.population import Population
from puzzle.detection.revolutions import Dated, date_cloud
from puzzle.detection.seeds import Seed
from puzzle.events import Group, GroupKind
from puzzle.orbits.constants import DAY_S
from puzzle.orbits.time import after, iso

#: Widening a cloud to its fast members and polishing the fit gains a few units of log odds, seldom this many.
_WITHIN_REACH = 10.0
#: A seed this near in time to a failed fit that held its object would lead to the same fit.
_SAME_FIT_DAYS = 2.0
#: Sets with a common fault can meet apart from their cloud, by up to this share of their age.
_STRAY_SHARE = 0.1


def sift(population: Population, seeds: list[Seed]) -> tuple[list[Dated], list[Group]]:
    """The break-up clouds in the days searched, and the other groups. An object is in one of them at most."""
    needed = population.settings.min_significance * np.log(10)
    free, tried_on = np.ones(len(population), bool), np.full(len(population), np.inf)
    clouds: list[Dated] = []
    groups: list[Group] = []
    for seed in sorted(seeds, key=lambda seed: -seed.score):
        if not free[seed.row] or (not seed.in_phase and abs(tried_on[seed.row] - seed.day) < _SAME_FIT_DAYS):
            continue
        found = fit_cloud(population, seed, free)
        if found and found[1] > needed - _WITHIN_REACH:
            found = widen(population, found[0], free)
        if not found:
            continue
        tried_on[found[0].members] = seed.day
        if found[1] < needed or are_fragments(population, found[0]).sum() < population.settings.min_fragments:
            continue
        cloud, outcome = _judge(population, *found)
        if isinstance(outcome, Group):
            groups.append(outcome)
        elif outcome.day <= 0:
            _keep(population, clouds, outcome)
        free[cloud.members[free[cloud.members]]] = False
    return clouds, groups


def _judge(population: Population, cloud: Cloud, odds: float) -> tuple[Cloud, Dated | Group]:
    """A significant cloud, perhaps with a better origin; and its date, or the group as which it is set aside."""
    speeds = lookalikes.member_speeds_m_s(population, cloud)
    if reason := lookalikes.why_deployment(population, cloud.members, speeds):
        return cloud, _group(population, "deployment" if cloud.phased else "formation", cloud, reason)
    if not lookalikes.is_in_phase(population, cloud, odds):
        if reason := lookalikes.why_sheared(len(cloud.members), speeds):
            return cloud, dataclasses.replace(_group(population, "old cloud", cloud, reason), epoch=None)
        if better := lookalikes.better_origin(population, cloud, odds):
            cloud, odds = better
            if cloud.meeting.day >= population.first_day:
                return _judge(population, cloud, odds)
    return cloud, _dated(population, cloud, odds)


def _dated(population: Population, cloud: Cloud, odds: float) -> Dated | Group:
    if cloud.meeting.day >= population.first_day - cloud.meeting.period_days:
        dated = date_cloud(population, cloud, odds)
        if dated.day >= population.first_day:
            return dated
    when = iso(after(population.as_of, cloud.meeting.day * DAY_S))[:10]
    reason = f"They come from one place on about {when}, before the days searched. A longer window would examine it."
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
            strays = np.isin(known.cloud.rows, members)
            probability = np.where(strays, 0.5 + 1e-9, known.cloud.probability)
            clouds[index] = dataclasses.replace(known, cloud=dataclasses.replace(known.cloud, probability=probability))
            return
    clouds.append(new)
