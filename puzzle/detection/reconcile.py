"""One break-up is reported once: by its pinch point where that dates it better, and otherwise by its convergence."""

import dataclasses

import numpy as np

from puzzle.detection import priors
from puzzle.detection.convergence.causes import Cause
from puzzle.detection.convergence.cohorts import Neighbourhood
from puzzle.detection.convergence.estimate import Convergence
from puzzle.detection.convergence.survey import Survey
from puzzle.detection.dating import Dated
from puzzle.detection.ledger import members_of
from puzzle.detection.population.population import Population
from puzzle.detection.scope import Scope
from puzzle.detection.significance.lookalikes import phases_are_decisive
from puzzle.events import Group
from puzzle.orbits.arrays import Bools, Ints
from puzzle.orbits.constants import DAY_S
from puzzle.orbits.kepler import CROSS, local_axes, orbits_from_states
from puzzle.orbits.time import days_between


def reconcile(by_event: list[list[Dated]], survey: Survey) -> tuple[list[list[Dated]], list[Convergence]]:
    """The pinch points that stand, by event and with the members that convergence adds; and the other break-ups."""
    around, by_event, alone = survey.around, [list(families) for families in by_event], []
    for found in _distinct([each.found for each in survey.examined if each.cause is Cause.BREAK_UP], around):
        by_event = [
            families for families in by_event if len(families) > 1 or not _gives_way(families[0], found, around)
        ]
        taken = members_of([dated for families in by_event for dated in families], len(around.population))
        same = [
            (families, index)
            for families in by_event
            for index, dated in enumerate(families)
            if _is_same(found, dated, around)
        ]
        if same:
            families, index = max(same, key=lambda each: np.isin(each[0][each[1]].cloud.members, found.members).sum())
            families[index] = _with_members(families[index], found.members[~taken[found.members]])
        else:
            alone.append(found)
    return by_event, alone


def apart_from(converged: list[Convergence], taken: Bools) -> list[Convergence]:
    """The break-ups without the objects that are ``taken``, if most of their members are left."""
    free = [dataclasses.replace(each, probability=each.probability * ~taken[each.rows]) for each in converged]
    return [left for left, whole in zip(free, converged, strict=True) if 2 * len(left.members) > len(whole.members)]


def is_deployment(found: Convergence, groups: list[Group], population: Population) -> bool:
    """Whether a pinch point has shown that these objects, which are not known as debris, were released."""
    released = [group for group in _holding(found, groups, population) if group.kind != "old cloud"]
    return bool(released) and population.origins.debris[found.members].mean() <= 0.5


def is_reported(found: Convergence, scope: Scope, groups: list[Group], population: Population) -> bool:
    """Whether a break-up is an event of this search. A pinch point before the window overrules the convergence."""
    first_day = scope.first_day(found.members)
    epochs = [group.epoch for group in _holding(found, groups, population) if group.kind == "old cloud"]
    is_older = any(epoch is not None and days_between(population.as_of, epoch) < first_day for epoch in epochs)
    return found.is_event_from(first_day) and not is_older


def _holding(found: Convergence, groups: list[Group], population: Population) -> list[Group]:
    """The groups with a date that hold most of the members."""
    numbers = population.sets.norad_id[found.members]
    return [group for group in groups if group.epoch is not None and np.isin(numbers, group.members).mean() > 0.5]


def _distinct(found: list[Convergence], around: Neighbourhood) -> list[Convergence]:
    """Pieces with a common fault can converge apart from their cloud. They join it, and no object is in two."""
    kept: list[Convergence] = []
    for new in sorted(found, key=lambda each: (not each.cohort.launch, -len(each.members))):
        own = (new.probability > 0.5) & ~np.isin(new.rows, [row for known in kept for row in known.members])
        for index, known in enumerate(kept):
            if _is_same(new, known, around):
                others = ~np.isin(known.rows, new.rows[own])
                rows = np.append(known.rows[others], new.rows[own])
                probability = np.append(known.probability[others], np.full(own.sum(), priors.LIKELY_MEMBER))
                kept[index] = dataclasses.replace(known, rows=rows, probability=probability)
                break
        else:
            if 2 * own.sum() > len(new.members):
                kept.append(dataclasses.replace(new, probability=new.probability * own))
    return kept


def _is_same(found: Convergence, other: Convergence | Dated, around: Neighbourhood) -> bool:
    """Whether a convergence and another cloud agree in their date and their orbits, and in their launch or plane."""
    if isinstance(other, Dated):
        members, sigma_days, normal = other.cloud.members, other.sigma_s / DAY_S, other.cloud.meeting.axes[CROSS]
    else:
        members, sigma_days, normal = other.members, other.sigma_days, local_axes(*other.state_on(other.day))[CROSS]
    reach_days = priors.STRAY_SIGMAS * np.hypot(found.sigma_days, sigma_days) + priors.STRAY_SHARE * found.age_days
    launches = around.population.origins.launch[members]
    if found.cohort.launch and np.mean(launches > 0) > 0.5:
        related = np.mean(launches == found.cohort.launch) > 0.5
    else:
        related = np.linalg.norm(local_axes(*found.state_on(other.day))[CROSS] - normal) < priors.SAME_PLANE_RAD
    alike = np.median(around.distances_km_s(found.members, members)) < priors.SLOWEST_COLLISION_KM_S
    shared = np.mean(np.isin(members, found.members)) > 0.5
    return bool(abs(found.day - other.day) < reach_days and (shared or (related and alike)))


def _gives_way(dated: Dated, found: Convergence, around: Neighbourhood) -> bool:
    """Whether a pinch point among the same pieces is the poorer date, or a weak one at odds with the convergence."""
    members, sigma_days = dated.cloud.members, dated.sigma_s / DAY_S
    if np.mean(np.isin(members, found.members)) <= 0.5:
        return False
    if abs(found.day - dated.day) < priors.AGREEING_SIGMAS * np.hypot(found.sigma_days, sigma_days):
        return sigma_days > found.sigma_days
    is_sharp = len(members) >= priors.LARGE_CLOUD and sigma_days < priors.SHARP_PINCH_DAYS
    return not is_sharp and not phases_are_decisive(dated.cloud)


def _with_members(dated: Dated, rows: Ints) -> Dated:
    cloud = dated.cloud
    rows = rows[cloud.space.population.fresh_until_day[rows] > dated.day]
    passages = cloud.misses(rows).passages
    rows, velocity_km_s = rows[passages.valid], passages.velocity_km_s[passages.valid]
    # A set so far off that the piece would have hit the ground says nothing about the event.
    rows = rows[orbits_from_states(cloud.meeting.point_km, velocity_km_s).perigee_height_km > 0]
    return dataclasses.replace(dated, cloud=cloud.with_members(rows))
