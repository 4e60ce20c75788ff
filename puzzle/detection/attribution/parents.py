"""Which object broke up: one ranking of the candidates by their orbits, their labels and their jumps.

Against all of them stands the chance that the parent is not in the input.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from puzzle.catalogue.objects import DEBRIS, PAYLOAD, ROCKET_BODY
from puzzle.detection import priors
from puzzle.detection.attribution.at_event import PopulationAtEvent, jump_factor
from puzzle.detection.families import southworth_hawkins
from puzzle.detection.population.neighbourhood import Neighbourhood
from puzzle.detection.population.origins import launch_designator
from puzzle.detection.population.population import Population
from puzzle.events import ParentCandidate
from puzzle.numerics.arrays import Floats, Ints
from puzzle.orbits.kepler import ALONG, CROSS, RADIAL, orbits_from_states

#: The most candidates that are listed for a cloud.
_MOST_LISTED = 5


class ParentEvidence(NamedTuple):
    """What the orbits say of some candidates. Triples are radial, along-track and cross-track."""

    rows: Ints
    prior: Floats
    #: The likelihood of the orbits with each candidate as the parent, over that with a parent that is not in the input.
    log_likelihood_ratio: Floats
    #: Each one's miss of the cloud's place, and the typical error of that. NaN along the track if phases are lost.
    miss_km: Floats
    sigma_km: Floats
    #: The place, the velocity of the cloud's centre there, and each candidate's.
    point_km: Floats
    centre_km_s: Floats
    velocity_km_s: Floats


def label_weights(population: Population, rows: Ints, launch: int) -> Floats:
    """How well each object's type and launch suit the parent of a cloud that is filed under this launch."""
    own_launch = population.origins.launch[rows]
    is_fragment = population.origins.debris[rows] & ~population.origins.came_with_launch[rows]
    weights = np.where(is_fragment, priors.DEBRIS_PARENT, 1.0)
    if launch:
        weights *= np.select([own_launch == launch, own_launch != 0], [priors.SAME_LAUNCH, priors.OTHER_LAUNCH], 1.0)
    return weights


def normalised(weights: Floats, pool_weight: float) -> Floats:
    """Prior probabilities, if all the possible parents together weigh this much, and one more may be unseen."""
    return (1 - priors.PARENT_ABSENT) * weights / (pool_weight + 1)


def parent_priors(around: Neighbourhood, candidates: Ints, pieces: Ints, launch: int) -> Floats:
    """Without a launch to go by, the candidates share their prior with every other body near the pieces."""
    pool = candidates if launch else np.union1d(candidates, around.near(np.flatnonzero(around.is_body), pieces))
    pool_weight = label_weights(around.population, pool, launch).sum()
    return normalised(label_weights(around.population, candidates, launch), pool_weight)


def rank_parents(
    at_event: PopulationAtEvent, evidence: ParentEvidence, members: Ints, launch: int, family: int
) -> list[ParentCandidate]:
    """The likeliest parents of a family, best first and not yet ranked.

    An object that nothing shows to be older may be a remnant or just a fragment. It is listed only if the cloud has no
    launch whose bodies would be known, and such objects share only a part of the chance that the parent is missing.

    With the prior π, the `jump_factor` J and the likelihood ratio L, and sums over the older objects:

        P = π·J·L / (Σ π·J·L + 1 − Σ π)
    """
    rows = evidence.rows
    existed = at_event.existed(evidence.rows, members)
    log_odds = np.log(evidence.prior * jump_factor(at_event.jump_m_s(rows))) + evidence.log_likelihood_ratio
    log_absent = np.log(1 - evidence.prior[existed].sum())
    *of_older, absent = softmax([*np.where(existed, log_odds, -np.inf), log_absent])
    may_be_remnant = ~existed & (launch == 0)
    remnant_share = softmax([*np.where(may_be_remnant, log_odds, -np.inf), log_absent])[:-1]
    probability = np.array(of_older) + priors.UNKNOWN_REMNANT * absent * remnant_share
    order = np.argsort(-probability, kind="stable")
    listed = order[existed[order] | (remnant_share[order] > 0)][:_MOST_LISTED]
    return [describe_candidate(at_event, evidence, k, float(probability[k]), members, launch, family) for k in listed]


