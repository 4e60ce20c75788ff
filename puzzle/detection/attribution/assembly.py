"""An `Event` from its break-ups. A pinch point or a convergence gives its time, its place and each family's pieces."""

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
from puzzle.detection.dating import Dated
from puzzle.detection.estimator import Estimator
from puzzle.detection.finding import Finding
from puzzle.detection.fit.breakup_state import Residuals
from puzzle.detection.fit.cloud import Cloud
from puzzle.detection.population.origins import launch_designator
from puzzle.detection.refinement import Breakup
from puzzle.events import DatedBy, Event, EventKind, Family, Fragments, ParentCandidate, RivalEpoch, Spread, Vector
from puzzle.numerics.arrays import Bools, Floats, Ints
from puzzle.orbits.constants import DAY_S
from puzzle.orbits.earth import geodetic
from puzzle.orbits.kepler import ALONG, local_axes
from puzzle.orbits.time import after, iso

#: The least probability of a rival revolution that is listed.
LEAST_RIVAL_PROBABILITY = 0.001
#: The most rival revolutions that are listed. They span two weeks in low orbit.
_MOST_RIVALS = 200
#: Positions date an event only if half of its pieces are within this angle of the place, which is 70 km in low orbit.
_SAME_POSITION_RAD = 0.01
#: They do so only on a revolution of at least this probability, which is the default for naming a parent.
_SURE_REVOLUTION = 0.9


class _Occurrence(NamedTuple):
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


class _Parts(NamedTuple):
    """What an event is built from."""

    occurrence: _Occurrence
    families: list[_Pieces]
    #: For each family, its possible parents from the likeliest. A possible impactor may follow, in a list of its own.
    candidates: list[list[ParentCandidate]]


def build_event(breakups: list[Breakup], estimator: Estimator, filtered: Filtered, taken: Bools) -> Event:
    """The event of one or two break-ups, the better dated first. ``taken`` marks the members of all break-ups."""
    first = breakups[0]
    at_event = PopulationAtEvent(estimator.population, filtered, estimator.settings, first.day, first.sigma_days)
    parts = _at_pinch(at_event, breakups, taken) if first.pinch else _at_convergence(at_event, first.finding, estimator)
    occurrence = parts.occurrence

    parents = [_named_parent(at_event, each) for each in parts.candidates[: len(parts.families)]]
    named = sorted(number for number in parents if number is not None)
    fragments = Fragments.concatenate(
        [_fragments(at_event, occurrence, pieces, index) for index, pieces in enumerate(parts.families)]
    )
    # An object that fits both families stays in the first, and a parent's remnant is no fragment.
    _, first_of_each = np.unique(fragments.norad_id, return_index=True)
    fragments = fragments.take(first_of_each)
    fragments = fragments.take(~np.isin(fragments.norad_id, named))
    families = tuple(
        _family(at_event, pieces, fragments.take(fragments.family == index), parents[index], parts.candidates[index])
        for index, pieces in enumerate(parts.families)
    )

    as_of = at_event.population.as_of
    epoch = after(as_of, occurrence.day * DAY_S)
    rivals = tuple(RivalEpoch(after(as_of, day * DAY_S), float(probability)) for day, probability in occurrence.rivals)
    latitude_deg, longitude_deg, height_km = geodetic(occurrence.point_km, epoch)
    kind, kind_reason = _kind(families, occurrence.impact_speed_km_s)
    event = Event(
        id=event_id(epoch, fragments.norad_id[0]),
        kind=kind,
        kind_reason=kind_reason,
        epoch=epoch,
        epoch_sigma_s=occurrence.sigma_s,
        rival_epochs=rivals,
        dated_by=occurrence.dated_by,
        position_km=as_vector(occurrence.point_km),
        latitude_deg=latitude_deg,
        longitude_deg=longitude_deg,
        height_km=height_km,
        significance=max(each.finding.significance for each in breakups),
        families=families,
        fragments=fragments,
        parents=tuple(named),
        parent_candidates=_ranked(parts.candidates),
        impact_speed_km_s=occurrence.impact_speed_km_s,
        spread=occurrence.spread,
        breakup_probability=max(each.finding.origin.breakup for each in breakups),
    )
    return measured_from_centres(event)


