"""The mean atmosphere: NRLMSISE-00 averaged over the globe, the day and the year."""

import functools
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from puzzle.errors import check_range
from puzzle.numerics.arrays import Floats

#: Close where the scale height changes quickly, so that interpolating the logarithm errs by under 1 %.
_HEIGHTS_KM = np.concatenate([np.arange(80.0, 200, 5), np.arange(200.0, 1000, 20), np.arange(1000.0, 2501, 50)])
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
        log_density = _profile(self.f107, self.ap)[0]
        slope = (log_density[-1] - log_density[-2]) / (_HEIGHTS_KM[-1] - _HEIGHTS_KM[-2])
        height = np.asarray(height_km, np.float64)
        return np.exp(np.interp(height, _HEIGHTS_KM, log_density) + slope * np.maximum(height - _HEIGHTS_KM[-1], 0.0))

    @property
    def exospheric_temperature_k(self) -> float:
        return _profile(self.f107, self.ap)[1]


def activity_of_flux(f107: ArrayLike) -> Floats:
    """Solar activity on a scale from 0 to 1: the logarithm of the flux, across `FLUX_RANGE`."""
    return np.log(np.divide(f107, FLUX_RANGE[0])) / np.log(FLUX_RANGE[1] / FLUX_RANGE[0])


def density_at_activity_kg_m3(height_km: Floats, activity: float) -> Floats:
    """The density at a solar activity on that scale."""
    flux = FLUX_RANGE[0] * (FLUX_RANGE[1] / FLUX_RANGE[0]) ** activity
    return Atmosphere(float(np.clip(flux, *FLUX_RANGE))).density_kg_m3(height_km)


@functools.lru_cache(maxsize=8)
def _profile(f107: float, ap: float) -> tuple[Floats, float]:
    """The logarithm of the mean density at `_HEIGHTS_KM`, and the mean temperature at the top.

    The model varies with the first few harmonics of latitude, local time and season, which a coarse grid averages.
    """
    import pymsis

    sines, weights = np.polynomial.legendre.leggauss(4)
    # The model has no year, only its days. The hour moves on with the season, so that longitude averages out too.
    dates = np.datetime64("2001-01-01T00") + np.arange(6) * np.timedelta64(61 * 24 + 4, "h")
    flux = np.full(len(dates), f107)
    # With all three indices given, pymsis downloads nothing.
    grid = pymsis.calculate(
        dates,
        np.arange(0.0, 360.0, 90.0),
        np.degrees(np.arcsin(sines)),
        _HEIGHTS_KM,
        f107s=flux,
        f107as=flux,
        aps=np.full((len(dates), 7), ap),
        version=0,
    )
    mean = np.tensordot(weights / 2.0, grid.mean(axis=(0, 1), dtype=np.float64), axes=1)
    return np.log(mean[:, pymsis.Variable.MASS_DENSITY]), float(mean[-1, pymsis.Variable.TEMPERATURE])
