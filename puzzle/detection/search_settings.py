"""The thresholds of the search, each with its reason."""

import dataclasses
from dataclasses import dataclass

from puzzle.errors import check_range


@dataclass(frozen=True)
class SearchSettings:
    """The defaults serve every orbit and age. Nothing here needs tuning for a case."""

    #: Pairs are screened for passes this close. Fresh fragments miss each other by a few km along-track; clouds that
    #: miss by more are found by their paths instead.
    encounter_distance_km: float = 20.0
    #: The screen goes back this far, beyond which SGP4's along-track error exceeds that distance for most debris.
    encounter_days: float = 14.0
    #: Pieces of one parent part at some hundreds of m/s at most. Pairs that are faster propose nothing.
    pair_speed_m_s: float = 400.0
    #: A piece this much faster than its family is not looked for: the breakup model gives it to under 1 % of the
    #: large pieces of a collision.
    ejection_speed_m_s: float = 1200.0
    #: Width of the time bins, in which a pair that parts at 30 m/s crosses the encounter distance.
    bin_minutes: float = 10.0
    #: Cut-off of the single linkage. In Zappalà's metric it is a push of 170 m/s along-track or 420 m/s across, which
    #: spans the gaps in a sparse cloud of the breakup model.
    family_cutoff_m_s: float = 600.0
    #: A place and a time are four unknowns and a piece gives three measurements; fewer leave too little to test.
    min_fragments: int = 4
    #: log10 of the odds against chance that an event needs. By Markov's inequality, chance gives odds of 10^n in at
    #: most one search in 10^n.
    min_significance: float = 3.0
    #: Springs part payloads at 1 to 3 m/s, and most break-ups are several times as fast. The speeds that tell the two
    #: apart are counted in this unit, so a higher value takes faster groups for deployments.
    deployment_speed_m_s: float = 6.0
    #: Objects whose orbits agree in size, shape and inclination within this speed are kept so on purpose. Even in a
    #: cloud of a thousand, a piece has such a twin by a chance of about 1 %.
    twin_speed_m_s: float = 0.7
    #: A parent is named from this probability.
    parent_probability: float = 0.9
    #: From this probability, an impactor without fragments or the kind of a lone cloud is claimed.
    claim_probability: float = 0.95
    #: Multiplies every error of the element sets at a pinch point, and each history's own errors in a convergence.
    error_scale: float = 1.0
    #: A group is an event from this probability of a break-up, and a lead below it. At odds of four to one, a false
    #: alarm counts as four times as bad as a break-up that is only listed as a lead.
    event_probability: float = 0.8

    def __post_init__(self) -> None:
        for name, value in dataclasses.asdict(self).items():
            check_range(f"search.{name}", value, _RANGES[name])


#: The least and the greatest value of each setting.
_RANGES = {
    "encounter_distance_km": (0.1, 200.0),
    "encounter_days": (0.001, 60.0),
    "pair_speed_m_s": (10.0, 20_000.0),
    "ejection_speed_m_s": (1e-3, 1e4),
    "bin_minutes": (1.0, 1440.0),
    "family_cutoff_m_s": (1e-3, 1e4),
    "min_fragments": (3, 1e6),
    "min_significance": (0.0, 1e4),
    "deployment_speed_m_s": (0.0, 1e4),
    "twin_speed_m_s": (0.0, 20.0),
    "event_probability": (0.5, 1.0),
    "parent_probability": (0.5, 1.0),
    "claim_probability": (0.5, 1.0),
    "error_scale": (0.1, 100.0),
}
