"""Every newly catalogued piece put down to its likeliest origin, in words that follow from the probabilities."""

import dataclasses
import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.special import ndtr

from puzzle.detection import priors
from puzzle.detection.finding import Finding
from puzzle.detection.population.neighbourhood import Neighbourhood
from puzzle.detection.population.origins import launch_designator
from puzzle.detection.population.population import Population
from puzzle.detection.search_settings import SearchSettings
from puzzle.detection.verdict import is_claimed
from puzzle.events import RECENT_DEBRIS_DAYS, DebrisOrigin, Event, Group, NewDebris
from puzzle.numerics.arrays import Bools, Ints
from puzzle.orbits.constants import DAY_S
from puzzle.orbits.time import after, iso, seconds_between


def account(
    events: Sequence[Event],
    findings: Sequence[Finding],
    around: Neighbourhood,
    wanted: Bools,
    taken: Bools,
    window_days: float,
    settings: SearchSettings,
) -> list[NewDebris]:
    """Each wanted piece is in one group. Objects without designators are listed only if they may be of a break-up.

    ``taken`` marks the objects that are `in_events`.
    """
    population = around.population
    groups = [group for event in events for group in _of_event(event, window_days, population)]
    unplaced = wanted & around.is_piece & ~taken
    for finding in findings:
        rows = np.sort(finding.members[unplaced[finding.members]])
        if not len(rows):
            continue
        is_event = became_event(finding, taken)
        has_own_date = finding.parted_together and not is_event
        is_lead = has_own_date and finding.origin.breakup >= priors.LEAD_PROBABILITY
        if not (finding.launch or is_lead):
            continue
        unplaced[rows] = False
        if is_event:
            group = _unexplained(rows, finding.launch, population)
        else:
            group = _of_finding(finding, rows, population, window_days, settings)
        groups = [*groups, group] if has_own_date else _with_undated(groups, group, around)

    launches = population.origins.launch
    for launch in np.unique(launches[unplaced & (launches > 0)]):
        rows = np.flatnonzero(unplaced & (launches == launch))
        groups = _with_undated(groups, _unexplained(rows, launch, population), around)
    return sorted(groups, key=lambda group: (-len(group.members), group.members))


def became_event(finding: Finding, taken: Bools) -> bool:
    """Whether most of its members are among the objects that events have taken."""
    return bool(taken[finding.members].mean() > 0.5)


def _unexplained(rows: Ints, launch: int, population: Population) -> NewDebris:
    """Pieces that the search could not trace, or that were left over from a group whose other pieces it explained."""
    earliest, latest = _bounds(rows, population)
    return NewDebris(
        members=tuple(population.sets.norad_id[rows].tolist()),
        launch=launch_designator(launch),
        parent=None,
        origin="undated",
        reason="The orbits do not show where these pieces came from.",
        formed_after=earliest,
        formed_before=latest,
    )


def _with_undated(groups: list[NewDebris], group: NewDebris, around: Neighbourhood) -> list[NewDebris]:
    """A group without a date of its own stands alone only if it lies in no larger cloud."""
    cloud = _cloud_around(group, groups, around)
    return [*groups, group] if cloud is None else _with_stragglers(groups, cloud, group.members)


def _cloud_around(group: NewDebris, groups: list[NewDebris], around: Neighbourhood) -> NewDebris | None:
    """The largest group of the same launch, if it is larger and its orbits are alike."""
    larger = [each for each in groups if each.launch == group.launch and len(each.members) > len(group.members)]
    cloud = max(larger, key=lambda each: len(each.members), default=None)
    if cloud is None:
        return None
    rows = np.searchsorted(around.population.sets.norad_id, group.members)
    cloud_rows = np.searchsorted(around.population.sets.norad_id, cloud.members)
    return cloud if np.median(around.distances_km_s(rows, cloud_rows)) < priors.SLOWEST_COLLISION_KM_S else None


