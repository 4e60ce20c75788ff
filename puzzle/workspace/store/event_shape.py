"""What a stored event must hold, whether it was measured or refitted."""

from typing import Any

from puzzle.orbits.time import instant

_IDENTITY = dict.fromkeys(("norad_id", "name", "designator", "object_type", "family"), object)
#: What the readers of a stored event rely on.
EVENT_SHAPE: dict[str, Any] = {
    **dict.fromkeys(("id", "kind", "kind_reason", "dated_by"), str),
    **dict.fromkeys(("parents", "fragments"), (int,)),
    **dict.fromkeys(("significance", "impact_speed_km_s", "assessment"), object),
    "simulated": bool,
    "epoch": instant,
    "epoch_sigma_s": float,
    "position_km": (float,),
    "place": dict.fromkeys(("latitude_deg", "longitude_deg", "height_km"), float),
    "rival_epochs": ({"epoch": instant, "probability": float},),
    "families": ({"velocity_km_s": (float,), "parent": object, "fragment_count": int},),
    "parent_candidates": (
        _IDENTITY
        | dict.fromkeys(("rank", "probability", "is_parent", "miss_km", "relative_speed_m_s"), object)
        | dict.fromkeys(("southworth_hawkins", "set_epoch", "reasons"), object),
    ),
    "fragment_details": (
        _IDENTITY
        | dict.fromkeys(("probability", "miss_km", "sigma_km", "ejection_m_s", "velocity_km_s", "bstar"), object)
        | dict.fromkeys(("perigee_height_km", "apogee_height_km", "inclination_deg", "period_min"), object),
    ),
}
