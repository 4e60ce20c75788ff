"""Collision or explosion, for a lone cloud: from its speeds and its count under the breakup model, and its parent."""

from __future__ import annotations

import numpy as np

from puzzle.breakup import Body, collision, ejection_speed_density, explosion
from puzzle.catalogue.objects import PAYLOAD, ROCKET_BODY
from puzzle.events import EventKind
from puzzle.orbits.arrays import Floats

#: About one known break-up in ten was a collision, intercept tests included.
_PRIOR_ODDS = 0.1
#: The catalogue takes the large pieces first, and large pieces are slow. Its least size is unknown, so these are tried.
_LEAST_SIZES_M = (0.1, 0.3, 1.0)
#: Real clouds are faster or slower than the model as a whole, by about 0.2 in log10.
_SHIFTS, _SHIFT_SIGMA = np.linspace(-0.5, 0.5, 11), 0.2
#: Real speeds follow the model's shape only roughly, so a cloud counts as no more than this many independent draws.
_EFFECTIVE_PIECES = 8
#: The number of trackable pieces scatters about the model's by this in log10, and may be far from complete.
_COUNT_SIGMA = 0.35
_TYPICAL_BODY, _TYPICAL_IMPACT_KM_S = Body(1000.0), 10.0


def lone_cloud_kind(speeds_m_s: Floats, parent_type: str, claim_probability: float) -> tuple[EventKind, str]:
    """The kind and the reason. It is ``breakup`` unless one kind reaches ``claim_probability``."""
    law = ROCKET_BODY if parent_type == ROCKET_BODY else PAYLOAD
    sample = np.log10(np.maximum(np.quantile(speeds_m_s, (np.arange(32) + 0.5) / 32), 1.0))
    weight = min(len(speeds_m_s), _EFFECTIVE_PIECES)
    likelihood = {}
    for model in (explosion(_TYPICAL_BODY), collision(_TYPICAL_BODY, _TYPICAL_BODY, _TYPICAL_IMPACT_KM_S)):
        densities = [
            ejection_speed_density(sample - _SHIFTS[:, None], model.kind, size, law) for size in _LEAST_SIZES_M
        ]
        speeds = np.exp(weight * np.log(densities).mean(axis=-1) - 0.5 * (_SHIFTS / _SHIFT_SIGMA) ** 2).sum()
        excess = max(np.log10(len(speeds_m_s) / model.expected_count(_LEAST_SIZES_M[0])), 0.0)
        likelihood[model.kind] = speeds * np.exp(-0.5 * (excess / _COUNT_SIGMA) ** 2)
    odds = _PRIOR_ODDS * likelihood["collision"] / likelihood["explosion"]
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
