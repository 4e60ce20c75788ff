"""Collision or explosion, for a lone cloud: from its parent, its count, its fast tail and its skew."""

import dataclasses

import numpy as np
from scipy.special import expit, logit, logsumexp, xlogy

from puzzle.breakup.event import collision_count
from puzzle.breakup.growth import EXPLODED_LOG_COUNT, catalogued_size_m
from puzzle.breakup.shattering import STRUCK_LOG_COUNT
from puzzle.catalogue.objects import PAYLOAD, ROCKET_BODY, ObjectTable
from puzzle.detection import priors
from puzzle.detection.attribution.ejection import from_families_m_s
from puzzle.events import Event, EventKind, catalogued_counts
from puzzle.numerics.arrays import Floats

#: Nodes for a mean over a normal law, in sigmas.
_NODES = np.linspace(-4.0, 4.0, 33)


def with_kind(event: Event, objects: ObjectTable, seen: np.datetime64, claim_probability: float) -> Event:
    """A lone cloud stays a ``breakup`` unless one kind reaches ``claim_probability``. Its count is as at ``seen``."""
    if event.impact_speed_km_s is not None:
        return event
    parent = objects.lookup(np.array(event.parents[:1] or [-1]))
    parent_type = parent.object_type[0] if parent.object_type[0] in (PAYLOAD, ROCKET_BODY) else ""
    # The laws of the fast tail and of the skew were fitted to velocities relative to the parent.
    thrown_m_s = from_families_m_s(event)
    speeds_m_s = np.linalg.norm(thrown_m_s, axis=1)
    so_far, final = catalogued_counts(event, objects, seen)
    fast = int((speeds_m_s > priors.FAST_M_S).sum())
    log_odds = np.log(priors.COLLISION_ODDS_BY_PARENT[parent_type])
    log_odds += _count_log_ratio(final.median, event.mean_height_km, parent_type, float(parent.mass_kg[0]))
    log_odds += _tail_log_ratio(fast, len(speeds_m_s), event.dated_by == "planes", parent_type)
    facts = f"{so_far:,} catalogued pieces, and {fast or 'none'} of the {len(speeds_m_s):,} found were thrown at over"
    # A stated parent may have no set here, or an orbit that the fit did not use.
    is_stated = bool(event.stated and event.stated.parents)
    is_from_parent = bool(event.parents) and event.dated_by != "planes" and not is_stated
    facts += f" {priors.FAST_M_S:g} m/s{' from the parent' if is_from_parent else ''}."
    if is_from_parent and len(speeds_m_s) >= priors.FEWEST_FOR_SKEW:
        centre_m_s = float(np.linalg.norm(np.median(thrown_m_s, axis=0)))
        log_odds += _skew_log_ratio(centre_m_s / max(np.median(speeds_m_s), 1e-3))
        facts += f" Their median velocity differs from the parent's by {centre_m_s:,.0f} m/s."
    chance = float(expit(log_odds))
    who = f"This {parent_type}'s cloud" if parent_type else "The cloud"
    # Rounded towards even odds, so that the figure never seems to settle what it does not.
    percent = np.clip(50 + np.trunc(100 * chance - 50), 1, 99)
    reason = f"No second body was found. {who} has {facts} A collision is {percent:.0f} % likely"
    kind, ending = _verdict(chance, parent_type, claim_probability)
    return dataclasses.replace(event, kind=kind, kind_reason=reason + ending, collision_probability=chance)


def _verdict(chance: float, parent_type: str, claim_probability: float) -> tuple[EventKind, str]:
    if chance >= claim_probability:
        return "collision", "."
    if 1 - chance < claim_probability:
        return "breakup", ", so the kind stays open."
    # A strike by a piece too small to track is never excluded, but for a stage an explosion is by far the usual cause.
    if parent_type == ROCKET_BODY:
        return "explosion", "."
    return "breakup", ", but a strike by a piece too small to track can look like an explosion."


def _log_normal(value: float, mean: float, sigma: float) -> float:
    return float(-0.5 * ((value - mean) / sigma) ** 2 - np.log(sigma))


def _count_log_ratio(final: float, height_km: float, parent_type: str, mass_kg: float) -> float:
    """A collision either shatters the parent, or is a small strike that leaves as many pieces as a small explosion."""
    count = np.log10(final)
    mass_kg = priors.TYPICAL_MASS_KG if np.isnan(mass_kg) else mass_kg
    shattered = np.log10(collision_count(mass_kg, catalogued_size_m(height_km)))
    either = _log_normal(count, shattered, priors.SHATTERED_LOG_SIGMA), _log_normal(count, *STRUCK_LOG_COUNT)
    exploded = _log_normal(count, *EXPLODED_LOG_COUNT[parent_type]) - np.log1p((final / priors.LARGEST_EXPLOSION) ** 4)
    return float(np.logaddexp(*either) - np.log(2.0) - exploded)


def _tail_log_ratio(fast: int, count: int, blurred: bool, parent_type: str) -> float:
    """The share of fast pieces differs from cloud to cloud, so no count of them is decisive.

    Some explosions throw as many as a collision does: those of the propellant in a stage or a tank.
    """

    def log_likelihood(median: float, sigma: float) -> Floats:
        share = expit(logit(median + priors.SPURIOUSLY_FAST * blurred) + sigma * _NODES)
        return logsumexp(xlogy(fast, share) + xlogy(count - fast, 1.0 - share) - 0.5 * _NODES**2)

    fast_law = log_likelihood(*priors.COLLISION_FAST_SHARE)
    slow_law = log_likelihood(*priors.EXPLOSION_FAST_SHARE)
    violent = priors.VIOLENT_EXPLOSIONS[parent_type]
    return float(fast_law - logsumexp([fast_law, slow_law], b=[violent, 1 - violent]))


def _skew_log_ratio(skew: float) -> float:
    ratio = _log_normal(skew, *priors.COLLISION_SKEW) - _log_normal(skew, *priors.EXPLOSION_SKEW)
    return float(np.clip(ratio, -np.log(priors.STRONGEST_SKEW_ODDS), np.log(priors.STRONGEST_SKEW_ODDS)))
