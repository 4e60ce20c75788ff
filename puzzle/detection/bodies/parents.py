"""Which object broke up: a probability for each neighbour of a cloud, with the reasons in words.

Each candidate's orbit should run through the meeting, at the cloud's centre of velocity. Against all of them stands the
chance that the parent is not in the catalogue, perhaps being a sibling of a candidate in a like orbit.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.objects import DEBRIS
from puzzle.catalogue.prefilter import Jumps
from puzzle.detection.clouds.meeting import Misses, misses, neighbours
from puzzle.detection.clouds.revolutions import Dated
from puzzle.detection.families import southworth_hawkins
from puzzle.detection.population.tracked import UNLIKELY, Population
from puzzle.detection.population.uncertainty import intact_phase_density, path_density, shared_errors, vector_density
from puzzle.dynamics import paths as path
from puzzle.events import ParentCandidate
from puzzle.orbits.arrays import Bools, Floats, Ints
from puzzle.orbits.constants import DAY_S, TWO_PI
from puzzle.orbits.kepler import orbits_from_states
from puzzle.orbits.time import days_between

#: Odds that the parent is missing from the input, as from a file of debris alone; and, if so, that it had a sibling
#: within tens of m/s, as the payloads and the stage of one launch are.
_ABSENT, _SIBLING, _SIBLING_KM_S = 0.25, 0.2, 0.03
#: That a missing parent had a sibling on its very path, and that it had one flying beside it, for a lone object and
#: for one in a formation. An object whose history shows no jump is as likely such a companion as not.
_SAME_PATH, _SAME_PLACE, _UNMOVED_COMPANION = (0.05, 0.6), (0.02, 0.2), 0.5
#: Nearly all break-ups are of payloads and stages.
_DEBRIS_PARENT = 0.2
#: A satellite that keeps its place in a constellation after the event has hardly broken up.
_STILL_WORKING = 0.05
#: A cloud's median velocity is off the parent's by about this share of its speed, and the remnant recoils as much.
_OFF_CENTRE = 0.25
#: Most parents show a jump, which few other objects do in the same days; a small break-up may leave none.
JUMPED, UNCHANGED = 10.0, 0.3
#: Sets may keep to the old orbit for this long after an event.
_LAG_DAYS = 3.0
#: The pre-filter sees a jump from this many sets on each side, and not across a gap of this length.
_WATCH_SETS, _WATCH_DAYS = 3, 10.0
_LISTED = 5


class Scene(NamedTuple):
    """The whole population around an event, each object by the set that speaks best of it then."""

    population: Population
    jumps: Jumps
    #: Whether an object has enough sets on both sides of the event for a jump to show.
    watched: Bools

    def existed(self, rows: Ints, dated: Dated) -> Bools:
        """Whether anything shows that the objects are older than the event.

        A number in the block of its launch does, unless the fragments came so soon that theirs are in it too.
        """
        population, in_block = self.population, self.population.origins.came_with_launch
        telling = 2 * in_block[dated.cloud.members].sum() <= len(dated.cloud.members) or len(dated.cloud.members) < 3
        return population.existed(rows, population.first_day) | (in_block[rows] & telling)

    def jump_m_s(self, rows: Ints, sigma_s: float) -> Floats:
        """The size of each object's jump at the event: 0 if its sets show none, NaN if they cannot tell."""
        population, jumps, day = self.population, self.jumps, self.population.first_day
        before, later = (days_between(population.as_of, time) - day for time in (jumps.before, jumps.after))
        then = (before < _LAG_DAYS + 3 * sigma_s / DAY_S) & (later > -3 * sigma_s / DAY_S)
        sizes = dict(zip(jumps.norad_id[then].tolist(), jumps.delta_v_m_s[then], strict=True))
        unknown = np.where(self.watched[rows], 0.0, np.nan)
        return np.array(
            [sizes.get(n, u) for n, u in zip(population.sets.norad_id[rows].tolist(), unknown, strict=True)]
        )