def describe_candidate(
    at_event: PopulationAtEvent,
    evidence: ParentEvidence,
    index: int,
    probability: float,
    members: Ints,
    launch: int,
    family: int,
) -> ParentCandidate:
    """One object's evidence, in figures and words."""
    row = int(evidence.rows[index])
    velocity_km_s = evidence.velocity_km_s[index]
    speed_m_s = 1e3 * float(np.linalg.norm(velocity_km_s - evidence.centre_km_s))
    cloud_orbit = orbits_from_states(evidence.point_km, evidence.centre_km_s)
    own_orbit = orbits_from_states(evidence.point_km, velocity_km_s)
    similarity = float(southworth_hawkins(cloud_orbit, own_orbit)[0])
    miss_km = np.nan
    reasons = ["Its orbit cannot be traced to the event."]
    if np.isfinite(speed_m_s):
        miss_km = float(np.linalg.norm(np.nan_to_num(evidence.miss_km[index])))
        age_days = at_event.epoch_day[row] - at_event.day
        reasons = _miss_in_words(evidence.miss_km[index], evidence.sigma_km[index], age_days)
        reasons.append(
            f"Its velocity differs from the cloud's by {speed_m_s:,.0f} m/s (Southworth–Hawkins D = {similarity:.4f})."
        )
    return ParentCandidate(
        norad_id=int(at_event.population.sets.norad_id[row]),
        rank=0,
        probability=probability,
        family=family,
        miss_km=miss_km,
        relative_speed_m_s=speed_m_s,
        southworth_hawkins=similarity,
        set_epoch=at_event.population.sets.epoch[row],
        reasons=(*reasons, *_history_in_words(at_event, row, members, launch)),
    )


def why_unnamed(population: Population, candidates: list[ParentCandidate], launch: int) -> str:
    """Why no parent is named for a cloud that is filed under this launch, in a sentence or two."""
    likely = [each for each in candidates if each.probability >= priors.LEAD_PROBABILITY]
    if len(likely) > 1:
        why = f"The orbits do not tell {len(likely)} candidates apart."
    elif likely:
        why = "No candidate is likely enough."
    else:
        why = "No object of the input fits the cloud."
    if not launch:
        return why
    types = population.objects.object_type[population.origins.launch == launch]
    missing = [name for name, kind in (("stage", ROCKET_BODY), ("payload", PAYLOAD)) if kind not in types]
    if not missing or "" in types:
        return why
    return f"{why} The input holds no {' and no '.join(missing)} of launch {launch_designator(launch)}."


def _miss_in_words(miss_km: Floats, sigma_km: Floats, age_days: float) -> list[str]:
    path_km = np.hypot(miss_km[RADIAL], miss_km[CROSS])
    path_sigma_km = np.hypot(sigma_km[RADIAL], sigma_km[CROSS])
    side = "after" if age_days > 0 else "before"
    reasons = [
        f"By its element set from {abs(age_days):.1f} days {side} the event, its orbit "
        f"passes {path_km:,.1f} km from the place (typical error: {path_sigma_km:,.1f} km)."
    ]
    if np.isfinite(miss_km[ALONG]):
        reasons.append(
            f"Along the track it was {abs(miss_km[ALONG]):,.1f} km off (typical error: {sigma_km[ALONG]:,.1f} km)."
        )
    return reasons


def _history_in_words(at_event: PopulationAtEvent, row: int, members: Ints, cloud_launch: int) -> list[str]:
    population = at_event.population
    rows = np.array([row])
    reasons = []
    jump_m_s = at_event.jump_m_s(rows)[0]
    if jump_m_s > 0:
        reasons.append(f"Its own orbit then jumped by {jump_m_s:.1f} m/s.")
    elif jump_m_s == 0:
        reasons.append("Its own orbit shows no jump then.")
    if kind := population.objects.object_type[row]:
        reasons.append(f"It is catalogued as {kind if kind == DEBRIS else 'a ' + kind}.")
    if cloud_launch and (launch := population.origins.launch[row]):
        reasons.append(f"The fragments have the designator of {'its' if launch == cloud_launch else 'another'} launch.")
    if not at_event.existed(rows, members)[0]:
        reasons.append("Nothing shows that it existed before the event, so it may be just a fragment.")
    return reasons
