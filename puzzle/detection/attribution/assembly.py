"""The one builder of events. A pinch point or a convergence gives it the moment, and the pieces of each family."""

import dataclasses
from typing import NamedTuple

import numpy as np

from puzzle.catalogue.prefilter import Filtered
from puzzle.detection.attribution import spread
from puzzle.detection.attribution.at_event import PopulationAtEvent
from puzzle.detection.attribution.bodies import find_bodies, named_row
from puzzle.detection.attribution.ejection import measured_from_centres
from puzzle.detection.attribution.parent_evidence import from_convergence
from puzzle.detection.attribution.parents import rank_parents, why_unnamed
from puzzle.detection.estimator import Estimator
from puzzle.detection.finding import Finding
from puzzle.detection.fit.breakup_state import Residuals
from puzzle.detection.population.origins import launch_designator
from puzzle.detection.refinement import Breakup
from puzzle.events import DatedBy, Event, EventKind, Family, Fragments, ParentCandidate, RivalEpoch, Spread, Vector
from puzzle.numerics.arrays import Bools, Floats, Ints
from puzzle.orbits.constants import DAY_S
from puzzle.orbits.earth import geodetic
from puzzle.orbits.kepler import ALONG, local_axes
from puzzle.orbits.time import after, iso

#: Rival revolutions are listed from this probability, and no more than this many.
_RIVAL_PROBABILITY = 0.001
_RIVALS = 200
#: Pieces meet in position if half are within this angle, 70 km in low orbit, on a revolution that is this sure.
_MEETING_RAD = 0.01
_SURE_REVOLUTION = 0.9


class _Moment(NamedTuple):
    """When and where it happened."""

    day: float
    sigma_s: float
    #: The other possible days, with their probabilities.
    rivals: list[tuple[float, float]]
    dated_by: DatedBy
    point_km: Floats
    spread: Spread
    impact_speed_km_s: float | None = None


class _Pieces(NamedTuple):
    """The members of one family, as they pass the place."""

    launch: int
    #: The parent's velocity, or else that of the cloud's centre.
    centre_km_s: Floats
    rows: Ints
    probability: Floats
    miss_km: Floats
    sigma_km: Floats
    velocity_km_s: Floats
    #: Whether `centre_km_s` is the parent's.
    is_from_parent: bool = False


def build_event(breakups: list[Breakup], estimator: Estimator, filtered: Filtered, taken: Bools) -> Event:
    """The event of one or two break-ups, the better dated first. ``taken`` marks the members of all break-ups."""
    first = breakups[0]
    at_event = PopulationAtEvent(estimator.population, filtered, estimator.settings, first.day, first.sigma_days)
    if first.pinch:
        moment, families, candidates = _at_pinch(at_event, breakups, taken)
    else:
        moment, families, candidates = _at_convergence(at_event, first.finding, estimator)

    population = at_event.population
    parent_rows = [named_row(at_event, each) for each in candidates[: len(families)]]
    parents = [None if row is None else int(population.sets.norad_id[row]) for row in parent_rows]
    fragments = Fragments.concatenate([_fragments(at_event, moment, each, k) for k, each in enumerate(families)])
    fragments = fragments.take(np.unique(fragments.norad_id, return_index=True)[1])
    fragments = fragments.take(~np.isin(fragments.norad_id, [number for number in parents if number is not None]))
    speeds = [np.linalg.norm(fragments.ejection_m_s[fragments.family == k], axis=1) for k in range(len(families))]
    ranked = sorted((each for family in candidates for each in family), key=lambda each: -each.probability)
    epoch = after(population.as_of, moment.day * DAY_S)
    latitude, longitude, height = geodetic(moment.point_km, epoch)
    kind, kind_reason = _kind(speeds, moment.impact_speed_km_s)
    event = Event(
        id=event_id(epoch, fragments.norad_id[0]),
        kind=kind,
        kind_reason=kind_reason,
        epoch=epoch,
        epoch_sigma_s=moment.sigma_s,
        rival_epochs=tuple(RivalEpoch(after(population.as_of, day * DAY_S), float(p)) for day, p in moment.rivals),
        dated_by=moment.dated_by,
        position_km=as_vector(moment.point_km),
        latitude_deg=latitude,
        longitude_deg=longitude,
        height_km=height,
        significance=max(each.finding.significance for each in breakups),
        families=tuple(
            Family(
                velocity_km_s=as_vector(family.centre_km_s),
                parent=parent,
                fragment_count=len(speed),
                median_ejection_m_s=float(np.median(speed)) if len(speed) else 0.0,
                launch=launch_designator(family.launch),
                why_unnamed="" if parent is not None else why_unnamed(population, own, family.launch),
                ejection_origin=None if not len(speed) else "parent" if family.is_from_parent else "cloud",
            )
            for family, parent, speed, own in zip(families, parents, speeds, candidates, strict=False)
        ),
        fragments=fragments,
        parents=tuple(sorted(number for number in parents if number is not None)),
        parent_candidates=tuple(dataclasses.replace(each, rank=rank) for rank, each in enumerate(ranked, 1)),
        impact_speed_km_s=moment.impact_speed_km_s,
        spread=moment.spread,
        breakup_probability=max(each.finding.origin.breakup for each in breakups),
    )
    return measured_from_centres(event)


