"""Where an event happened, in plain words. A place is never sharper than the epoch allows."""

import math

import numpy as np

from puzzle.numerics.angles import wrapped
from puzzle.numerics.rounding import rough
from puzzle.orbits.constants import EARTH_RADIUS_KM, MU_KM3_S2, SIDEREAL_DAY_S
from puzzle.orbits.kepler import orbits_from_states
from puzzle.records import Record

#: The Earth's rate of rotation.
EARTH_TURN_DEG_S = 360.0 / SIDEREAL_DAY_S
#: Periods within this share of a sidereal day take in the geostationary belt and its graveyard.
_SYNCHRONOUS_SHARE = 0.05
#: Beyond this sigma, three sigma on either side span a quarter of the globe, and a longitude would only mislead.
USELESS_LONGITUDE_SIGMA_DEG = 15.0


def longitude_sigma_deg(event: Record) -> float:
    """How far the Earth turns beneath the event within the epoch's sigma. A synchronous orbit turns with it."""
    position = np.array(event["position_km"])
    velocity = np.array(event["families"][0]["velocity_km_s"])
    drift_deg_s = abs(360.0 / orbits_from_states(position, velocity).period_s[0] - EARTH_TURN_DEG_S)
    synchronous = drift_deg_s < _SYNCHRONOUS_SHARE * EARTH_TURN_DEG_S
    return event["epoch_sigma_s"] * float(drift_deg_s if synchronous else EARTH_TURN_DEG_S)


def longitude_is_known(event: Record) -> bool:
    """Whether the epoch is sharp enough to say what lay beneath."""
    return longitude_sigma_deg(event) < USELESS_LONGITUDE_SIGMA_DEG


def where(event: Record) -> str:
    """Height, latitude and longitude: with a decimal only if the body moves under half a degree in a sigma."""
    place = event["place"]
    if event["dated_by"] == "planes":
        return f"About {rough(place['height_km'])} km up; the place on the orbit is unknown"
    radius_km = EARTH_RADIUS_KM + place["height_km"]
    mean_motion_deg_s = math.degrees(math.sqrt(MU_KM3_S2 / radius_km**3))
    decimals = 1 if event["epoch_sigma_s"] * mean_motion_deg_s < 0.5 else 0
    latitude = f"{abs(place['latitude_deg']):.{decimals}f}° {'N' if place['latitude_deg'] >= 0 else 'S'}"
    east_deg = wrapped(place["longitude_deg"], 360.0)
    longitude = f"{abs(east_deg):.{decimals}f}° {'E' if east_deg >= 0 else 'W'}"
    if not longitude_is_known(event):
        longitude = "longitude unknown"
    elif longitude_sigma_deg(event) >= 1.0:
        longitude += f" ± {longitude_sigma_deg(event):.0f}°"
    return f"{place['height_km']:,.0f} km above {latitude}, {longitude}"
