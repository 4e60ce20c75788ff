"""Every newly catalogued piece put down to an event, an earlier event, its launch or shedding, or else left undated."""

import dataclasses
import math
from collections.abc import Iterator, Sequence

import numpy as np

from puzzle.detection import priors
from puzzle.detection.convergence.causes import Cause
from puzzle.detection.convergence.estimate import Convergence
from puzzle.detection.convergence.survey import Examined, Survey
from puzzle.detection.population.population import Population
from puzzle.events import RECENT_DEBRIS_DAYS, DebrisOrigin, Event, NewDebris
from puzzle.orbits.arrays import Bools, Ints
from puzzle.orbits.constants import DAY_S
from puzzle.orbits.time import after, iso

_FIXED: dict[Cause, tuple[DebrisOrigin, str]] = {
    Cause.SHEDDING: ("shedding", "The orbits lead back to the parent's gently and at no one time, as shed pieces do."),
    Cause.LAUNCH: ("launch", "The launch is recent, and nothing in the orbits points to a later origin."),
    Cause.OLD_CLOUD: ("earlier event", "The launch has left debris before, and the orbits show no recent origin."),
    Cause.OLD_STRAYS: (
        "earlier event",
        "The orbits lead back to no object of the launch, so the origin is probably years old.",
    ),
}


def account(
    events: Sequence[Event], others: Sequence[Convergence], survey: Survey, window_days: float
) -> list[NewDebris]:
    """``others`` are the break-ups that are not among the events. Each wanted piece is in one group."""
    population = survey.around.population
    left = survey.wanted & survey.around.is_new & (population.origins.launch > 0)
    groups = [group for event in events for group in _of_event(event, population)]
    left &= ~in_events(events, population)

    def take(rows: Ints) -> Ints:
        rows = np.sort(rows[left[rows]])
        left[rows] = False
        return rows

    for found in others:
        left[found.members] |= survey.wanted[found.members] & (population.origins.launch[found.members] == 0)
        if len(rows := take(found.members)):
            groups.append(_of_break_up(found, rows, population, window_days))
    # A later round speaks for what the earlier ones left over.
    for each in reversed(survey.examined):
        if len(rows := take(each.found.cohort.rows)) and not _may_be_old(each, population):
            new = _of_cohort(each, rows, population, window_days)
            # A hint of another, recent break-up must not be lost in the launch's larger cloud.
            is_hint = each.cause is Cause.OPEN and new.origin == "undated" and each.found.significance > 0
            groups = [*groups, new] if is_hint else _with_cohort(groups, new)
    for launch in np.unique(population.origins.launch[left]):
        rows = take(np.flatnonzero(population.origins.launch == launch))
        groups.append(_group(rows, population, "launch", "The numbers lie in the launch's own block.", None))
    return sorted(groups, key=lambda group: (-len(group.members), group.members))


def in_events(events: Sequence[Event], population: Population) -> Bools:
    """Which objects are fragments or parents."""
    numbers = [number for event in events for number in (*event.fragments.norad_id, *event.parents)]
    return np.isin(population.sets.norad_id, numbers)


def recently_catalogued(population: Population, window_days: float) -> Bools:
    """Numbers give the date only roughly, so this errs towards taking in too much."""
    return population.origins.known_by_day > -max(RECENT_DEBRIS_DAYS, window_days)


def _of_event(event: Event, population: Population) -> Iterator[NewDebris]:
    reach_s = priors.BOUND_SIGMAS * event.epoch_sigma_s
    for index, family in enumerate(event.families):
        numbers = event.fragments.norad_id[event.fragments.family == index]
        if len(numbers):
            launch = _launch(np.searchsorted(population.sets.norad_id, numbers), population)
            formed = after(event.epoch, -reach_s), after(event.epoch, reach_s)
            reason = "The fragments of an event."
            yield NewDebris(tuple(numbers.tolist()), launch, family.parent, "event", reason, *formed, event.id)


