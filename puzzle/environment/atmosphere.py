"""The mean atmosphere: NRLMSISE-00 averaged over the globe, the day and the year."""

import functools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from puzzle.errors import check_range
from puzzle.numerics.arrays import Floats

#: The heights of a profile. They are close where the scale height changes quickly, so that interpolating the logarithm
#: of the density errs by under 1 %.
_HEIGHTS_KM = np.concatenate([np.arange(80.0, 200, 5), np.arange(200.0, 1000, 20), np.arange(1000.0, 2501, 50)])
#: The least and the greatest F10.7 that the model is used for, in solar flux units.
FLUX_RANGE = (60.0, 300.0)

#: Round density scale heights for moderate solar activity, at these heights. Where a set's B* gives the rate of decay,
#: they are all that is needed of the atmosphere: they shape how that rate changes with height.
SCALE_HEIGHT_LEVELS_KM = np.array([120.0, 150.0, 200.0, 300.0, 400.0, 500.0, 600.0, 700.0, 800.0, 900.0, 1000.0])
SCALE_HEIGHTS_KM = np.array([9.0, 20.0, 35.0, 50.0, 57.0, 62.0, 68.0, 80.0, 105.0, 150.0, 220.0])


@dataclass(frozen=True)
class Atmosphere:
    """Constant solar and geomagnetic activity. The defaults give Kessler and Anz-Meador's 980 K in the exosphere."""

    #: In solar flux units: about 70 at solar minimum and 200 at a strong maximum.
    f107: float = 123.6
    ap: float = 15.0

    def __post_init__(self) -> None:
        check_range("the solar flux F10.7", self.f107, FLUX_RANGE)
        check_range("the geomagnetic index Ap", self.ap, (0.0, 200.0))

    def density_kg_m3(self, height_km: ArrayLike) -> Floats:
        """The density at any heights. Above 2,500 km it falls on with the last scale height; below 80 km it is held."""
        log_density = _profile(self.f107, self.ap).log_density
        slope = (log_density[-1] - log_density[-2]) / (_HEIGHTS_KM[-1] - _HEIGHTS_KM[-2])
        height = np.asarray(height_km, np.float64)
        above_top_km = np.maximum(height - _HEIGHTS_KM[-1], 0.0)
        return np.exp(np.interp(height, _HEIGHTS_KM, log_density) + slope * above_top_km)

    @property
    def exospheric_temperature_k(self) -> float:
        return _profile(self.f107, self.ap).exospheric_temperature_k


def activity_of_flux(f107: ArrayLike) -> Floats:
    """Solar activity on a scale from 0 to 1: the logarithm of the flux, across `FLUX_RANGE`."""
    return np.log(np.divide(f107, FLUX_RANGE[0])) / np.log(FLUX_RANGE[1] / FLUX_RANGE[0])


def density_at_activity_kg_m3(height_km: Floats, activity: float) -> Floats:
    """The density at a solar activity on that scale."""
    flux = FLUX_RANGE[0] * (FLUX_RANGE[1] / FLUX_RANGE[0]) ** activity
    return Atmosphere(float(np.clip(flux, *FLUX_RANGE))).density_kg_m3(height_km)


class _Profile(NamedTuple):
    #: The logarithm of the density in kg/m³, at `_HEIGHTS_KM`.
    log_density: Floats
    exospheric_temperature_k: float


@functools.lru_cache(maxsize=8)
def _profile(f107: float, ap: float) -> _Profile:
    """The mean of NRLMSISE-00 at a constant activity.

    The model varies with the first few harmonics of latitude, local time and season, which a coarse grid averages.
    """
    import pymsis

    latitude_sines, weights = np.polynomial.legendre.leggauss(4)
    # The model has no year, only its days. The hour moves on with the season, so that longitude averages out too.
    dates = np.datetime64("2001-01-01T00") + np.arange(6) * np.timedelta64(61 * 24 + 4, "h")
    flux = np.full(len(dates), f107)
    # With all three indices given, pymsis downloads nothing.
    grid = pymsis.calculate(
        dates=dates,
        lons=np.arange(0.0, 360.0, 90.0),
        lats=np.degrees(np.arcsin(latitude_sines)),
        alts=_HEIGHTS_KM,
        f107s=flux,
        f107as=flux,
        aps=np.full((len(dates), 7), ap),
        version=0,
    )
    by_latitude = grid.mean(axis=(0, 1), dtype=np.float64)
    mean = np.tensordot(weights / 2.0, by_latitude, axes=1)
    return _Profile(np.log(mean[:, pymsis.Variable.MASS_DENSITY]), float(mean[-1, pymsis.Variable.TEMPERATURE]))