def _with_stragglers(groups: list[NewDebris], cloud: NewDebris, stragglers: tuple[int, ...]) -> list[NewDebris]:
    """Pieces without a date of their own join the cloud around them. An event's fragments are kept apart from them.

    They are then as likely to be of the event as any further piece of the launch is, by Laplace's rule of succession.
    """
    if cloud.origin != "event":
        whole = dataclasses.replace(cloud, members=tuple(sorted(cloud.members + stragglers)))
        return [whole if each is cloud else each for each in groups]
    share = (len(cloud.members) + 1) / (len(cloud.members) + len(stragglers) + 2)
    reason = "Probably of an event under the same launch, though the orbits do not show it."
    probability = share * (cloud.breakup_probability or 0.0)
    return [*groups, dataclasses.replace(cloud, members=stragglers, reason=reason, breakup_probability=probability)]


def set_aside(findings: Sequence[Finding], population: Population, window_days: float) -> Iterator[Group]:
    """The groups that formed a cluster in the window, and are a deployment or the echo of an earlier break-up."""
    for finding in findings:
        if not (finding.proposal.seeds and finding.parted_together):
            continue
        convergence = finding.convergence
        members = tuple(np.sort(population.sets.norad_id[finding.members]).tolist())
        epoch = after(population.as_of, convergence.day * DAY_S)
        if finding.is_release:
            likely = _percent(finding.origin.release)
            reason = f"They parted at about {finding.speed_m_s:.1f} m/s. A release is {likely} likely."
            yield Group("deployment", members, reason, epoch, finding.speed_m_s)
        elif convergence.day < -window_days:
            reason = f"They converge before the days searched, perhaps on {iso(epoch)[:10]}."
            if days := _wider_window_days(finding):
                reason += f" A window of {days:g} days would examine that."
            yield Group("old cloud", members, reason, epoch, finding.speed_m_s)


def in_events(events: Sequence[Event], population: Population) -> Bools:
    """Which objects are fragments or parents."""
    numbers = [number for event in events for number in (*event.fragments.norad_id, *event.parents)]
    return np.isin(population.sets.norad_id, numbers)


def _of_event(event: Event, window_days: float, population: Population) -> Iterator[NewDebris]:
    reach_s = priors.BOUND_SIGMAS * event.epoch_sigma_s
    age_s = seconds_between(event.epoch, population.as_of)
    in_window = float(ndtr((window_days * DAY_S - age_s) / event.epoch_sigma_s))
    for index, family in enumerate(event.families):
        if family.fragment_count:
            yield NewDebris(
                members=tuple(event.fragments.norad_id[event.fragments.family == index].tolist()),
                launch=family.launch,
                parent=family.parent,
                origin="event",
                reason="The fragments of an event.",
                formed_after=after(event.epoch, -reach_s),
                formed_before=after(event.epoch, reach_s),
                event=event.id,
                breakup_probability=event.breakup_probability and event.breakup_probability * in_window,
            )


def _of_finding(
    finding: Finding, rows: Ints, population: Population, window_days: float, settings: SearchSettings
) -> NewDebris:
    convergence = finding.convergence
    origin, reason = _origin_and_reason(finding, population, window_days, settings)
    earliest, latest = _bounds(rows, population)
    if finding.parted_together:
        reach_days = priors.BOUND_SIGMAS * convergence.sigma_days
        since = after(population.as_of, (convergence.day - reach_days) * DAY_S)
        until = after(population.as_of, (convergence.day + reach_days) * DAY_S)
        latest = min(latest, until)
        earliest = min(since if earliest is None else max(earliest, since), latest)
    wider_days = _wider_window_days(finding) if is_claimed(finding, settings) else None
    is_old = origin in ("earlier event", "launch") and not finding.parted_together
    return NewDebris(
        members=tuple(population.sets.norad_id[rows].tolist()),
        launch=launch_designator(finding.launch),
        parent=None if is_old else _likeliest_parent(finding, population),
        origin=origin,
        reason=reason,
        formed_after=earliest,
        formed_before=latest,
        window_days=wider_days if wider_days and wider_days > window_days else None,
        breakup_probability=finding.breakup_probability(-window_days),
        recent_breakup_probability=finding.breakup_probability(-max(window_days, RECENT_DEBRIS_DAYS)),
    )


