"""When each catalogued fragment will re-enter, with an interval that is calibrated on real decay dates."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from puzzle.aftermath.evolution.debris_cloud import DebrisCloud
from puzzle.breakup.growth import RANGE_SIGMAS
from puzzle.dynamics.averaged.fates import AveragedStates, Fates, follow
from puzzle.environment.drag import TOP_KM
from puzzle.numerics.arrays import Bools, Floats
from puzzle.orbits.constants import DAY_S, EARTH_RADIUS_KM, YEAR_S
from puzzle.orbits.time import days_between

HORIZON_YEARS = 100.0

#: The error allowed in a step: 7 m in low orbit, which moves a lifetime by under a per cent.
_TOLERANCE = 1e-6
#: Sigmas of the logarithm of drag that a cloud's pieces share, fitted with ``python -m benchmarks.reentry``.
#: This one is for the errors of the mean atmosphere.
_ATMOSPHERE_SIGMA = 0.27
#: For reading B* in space weather that was not observed.
_READING_SIGMA = 0.2
#: For decaying in space weather that was not observed.
_FUTURE_SIGMA = 0.45
#: The Sun stays as it is for about this long. A shorter life is as right as B*, whatever the density really is.
_STEADY_YEARS = 0.5
#: A piece that seems light has less drag than its B* gives far more often than more, since a poor fit or a spell
#: broadside to the air is what made it seem so. This sigma of the logarithm, at these area-to-mass ratios, therefore
#: moves only the late end. Fitted with ``python -m benchmarks.reentry_intervals``.
_LATE_SIGMAS = (0.0, 0.6)
_LATE_M2_KG = (0.3, 3.0)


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

    def lost_years_with(log_factor: Floats, affected: Bools) -> Floats:
        varied = _with_ratios_scaled(objects.take(affected), np.exp(log_factor[affected]))
        years = fates.lost_years.copy()
        years[affected] = follow(varied, cloud.epoch, HORIZON_YEARS, air, tolerance=_TOLERANCE).lost_years
        return years

    shared_sigma = _shared_sigma(cloud, fates.lost_years)
    sigma = np.hypot(ratio_log_sigma, shared_sigma)
    late_sigma = np.hypot(sigma, np.interp(np.log(objects.area_to_mass_m2_kg), np.log(_LATE_M2_KG), _LATE_SIGMAS))
    lowest_km = objects.semi_major_axis_km * (1.0 - fates.greatest_eccentricity) - EARTH_RADIUS_KM
    with_more_drag = lost_years_with(RANGE_SIGMAS * sigma, affected=lowest_km < TOP_KM)
    with_less_drag = lost_years_with(-RANGE_SIGMAS * late_sigma, affected=np.isfinite(fates.lost_years))
    # Where the Sun and the Moon steer the perigee, more drag can lengthen a life.
    years = [with_more_drag, fates.lost_years, with_less_drag]
    # In a mean over the cloud, the pieces' own errors shrink by the root of their number, and the shared ones stay.
    variance_of_mean = np.mean(shared_sigma**2 + ratio_log_sigma**2 / len(sigma))
    return Reentries(
        fates=fates,
        early_years=np.min(years, axis=0),
        late_years=np.max(years, axis=0),
        shared=float(np.sqrt(variance_of_mean / np.mean(sigma**2))),
    )


def _shared_sigma(cloud: DebrisCloud, lost_years: Floats) -> Floats:
    """σ² = σ(atmosphere)² + [σ(reading)² + (u σ(future))²] [1 − exp(−life / `_STEADY_YEARS`)].

    Here u is the share of the remaining life whose weather was not observed.
    """
    start = cloud.forecast_start
    life_years = np.minimum(lost_years, HORIZON_YEARS) - days_between(cloud.epoch, start) * DAY_S / YEAR_S
    life_years = np.maximum(life_years, DAY_S / YEAR_S)
    unobserved_share = cloud.weather.years_unobserved(start, life_years) / life_years
    reading_sigma = 0.0 if cloud.weather.is_observed(start) else _READING_SIGMA
    weather_variance = _FUTURE_SIGMA**2 * unobserved_share**2 + reading_sigma**2
    weather_changes = -np.expm1(-life_years / _STEADY_YEARS)
    return np.sqrt(_ATMOSPHERE_SIGMA**2 + weather_variance * weather_changes)


def _with_ratios_scaled(objects: AveragedStates, factor: Floats) -> AveragedStates:
    return dataclasses.replace(
        objects,
        area_to_mass_m2_kg=factor * objects.area_to_mass_m2_kg,
        ballistic_m2_kg=factor * objects.ballistic_m2_kg,
    )
