"""Put what is known of an event into its public form."""

import dataclasses

import numpy as np

from puzzle.detection import priors
from puzzle.detection.attribution.bodies import Bodies
from puzzle.detection.dating import Dated
from puzzle.detection.fit.cloud import Cloud
from puzzle.detection.fit.meeting import Misses
from puzzle.detection.population.search_space import MARGIN_DAYS
from puzzle.events import DatedBy, Event, EventKind, Family, Fragments, RivalEpoch, Spread, Vector
from puzzle.orbits.arrays import Floats, Ints
from puzzle.orbits.constants import DAY_S
from puzzle.orbits.earth import geodetic
from puzzle.orbits.kepler import ALONG, local_axes
from puzzle.orbits.time import after, iso

#: Rival revolutions are listed from this probability, and no more than this many.
_RIVAL_PROBABILITY, _RIVALS = 0.001, 200
#: Pieces meet in position if half are within this angle, 70 km in low orbit, on a revolution that is this sure.
_MEETING_RAD, _SURE_REVOLUTION = 0.01, 0.9
#: The spread is drawn from so many members at so many times, over so many revolutions or sigmas either side.
_SPREAD_MEMBERS, _SPREAD_TIMES, _SPREAD_REVOLUTIONS, _SPREAD_SIGMAS = 60, 161, 2.0, 4.0


def assemble(bodies: Bodies) -> Event:
    population, first, impact = bodies.scene.population, bodies.families[0], bodies.impact
    day, point_km = (impact.day, impact.position_km) if impact else (first.day, first.cloud.meeting.point_km)
    epoch = after(population.as_of, day * DAY_S)
    named = [row for row in bodies.parent_rows if row is not None]
    velocities = [_velocity(bodies, index) for index in range(len(bodies.families))]
    pieces = [_fragments(dated.cloud, k, velocities[k], named) for k, dated in enumerate(bodies.families)]
    fragments = Fragments.concatenate(pieces)
    fragments = fragments.take(np.unique(fragments.norad_id, return_index=True)[1])
    numbers = [None if row is None else int(population.sets.norad_id[row]) for row in bodies.parent_rows]
    speeds = [np.linalg.norm(fragments.ejection_m_s[fragments.family == k], axis=1) for k in range(len(pieces))]
    impact_speed = float(np.linalg.norm(velocities[0] - velocities[1])) if len(velocities) == 2 else None
    impact_speed = impact.speed_km_s if impact else impact_speed
    kind, kind_reason = _kind(speeds, impact_speed)
    ranked = sorted(bodies.candidates, key=lambda each: -each.probability)
    rivals = [] if impact else list(zip(first.days, first.probability, strict=True))[1 : _RIVALS + 1]
    latitude, longitude, height = geodetic(point_km, epoch)
    return Event(
        id=event_id(epoch, fragments),
        kind=kind,
        kind_reason=kind_reason,
        epoch=epoch,
        epoch_sigma_s=impact.sigma_s if impact else first.sigma_s,
        rival_epochs=tuple(
            RivalEpoch(after(population.as_of, when * DAY_S), float(p)) for when, p in rivals if p >= _RIVAL_PROBABILITY
        ),
        dated_by="positions" if impact else _dated_by(first, pieces[0]),
        position_km=as_vector(point_km),
        latitude_deg=latitude,
        longitude_deg=longitude,
        height_km=height,
        significance=float(max(family.log_odds for family in bodies.families) / np.log(10)),
        families=tuple(
            Family(as_vector(velocity), number, len(speed), float(np.median(speed)) if len(speed) else 0.0)
            for velocity, number, speed in zip(velocities, numbers, speeds, strict=True)
        ),
        fragments=fragments,
        parents=tuple(sorted(number for number in numbers if number is not None)),
        parent_candidates=tuple(dataclasses.replace(each, rank=rank) for rank, each in enumerate(ranked, 1)),
        impact_speed_km_s=impact_speed,
        spread=_spread(first),
    )


def event_id(epoch: np.datetime64, fragments: Fragments) -> str:
    return f"{iso(epoch)[:10].replace('-', '')}-{fragments.norad_id[0]}"


def _dated_by(dated: Dated, pieces: Fragments) -> DatedBy:
    close = np.median(np.abs(pieces.miss_km[:, ALONG])) < _MEETING_RAD * dated.cloud.meeting.radius_km
    if close and dated.cloud.uses_phases and dated.probability[0] > _SURE_REVOLUTION:
        return "positions"
    return "paths" if dated.sigma_s < priors.SHARP_PINCH_DAYS * DAY_S else "planes"


def as_vector(values: Floats) -> Vector:
    return float(values[0]), float(values[1]), float(values[2])


def _velocity(bodies: Bodies, index: int) -> Floats:
    """The parent's velocity at the meeting, or without one the cloud's centre."""
    meeting, row = bodies.families[index].cloud.meeting, bodies.parent_rows[index]
    if row is None:
        return meeting.velocity_km_s
    return Misses(bodies.scene, np.array([row]), meeting).passages.velocity_km_s[0]


def _fragments(cloud: Cloud, family: int, parent_km_s: Floats, parents: list[int]) -> Fragments:
    kept = cloud.are_fragments & ~np.isin(cloud.rows, parents)
    seen = cloud.misses(cloud.rows[kept])
    velocity = seen.passages.velocity_km_s
    return Fragments(
        cloud.space.population.sets.norad_id[seen.rows],
        np.full(len(seen.rows), family),
        cloud.probability[kept],
        seen.in_km(seen.offsets),
        seen.in_km(seen.scales),
        1e3 * (velocity - parent_km_s) @ local_axes(cloud.meeting.point_km, parent_km_s).T,
        velocity,
    )


def _kind(speeds_m_s: list[Floats], impact_km_s: float | None) -> tuple[EventKind, str]:
    """That of a lone cloud is judged later."""
    if impact_km_s is None:
        return "breakup", ""
    who = "Two clouds" if all(map(len, speeds_m_s)) else "The cloud and another object"
    return "collision", f"{who} were at the same place at the same time, {impact_km_s:.2f} km/s apart."


def _spread(dated: Dated) -> Spread:
    cloud, members = dated.cloud, dated.cloud.members
    rows = members[:: -(-len(members) // _SPREAD_MEMBERS)]
    reach = max(_SPREAD_REVOLUTIONS * cloud.meeting.period_days, _SPREAD_SIGMAS * dated.sigma_s / DAY_S)
    days = dated.day + min(reach, MARGIN_DAYS) * np.linspace(-1.0, 1.0, _SPREAD_TIMES)
    position_km, path_km = np.transpose([_spread_on(cloud, rows, day) for day in days])
    return Spread(after(cloud.space.population.as_of, days * DAY_S), position_km, path_km)


def _spread_on(cloud: Cloud, rows: Ints, day: float) -> list[float]:
    """The paths are compared where the cloud's centre then is, so that both spreads are least at the epoch."""
    paths, extra_drag = cloud.space.tracks.paths(rows, day), cloud.meeting.extra_drag
    if not len(paths := paths.take(paths.valid)):
        return [np.nan, np.nan]
    places = paths.positions_km(extra_drag * paths.drag_longitude_rad)
    centre = np.median(places, axis=0)
    passages = paths.passing(centre * np.median(np.linalg.norm(places, axis=1)) / np.linalg.norm(centre))
    offsets = np.delete(passages.offsets + extra_drag * passages.by_drag, ALONG, axis=1)
    return [np.median(np.linalg.norm(each - np.median(each, axis=0), axis=1)) for each in (places, offsets)]