def event_id(epoch: np.datetime64, norad_id: int) -> str:
    return f"{iso(epoch)[:10].replace('-', '')}-{norad_id}"


def as_vector(values: Floats) -> Vector:
    return float(values[0]), float(values[1]), float(values[2])


def _at_pinch(at_event: PopulationAtEvent, breakups: list[Breakup], taken: Bools) -> _Parts:
    bodies = find_bodies(at_event, breakups, taken)
    families = [
        _pieces_at_pinch(at_event, dated.cloud, named_row(at_event, candidates))
        for dated, candidates in zip(bodies.families, bodies.candidates, strict=False)
    ]
    first = bodies.families[0]
    if impact := bodies.impact:
        occurrence = _Occurrence(
            day=impact.day,
            sigma_s=impact.sigma_s,
            rivals=[],
            dated_by="positions",
            point_km=impact.position_km,
            spread=spread.around_pinch(first),
            impact_speed_km_s=impact.speed_km_s,
        )
    else:
        rivals = list(zip(first.days, first.probability, strict=True))[1 : _MOST_RIVALS + 1]
        closing_km_s = families[0].centre_km_s - families[-1].centre_km_s
        occurrence = _Occurrence(
            day=first.day,
            sigma_s=first.sigma_s,
            rivals=[(day, probability) for day, probability in rivals if probability >= LEAST_RIVAL_PROBABILITY],
            dated_by=_dated_by(first, families[0]),
            point_km=first.cloud.breakup_state.point_km,
            spread=spread.around_pinch(first),
            impact_speed_km_s=float(np.linalg.norm(closing_km_s)) if len(families) == 2 else None,
        )
    return _Parts(occurrence, families, bodies.candidates)


def _pieces_at_pinch(at_event: PopulationAtEvent, cloud: Cloud, parent_row: int | None) -> _Pieces:
    centre_km_s = cloud.breakup_state.velocity_km_s
    if parent_row is not None:
        centre_km_s = Residuals(at_event, np.array([parent_row]), cloud.breakup_state).passages.velocity_km_s[0]
    residuals = cloud.residuals(cloud.members)
    return _Pieces(
        launch=cloud.launch,
        centre_km_s=centre_km_s,
        rows=cloud.members,
        probability=cloud.probability[cloud.probability > 0.5],
        miss_km=residuals.in_km(residuals.offsets),
        sigma_km=residuals.in_km(residuals.scales),
        velocity_km_s=residuals.passages.velocity_km_s,
        is_from_parent=parent_row is not None,
    )


def _dated_by(dated: Dated, pieces: _Pieces) -> DatedBy:
    """A crossing of paths that does not give the day says no more than the planes do."""
    along_km = np.median(np.abs(pieces.miss_km[:, ALONG]))
    are_together = along_km < _SAME_POSITION_RAD * dated.cloud.breakup_state.radius_km
    if are_together and dated.cloud.uses_phases and dated.probability[0] > _SURE_REVOLUTION:
        return "positions"
    return "paths" if dated.sigma_s < DAY_S else "planes"


