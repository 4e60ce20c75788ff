"""Which object broke up: a probability for each neighbour of a cloud, with the reasons in words.

Each candidate's orbit should run through the meeting, at the cloud's centre of velocity. Against all of them stands the
chance that the parent is not in the catalogue, perhaps being a sibling of a candidate in a like orbit.
"""

import numpy as np

from puzzle.catalogue.objects import DEBRIS
from puzzle.detection import priors
from puzzle.detection.attribution.scene import Scene, jump_factor
from puzzle.detection.dating import Dated
from puzzle.detection.densities import intact_phase_density, path_density, vector_density
from puzzle.detection.families import southworth_hawkins
from puzzle.detection.fit.meeting import Misses, neighbours
from puzzle.detection.population.population import Population
from puzzle.events import ParentCandidate
from puzzle.orbits.arrays import Floats, Ints
from puzzle.orbits.constants import DAY_S, TWO_PI
from puzzle.orbits.kepler import ALONG, CROSS, RADIAL, orbits_from_states

#: So many candidates are listed for a cloud.
LISTED = 5


def rank_parents(scene: Scene, dated: Dated, cloud_epoch_day: float, family: int) -> list[ParentCandidate]:
    """The likeliest parents of a family whose sets are of ``cloud_epoch_day``, best first and not yet ranked."""
    cloud, meeting, reach_km_s = dated.cloud, dated.cloud.meeting, scene.settings.pair_speed_m_s / 1e3
    rows = neighbours(scene, meeting, reach_km_s)
    if not len(rows):
        return []
    seen, existed, jump = Misses(scene, rows, meeting), scene.existed(rows, dated), scene.jump_m_s(rows, dated)
    scales = np.sqrt(seen.outsider_scales(cloud_epoch_day) ** 2 + dated.shared_sigma**2 + _leverage(seen, dated) ** 2)

    # The density of each candidate's offsets and velocity: if it is on the parent's path, if it is at the parent's
    # place, if it is only a sibling of the parent, and if it is anywhere within reach.
    speed, km_per_km_s = np.linalg.norm(seen.relative_velocity_km_s, axis=1), meeting.radius_km / meeting.speed_km_s
    recoiled = scene.epoch_day[rows] > meeting.day
    off_centre = np.sqrt((1 + recoiled) * priors.OFF_CENTRE**2 + 1 / max(len(cloud.members), 1))
    centre_km_s = max(cloud.speed_km_s, priors.LEAST_CLOUD_SPEED_KM_S) * off_centre
    on_path = path_density(seen.offsets, scales) * vector_density(speed / centre_km_s) / centre_km_s**3 / TWO_PI
    phase_ratio = TWO_PI * intact_phase_density(seen.offsets[:, ALONG], scales[:, ALONG]) if cloud.uses_phases else 1.0
    at_place = on_path * phase_ratio
    sibling_km_s = np.maximum(priors.SIBLING_KM_S, centre_km_s)
    as_sibling = path_density(seen.offsets, np.hypot(scales, (sibling_km_s * km_per_km_s)[:, None]))
    as_sibling *= vector_density(speed / sibling_km_s) / sibling_km_s**3 / TWO_PI
    # The neighbours fill a ball in five dimensions, and the circle of phases.
    anywhere = (existed.sum() + 1) / (8 * np.pi**2 / 15 * reach_km_s**5 * km_per_km_s**2 * TWO_PI)

    prior, in_formation = _label_weights(scene, rows, dated), scene.population.in_formation[rows].astype(np.int64)
    present = existed * prior * at_place * jump_factor(jump)
    siblings = priors.SIBLING * as_sibling + np.take(priors.SAME_PATH, in_formation) * on_path
    companions = np.where(jump == 0, priors.UNMOVED_COMPANION, np.take(priors.SAME_PLACE, in_formation)) * at_place
    absent = priors.PARENT_ABSENT * (anywhere + np.sum(existed * (np.maximum(prior, 1.0) * siblings + companions)))
    remnants = ~existed * prior * at_place
    remnants = priors.UNKNOWN_REMNANT * absent * remnants / (remnants.sum() + absent)
    probability = (present + remnants) / (present.sum() + absent)
    return [
        describe_candidate(scene, dated, int(rows[k]), float(probability[k]), family, scales[k])
        for k in np.argsort(-probability, kind="stable")[:LISTED]
    ]