def scene_of(population: Population, catalogue: Catalogue, jumps: Jumps, dated: Dated) -> Scene:
    """``catalogue`` holds every set of the population's objects, sorted."""
    around = population.around(dated.day, catalogue, dated.day - 2 * dated.sigma_s / DAY_S)
    days = days_between(population.as_of, catalogue.epoch) - dated.day
    owner = np.searchsorted(population.sets.norad_id, catalogue.norad_id)
    sides = (days < 0, days > _LAG_DAYS)
    counts = [np.bincount(owner[side & (np.abs(days) < _WATCH_DAYS)], minlength=len(population)) for side in sides]
    return Scene(around, jumps, np.min(counts, axis=0) >= _WATCH_SETS)


def jump_factor(jump_m_s: Floats) -> Floats:
    return np.select([jump_m_s > 0, jump_m_s == 0], [JUMPED, UNCHANGED], 1.0)


def candidate_scales(population: Population, rows: Ints, seen: Misses, dated: Dated, cloud_epoch_day: float) -> Floats:
    """How far a true parent may miss the cloud's meeting, whose sets are of ``cloud_epoch_day``."""
    meeting = dated.cloud.meeting
    apart = shared_errors(seen.paths, seen.by_drag, population.epoch_day[rows] - cloud_epoch_day)
    return np.sqrt(
        seen.errors.total() ** 2 + apart**2 + dated.shared_sigma**2 + _leverage(seen, dated, meeting.speed_km_s) ** 2
    )


def _leverage(seen: Misses, dated: Dated, speed_km_s: float) -> Floats:
    """What the doubt about the place and the revolution adds, for an object that is not at the centre of velocity."""
    relative = np.minimum(np.abs(seen.velocity_km_s) / speed_km_s, 1.0)
    drift = 3 * relative[:, 1] * seen.paths[:, path.MOTION] * dated.sigma_s / DAY_S
    return np.column_stack([relative[:, [0, 2]] * dated.slide_sigma_km, drift])


def rank_parents(scene: Scene, dated: Dated, cloud_epoch_day: float, family: int) -> list[ParentCandidate]:
    """The likeliest parents of one family, best first and not yet ranked over the event."""
    population, cloud, meeting = scene.population, dated.cloud, dated.cloud.meeting
    reach = population.settings.pair_speed_m_s / 1e3
    rows = neighbours(population, meeting, reach)
    if not len(rows):
        return []
    seen, existed, jump = (
        misses(population, rows, meeting),
        scene.existed(rows, dated),
        scene.jump_m_s(rows, dated.sigma_s),
    )
    scales = candidate_scales(population, rows, seen, dated, cloud_epoch_day)
    speed = np.linalg.norm(seen.velocity_km_s, axis=1)
    recoils = np.where(population.epoch_day[rows] > meeting.day, 2.0, 1.0)
    centre_km_s = max(cloud.speed_km_s, 0.01) * np.sqrt(recoils * _OFF_CENTRE**2 + 1 / max(len(cloud.members), 1))
    on_path = path_density(seen.offsets, scales) * vector_density(speed / centre_km_s) / centre_km_s**3 / TWO_PI
    sharp = on_path * (TWO_PI * intact_phase_density(seen.offsets[:, 2], scales[:, 2]) if cloud.phased else 1.0)

    km_per_km_s = meeting.radius_km / meeting.speed_km_s
    sibling_km_s = np.maximum(_SIBLING_KM_S, centre_km_s)
    broad = path_density(seen.offsets, np.hypot(scales, (sibling_km_s * km_per_km_s)[:, None]))
    broad *= vector_density(speed / sibling_km_s) / sibling_km_s**3 / TWO_PI
    crowd = (existed.sum() + 1) / (8 * np.pi**2 / 15 * reach**5 * km_per_km_s**2 * TWO_PI)

    launch = population.origins.launch[rows]
    prior = np.where(population.objects.object_type[rows] == DEBRIS, _DEBRIS_PARENT, 1.0)
    prior *= np.where(population.in_formation[rows] & (population.epoch_day[rows] > meeting.day), _STILL_WORKING, 1.0)
    if cloud.launch:
        prior *= np.where(launch == cloud.launch, 1 / UNLIKELY, np.where(launch == 0, 1.0, UNLIKELY**2))
    weights = existed * prior * sharp * jump_factor(jump)
    flying = population.in_formation[rows].astype(np.int64)
    siblings = np.maximum(prior, 1.0) * (_SIBLING * broad + np.take(_SAME_PATH, flying) * on_path)
    siblings += np.where(jump == 0, _UNMOVED_COMPANION, np.take(_SAME_PLACE, flying)) * sharp
    absent = _ABSENT * (crowd + np.sum(existed * siblings))
    probability = weights / (weights.sum() + absent)
    # A remnant of which nothing earlier is known looks like any slow fragment. They share half of the doubt.
    unknown = ~existed * prior * sharp
    probability += 0.5 * absent / (weights.sum() + absent) * unknown / (unknown.sum() + absent)

    return [
        describe_candidate(scene, dated, int(rows[k]), float(probability[k]), family, scales[k])
        for k in np.argsort(-probability, kind="stable")[:_LISTED]
    ]


