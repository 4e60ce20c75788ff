"""Low orbit as shells of equal thickness, and the share of its time that an orbit spends in each."""

from typing import NamedTuple, Protocol

import numpy as np

from puzzle.numerics.arrays import Floats, Ints
from puzzle.orbits.constants import EARTH_RADIUS_KM

SHELL_KM = 10.0
#: From the edge of space to the customary top of low orbit.
EDGES_KM = np.arange(100.0, 2000.0 + SHELL_KM, SHELL_KM)
FLOORS_KM = EDGES_KM[:-1]


class Apsides(Protocol):
    """Element sets, or osculating orbits."""

    @property
    def perigee_height_km(self) -> Floats: ...

    @property
    def apogee_height_km(self) -> Floats: ...


class Visits(NamedTuple):
    """An entry for each shell that each orbit enters."""

    orbit: Ints
    shell: Ints
    time_share: Floats


def volume_km3(floor_km: Floats | float, ceiling_km: Floats | float) -> Floats:
    """The volume between two heights."""
    return 4.0 / 3.0 * np.pi * np.subtract((EARTH_RADIUS_KM + ceiling_km) ** 3, (EARTH_RADIUS_KM + floor_km) ** 3)


def time_share_below(height_km: Floats | float, perigee_km: Floats, apogee_km: Floats) -> Floats:
    """The mean anomaly at which the orbit rises through the height, over π.

    With r = a (1 − e cos E), Kepler's equation gives (E − e sin E) / π.
    """
    # A circle's span must be below the rounding of a height, or one that lies on a shell's edge would lose time.
    span_km = np.maximum(apogee_km - perigee_km, 1e-20)
    cos_anomaly = np.clip(1.0 - 2.0 * (height_km - perigee_km) / span_km, -1.0, 1.0)
    eccentricity = span_km / (apogee_km + perigee_km + 2.0 * EARTH_RADIUS_KM)
    return (np.arccos(cos_anomaly) - eccentricity * np.sqrt(1.0 - cos_anomaly**2)) / np.pi


def visits(orbits: Apsides) -> Visits:
    """Where each orbit spends its time. One that escapes or meets the air within a revolution visits nothing."""
    perigee = orbits.perigee_height_km
    apogee = orbits.apogee_height_km
    rows = np.flatnonzero((perigee >= EDGES_KM[0]) & (perigee < EDGES_KM[-1]) & np.isfinite(apogee))
    lowest_shell = np.searchsorted(FLOORS_KM, perigee[rows], side="right") - 1
    shell_count = np.searchsorted(FLOORS_KM, apogee[rows], side="right") - lowest_shell
    first_entry = np.cumsum(shell_count) - shell_count
    orbit = np.repeat(rows, shell_count)
    shell = np.arange(len(orbit)) - np.repeat(first_entry - lowest_shell, shell_count)
    below_ceiling = time_share_below(EDGES_KM[shell + 1], perigee[orbit], apogee[orbit])
    share = np.diff(below_ceiling, prepend=0.0)
    share[first_entry] = below_ceiling[first_entry]
    return Visits(orbit, shell, share)


def occupancy(orbits: Apsides) -> Floats:
    """The mean number of these objects in each shell."""
    entries = visits(orbits)
    return np.bincount(entries.shell, entries.time_share, len(FLOORS_KM)).astype(np.float64)
