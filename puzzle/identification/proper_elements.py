"""The elements that a cloud keeps for decades, and the angles that precession winds up, all on one day.

Under J2, the Sun and the Moon, an orbit's pole circles that of the Laplace plane (Tremaine, Touma and Namouni, 2009).
The inclination to that plane is a proper element. In low orbit it is the usual one; in the geostationary ring it stays
near 7°, while the usual one swings between 0 and 15°. SGP4's eccentricity is already free of the part that J3 forces.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree
from scipy.special import i0e, i1e

from puzzle.environment.bstar import BSTAR_PLACEHOLDERS, decay_per_bstar_km_day
from puzzle.environment.ephemeris import AU_KM, ECLIPTIC_POLE, MOON_AXIS_KM, MOON_MU_KM3_S2, SUN_MU_KM3_S2
from puzzle.numerics.arrays import Bools, Columns, Floats
from puzzle.numerics.compiled import kernel
from puzzle.orbits.constants import EARTH_RADIUS_KM, MU_KM3_S2, TWO_PI, WILD_BSTAR, YEAR_S
from puzzle.orbits.elements import ElementSets
from puzzle.orbits.j2 import brouwer_axis_km, precession, secular_rates_rad_day
from puzzle.orbits.kepler import plane_axes
from puzzle.orbits.time import J2000, seconds_between

_OBLIQUITY_RAD = np.arccos(ECLIPTIC_POLE[2])
#: The tidal strength μ/r³ of the Sun and the Moon together, in 1/s².
_TIDE_S2 = SUN_MU_KM3_S2 / AU_KM**3 + MOON_MU_KM3_S2 / MOON_AXIS_KM**3
#: The Sun's mean longitude.
_SUN_AT_J2000_RAD = np.radians(280.46)
#: Nothing stays in orbit below this height. A set that says otherwise is taken to be at it.
_LOWEST_KM = 100.0
#: From 400 to 1,000 km, the scale height of the air is about this share of the height.
_SCALE_HEIGHT_SHARE = 0.16
#: The air is densest two hours after local noon. The logarithm of its density swings by these amplitudes at these
#: heights; higher up, B* measures sunlight more than drag.
_BULGE_LAG_RAD = np.radians(30.0)
_BULGE_HEIGHTS_KM = (200.0, 600.0, 900.0, 1100.0)
_BULGE_AMPLITUDES = (0.15, 0.7, 0.55, 0.0)
#: The count of pieces at like heights among which a B* is ranked. It gives the rank to within 0.07.
_DRAG_PEERS = 48
#: The bound on `ProperElements.argp_per_node`. Within 3° of the pole, the node is too slow to tell of the perigee.
_MOST_ARGP_PER_NODE = 10.0


@dataclass(frozen=True, eq=False, repr=False)
class ProperElements(Columns):
    """A row for each object. The angles refer to its Laplace plane."""

    inclination_rad: Floats
    #: The logarithms of the heights in km, since drag and the traffic both change by ratios of height.
    log_perigee: Floats
    log_apogee: Floats
    eccentricity: Floats
    node_rad: Floats
    argp_rad: Floats
    node_rad_year: Floats
    argp_rad_year: Floats
    #: The ratio of those two rates. It depends on the inclination alone, so drag does not change it.
    argp_per_node: Floats
    #: To first order the node moves at -2 cos i times this rate, and the perigee at 5 cos² i - 1 times it.
    precession_rad_year: Floats
    #: The Sun turns the plane at this rate times the sine of twice the node's angle from it.
    solar_rad_year: Floats
    node_from_sun_rad: Floats
    #: How many scale heights the orbit now loses in a year, and by what share precession quickens for each.
    decay_per_year: Floats
    quickening: Floats
    #: The share of the debris at like heights that has a smaller B*. NaN if the set has no fitted B*.
    drag_rank: Floats

    def points(self) -> Floats:
        """Points for finding neighbours. A break-up spreads inclinations by 0.3° as it spreads heights by 15 %."""
        return np.column_stack(
            [np.degrees(self.inclination_rad) / 0.3, self.log_perigee / 0.15, self.log_apogee / 0.15]
        )


def proper_elements(sets: ElementSets, is_debris: Bools, date: np.datetime64) -> ProperElements:
    """The elements of each set, with its node and perigee carried to the date."""
    axis_km = brouwer_axis_km(sets)
    e = sets.eccentricity
    tilt_rad, rate_ratio = laplace_plane(axis_km, e)
    inclination, node, argp = _seen_from_tilted_plane(sets, tilt_rad)
    rates_rad_day = np.empty((2, len(sets)))
    _fill_rates(axis_km, np.array(e), np.cos(inclination), rates_rad_day)
    node_rad_year, argp_rad_year = 365.25 * rate_ratio * rates_rad_day
    years = seconds_between(sets.epoch, date) / YEAR_S
    node = node + node_rad_year * years
    argp = argp + argp_rad_year * years

    perigee_km = np.maximum(axis_km * (1 - e) - EARTH_RADIUS_KM, _LOWEST_KM)
    apogee_km = np.maximum(axis_km * (1 + e) - EARTH_RADIUS_KM, _LOWEST_KM)
    has_drag_fit = ~np.isin(sets.bstar, BSTAR_PLACEHOLDERS) & (np.abs(sets.bstar) < WILD_BSTAR)
    # An eccentric orbit loses its apogee first, and meets the same air meanwhile.
    scale_km = _SCALE_HEIGHT_SHARE * perigee_km + axis_km * e
    log_heights = np.log(np.column_stack([perigee_km, apogee_km]))
    # Sunlight can outweigh drag and turn B* negative. Its size then still tells how light the object is.
    bstar = np.abs(sets.bstar) / _bulge_factor(sets, axis_km, perigee_km, date)
    drag_rank, bstar = _drag_among_peers(log_heights, bstar, has_drag_fit, is_debris)
    decay_km_year = 365.25 * bstar * decay_per_bstar_km_day(sets)
    return ProperElements(
        inclination_rad=inclination,
        log_perigee=log_heights[:, 0],
        log_apogee=log_heights[:, 1],
        eccentricity=e,
        node_rad=node,
        argp_rad=argp,
        node_rad_year=node_rad_year,
        argp_rad_year=argp_rad_year,
        argp_per_node=np.clip(argp_rad_year / node_rad_year, -_MOST_ARGP_PER_NODE, _MOST_ARGP_PER_NODE),
        precession_rad_year=-0.5 * YEAR_S * rate_ratio * precession(axis_km, 1 - e**2, 1.0)[0],
        solar_rad_year=_solar_tilting_rad_year(axis_km, e, inclination),
        node_from_sun_rad=node - _mean_sun_rad(date),
        decay_per_year=np.maximum(np.nan_to_num(decay_km_year), 0.0) / scale_km,
        # The rates go as a^-3.5 (1 - e²)^-2, and the perigee keeps its height.
        quickening=(3.5 - 4 * e / (1 + e)) * scale_km / axis_km,
        drag_rank=drag_rank,
    )


@kernel
def _fill_rates(axis_km: Floats, e: Floats, cos_inclination: Floats, rates_rad_day: Floats) -> None:
    """With J2² and J4: over decades, those decide whether a node keeps pace with the Sun."""
    for row in range(len(e)):
        node, argp, _ = secular_rates_rad_day(axis_km[row], e[row], cos_inclination[row])
        rates_rad_day[0, row] = node
        rates_rad_day[1, row] = argp


def laplace_plane(axis_km: Floats, e: Floats) -> tuple[Floats, Floats]:
    """Its tilt from the equator toward the ecliptic, and how many times as fast a pole circles it as under J2 alone.

    With k the ratio of the tides' torque to J2's, and ε the obliquity, tan 2 tilt = k sin 2ε / (1 + k cos 2ε).
    """
    by_j2 = -precession(axis_km, 1 - e**2, 1.0)[0]
    ratio = _tidal_rate_rad_s(_TIDE_S2, axis_km, e) / by_j2
    tilt_rad = 0.5 * np.angle(1 + ratio * np.exp(2j * _OBLIQUITY_RAD))
    # The two torques add as quadrupoles. The rate is the geometric mean of the stiffness in the two directions.
    across = np.cos(2 * tilt_rad) + ratio * np.cos(2 * (_OBLIQUITY_RAD - tilt_rad))
    along = np.cos(tilt_rad) ** 2 + ratio * np.cos(_OBLIQUITY_RAD - tilt_rad) ** 2
    return tilt_rad, np.sqrt(across * along)


def _tidal_rate_rad_s(tide_s2: float, axis_km: Floats, e: Floats) -> Floats:
    """The scale of the precession that a distant body causes: 3/4 (μ/r³) / n × (1 + 3e²/2) / √(1 - e²)."""
    motion_rad_s = np.sqrt(MU_KM3_S2 / axis_km**3)
    return 0.75 * tide_s2 / motion_rad_s * (1 + 1.5 * e**2) / np.sqrt(1 - e**2)


def _solar_tilting_rad_year(axis_km: Floats, e: Floats, inclination_rad: Floats) -> Floats:
    """The term of the Sun's pull that does not average out in a sun-synchronous orbit."""
    by_sun = _tidal_rate_rad_s(SUN_MU_KM3_S2 / AU_KM**3, axis_km, e)
    return YEAR_S * by_sun * np.cos(_OBLIQUITY_RAD / 2) ** 4 * np.sin(inclination_rad)