def _at_convergence(at_event: PopulationAtEvent, finding: Finding, estimator: Estimator) -> _Parts:
    """The place is the likeliest one, and no more than a guess. A piece that cannot be traced moves with the centre."""
    convergence = finding.convergence
    members = finding.members
    no_others = members[:0]
    evidence = from_convergence(finding, estimator)
    passes = estimator.passes(members, no_others, convergence)
    axes = local_axes(evidence.point_km, evidence.centre_km_s)
    pieces = _Pieces(
        launch=finding.launch,
        centre_km_s=evidence.centre_km_s,
        rows=members,
        probability=finding.probability[finding.probability > 0.5],
        miss_km=passes.miss_km,
        sigma_km=passes.sigma_km,
        velocity_km_s=evidence.centre_km_s + np.nan_to_num(passes.ejection_km_s) @ axes,
    )
    sample = estimator.group(estimator.sample_of(members), no_others, None).traced
    occurrence = _Occurrence(
        day=convergence.day,
        sigma_s=convergence.sigma_days * DAY_S,
        rivals=[],
        dated_by="planes",
        point_km=evidence.point_km,
        spread=spread.around_convergence(convergence, sample, at_event.population.as_of),
    )
    return _Parts(occurrence, [pieces], [rank_parents(at_event, evidence, members, finding.launch, family=0)])


def _fragments(at_event: PopulationAtEvent, occurrence: _Occurrence, pieces: _Pieces, family: int) -> Fragments:
    """The members, less those that are known to be older. Labels that say so of most are the likelier to be wrong."""
    origins = at_event.population.origins
    is_new_by_sets = origins.first_seen_day[pieces.rows] > occurrence.day
    is_new_by_labels_too = is_new_by_sets & ~origins.existed(pieces.rows, occurrence.day)
    labels_hold = 2 * is_new_by_labels_too.sum() > is_new_by_sets.sum()
    axes = local_axes(occurrence.point_km, pieces.centre_km_s)
    members = Fragments(
        norad_id=at_event.population.sets.norad_id[pieces.rows],
        family=np.full(len(pieces.rows), family),
        probability=pieces.probability,
        miss_km=pieces.miss_km,
        sigma_km=pieces.sigma_km,
        ejection_m_s=1e3 * (pieces.velocity_km_s - pieces.centre_km_s) @ axes.T,
        velocity_km_s=pieces.velocity_km_s,
    )
    return members.take(is_new_by_labels_too if labels_hold else is_new_by_sets)


def _named_parent(at_event: PopulationAtEvent, candidates: list[ParentCandidate]) -> int | None:
    return None if named_row(at_event, candidates) is None else candidates[0].norad_id


def _family(
    at_event: PopulationAtEvent,
    pieces: _Pieces,
    fragments: Fragments,
    parent: int | None,
    candidates: list[ParentCandidate],
) -> Family:
    """The fragments, the named parent and the candidates are the family's own."""
    family = Family(
        velocity_km_s=as_vector(pieces.centre_km_s),
        parent=parent,
        fragment_count=len(fragments),
        median_ejection_m_s=0.0,
        launch=launch_designator(pieces.launch),
        why_unnamed=why_unnamed(at_event.population, candidates, pieces.launch) if parent is None else "",
    )
    if not len(fragments):
        return family
    return dataclasses.replace(
        family,
        median_ejection_m_s=float(np.median(np.linalg.norm(fragments.ejection_m_s, axis=1))),
        ejection_origin="parent" if pieces.is_from_parent else "cloud",
    )


def _ranked(candidates: list[list[ParentCandidate]]) -> tuple[ParentCandidate, ...]:
    """The candidates of all families in one ranking."""
    likeliest_first = sorted((each for family in candidates for each in family), key=lambda each: -each.probability)
    return tuple(dataclasses.replace(each, rank=rank) for rank, each in enumerate(likeliest_first, 1))


def _kind(families: tuple[Family, ...], impact_km_s: float | None) -> tuple[EventKind, str]:
    """Two bodies make a collision. The kind of a lone cloud is judged later, by `kind.with_kind`."""
    if impact_km_s is None:
        return "breakup", ""
    who = "Two clouds" if all(each.fragment_count for each in families) else "The cloud and another object"
    return "collision", f"{who} were at the same place at the same time, {impact_km_s:.2f} km/s apart."