def _of_break_up(found: Convergence, rows: Ints, population: Population, window_days: float) -> NewDebris:
    """A break-up that is no event, because it lies before the window or is too poorly dated."""
    when, is_before = _when(found, population), found.latest_day < -window_days
    if is_before and priors.WINDOW_ROOM * found.earliest_day < -priors.OLD_CLOUD_DAYS:
        reason = "The orbits draw together years back, too long ago for a date."
        return _group(rows, population, "earlier event", reason, found.parent)
    if is_before or found.is_dated:
        reason = f"The orbits converge {when}, which {'is' if is_before else 'may be'} outside the window."
    else:
        reason = f"The orbits show one break-up, but converge too vaguely for a date: {when}."
    group = _group(rows, population, "earlier event" if is_before else "undated", reason, found.parent, found)
    if not found.is_event_from(-priors.COHORT_DAYS):
        return group
    wider_days = min(math.ceil(-priors.WINDOW_ROOM * found.earliest_day), priors.COHORT_DAYS)
    return dataclasses.replace(group, window_days=float(wider_days)) if wider_days > window_days else group


def _with_cohort(groups: list[NewDebris], new: NewDebris) -> list[NewDebris]:
    """What is left of a cohort is put down to the larger cloud of its launch, if there is one."""
    larger = [each for each in groups if each.launch == new.launch and len(each.members) > len(new.members)]
    cloud = max(larger, key=lambda each: len(each.members), default=None)
    if cloud is None:
        return [*groups, new]
    if cloud.origin == "event":
        reason = "Probably of an event under the same launch, though the orbits do not show it."
        return [*groups, dataclasses.replace(cloud, members=new.members, reason=reason)]
    whole = dataclasses.replace(cloud, members=tuple(sorted(cloud.members + new.members)))
    return [whole if each is cloud else each for each in groups]


def _may_be_old(examined: Examined, population: Population) -> bool:
    """A lone piece of which neither the orbit nor the number says that it is new, as in a file of a few objects."""
    (found, cause), origins = examined, population.origins
    lone = len(found.cohort.rows) == 1 and found.thrown_log_odds <= 0
    return lone and cause is Cause.OPEN and bool(np.isnan(origins.launch_day[found.cohort.rows[0]]))


def _of_cohort(examined: Examined, rows: Ints, population: Population, window_days: float) -> NewDebris:
    found, cause = examined
    if cause in _FIXED:
        return _group(rows, population, *_FIXED[cause], None if cause is Cause.LAUNCH else found.parent)
    if cause is Cause.RELEASE:
        reason = f"The orbits part {_when(found, population)}, as gently as those of released objects."
        return _group(rows, population, "shedding", reason, found.parent, found)
    is_before = found.latest_day < -window_days
    if cause is Cause.AT_LAUNCH:
        reason = f"The orbits converge {_when(found, population)}, about the time of the launch."
        doubt = "" if is_before else " So few pieces may be the launch's hardware, or a break-up soon after it."
        return _group(rows, population, "launch" if is_before else "undated", reason + doubt, found.parent, found)
    if found.log_odds > max(found.thrown_log_odds, 0.0):
        reason = f"The orbits may converge {_when(found, population)}, but the evidence falls short of an event."
        return _group(rows, population, "earlier event" if is_before else "undated", reason, found.parent, found)
    if found.thrown_log_odds > 0:
        reason = "The orbits lead back to the parent's, faster than shed pieces, but give no one date."
    else:
        reason = "The launch has left no cloud before, and the orbits give no date."
    return _group(rows, population, "undated", reason, found.parent)


def _group(
    rows: Ints,
    population: Population,
    origin: DebrisOrigin,
    reason: str,
    parent: int | None,
    dated: Convergence | None = None,
) -> NewDebris:
    """Without a date, pieces can have formed between the year of their launch and the day on which they were known."""
    numbers, origins, as_of = population.sets.norad_id, population.origins, population.as_of
    year, latest_day = origins.launch[rows].max() // 1000, origins.known_by_day[rows].max()
    earliest = np.datetime64(f"{year:04d}-01-01", "us") if year else None
    if dated:
        since = after(as_of, dated.earliest_day * DAY_S)
        earliest, latest_day = since if earliest is None else max(earliest, since), min(latest_day, dated.latest_day)
    members, likely = tuple(numbers[rows].tolist()), None if parent is None else int(numbers[parent])
    latest = after(as_of, latest_day * DAY_S)
    return NewDebris(members, _launch(rows, population), likely, origin, reason, earliest, latest)


def _when(found: Convergence, population: Population) -> str:
    return f"around {iso(found.epoch(population))[:10]} (± {max(found.sigma_days, 1.0):.0f} d)"


def _launch(rows: Ints, population: Population) -> str | None:
    """The designator of the launch under which most are filed."""
    launches, counts = np.unique(population.origins.launch[rows], return_counts=True)
    launch = launches[np.argmax(counts)]
    return f"{launch // 1000:04d}-{launch % 1000:03d}" if launch else None
