"""Every newly catalogued piece put down to an event, an earlier event, its launch or shedding, or else left undated."""

import dataclasses
import math
from collections.abc import Iterator, Sequence

import numpy as np

from puzzle.detection import priors
from puzzle.detection.convergence.causes import Cause
from puzzle.detection.convergence.cohorts import Neighbourhood
from puzzle.detection.convergence.estimate import Convergence
from puzzle.detection.convergence.survey import Examined, Survey
from puzzle.detection.population.population import Population
from puzzle.detection.search_settings import SearchSettings
from puzzle.events import RECENT_DEBRIS_DAYS, DebrisOrigin, Event, NewDebris
from puzzle.orbits.arrays import Bools, Ints
from puzzle.orbits.constants import DAY_S
from puzzle.orbits.time import after, iso

_FIXED: dict[Cause, tuple[DebrisOrigin, str]] = {
    Cause.SHEDDING: (
        "shedding",
        "The pieces seem to have left the parent gently, one by one, and not in one break-up.",
    ),
    Cause.LAUNCH: ("launch", "The launch is recent, and nothing in the orbits points to a later origin."),
    Cause.OLD_CLOUD: ("earlier event", "The launch has left debris before, and the orbits show no recent origin."),
    Cause.OLD_STRAYS: (
        "earlier event",
        "Traced back, the orbits meet no object of the launch. Such pieces are mostly old, though a few light "
        "pieces of a recent break-up can look the same.",
    ),
}


def account(
    events: Sequence[Event], others: Sequence[Convergence], survey: Survey, window_days: float
) -> list[NewDebris]:
    """``others`` are the break-ups that are not among the events. Each wanted piece is in one group."""
    around, population = survey.around, survey.around.population
    launch, groups = population.origins.launch, [group for event in events for group in _of_event(event, population)]
    left = survey.wanted & around.is_piece & ~in_events(events, population)

    def take(rows: Ints) -> Ints:
        rows = np.sort(rows[left[rows]])
        left[rows] = False
        return rows

    for found in others:
        if len(rows := take(found.members)):
            groups.append(_of_break_up(found, rows, population, window_days, survey.settings))
    left &= launch > 0
    # A later round speaks for what the earlier ones left over.
    for each in reversed(survey.examined):
        if len(rows := take(each.found.cohort.rows)) and not _may_be_old(each, population):
            groups = _with_cohort(groups, _of_cohort(each, rows, population, window_days), each, around)
    for each_launch in np.unique(launch[left]):
        if len(rows := take(around.of_launch(each_launch))):
            groups.append(
                _group(rows, population, "launch", "The pieces were catalogued together with their launch.", None)
            )
        if len(rows := take(np.flatnonzero(launch == each_launch))):
            groups.append(_group(rows, population, "undated", "The element sets give no orbit to trace.", None))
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


def _of_break_up(
    found: Convergence, rows: Ints, population: Population, window_days: float, settings: SearchSettings
) -> NewDebris:
    """A break-up that is no event, because it lies outside the window or is too poorly dated."""
    when, is_before = _when(found, population), found.latest_day < -window_days
    if is_before and priors.WINDOW_ROOM * found.earliest_day < -priors.OLD_CLOUD_DAYS:
        reason = "The orbits converge years ago, which is too far back to date."
        return _group(rows, population, "earlier event", reason, found.parent)
    if is_before or found.is_dated:
        where = "after the end of" if found.day > 0 else "before" if is_before else "on the edge of"
        reason = f"The orbits converge {when}, {where} the window."
    else:
        reason = f"The orbits show one break-up, but date it too roughly for an event: {when}."
    group = _group(rows, population, "earlier event" if is_before else "undated", reason, found.parent, found)
    # A wider search may take slow objects without designators for a deployment, so no window is promised for those.
    slow = 1e3 * found.spread_km_s < priors.NEAR_DEPLOYMENT * settings.deployment_speed_m_s
    if not found.is_event_from(-priors.COHORT_DAYS) or (slow and not found.cohort.launch):
        return group
    wider_days = min(math.ceil(-priors.WINDOW_ROOM * found.earliest_day), priors.COHORT_DAYS)
    return dataclasses.replace(group, window_days=float(wider_days)) if wider_days > window_days else group


def _with_cohort(groups: list[NewDebris], new: NewDebris, examined: Examined, around: Neighbourhood) -> list[NewDebris]:
    """What is left of a cohort is put down to a larger cloud of its launch, unless its orbits or its date differ."""
    larger = [each for each in groups if each.launch == new.launch and len(each.members) > len(new.members)]
    cloud = max(larger, key=lambda each: len(each.members), default=None)
    if cloud is None:
        return [*groups, new]
    new_rows, cloud_rows = (np.searchsorted(around.population.sets.norad_id, each.members) for each in (new, cloud))
    alike = np.median(around.distances_km_s(new_rows, cloud_rows)) < priors.SLOWEST_COLLISION_KM_S
    is_later = new.formed_after is not None and new.formed_after > cloud.formed_before
    if not alike or (is_later and examined.found.significance > 0):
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
    # Among the many objects of a station or an old cloud, the nearest is no lead.
    lead = found.parent if np.median(population.origins.earlier_pieces[rows]) < priors.OLD_PIECES else None
    if cause in _FIXED:
        return _group(rows, population, *_FIXED[cause], lead if cause is Cause.SHEDDING else None)
    if cause is Cause.RELEASE:
        reason = f"The pieces separated {_when(found, population)}, as gently as released objects do."
        return _group(rows, population, "shedding", reason, lead, found)
    is_before = found.latest_day < -window_days
    if cause is Cause.AT_LAUNCH:
        reason = f"The orbits converge {_when(found, population)}, about the time of the launch."
        doubt = "" if is_before else " So few pieces may be the launch's hardware, or a break-up soon after it."
        return _group(rows, population, "launch" if is_before else "undated", reason + doubt, found.parent, found)
    if found.log_odds > max(found.thrown_log_odds, 0.0):
        reason = f"The orbits may converge {_when(found, population)}, but the evidence is too weak for an event."
        is_old = found.latest_day < -max(RECENT_DEBRIS_DAYS, window_days)
        return _group(rows, population, "earlier event" if is_old else "undated", reason, found.parent, found)
    if found.thrown_log_odds > 0:
        reason = "The pieces seem to have left the parent faster than shed pieces do, but no single date fits them."
    else:
        reason = "The input shows no earlier debris of this launch, and the orbits give no date."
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
    return f"around {iso(found.epoch(population))[:10]} (± {max(found.sigma_days, 1.0):.0f} days)"


def _launch(rows: Ints, population: Population) -> str | None:
    """The designator of the launch under which most are filed."""
    launches, counts = np.unique(population.origins.launch[rows], return_counts=True)
    launch = launches[np.argmax(counts)]
    return f"{launch // 1000:04d}-{launch % 1000:03d}" if launch else None