def _label_weights(scene: Scene, rows: Ints, dated: Dated) -> Floats:
    """How well each object's type, launch and later behaviour suit the parent of this cloud."""
    population, launch = scene.population, scene.population.origins.launch[rows]
    weights = np.where(population.objects.object_type[rows] == DEBRIS, priors.DEBRIS_PARENT, 1.0)
    weights *= np.where(population.in_formation[rows] & (scene.epoch_day[rows] > dated.day), priors.STILL_WORKING, 1.0)
    if dated.cloud.launch:
        weights *= np.select([launch == dated.cloud.launch, launch != 0], [priors.SAME_LAUNCH, priors.OTHER_LAUNCH], 1)
    return weights


def _leverage(seen: Misses, dated: Dated) -> Floats:
    """What the doubt about the place and the revolution adds, for an object that is not at the centre of velocity."""
    shares = np.minimum(np.abs(seen.relative_velocity_km_s) / seen.meeting.speed_km_s, 1.0)
    scales = shares * dated.shift_sigma_km
    # A push of Δv along-track changes the mean motion by 3·n·Δv/v.
    scales[:, ALONG] = 3 * shares[:, ALONG] * seen.paths.motion_rad_day * dated.sigma_s / DAY_S
    return scales


def describe_candidate(
    scene: Scene, dated: Dated, row: int, probability: float, family: int, scales: Floats
) -> ParentCandidate:
    """One object's evidence, in figures and words."""
    sets, meeting = scene.population.sets, dated.cloud.meeting
    seen = Misses(scene, np.array([row]), meeting)
    miss_km, expected_km = float(seen.path_miss_km[0]), seen.in_km(scales)[0]
    speed_m_s = 1e3 * float(np.linalg.norm(seen.relative_velocity_km_s[0]))
    orbits = (orbits_from_states(meeting.point_km, v) for v in (meeting.velocity_km_s, seen.passages.velocity_km_s))
    similarity, age = float(southworth_hawkins(*orbits)[0]), scene.epoch_day[row] - meeting.day
    reasons = [
        f"By its element set from {abs(age):.1f} days {'after' if age > 0 else 'before'} the event, its orbit passes "
        f"{miss_km:.1f} km from the place (typical error: {np.hypot(expected_km[RADIAL], expected_km[CROSS]):.1f} km)."
    ]
    if dated.cloud.uses_phases:
        along_km = abs(seen.in_km(seen.offsets)[0, ALONG])
        miss_km = float(np.hypot(miss_km, along_km))
        reasons.append(f"Along the track it was {along_km:,.1f} km off (typical error: {expected_km[ALONG]:,.1f} km).")
    reasons.append(
        f"Its velocity differs from the cloud's by {speed_m_s:,.0f} m/s (Southworth–Hawkins D = {similarity:.4f})."
    )
    evidence = miss_km, speed_m_s, similarity, sets.epoch[row], (*reasons, *_history_in_words(scene, dated, row))
    return ParentCandidate(int(sets.norad_id[row]), 0, probability, family, *evidence)


def _history_in_words(scene: Scene, dated: Dated, row: int) -> list[str]:
    population, rows, reasons = scene.population, np.array([row]), []
    jump = scene.jump_m_s(rows, dated)[0]
    if jump >= 0:
        reasons.append(f"Its own orbit then jumped by {jump:.1f} m/s." if jump else "Its own orbit shows no jump then.")
    reasons += labels_in_words(population, row, dated.cloud.launch)
    if not scene.existed(rows, dated)[0]:
        reasons.append("Nothing shows that it existed before the event, so it may be just a fragment.")
    return reasons


def labels_in_words(population: Population, row: int, cloud_launch: int) -> list[str]:
    """What a candidate's type and launch say."""
    reasons = []
    if kind := population.objects.object_type[row]:
        reasons.append(f"It is catalogued as {kind if kind == DEBRIS else 'a ' + kind}.")
    if cloud_launch and (launch := population.origins.launch[row]):
        reasons.append(f"The fragments have the designator of {'its' if launch == cloud_launch else 'another'} launch.")
    return reasons
