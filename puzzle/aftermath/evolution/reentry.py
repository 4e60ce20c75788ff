"""When each catalogued fragment will re-enter, with an interval that is calibrated on real decay dates."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from puzzle.aftermath.evolution.debris_cloud import DebrisCloud
from puzzle.breakup.growth import RANGE_SIGMAS
from puzzle.dynamics.averaged.fates import AveragedStates, Fates, follow
from puzzle.environment.drag import TOP_KM
from puzzle.numerics.arrays import Floats
from puzzle.orbits.constants import DAY_S, EARTH_RADIUS_KM, YEAR_S
from puzzle.orbits.time import days_between

HORIZON_YEARS = 100.0

#: The error allowed in a step: 7 m in low orbit, which moves a lifetime by under a per cent.
_TOLERANCE = 1e-6
#: Fitted with ``python -m benchmarks.reentry``, as sigmas of the logarithm of drag that a cloud's pieces share: for the
#: errors of the mean atmosphere; for reading B* in weather that was not observed; and for decaying in such weather.
_ATMOSPHERE_SIGMA = 0.27
_READING_SIGMA = 0.2
_FUTURE_SIGMA = 0.45
#: The Sun stays as it is for about this long. A shorter life is as right as B*, whatever the density really is.
_STEADY_YEARS = 0.5
#: A piece that seems light has less drag than its B* gives far more often than more, since a poor fit or a spell
#: broadside to the air is what made it seem so. This sigma of the logarithm, at these area-to-mass ratios, therefore
#: moves only the late end. Fitted with ``python -m benchmarks.reentry_intervals``.
_SEEMING_SIGMAS = (0.0, 0.6)
_SEEMING_M2_KG = (0.3, 3.0)


@dataclass(frozen=True, eq=False)
class Reentries:
    """A row for each of a cloud's fragments. Years count from its event, and are infinite beyond `HORIZON_YEARS`."""

    #: With the likeliest drag.
    fates: Fates
    #: The 10 % and the 90 % quantile of the time of re-entry.
    early_years: Floats
    late_years: Floats
    #: How much of that doubt is left in a mean over the cloud, from 0 to 1.
    shared: float

    def share_in_orbit(self, years: Floats) -> tuple[Floats, Floats, Floats]:
        """The 10 % quantile, the forecast and the 90 % quantile of the share that is left at these times."""
        count = len(self.early_years)
        low, middle, high = (
            count - np.searchsorted(np.sort(lost), years, side="right")
            for lost in (self.early_years, self.fates.lost_years, self.late_years)
        )
        # The ends are whole numbers of pieces, which matters in a small cloud.
        fewer = np.ceil(self.shared * (middle - low))
        more = np.ceil(self.shared * (high - middle))
        return (middle - fewer) / count, middle / count, (middle + more) / count


def forecast_reentries(cloud: DebrisCloud, ratio_log_sigma: Floats) -> Reentries:
    """Follow a detected cloud three times: as it is, and with as much more and less drag as is in doubt."""
    objects = cloud.initial_states()
    air = cloud.air()
    fates = follow(objects, cloud.epoch, HORIZON_YEARS, air, tolerance=_TOLERANCE)
    shared = _shared_sigma(cloud, fates.lost_years)
    sigma = np.hypot(ratio_log_sigma, shared)
    early = fates.lost_years.copy()
    late = fates.lost_years.copy()
    lowest_km = objects.semi_major_axis_km * (1.0 - fates.greatest_eccentricity) - EARTH_RADIUS_KM
    seeming = np.interp(np.log(objects.area_to_mass_m2_kg), np.log(_SEEMING_M2_KG), _SEEMING_SIGMAS)
    ends = (early, sigma, lowest_km < TOP_KM), (late, -np.hypot(sigma, seeming), np.isfinite(late))
    for bound, log_step, rows in ends:
        varied = _lighter(objects.take(rows), np.exp(RANGE_SIGMAS * log_step[rows]))
        bound[rows] = follow(varied, cloud.epoch, HORIZON_YEARS, air, tolerance=_TOLERANCE).lost_years
    # Where the Sun and the Moon steer the perigee, more drag can lengthen a life.
    times = [early, fates.lost_years, late]
    left = np.sqrt(np.mean(shared**2 + ratio_log_sigma**2 / len(sigma)) / np.mean(sigma**2))
    return Reentries(fates, np.min(times, axis=0), np.max(times, axis=0), float(left))


def _shared_sigma(cloud: DebrisCloud, lost_years: Floats) -> Floats:
    since = cloud.forecast_start
    life_years = np.minimum(lost_years, HORIZON_YEARS) - days_between(cloud.epoch, since) * DAY_S / YEAR_S
    life_years = np.maximum(life_years, DAY_S / YEAR_S)
    unobserved = cloud.weather.years_unobserved(since, life_years) / life_years
    variance = _FUTURE_SIGMA**2 * unobserved**2 + (0.0 if cloud.weather.is_observed(since) else _READING_SIGMA**2)
    return np.sqrt(_ATMOSPHERE_SIGMA**2 + variance * -np.expm1(-life_years / _STEADY_YEARS))


def _lighter(objects: AveragedStates, factor: Floats) -> AveragedStates:
    ratio = factor * objects.area_to_mass_m2_kg
    ballistic = factor * objects.ballistic_m2_kg
    return dataclasses.replace(objects, area_to_mass_m2_kg=ratio, ballistic_m2_kg=ballistic)