def event_id(epoch: np.datetime64, norad_id: int) -> str:
    return f"{iso(epoch)[:10].replace('-', '')}-{norad_id}"


def as_vector(values: Floats) -> Vector:
    return float(values[0]), float(values[1]), float(values[2])


def _at_pinch(
    at_event: PopulationAtEvent, breakups: list[Breakup], taken: Bools
) -> tuple[_Moment, list[_Pieces], list[list[ParentCandidate]]]:
    clouds = [each.pinch for each in breakups if each.pinch]
    bodies = find_bodies(at_event, clouds, taken, [each.finding for each in breakups])
    families = []
    for dated, candidates in zip(bodies.families, bodies.candidates, strict=False):
        cloud = dated.cloud
        parent = named_row(at_event, candidates)
        centre_km_s = cloud.breakup_state.velocity_km_s
        if parent is not None:
            centre_km_s = Residuals(at_event, np.array([parent]), cloud.breakup_state).passages.velocity_km_s[0]
        seen = cloud.residuals(cloud.members)
        families.append(
            _Pieces(
                launch=cloud.launch,
                centre_km_s=centre_km_s,
                rows=cloud.members,
                probability=cloud.probability[cloud.probability > 0.5],
                miss_km=seen.in_km(seen.offsets),
                sigma_km=seen.in_km(seen.scales),
                velocity_km_s=seen.passages.velocity_km_s,
                is_from_parent=parent is not None,
            )
        )

    first = bodies.families[0]
    impact = bodies.impact
    drawn = spread.around_pinch(first)
    if impact:
        moment = _Moment(impact.day, impact.sigma_s, [], "positions", impact.position_km, drawn, impact.speed_km_s)
        return moment, families, bodies.candidates
    breakup_state = first.cloud.breakup_state
    close = np.median(np.abs(families[0].miss_km[:, ALONG])) < _MEETING_RAD * breakup_state.radius_km
    in_position = close and first.cloud.uses_phases and first.probability[0] > _SURE_REVOLUTION
    rivals = list(zip(first.days, first.probability, strict=True))[1 : _RIVALS + 1]
    closing_km_s = families[0].centre_km_s - families[-1].centre_km_s
    moment = _Moment(
        day=first.day,
        sigma_s=first.sigma_s,
        rivals=[(day, probability) for day, probability in rivals if probability >= _RIVAL_PROBABILITY],
        dated_by="positions" if in_position else "paths" if first.sigma_s < DAY_S else "planes",
        point_km=breakup_state.point_km,
        spread=drawn,
        impact_speed_km_s=float(np.linalg.norm(closing_km_s)) if len(families) == 2 else None,
    )
    return moment, families, bodies.candidates


def _at_convergence(
    at_event: PopulationAtEvent, finding: Finding, estimator: Estimator
) -> tuple[_Moment, list[_Pieces], list[list[ParentCandidate]]]:
    """The place is the likeliest one, and no more than a guess. A piece that cannot be traced moves with the centre."""
    convergence = finding.convergence
    members = finding.members
    evidence = from_convergence(finding, estimator)
    seen = estimator.passes(members, members[:0], convergence)
    axes = local_axes(evidence.point_km, evidence.centre_km_s)
    pieces = _Pieces(
        launch=finding.launch,
        centre_km_s=evidence.centre_km_s,
        rows=members,
        probability=finding.probability[finding.probability > 0.5],
        miss_km=seen.miss_km,
        sigma_km=seen.sigma_km,
        velocity_km_s=evidence.centre_km_s + np.nan_to_num(seen.ejection_km_s) @ axes,
    )
    sample = estimator.group(estimator.sample_of(members), members[:0], None).traced
    drawn = spread.around_convergence(convergence, sample, at_event.population.as_of)
    moment = _Moment(convergence.day, convergence.sigma_days * DAY_S, [], "planes", evidence.point_km, drawn)
    return moment, [pieces], [rank_parents(at_event, evidence, members, finding.launch, 0)]


def _fragments(at_event: PopulationAtEvent, moment: _Moment, pieces: _Pieces, family: int) -> Fragments:
    """The members, less those that are known to be older. Labels that say so of most are the likelier to be wrong."""
    origins = at_event.population.origins
    kept = origins.first_seen_day[pieces.rows] > moment.day
    is_new = kept & ~origins.existed(pieces.rows, moment.day)
    axes = local_axes(moment.point_km, pieces.centre_km_s)
    return Fragments(
        norad_id=at_event.population.sets.norad_id[pieces.rows],
        family=np.full(len(pieces.rows), family),
        probability=pieces.probability,
        miss_km=pieces.miss_km,
        sigma_km=pieces.sigma_km,
        ejection_m_s=1e3 * (pieces.velocity_km_s - pieces.centre_km_s) @ axes.T,
        velocity_km_s=pieces.velocity_km_s,
    ).take(is_new if 2 * is_new.sum() > kept.sum() else kept)


def _kind(speeds_m_s: list[Floats], impact_km_s: float | None) -> tuple[EventKind, str]:
    """That of a lone cloud is judged later."""
    if impact_km_s is None:
        return "breakup", ""
    who = "Two clouds" if all(map(len, speeds_m_s)) else "The cloud and another object"
    return "collision", f"{who} were at the same place at the same time, {impact_km_s:.2f} km/s apart."
