"""The kind of a lone cloud and its reason, from the probability that `collision_odds` gives."""

import dataclasses

import numpy as np

from puzzle.catalogue.objects import PAYLOAD, ROCKET_BODY, ObjectTable
from puzzle.detection import priors
from puzzle.detection.attribution.collision_odds import KindClues, collision_probability
from puzzle.detection.attribution.ejection import from_families_m_s
from puzzle.events import Event, EventKind, catalogued_counts


def with_kind(event: Event, objects: ObjectTable, counted_at: np.datetime64, claim_probability: float) -> Event:
    """A lone cloud stays a ``breakup`` unless one kind reaches ``claim_probability``."""
    if event.impact_speed_km_s is not None:
        return event
    # No object has the number -1, so without a parent the row is blank.
    parent = objects.lookup(np.array(event.parents[:1] or [-1]))
    catalogued_count, final_count = catalogued_counts(event, objects, counted_at)
    # The laws of the fast tail and of the skew were fitted to velocities relative to the parent.
    ejection_m_s = from_families_m_s(event)
    speeds_m_s = np.linalg.norm(ejection_m_s, axis=1)
    is_from_parent = _is_measured_from_parent(event)
    has_skew = is_from_parent and len(speeds_m_s) >= priors.FEWEST_FOR_SKEW
    centre_m_s = float(np.linalg.norm(np.median(ejection_m_s, axis=0))) if has_skew else np.nan
    clues = KindClues(
        parent_type=parent.object_type[0] if parent.object_type[0] in (PAYLOAD, ROCKET_BODY) else "",
        parent_mass_kg=float(parent.mass_kg[0]),
        mean_height_km=event.mean_height_km,
        final_count=final_count.median,
        found_count=len(speeds_m_s),
        fast_count=int((speeds_m_s > priors.FAST_M_S).sum()),
        is_place_guessed=event.dated_by == "planes",
        skew=centre_m_s / max(np.median(speeds_m_s), 1e-3) if has_skew else None,
    )
    probability = collision_probability(clues)
    kind, ending = _verdict(probability, clues.parent_type, claim_probability)
    facts = _facts(clues, catalogued_count, centre_m_s, is_from_parent)
    # Rounded towards even odds, so that the figure never seems to settle what it does not.
    percent = np.clip(50 + np.trunc(100 * probability - 50), 1, 99)
    reason = f"No second body was found. {facts} A collision is {percent:.0f} % likely{ending}"
    return dataclasses.replace(event, kind=kind, kind_reason=reason, collision_probability=probability)


def _is_measured_from_parent(event: Event) -> bool:
    """A stated parent does not count, since it may have no set here, or an orbit that the fit did not use."""
    is_stated = bool(event.stated and event.stated.parents)
    return bool(event.parents) and event.dated_by != "planes" and not is_stated


def _verdict(probability: float, parent_type: str, claim_probability: float) -> tuple[EventKind, str]:
    """The kind at this probability of a collision, and the end of the sentence that gives the probability."""
    if probability >= claim_probability:
        return "collision", "."
    if 1 - probability < claim_probability:
        return "breakup", ", so the kind stays open."
    # A strike by a piece too small to track is never excluded, but for a stage an explosion is by far the usual cause.
    if parent_type == ROCKET_BODY:
        return "explosion", "."
    return "breakup", ", but a strike by a piece too small to track can look like an explosion."


def _facts(clues: KindClues, catalogued_count: int, centre_m_s: float, is_from_parent: bool) -> str:
    who = f"This {clues.parent_type}'s cloud" if clues.parent_type else "The cloud"
    origin = " from the parent" if is_from_parent else ""
    facts = (
        f"{who} has {catalogued_count:,} catalogued pieces, and {clues.fast_count or 'none'} of the "
        f"{clues.found_count:,} found were thrown at over {priors.FAST_M_S:g} m/s{origin}."
    )
    if clues.skew is not None:
        facts += f" Their median velocity differs from the parent's by {centre_m_s:,.0f} m/s."
    return facts
