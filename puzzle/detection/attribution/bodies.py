"""From break-ups to the bodies of each event: which clouds share an event, their parents, and an impactor."""

import dataclasses
from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from puzzle.detection import priors
from puzzle.detection.attribution.at_event import PopulationAtEvent
from puzzle.detection.attribution.impactor import Impact, Impactor, closest_pass, find_impactor, impactor_cloud
from puzzle.detection.attribution.parent_evidence import from_pinch, with_convergence
from puzzle.detection.attribution.parents import describe_candidate, rank_parents
from puzzle.detection.dating import Dated
from puzzle.detection.finding import Finding
from puzzle.detection.fit.breakup_state import Residuals
from puzzle.detection.fit.least_squares import Change
from puzzle.detection.refinement import Breakup
from puzzle.events import ParentCandidate
from puzzle.numerics.arrays import Bools
from puzzle.orbits.constants import DAY_S
from puzzle.orbits.kepler import ALONG

#: A possible impactor is listed from this probability, though not named.
_WORTH_LISTING = 0.05
#: An impactor is looked for on so many revolutions at most; with more in doubt, chance would supply one.
_REVOLUTIONS = 5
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
    reach_s = priors.MATCH_SIGMAS * np.hypot(first.sigma_s, second.sigma_s) + priors.MATCH_S
    if abs(first.day - second.day) * DAY_S > reach_s:
        return None
    second = second.on_day(first.day)
    one = first.cloud.breakup_state
    two = second.cloud.breakup_state
    sigmas_km = []
    for each in (first, second):
        drift_km_day = abs(each.change_per_day.shift_km) + abs(each.cloud.breakup_state.node_rad_day) * one.radius_km
        sigmas_km += [each.shift_sigma_km, drift_km_day * first.sigma_s / DAY_S]
    reach_km = priors.MATCH_SIGMAS * np.linalg.norm(sigmas_km) + priors.MATCH_RAD * one.radius_km
    return None if np.linalg.norm(one.point_km - two.point_km) > reach_km else second.at_point(one.point_km)


def find_bodies(
    at_event: PopulationAtEvent, families: list[Dated], taken: Bools, findings: Sequence[Finding] = ()
) -> Bodies:
    """Rank the parents of an event's clouds and look for an impactor.

    ``taken`` marks the members of all clouds. ``findings`` hold the convergence of each of the families.
    """
    first = families[0]
    epoch_days = [float(np.median(each.cloud.space.epoch_day[each.cloud.members])) for each in families]
    ranked = [
        _ranked(at_event, dated, epoch_days[index], index, finding)
        for index, (dated, finding) in enumerate(zip_longest(families, findings))
    ]
    if len(families) == 1:
        parent = named_row(at_event, ranked[0])
        impactor, then = _best_impactor(at_event, first, epoch_days[0], parent, taken)
        families = [_at_parents_passage(at_event, first, parent)]
        if impactor and impactor.probability >= at_event.settings.claim_probability:
            families = [then, impactor_cloud(then, impactor, epoch_days[0], taken)]
            others = _ranked(at_event, families[1], epoch_days[0], 1)
            ranked.append([dataclasses.replace(c, probability=c.probability * impactor.probability) for c in others])
        elif impactor and impactor.probability >= _WORTH_LISTING:
            ranked.append([_possible_impactor(at_event, then, impactor)])
    rows = [named_row(at_event, candidates) for candidates in ranked[: len(families)]]
    impact = closest_pass(at_event, families[0], [row for row in rows if row is not None])
    if impact:
        families = [each.on_day(impact.day).at_point(impact.position_km) for each in families]
    return Bodies(families, ranked, impact)


def named_row(at_event: PopulationAtEvent, candidates: list[ParentCandidate]) -> int | None:
    """The row of the first candidate, if it is likely enough to be named."""
    if not candidates or candidates[0].probability < at_event.settings.parent_probability:
        return None
    return int(np.searchsorted(at_event.population.sets.norad_id, candidates[0].norad_id))


def _ranked(
    at_event: PopulationAtEvent, dated: Dated, cloud_epoch_day: float, family: int, finding: Finding | None = None
) -> list[ParentCandidate]:
    evidence = from_pinch(at_event, dated, cloud_epoch_day)
    if finding:
        evidence = with_convergence(evidence, finding, float(dated.probability[0]))
    return rank_parents(at_event, evidence, dated.cloud.members, dated.cloud.launch, family)


def _possible_impactor(at_event: PopulationAtEvent, dated: Dated, impactor: Impactor) -> ParentCandidate:
    cloud = dated.cloud
    evidence = from_pinch(at_event, dated, dated.day, np.array([impactor.row]))
    candidate = describe_candidate(at_event, evidence, 0, impactor.probability, cloud.members, cloud.launch, 0)
    return dataclasses.replace(candidate, reasons=(MAY_HAVE_STRUCK, *candidate.reasons))


def _best_impactor(
    at_event: PopulationAtEvent, dated: Dated, cloud_epoch_day: float, parent_row: int | None, taken: Bools
) -> tuple[Impactor | None, Dated]:
    """The likeliest impactor on any likely revolution, and the cloud on that revolution."""
    found = []
    for index, credence in enumerate(dated.probability[:_REVOLUTIONS]):
        if index == 0 or credence >= _WORTH_LISTING:
            then = _at_parents_passage(at_event, dated.on_revolution(index), parent_row)
            found.append((find_impactor(at_event, then, cloud_epoch_day, parent_row, taken, credence), then))
    return max(found, key=lambda each: each[0].probability if each[0] else 0.0)


def _at_parents_passage(at_event: PopulationAtEvent, dated: Dated, parent_row: int | None) -> Dated:
    """A parent's set from before the event says better than high-drag fragments do when the place was passed."""
    if parent_row is None or at_event.epoch_day[parent_row] > dated.day:
        return dated
    breakup_state = dataclasses.replace(dated.cloud.breakup_state, phase_rad=0.0, extra_drag=0.0)
    seen = Residuals(at_event, np.array([parent_row]), breakup_state)
    phase_rad = seen.offsets[0, ALONG]
    own_weight = seen.errors.total()[0, ALONG] ** -2
    cloud_weight = dated.shared_sigma[ALONG] ** -2 if dated.cloud.uses_phases else 0.0
    if cloud_weight and abs(phase_rad) > priors.MATCH_SIGMAS * np.sqrt(1 / own_weight + 1 / cloud_weight):
        return dated  # it manoeuvred after its last set
    share = own_weight / (own_weight + cloud_weight)
    return dated.moved(Change(delay_days=-share * phase_rad / seen.paths.motion_rad_day[0]))
