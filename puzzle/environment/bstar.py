"""What B* says about an object.

B* is fitted in SGP4's fixed atmosphere, which at 800 km is 25 times too dense, and is smaller to match. So the textbook
factor of 12.74 gives a Cd·A/m that is far too small. What B* does measure is the rate of decay, and the true Cd·A/m is
the one that gives this rate in the real atmosphere.
"""

import numpy as np

from puzzle.environment.atmosphere import Atmosphere
from puzzle.environment.drag import drag_table, unit_drag
from puzzle.environment.weather import SpaceWeather, activity_on
from puzzle.numerics.arrays import Floats
from puzzle.orbits.constants import DAY_S, EARTH_RADIUS_KM, J2, MU_KM3_S2
from puzzle.orbits.elements import ElementSets
from puzzle.orbits.j2 import brouwer_axis_km

#: Below, SGP4 changes its atmosphere; above, radiation pressure is stronger than drag and B* no longer measures that.
DRAG_HEIGHTS_KM = (160.0, 1200.0)
#: Cd·A/m in m²/kg for a B* of one per Earth radius: 2 / (SGP4's reference density × the Earth's radius).
TEXTBOOK_BALLISTIC_PER_BSTAR = 12.741621
#: The typical span of the observations to which a set is fitted. It ends at the set's epoch.
_FIT_DAYS = 5
#: Assumed: the scatter of B* from set to set where drag is too weak to measure.
BSTAR_SIGMA = 2e-5
#: A set too young for a drag fit carries one of these.
BSTAR_PLACEHOLDERS = (0.0, 1e-4)

#: SGP4's density at the height h is ρ₀·((q₀ − s)/(h − s))⁴. These are ρ₀, q₀ and s (Spacetrack Report 3).
_SGP4_DENSITY_KG_M3 = 2.461e-8
_SGP4_REFERENCE_KM = 120.0
_SGP4_FLOOR_KM = 78.0
#: SGP4 lowers s to keep it 78 km below a low perigee, but not under this height.
_SGP4_LOWEST_FLOOR_KM = 20.0


def decay_per_bstar_km_day(sets: ElementSets) -> Floats:
    """How fast SGP4 shrinks the semi-major axis at the epoch, for a B* of one: 2a·C₂.

    With ξ = 1/(a − R − s), η = a·e·ξ and ψ = |1 − η²|, Spacetrack Report 3 has

        C₂ = ((q₀ − s)·ξ)⁴ ψ^(−7/2) n [a·(1 + 3η²/2 + 4eη + eη³) + 3/8·J2·R²·ξ/ψ·(3cos²i − 1)·(8 + 24η² + 3η⁴)] / R
    """
    axis_km = brouwer_axis_km(sets)
    e = sets.eccentricity
    perigee_km = axis_km * (1 - e) - EARTH_RADIUS_KM
    floor_km = np.clip(perigee_km - _SGP4_FLOOR_KM, _SGP4_LOWEST_FLOOR_KM, _SGP4_FLOOR_KM)
    xi = 1 / (axis_km - EARTH_RADIUS_KM - floor_km)
    eta = axis_km * e * xi
    psi = np.maximum(np.abs(1 - eta**2), 1e-9)
    density = ((_SGP4_REFERENCE_KM - floor_km) * xi) ** 4 / psi**3.5
    oblate_km = 0.375 * J2 * EARTH_RADIUS_KM**2 * xi / psi * (3 * np.cos(sets.inclination_rad) ** 2 - 1)
    series_km = axis_km * (1 + 1.5 * eta**2 + e * eta * (4 + eta**2)) + oblate_km * (8 + 3 * eta**2 * (8 + eta**2))
    return 2 * axis_km * density * np.sqrt(MU_KM3_S2 / axis_km**3) * DAY_S * series_km / EARTH_RADIUS_KM


def unit_decay_km_day(sets: ElementSets, weather: SpaceWeather) -> Floats:
    """How fast a Cd·A/m of 1 m²/kg shrinks each orbit, in the atmosphere of the days to which its set was fitted."""
    middle_of_fit = sets.epoch - np.timedelta64(12 * _FIT_DAYS, "h")
    activity = activity_on(middle_of_fit, weather.activity(_FIT_DAYS))
    # A column is read-only, and Numba would compile the kernel a second time for that type.
    e = np.array(sets.eccentricity)
    axis_rate_km_s, _ = unit_drag(brouwer_axis_km(sets), e, np.cos(sets.inclination_rad), activity, drag_table())
    return -DAY_S * axis_rate_km_s


def ballistic_m2_kg(sets: ElementSets, weather: SpaceWeather) -> Floats:
    """The Cd·A/m that gives each set's rate of decay in the real atmosphere."""
    return sets.bstar * decay_per_bstar_km_day(sets) / unit_decay_km_day(sets, weather)


def circular_ballistic_m2_kg(bstar: float, height_km: float) -> float:
    """Cd·A/m where only a height is known. The rates of decay are then in the ratio of the mean densities."""
    thinning = ((_SGP4_REFERENCE_KM - _SGP4_FLOOR_KM) / (height_km - _SGP4_FLOOR_KM)) ** 4
    sgp4_density_kg_m3 = _SGP4_DENSITY_KG_M3 * thinning
    return TEXTBOOK_BALLISTIC_PER_BSTAR * bstar * sgp4_density_kg_m3 / float(Atmosphere().density_kg_m3(height_km))
