"""The Sun, the Moon and the air that all pieces of a simulated event share."""

from typing import NamedTuple

import erfa
import numpy as np
import pymsis

from puzzle.errors import check_range
from puzzle.numerics.arrays import Floats
from puzzle.orbits.constants import DAY_S
from puzzle.orbits.time import J2000, after, days_between

#: The Moon moves a degree in this time, so a straight line between rows is good to a few parts in 100,000.
EPHEMERIS_STEP_S = 7200.0
#: The heights of the density table, from the ground up. Above the last, drag is far below radiation pressure.
HEIGHT_STEP_KM = 20.0
TOP_KM = 2500.0
#: From the first satellite to where the Sun's ephemeris is about to end.
_YEAR_RANGE = (1957, 2098)


class Environment(NamedTuple):
    """Tables that begin at one instant. Positions are geocentric, in the equator and equinox of date."""

    #: The event's time, in seconds from the first row.
    event_s: float
    #: Greenwich's sidereal angle at the first row.
    sidereal_rad: float
    sun_km: Floats
    moon_km: Floats
    #: ln(density / (kg/m³)) by day, by night and day side, and by height.
    log_density: Floats


def checked_year(time: np.datetime64) -> int:
    """The year of an instant. One that cannot be simulated is refused."""
    year = int(time.astype("datetime64[Y]").astype(int)) + 1970
    check_range("the year of a simulation", year, _YEAR_RANGE)
    return year


def environment(
    epoch: np.datetime64, days_before: float, days_after: float, solar_flux: float, rng: np.random.Generator
) -> Environment:
    """The surroundings of an event, with space weather drawn about a mean 10.7 cm flux in solar flux units."""
    # The tables begin at a midnight, and have at least a day to spare at each end.
    lead_days = int(days_before) + 2
    days = int(days_before + days_after) + 6
    start = after(epoch.astype("datetime64[D]").astype(epoch.dtype), -lead_days * DAY_S)
    date = days_between(J2000, start) + np.arange(0.0, days, EPHEMERIS_STEP_S / DAY_S)
    to_date = erfa.pmat76(erfa.DJ00, date) * erfa.DAU / 1e3
    return Environment(
        event_s=float(days_between(start, epoch)) * DAY_S,
        sidereal_rad=float(erfa.gmst82(erfa.DJ00, date[0])),
        sun_km=erfa.rxp(to_date, -erfa.epv00(erfa.DJ00, date)[0]["p"]),
        moon_km=erfa.rxp(to_date, erfa.moon98(erfa.DJ00, date)["p"]),
        log_density=_log_density(start, days, solar_flux, rng),
    )


def red_noise(shape: tuple[int, ...], memory: float, rng: np.random.Generator) -> Floats:
    """Normal noise of unit variance whose correlation along the last axis falls by e in ``memory`` steps."""
    noise = rng.standard_normal(shape)
    kept = np.exp(-1.0 / memory)
    for step in range(1, shape[-1]):
        noise[..., step] = kept * noise[..., step - 1] + np.sqrt(1.0 - kept**2) * noise[..., step]
    return noise


def _log_density(start: np.datetime64, days: int, solar_flux: float, rng: np.random.Generator) -> Floats:
    """NRLMSISE-00 on the equator at 3 h and 15 h local time, under a wandering flux and geomagnetic index.

    The flux above its floor of 65 varies with the Sun's 27-day rotation and drifts over weeks; Ap is log-normal.
    """
    day = np.arange(days)
    heights = np.arange(0.0, TOP_KM + 1.0, HEIGHT_STEP_KM)
    rotation = np.sin(2.0 * np.pi * (day / 27.0 + rng.random()))
    flux = 65.0 + (solar_flux - 65.0) * np.exp(0.2 * rotation + 0.15 * red_noise((days,), memory=15.0, rng=rng))
    ap = np.minimum(7.0 * np.exp(0.7 * red_noise((days,), memory=1.5, rng=rng)), 400.0)
    air = pymsis.calculate(
        after(start, day * DAY_S),
        lons=[45.0, 225.0],
        lats=0.0,
        alts=heights,
        f107s=flux,
        f107as=np.full(days, solar_flux),
        aps=np.repeat(ap[:, None], 7, axis=1),
        version=0,
    )
    return np.log(air[:, :, 0, :, pymsis.Variable.MASS_DENSITY].astype(np.float64))