def _mean_sun_rad(date: np.datetime64) -> float:
    return float(_SUN_AT_J2000_RAD + TWO_PI * seconds_between(J2000, date) / YEAR_S)


def _seen_from_tilted_plane(sets: ElementSets, tilt_rad: Floats) -> tuple[Floats, Floats, Floats]:
    """Inclination, node and argument of perigee, from a plane that is tilted about the line of the equinoxes."""

    def turned(vectors: Floats) -> Floats:
        x, y, z = vectors.T
        return np.column_stack(
            [x, y * np.cos(tilt_rad) + z * np.sin(tilt_rad), z * np.cos(tilt_rad) - y * np.sin(tilt_rad)]
        )

    to_node, ahead = map(turned, plane_axes(sets.inclination_rad, sets.raan_rad))
    to_perigee = np.cos(sets.argp_rad)[:, None] * to_node + np.sin(sets.argp_rad)[:, None] * ahead
    x, y, z = np.cross(to_node, ahead).T
    inclination = np.arctan2(np.hypot(x, y), z)
    node = np.arctan2(x, -y)
    to_node, ahead = plane_axes(inclination, node)
    return inclination, node, np.arctan2(np.vecdot(to_perigee, ahead), np.vecdot(to_perigee, to_node))


def _bulge_factor(sets: ElementSets, axis_km: Floats, perigee_km: Floats, date: np.datetime64) -> Floats:
    """How many times its usual drag each orbit meets today, by where its perigee lies in the diurnal bulge.

    It is exp(amplitude × cos φ × I₁(z) / I₀(z)), with φ the angle from the perigee to the bulge, and z = a e / scale
    height. The ratio of Bessel functions is the mean cosine of the anomaly, weighted by the density along the orbit.
    """
    sun_rad = _mean_sun_rad(date)
    declination_rad = np.arcsin(np.sin(_OBLIQUITY_RAD) * np.sin(sun_rad))
    # The Sun's longitude is within 3° of its right ascension.
    towards_bulge = np.cos(declination_rad) * np.exp(1j * (sun_rad + _BULGE_LAG_RAD))
    to_bulge = np.array([towards_bulge.real, towards_bulge.imag, np.sin(declination_rad)])
    to_node, ahead = plane_axes(sets.inclination_rad, sets.raan_rad)
    cosine = np.cos(sets.argp_rad) * (to_node @ to_bulge) + np.sin(sets.argp_rad) * (ahead @ to_bulge)
    z = axis_km * sets.eccentricity / (_SCALE_HEIGHT_SHARE * perigee_km)
    amplitude = np.interp(perigee_km, _BULGE_HEIGHTS_KM, _BULGE_AMPLITUDES)
    return np.exp(amplitude * cosine * i1e(z) / i0e(z))


def _drag_among_peers(
    log_heights: Floats, bstar: Floats, has_drag_fit: Bools, is_debris: Bools
) -> tuple[Floats, Floats]:
    """The rank of each B* among the debris at like heights, and the B* to trace back with.

    A rank needs no model of the air, since those pieces all meet the same. A set without a fitted B* is
    given their median.
    """
    own = np.where(has_drag_fit, bstar, 0.0)
    peers = np.flatnonzero(has_drag_fit & is_debris)
    if len(peers) < _DRAG_PEERS:
        return np.full(len(bstar), np.nan), own
    _, nearest = KDTree(log_heights[peers]).query(log_heights, _DRAG_PEERS)
    of_peers = bstar[peers[nearest]]
    # A tie counts as a half.
    rank = 0.5 + 0.5 * np.sign(bstar[:, None] - of_peers).mean(axis=1)
    return np.where(has_drag_fit, rank, np.nan), np.where(has_drag_fit, own, np.median(of_peers, axis=1))