def _origin_and_reason(
    finding: Finding, population: Population, window_days: float, settings: SearchSettings
) -> tuple[DebrisOrigin, str]:
    """The likeliest origin and its reason. A lesser chance of a recent break-up comes first, since it needs a look."""
    convergence = finding.convergence
    when = _when(finding, population) if convergence.log_odds > 0 else ""
    if is_claimed(finding, settings):
        if finding.breakup_probability(-window_days) >= priors.LEAD_PROBABILITY:
            return "undated", f"The orbits converge {when}, on the edge of the window."
        if convergence.day > 0:
            return "undated", f"The orbits converge {when}, after the end of the window."
        return "earlier event", f"The orbits converge {when}, before the window."
    recent = finding.breakup_probability(-max(window_days, RECENT_DEBRIS_DAYS))
    if recent >= priors.LEAD_PROBABILITY:
        date = f"The orbits may converge {when}" if when else "The orbits give no date"
        return "undated", f"{date}. A recent break-up is {_percent(recent)} likely, which is a lead and no event."

    origins = population.origins.take(finding.members[:1])
    launch_reach_days = priors.BOUND_SIGMAS * np.hypot(convergence.sigma_days, origins.launch_sigma_days[0])
    at_launch = abs(convergence.day - origins.launch_day[0]) < launch_reach_days
    chances = finding.origin
    hypotheses: list[tuple[float, DebrisOrigin, str]] = [
        (chances.old_cloud + chances.chance, "earlier event", "Nothing in the orbits points to a recent origin"),
        (chances.launch, "launch", "The pieces came with their launch, and show no later origin"),
        (chances.shedding, "shedding", "The pieces left their parent gently, one by one"),
        (chances.breakup - recent, "earlier event", f"The pieces come from an earlier break-up {when}".strip()),
        (chances.release, "launch" if at_launch else "shedding", f"The pieces parted slowly {when}".strip()),
    ]
    probability, origin, reason = max(hypotheses)
    return origin, f"{reason} ({_percent(probability)} likely)."


def _likeliest_parent(finding: Finding, population: Population) -> int | None:
    """Its catalogue number, if it is likely enough to be worth a look."""
    probability = finding.parent_probability
    if probability.max(initial=0.0) < priors.LEAD_PROBABILITY:
        return None
    return int(population.sets.norad_id[finding.candidates[probability.argmax()]])


def _bounds(rows: Ints, population: Population) -> tuple[np.datetime64 | None, np.datetime64]:
    """Pieces can have formed between the year of their launch and the day on which they were known."""
    year = population.origins.launch[rows].max() // 1000
    latest = after(population.as_of, population.origins.known_by_day[rows].max() * DAY_S)
    earliest = np.datetime64(f"{year:04d}-01-01", "us") if year else None
    return earliest, latest


def _wider_window_days(finding: Finding) -> float | None:
    """A window that reaches well beyond the date, if any does."""
    convergence = finding.convergence
    age_days = convergence.sigma_days - convergence.day
    if convergence.day > 0 or age_days > priors.COHORT_DAYS:
        return None
    return float(min(math.ceil(priors.WINDOW_ROOM * age_days) + 1, priors.COHORT_DAYS))


def _when(finding: Finding, population: Population) -> str:
    convergence = finding.convergence
    date = iso(after(population.as_of, convergence.day * DAY_S))[:10]
    return f"around {date} (± {max(convergence.sigma_days, 1.0):.0f} days)"


def _percent(probability: float) -> str:
    return f"{np.clip(100 * probability, 1, 99):.0f} %"
