"""From clouds to the bodies of each event: which clouds share an event, their parents, and an impactor."""

from __future__ import annotations

import dataclasses
from typing import NamedTuple

import numpy as np

from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.prefilter import Jumps
from puzzle.detection.bodies.impactor import Impact, Witness, closest_pass, find_witness, witness_cloud
from puzzle.detection.bodies.parents import Scene, describe_candidate, rank_parents, scene_of
from puzzle.detection.clouds.meeting import misses
from puzzle.detection.clouds.revolutions import Dated, moved, on_revolution
from puzzle.detection.population.tracked import Population
from puzzle.dynamics import paths as path
from puzzle.events import ParentCandidate
from puzzle.orbits.arrays import Bools, Floats
from puzzle.orbits.constants import DAY_S

#: Two unrelated break-ups within a minute and this share of an orbit's radius never happen, so the match can be wide.
_MATCH_SIGMAS, _MATCH_S, _MATCH_RAD = 5.0, 60.0, 0.02
#: A possible impactor is listed from this probability, though not named.
_WORTH_LISTING = 0.05
#: An impactor is looked for on so many revolutions at most; with more in doubt, chance would supply one.
_REVOLUTIONS = 5


class Bodies(NamedTuple):
    """The one or two families of an event. The first has the event's epoch."""

    scene: Scene
    families: list[Dated]
    #: For each family, the row of its parent if one is named.
    parent_rows: list[int | None]
    candidates: list[ParentCandidate]
    impact: Impact | None


def pair_clouds(population: Population, clouds: list[Dated]) -> list[list[Dated]]:
    """The clouds by event, the best dated first: two at one place and time are a collision."""
    events: list[list[Dated]] = []
    for cloud in sorted(clouds, key=lambda cloud: cloud.sigma_s):
        for event in events:
            if len(event) == 1 and (second := _matched(population, event[0], cloud)):
                event.append(second)
                break
        else:
            events.append([cloud])
    return events


def _matched(population: Population, first: Dated, second: Dated) -> Dated | None:
    if abs(first.day - second.day) * DAY_S > _MATCH_SIGMAS * np.hypot(first.sigma_s, second.sigma_s) + _MATCH_S:
        return None
    second = _on_day(population, second, first.day)
    one, two = first.cloud.meeting, second.cloud.meeting
    drift_km = np.array(
        [abs(each.per_day[0]) + abs(each.cloud.meeting.node_rate) * one.radius_km for each in (first, second)]
    )
    doubt_km = np.linalg.norm([first.slide_sigma_km, second.slide_sigma_km, *drift_km * first.sigma_s / DAY_S])
    if np.linalg.norm(one.point_km - two.point_km) > _MATCH_SIGMAS * doubt_km + _MATCH_RAD * one.radius_km:
        return None
    return _slid_to(population, second, one.point_km)


def _on_day(population: Population, dated: Dated, day: float) -> Dated:
    return moved(population, dated, dated.per_day * (day - dated.day))


def _slid_to(population: Population, dated: Dated, point_km: Floats) -> Dated:
    """The cloud at the place of its orbit that is nearest a point, so that its velocities hold there."""
    meeting = dated.cloud.meeting
    return moved(population, dated, np.array([meeting.axes[1] @ (point_km - meeting.point_km), 0.0, 0.0]))


def find_bodies(
    population: Population, catalogue: Catalogue, jumps: Jumps, families: list[Dated], taken: Bools
) -> Bodies:
    """Name the parents of an event's clouds and look for an impactor. ``taken`` marks the members of all clouds."""
    first, settings = families[0], population.settings
    scene = scene_of(population, catalogue, jumps, first)
    set_days = [float(np.median(population.epoch_day[family.cloud.members])) for family in families]
    ranked = [
        rank_parents(scene, family, day, index)
        for index, (family, day) in enumerate(zip(families, set_days, strict=True))
    ]
    unnamed: list[ParentCandidate] = []
    if len(families) == 1:
        parent = _named(scene, ranked[0])
        witness, then = _best_witness(population, scene, first, set_days[0], parent, taken)
        families = [_at_parents_passage(population, scene, first, parent)]
        if witness and witness.probability >= settings.claim_probability:
            families = [then, witness_cloud(population, then, witness, set_days[0], taken)]
            ranked.append(
                [
                    dataclasses.replace(each, probability=each.probability * witness.probability)
                    for each in rank_parents(scene, families[1], set_days[0], 1)
                ]
            )
        elif witness and witness.probability >= _WORTH_LISTING:
            other = describe_candidate(scene, then, witness.row, witness.probability, 0, witness.scales)
            unnamed.append(dataclasses.replace(other, reasons=("It may have struck the parent.", *other.reasons)))
    rows = [_named(scene, candidates) for candidates in ranked]
    impact = closest_pass(scene, families[0], [row for row in rows if row is not None])
    if impact:
        families = [
            _slid_to(population, _on_day(population, each, impact.day), impact.position_km) for each in families
        ]
    return Bodies(scene, families, rows, [each for family in ranked for each in family] + unnamed, impact)


def _best_witness(
    population: Population, scene: Scene, dated: Dated, set_day: float, parent_row: int | None, taken: Bools
) -> tuple[Witness | None, Dated]:
    """The likeliest witness on any likely revolution, and the cloud on that revolution."""
    found = []
    for index, credence in enumerate(dated.probability[:_REVOLUTIONS]):
        if index == 0 or credence >= _WORTH_LISTING:
            then = _at_parents_passage(population, scene, on_revolution(population, dated, index), parent_row)
            found.append((find_witness(scene, then, set_day, parent_row, taken, credence), then))
    return max(found, key=lambda each: each[0].probability if each[0] else 0.0)


def _named(scene: Scene, candidates: list[ParentCandidate]) -> int | None:
    if not candidates or candidates[0].probability < scene.population.settings.parent_probability:
        return None
    return int(np.searchsorted(scene.population.sets.norad_id, candidates[0].norad_id))


def _at_parents_passage(population: Population, scene: Scene, dated: Dated, parent_row: int | None) -> Dated:
    """A parent's set from before the event says better than high-drag fragments do when the place was passed."""
    if parent_row is None or scene.population.epoch_day[parent_row] > dated.day:
        return dated
    meeting = dataclasses.replace(dated.cloud.meeting, phase=0.0, extra_drag=0.0)
    seen = misses(scene.population, np.array([parent_row]), meeting)
    own, cloud = seen.errors.total()[0, 2] ** -2, dated.shared_sigma[2] ** -2 if dated.cloud.phased else 0.0
    if cloud and abs(seen.offsets[0, 2]) > _MATCH_SIGMAS * np.sqrt(1 / own + 1 / cloud):
        return dated  # it manoeuvred after its last set
    delay = -seen.offsets[0, 2] / seen.paths[0, path.MOTION] * own / (own + cloud)
    return moved(population, dated, np.array([0.0, delay, 0.0]))