def describe_candidate(
    scene: Scene, dated: Dated, row: int, probability: float, family: int, scales: Floats
) -> ParentCandidate:
    """One object's evidence, in figures and words."""
    population, meeting, rows = scene.population, dated.cloud.meeting, np.array([row])
    seen = misses(population, rows, meeting)
    path_km, along_km = float(np.hypot(*seen.offsets[0, :2])), float(abs(seen.offsets[0, 2]) * seen.km_per_phase[0])
    speed_m_s = 1e3 * float(np.linalg.norm(seen.velocity_km_s[0]))
    orbits = orbits_from_states(meeting.point_km, seen.passages[:, path.VELOCITY : path.VELOCITY + 3])
    similarity = float(southworth_hawkins(orbits_from_states(meeting.point_km, meeting.velocity_km_s), orbits)[0])
    age = population.epoch_day[row] - meeting.day
    reasons = [
        f"By its set of {abs(age):.1f} days {'after' if age > 0 else 'before'} the event, its path passes"
        f" {path_km:.1f} km from the place, where errors of {np.hypot(*scales[:2]):.1f} km are expected."
    ]
    if dated.cloud.phased:
        expected_km = scales[2] * seen.km_per_phase[0]
        reasons.append(
            f"Along its path it was {along_km:,.1f} km off, where errors of {expected_km:,.1f} km are expected."
        )
    reasons.append(
        f"Its velocity is {speed_m_s:,.0f} m/s from the cloud's centre (Southworth–Hawkins {similarity:.4f})."
    )
    reasons += _history_in_words(scene, dated, row)
    miss_km = float(np.hypot(path_km, along_km)) if dated.cloud.phased else path_km
    number, epoch = int(population.sets.norad_id[row]), population.sets.epoch[row]
    return ParentCandidate(number, 0, probability, family, miss_km, speed_m_s, similarity, epoch, tuple(reasons))


def _history_in_words(scene: Scene, dated: Dated, row: int) -> list[str]:
    population, rows, reasons = scene.population, np.array([row]), []
    jump = scene.jump_m_s(rows, dated.sigma_s)[0]
    if jump >= 0:
        reasons.append(f"Its own orbit then jumped by {jump:.1f} m/s." if jump else "Its own orbit shows no jump then.")
    if kind := population.objects.object_type[row]:
        reasons.append(f"It is catalogued as {kind if kind == DEBRIS else 'a ' + kind}.")
    if dated.cloud.launch and (launch := population.origins.launch[row]):
        reasons.append(f"The fragments are filed under {'its' if launch == dated.cloud.launch else 'another'} launch.")
    if not scene.existed(rows, dated)[0]:
        reasons.append("Nothing shows that it existed before the event, so it may be just a fragment.")
    return reasons
