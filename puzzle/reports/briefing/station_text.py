"""The standing line on the crewed stations. Every event has one, also when the cloud does not reach them."""

import math

import numpy as np

from puzzle.numerics.arrays import Floats
from puzzle.numerics.rounding import rough
from puzzle.orbits.constants import EARTH_RADIUS_KM, MU_KM3_S2
from puzzle.records import Record
from puzzle.reports.briefing import cloud_orbits
from puzzle.reports.briefing.cloud_orbits import CloudOrbits
from puzzle.text import wording

#: The Earth's oblateness moves a low orbit about this far from its mean heights.
MARGIN_KM = 10.0
#: Below the customary top of low orbit, drag brings a piece down through the heights beneath it, however slowly.
_DRAG_CEILING_KM = 2000.0
#: The default stations, for files without names.
_NAMES = {"1998-067A": "ISS", "2021-035A": "Tiangong"}


def stations(event: Record) -> list[Record]:
    """The crewed stations in the event's record, each with a name where one is known."""
    known = event.get("surroundings", {}).get("crewed_stations", [])
    return [each | {"name": each["name"] or _NAMES.get(each["designator"], "")} for each in known]


def mean_height_km(station: Record) -> float:
    """Halfway between its perigee and its apogee."""
    return (station["perigee_height_km"] + station["apogee_height_km"]) / 2.0


def lines(event: Record, as_of: str | None) -> list[str]:
    """A line for each station, or one that says why there is none."""
    cloud = cloud_orbits.today(event, as_of)
    if known := stations(event):
        return [_line(event, cloud, station) for station in known]
    if "surroundings" in event:
        cause = "none is among the objects searched"
    else:
        cause = "this event was stored without their orbits"
    lowest = f" The fragments' lowest perigee is at {cloud.perigee_height_km.min():,.0f} km." if len(cloud) else ""
    return [f"Not assessed: {cause}.{lowest}"]


def _line(event: Record, cloud: CloudOrbits, station: Record) -> str:
    subject = f"{wording.label(station)}, at {mean_height_km(station):,.0f} km"
    floor_km = station["perigee_height_km"] - MARGIN_KM
    ceiling_km = station["apogee_height_km"] + MARGIN_KM
    is_above = cloud.perigee_height_km > ceiling_km
    crossing = int(np.sum(~is_above & (cloud.apogee_height_km >= floor_km)))
    descending = int(np.sum(is_above & (cloud.perigee_height_km < _DRAG_CEILING_KM)))
    if crossing:
        now = f"{crossing:,} of {wording.count(len(cloud), 'fragment')} {'crosses' if crossing == 1 else 'cross'}"
        later = f" Drag will in time bring {descending:,} more down through it." if descending else ""
        return f"{subject}: {now} its height.{later}"
    unseen = _unseen_pieces(event, floor_km, ceiling_km)
    if not len(cloud):
        lack = "has a recent element set" if event["fragments"] else "is catalogued yet"
        return f"{subject}: no fragment {lack}. {unseen}"
    above_km = cloud.perigee_height_km - station["apogee_height_km"]
    below_km = station["perigee_height_km"] - cloud.apogee_height_km
    gap_km = np.maximum(above_km, below_km).min()
    later = f" Drag will in time bring {descending:,} down through it." if descending else ""
    return f"{subject}: no fragment found crosses its height; the nearest is {gap_km:,.0f} km off.{later} {unseen}"


def _unseen_pieces(event: Record, floor_km: float, ceiling_km: float) -> str:
    """What it takes for a piece that is not catalogued to reach those heights."""
    position_km = np.array(event["position_km"])
    velocities_km_s = np.array([family["velocity_km_s"] for family in event["families"]])
    push_m_s = min(least_push_m_s(position_km, each, floor_km, ceiling_km) for each in velocities_km_s)
    if push_m_s == 0.0:
        return "The orbit of the body that broke up crosses its height."
    return f"An unseen piece needed about {rough(push_m_s)} m/s along the track to reach it."


def least_push_m_s(position_km: Floats, velocity_km_s: Floats, floor_km: float, ceiling_km: float) -> float:
    """The least change of the horizontal speed after which an orbit reaches between two heights.

    With an apsis at the radius R, energy and angular momentum give vt² (r²/R² - 1) = vr² + 2 μ (1/R - 1/r),
    where r is the present radius, vr the radial speed and vt the horizontal one.
    """
    radius_km = float(np.linalg.norm(position_km))
    apsis_km = min(max(radius_km, EARTH_RADIUS_KM + floor_km), EARTH_RADIUS_KM + ceiling_km)
    if apsis_km == radius_km:
        return 0.0
    radial_km_s = float(position_km @ velocity_km_s) / radius_km
    horizontal_km_s = float(np.linalg.norm(np.cross(position_km, velocity_km_s))) / radius_km
    right_side = radial_km_s**2 + 2.0 * MU_KM3_S2 * (1.0 / apsis_km - 1.0 / radius_km)
    needed_km_s = math.sqrt(max(right_side / ((radius_km / apsis_km) ** 2 - 1.0), 0.0))
    excess_km_s = horizontal_km_s - needed_km_s
    return 1e3 * max(excess_km_s if apsis_km < radius_km else -excess_km_s, 0.0)
