"""From break-ups to the bodies of each event: which clouds share an event, their parents, and an impactor."""

import dataclasses
from typing import NamedTuple

import numpy as np

from puzzle.detection import priors
from puzzle.detection.attribution.at_event import PopulationAtEvent
from puzzle.detection.attribution.impactor import Impact, Impactor, closest_pass, find_impactor, impactor_cloud
from puzzle.detection.attribution.parent_evidence import from_pinch, from_pinch_and_convergence, median_epoch_day
from puzzle.detection.attribution.parents import describe_candidate, rank_parents
from puzzle.detection.dating import Dated
from puzzle.detection.fit.breakup_state import Residuals
from puzzle.detection.fit.least_squares import Change
from puzzle.detection.refinement import Breakup
from puzzle.events import ParentCandidate
from puzzle.numerics.arrays import Bools
from puzzle.orbits.constants import DAY_S
from puzzle.orbits.kepler import ALONG

#: The least probability of a possible impactor that is listed, and of a revolution on which one is looked for.
_WORTH_LISTING = 0.05
#: The most revolutions on which an impactor is looked for. With more in doubt, chance would supply one.
_MOST_REVOLUTIONS = 5
#: The first reason of a possible impactor. In a stored result, only this tells it from the candidate parents.
MAY_HAVE_STRUCK = "It may have struck the parent."


class Bodies(NamedTuple):
    """The one or two families at a pinch point. The first has the event's epoch."""

    families: list[Dated]
    #: For each family, its possible parents from the likeliest.
    candidates: list[list[ParentCandidate]]
    impact: Impact | None


def pair_clouds(breakups: list[Breakup]) -> list[list[Breakup]]:
    """The break-ups by event, the best dated first: two pinch points at one place and time are a collision."""
    events: list[list[Breakup]] = []
    for breakup in sorted(breakups, key=lambda each: each.sigma_days):
        for event in events:
            first = event[0].pinch
            if len(event) == 1 and first and breakup.pinch and (second := _matched(first, breakup.pinch)):
                event.append(Breakup(breakup.finding, second))
                break
        else:
            events.append([breakup])
    return events


def _matched(first: Dated, second: Dated) -> Dated | None:
    """The second cloud moved to the time and the place of the first, or None if its errors do not allow that."""
    reach_s = priors.MATCH_SIGMAS * np.hypot(first.sigma_s, second.sigma_s) + priors.MATCH_S
    if abs(first.day - second.day) * DAY_S > reach_s:
        return None
    second = second.on_day(first.day)
    point_km = first.cloud.breakup_state.point_km
    radius_km = first.cloud.breakup_state.radius_km
    sigmas_km = []
    for each in (first, second):
        drift_km_day = abs(each.change_per_day.shift_km) + abs(each.cloud.breakup_state.node_rad_day) * radius_km
        sigmas_km += [each.shift_sigma_km, drift_km_day * first.sigma_s / DAY_S]
    reach_km = priors.MATCH_SIGMAS * np.linalg.norm(sigmas_km) + priors.MATCH_RAD * radius_km
    if np.linalg.norm(point_km - second.cloud.breakup_state.point_km) > reach_km:
        return None
    return second.at_point(point_km)


def find_bodies(at_event: PopulationAtEvent, breakups: list[Breakup], taken: Bools) -> Bodies:
    """Rank the parents of an event's one or two break-ups, which have pinch points, and look for an impactor.

    ``taken`` marks the members of all clouds.
    """
    families = []
    candidates = []
    for index, breakup in enumerate(breakups):
        assert breakup.pinch is not None
        cloud = breakup.pinch.cloud
        evidence = from_pinch_and_convergence(at_event, breakup.pinch, breakup.finding)
        families.append(breakup.pinch)
        candidates.append(rank_parents(at_event, evidence, cloud.members, cloud.launch, family=index))
    if len(families) == 1:
        families, candidates = _with_impactor(at_event, families[0], candidates[0], taken)
    parent_rows = [named_row(at_event, each) for each in candidates[: len(families)]]
    impact = closest_pass(at_event, families[0], [row for row in parent_rows if row is not None])
    if impact:
        families = [each.on_day(impact.day).at_point(impact.position_km) for each in families]
    return Bodies(families, candidates, impact)


