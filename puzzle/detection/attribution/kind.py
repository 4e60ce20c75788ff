"""Collision or explosion, for a lone cloud: from its speeds and its count under the breakup model, and its parent."""

import dataclasses
import itertools

import numpy as np

from puzzle.breakup import Body, collision, ejection_speed_density, explosion
from puzzle.catalogue.objects import PAYLOAD, ROCKET_BODY
from puzzle.detection import priors
from puzzle.events import Event, EventKind
from puzzle.orbits.arrays import Floats
from puzzle.orbits.kepler import orbits_from_states
from puzzle.orbits.time import seconds_between

#: A cloud may be faster or slower than the model as a whole. These shifts in log10 cover that prior.
_SHIFTS = np.linspace(-0.5, 0.5, 11)


def lone_cloud_kind(speeds_m_s: Floats, parent_type: str, claim_probability: float) -> tuple[EventKind, str]:
    """The kind and the reason. It is ``breakup`` unless one kind reaches ``claim_probability``."""
    law = ROCKET_BODY if parent_type == ROCKET_BODY else PAYLOAD
    sample = np.log10(np.maximum(np.quantile(speeds_m_s, (np.arange(32) + 0.5) / 32), 1.0))
    weight = min(len(speeds_m_s), priors.INDEPENDENT_SPEEDS)
    likelihood, body = {}, Body(priors.TYPICAL_MASS_KG)
    for model in (explosion(body), collision(body, body, priors.TYPICAL_IMPACT_KM_S)):
        densities = [
            ejection_speed_density(sample - _SHIFTS[:, None], model.kind, size, law) for size in priors.LEAST_SIZES_M
        ]
        speeds = np.exp(weight * np.log(densities).mean(axis=-1) - 0.5 * (_SHIFTS / priors.SPEED_LOG_SIGMA) ** 2).sum()
        # The catalogued count may be far from complete, so only an excess over the model's tells.
        excess = max(np.log10(len(speeds_m_s) / model.expected_count(priors.LEAST_SIZES_M[0])), 0.0)
        likelihood[model.kind] = speeds * np.exp(-0.5 * (excess / priors.COUNT_LOG_SIGMA) ** 2)
    odds = priors.COLLISION_ODDS * likelihood["collision"] / likelihood["explosion"]
    chance = odds / (1 + odds)
    facts = f"No second body was found. {len(speeds_m_s):,} pieces at a median of {np.median(speeds_m_s):,.0f} m/s"
    facts += f" give a collision a probability of {min(max(chance, 0.01), 0.99):.0%} under the breakup model"
    if chance >= claim_probability:
        return "collision", f"{facts}."
    # A strike by a piece too small to track is never excluded, but for a stage an explosion is by far the usual cause.
    if 1 - chance >= claim_probability and parent_type == ROCKET_BODY:
        return "explosion", f"{facts}, and the parent is a rocket body."
    if 1 - chance >= claim_probability:
        return "breakup", f"{facts}, but a strike by a piece too small to track can look like an explosion."
    return "breakup", f"{facts}, which does not settle it."


def with_coincidences(events: list[Event]) -> list[Event]:
    """The events, with a doubt about the kind of any two that may be the clouds of one collision."""
    doubted = list(events)
    for (index, event), (_, other) in itertools.permutations(enumerate(events), 2):
        if event.kind != "collision" and _may_have_met(event, other):
            reason = (
                f"Another cloud, of {len(other.fragments):,} pieces, agrees with this one in date and height. They are"
                " dated too roughly to tell whether they are of one collision."
            )
            doubted[index] = dataclasses.replace(event, kind="breakup", kind_reason=reason)
    return doubted


def _may_have_met(one: Event, other: Event) -> bool:
    """Clouds with pinch points are paired by their places. Without one, only the date and the heights can agree."""
    if "planes" not in (one.dated_by, other.dated_by) or len(one.families) + len(other.families) > 2:
        return False
    reach_s = priors.AGREEING_SIGMAS * np.hypot(one.epoch_sigma_s, other.epoch_sigma_s)
    states = np.array([(event.position_km, event.families[0].velocity_km_s) for event in (one, other)])
    orbits = orbits_from_states(states[:, 0], states[:, 1])
    gap_km = orbits.perigee_height_km.max() - orbits.apogee_height_km.min()
    return bool(abs(seconds_between(one.epoch, other.epoch)) < reach_s and gap_km < priors.SAME_HEIGHT_KM)
