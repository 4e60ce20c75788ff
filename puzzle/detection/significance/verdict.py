"""Chance, a look-alike or a break-up: the verdict on a fitted cloud."""

import dataclasses
import math
from typing import NamedTuple

import numpy as np

from puzzle.detection import priors
from puzzle.detection.fit.cloud import Cloud
from puzzle.detection.fit.estimator import widen
from puzzle.detection.fit.likelihood import pinch_log_odds
from puzzle.detection.significance import lookalikes
from puzzle.events import Group, GroupKind
from puzzle.orbits.arrays import Bools
from puzzle.orbits.constants import DAY_S
from puzzle.orbits.time import after, iso

#: Widening a cloud to its fast members and polishing the fit gains a few units of log odds, seldom this many.
_WITHIN_REACH = 10.0


class Verdict(NamedTuple):
    """A cloud at its best. With neither of the other fields, chance explains it."""

    cloud: Cloud
    #: Of a break-up.
    log_odds: float | None = None
    #: The group as which it is set aside.
    lookalike: Group | None = None


def judge(cloud: Cloud, free: Bools, origin_sought: bool) -> Verdict:
    """``origin_sought`` says that an earlier origin of these objects has been looked for in vain."""
    space, odds = cloud.space, pinch_log_odds(cloud)
    needed = space.settings.min_significance * np.log(10)
    if odds > needed - _WITHIN_REACH:
        cloud, odds = _widened(cloud, free, otherwise=-np.inf)
    # Paths also line up long after their true meeting, so a cloud must be the best origin that its members have.
    worth_seeking = odds >= needed or (len(cloud.members) >= priors.LARGE_CLOUD and not origin_sought)
    may_be_echo = worth_seeking and not _why_deployment(cloud) and not lookalikes.phases_are_decisive(cloud)
    if may_be_echo and (origin := lookalikes.better_origin(cloud)):
        cloud, odds = origin
        if cloud.meeting.day < space.first_day:
            return Verdict(cloud, lookalike=before_the_window(cloud) if odds >= needed else None)
        cloud, odds = _widened(cloud, free, otherwise=odds)
    # Dating moves the meeting by up to a revolution, so only one further ahead than that is surely in the future.
    too_few = cloud.are_fragments.sum() < space.settings.min_fragments
    if odds < needed or too_few or cloud.meeting.day > cloud.meeting.period_days:
        return Verdict(cloud)
    if reason := _why_deployment(cloud):
        return Verdict(cloud, lookalike=_group("deployment" if cloud.uses_phases else "formation", cloud, reason))
    if (reason := lookalikes.why_precessed(cloud)) and not lookalikes.phases_are_decisive(cloud):
        return Verdict(cloud, lookalike=dataclasses.replace(_group("old cloud", cloud, reason), epoch=None))
    return Verdict(cloud, odds)


def before_the_window(cloud: Cloud) -> Group:
    """The group for a cloud that met before the days searched."""
    when = iso(after(cloud.space.population.as_of, cloud.meeting.day * DAY_S))[:10]
    days = math.ceil(-priors.WINDOW_ROOM * cloud.meeting.day) + 1
    reason = f"They converge before the days searched, perhaps on {when}. A window of {days} days would examine that."
    return _group("old cloud", cloud, reason)


def _widened(cloud: Cloud, free: Bools, otherwise: float) -> tuple[Cloud, float]:
    """The widened cloud and its log odds; if it falls apart, the given one with the odds ``otherwise``."""
    wide = widen(cloud, free)
    return (wide, pinch_log_odds(wide)) if wide else (cloud, otherwise)


def _why_deployment(cloud: Cloud) -> str | None:
    return lookalikes.why_deployment(cloud.space, cloud.members, lookalikes.member_speeds_m_s(cloud))


def _group(kind: GroupKind, cloud: Cloud, reason: str) -> Group:
    population = cloud.space.population
    members = tuple(population.sets.norad_id[cloud.members].tolist())
    return Group(kind, members, reason, after(population.as_of, cloud.meeting.day * DAY_S), 1e3 * cloud.speed_km_s)