def named_row(at_event: PopulationAtEvent, candidates: list[ParentCandidate]) -> int | None:
    """The row of the first candidate, if it is likely enough to be named."""
    if not candidates or candidates[0].probability < at_event.settings.parent_probability:
        return None
    return int(np.searchsorted(at_event.population.sets.norad_id, candidates[0].norad_id))


def _with_impactor(
    at_event: PopulationAtEvent, dated: Dated, candidates: list[ParentCandidate], taken: Bools
) -> tuple[list[Dated], list[list[ParentCandidate]]]:
    """A lone cloud's families and candidates. A sure impactor is a second family, and a possible one is listed."""
    cloud_epoch_day = median_epoch_day(dated.cloud)
    parent_row = named_row(at_event, candidates)
    impactor, struck = _best_impactor(at_event, dated, cloud_epoch_day, parent_row, taken)
    if impactor and impactor.probability >= at_event.settings.claim_probability:
        second = impactor_cloud(struck, impactor, cloud_epoch_day, taken)
        evidence = from_pinch(at_event, second, cloud_epoch_day)
        impactors = [
            dataclasses.replace(each, probability=each.probability * impactor.probability)
            for each in rank_parents(at_event, evidence, second.cloud.members, second.cloud.launch, family=1)
        ]
        return [struck, second], [candidates, impactors]
    families = [_at_parents_passage(at_event, dated, parent_row)]
    if impactor and impactor.probability >= _WORTH_LISTING:
        return families, [candidates, [_possible_impactor(at_event, struck, impactor)]]
    return families, [candidates]


def _possible_impactor(at_event: PopulationAtEvent, dated: Dated, impactor: Impactor) -> ParentCandidate:
    cloud = dated.cloud
    evidence = from_pinch(at_event, dated, cloud_epoch_day=dated.day, rows=np.array([impactor.row]))
    candidate = describe_candidate(
        at_event,
        evidence,
        index=0,
        probability=impactor.probability,
        members=cloud.members,
        launch=cloud.launch,
        family=0,
    )
    return dataclasses.replace(candidate, reasons=(MAY_HAVE_STRUCK, *candidate.reasons))


def _best_impactor(
    at_event: PopulationAtEvent, dated: Dated, cloud_epoch_day: float, parent_row: int | None, taken: Bools
) -> tuple[Impactor | None, Dated]:
    """The likeliest impactor on any likely revolution, and the cloud on that revolution."""
    found = []
    for index, revolution_probability in enumerate(dated.probability[:_MOST_REVOLUTIONS]):
        if index == 0 or revolution_probability >= _WORTH_LISTING:
            on_revolution = _at_parents_passage(at_event, dated.on_revolution(index), parent_row)
            found.append(
                (
                    find_impactor(at_event, on_revolution, cloud_epoch_day, parent_row, taken, revolution_probability),
                    on_revolution,
                )
            )
    return max(found, key=lambda each: each[0].probability if each[0] else 0.0)


def _at_parents_passage(at_event: PopulationAtEvent, dated: Dated, parent_row: int | None) -> Dated:
    """A parent's set from before the event says better than high-drag fragments do when the place was passed.

    The two phases are weighted by their inverse variances.
    """
    if parent_row is None or at_event.epoch_day[parent_row] > dated.day:
        return dated
    breakup_state = dataclasses.replace(dated.cloud.breakup_state, phase_rad=0.0, extra_drag=0.0)
    parent = Residuals(at_event, np.array([parent_row]), breakup_state)
    phase_rad = parent.offsets[0, ALONG]
    parent_weight = parent.errors.total()[0, ALONG] ** -2
    cloud_weight = dated.shared_sigma[ALONG] ** -2 if dated.cloud.uses_phases else 0.0
    if cloud_weight and abs(phase_rad) > priors.MATCH_SIGMAS * np.sqrt(1 / parent_weight + 1 / cloud_weight):
        return dated  # The parent manoeuvred after its last set.
    share = parent_weight / (parent_weight + cloud_weight)
    return dated.moved(Change(delay_days=-share * phase_rad / parent.paths.motion_rad_day[0]))
