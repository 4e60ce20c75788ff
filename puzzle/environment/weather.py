"""Space weather: the Sun's activity on every day, from a table where there is one and from a nominal cycle elsewhere.

The mean atmosphere has one parameter, the solar flux F10.7. So each day's indices, and its season, are turned into the
constant flux that gives the same mean density. Compiled code reads the result as an `activity`.
"""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from puzzle.environment.atmosphere import FLUX_RANGE, Atmosphere, activity_of_flux
from puzzle.numerics.arrays import Floats, Ints, Times
from puzzle.numerics.compiled import reordered
from puzzle.orbits.constants import DAY_S, TWO_PI, YEAR_S
from puzzle.orbits.time import J2000, days_between, iso

_YEAR_DAYS = YEAR_S / DAY_S
#: The mean length of a solar cycle. The minima of December 2008 and December 2019 are one such cycle apart.
SOLAR_CYCLE_S = 11.0 * YEAR_S
#: The minimum of December 2008, since `J2000`.
_SOLAR_MINIMUM_S = 8.95 * YEAR_S
#: F10.7 at solar minimum, in solar flux units.
_QUIET_FLUX = 70.0
#: A series of activity has a value for each noon from 1900 to 2400, in days since `J2000`.
_FIRST_DAY = -36_525
_DAY_COUNT = 182_626
_PLACES = np.arange(_DAY_COUNT, dtype=np.float64)

# The next four are fitted to NRLMSISE-00's global mean at 600 and 800 km. From 200 to 1,500 km the density then has a
# typical error of 6 to 9 %; the 81-day mean alone leaves up to 29 %.

#: The constant flux that stands for a unit of the day's excess over the 81-day mean.
_PER_DAILY_EXCESS = 0.4
#: The constant flux that stands for a unit of the square root of Ap.
_PER_ROOT_AP = 3.8
#: The complex amplitude of the yearly variation, as a share of the 81-day mean.
_YEARLY = 0.044 - 0.010j
#: That of the half-yearly variation.
_HALF_YEARLY = -0.055 + 0.067j

#: The Ap of the months that have no predicted one. Its median since 1957 is 8, and its mean 13.
_USUAL_AP = 11.0
#: How long predictions are trusted. They say little about the next cycle, and CelesTrak's older tables have none in
#: them: they stay at minimum.
_PREDICTED_YEARS = 8.0
#: How long after the last observed day a set's B* still rests on observed days.
_NEAR = np.timedelta64(7, "D")
#: The span over which a forecast averages the activity, as a share of the time that it has run. That allows long steps.
_SMOOTHED_SHARE = 0.4
#: The limits of that span, which are a week and a year.
_SMOOTHED_DAYS = (7.0, _YEAR_DAYS)
#: From 500 to 800 km the density goes as about this power of the flux, which is therefore what is averaged.
_DENSITY_POWER = 3.0


class Indices(NamedTuple):
    """The rows of a table of space weather, by rising date. Daily predictions, and then monthly ones, come last."""

    #: The file's name, for reports.
    source: str
    day: Times
    #: As observed at the Earth, in solar flux units; and its mean over the 81 days around the day.
    f107: Floats
    f107_81_days: Floats
    #: The day's mean. NaN in monthly predictions.
    ap: Floats
    last_observed: np.datetime64


def _last_used(table: Indices) -> np.datetime64:
    """The table's last day, or the last on which its predictions are trusted."""
    trusted = table.last_observed + np.timedelta64(round(_PREDICTED_YEARS * _YEAR_DAYS), "D")
    return min(table.day[-1], trusted)


def table_in_words(summary: dict[str, Any]) -> str:
    """The name and the dates of a table, from its `SpaceWeather.summary`."""
    first, observed, last = (summary[key][:10] for key in ("first", "last_observed", "last_used"))
    predicted = f" and predicted to {last}" if last > observed else ""
    return f"{summary['source']}, observed from {first} to {observed}{predicted}"


@dataclass(frozen=True, eq=False, repr=False)
class SpaceWeather:
    """Made by `puzzle.read_space_weather`. Without a table, it is the nominal cycle throughout."""

    table: Indices | None = None

    def __repr__(self) -> str:
        return f"<SpaceWeather: {self.description}>"

    @property
    def description(self) -> str:
        """What drives the atmosphere, as part of a sentence."""
        summary = self.summary()
        return "a nominal solar cycle" if summary is None else f"the space weather in {table_in_words(summary)}"

    def summary(self) -> dict[str, Any] | None:
        """Plain values, for JSON. None for the nominal cycle."""
        if self.table is None:
            return None
        return {
            "source": self.table.source,
            "first": iso(self.table.day[0]),
            "last_observed": iso(self.table.last_observed),
            "last_used": iso(_last_used(self.table)),
        }

    def covers(self, time: np.datetime64) -> bool:
        """Whether the table has an observed or a predicted value for that time."""
        return self.table is not None and bool(self.table.day[0] <= time <= _last_used(self.table))

    def is_observed(self, time: np.datetime64) -> bool:
        """Whether the observed days reach to that time, or near enough for a set's B* to have been fitted in them."""
        return self.table is not None and bool(self.table.day[0] <= time <= self.table.last_observed + _NEAR)

    def years_unobserved(self, since: np.datetime64, years: Floats) -> Floats:
        """How much of each of these spans lies outside the observed days."""
        if self.table is None:
            return years
        first = days_between(since, self.table.day[0]) / _YEAR_DAYS
        last = days_between(since, self.table.last_observed) / _YEAR_DAYS
        observed = np.maximum(np.minimum(years, last) - max(first, 0.0), 0.0)
        return years - observed

    def activity(self, mean_of_days: int) -> Floats:
        """The series for `activity_at`, as a running mean. The nominal cycle is smooth already."""
        return _nominal_activity_with_seasons() if self.table is None else _running_mean(self, mean_of_days)

    def forecast_activity(self, start: np.datetime64, mean_f107: float = Atmosphere.f107) -> Floats:
        """The series for a forecast, ever smoother with time. ``mean_f107`` is that of the cycles beyond the table."""
        if self.table is None:
            return _nominal_activity(mean_f107)
        density = _flux(self.table, mean_f107) ** _DENSITY_POWER
        run_days = _PLACES + _FIRST_DAY - days_between(J2000, start)
        half = np.clip(_SMOOTHED_SHARE * run_days, *_SMOOTHED_DAYS) / 2.0
        low = np.maximum(_PLACES - half, 0.0)
        high = np.minimum(_PLACES + half, _PLACES[-1])
        for _ in range(2):  # One pass would leave corners.
            total = np.cumsum(density) - density / 2.0
            density = (np.interp(high, _PLACES, total) - np.interp(low, _PLACES, total)) / (high - low)
        return activity_of_flux(density ** (1.0 / _DENSITY_POWER))


NOMINAL_CYCLE = SpaceWeather()


def _flux(table: Indices, mean_f107: float) -> Floats:
    """The constant flux that stands for each day of a series. Outside the table, it is that of the nominal cycle."""
    # A table's days begin at midnight, and those of a series are noons.
    first = round(float(days_between(J2000, table.day[0])) + 0.5)
    last = round(float(days_between(J2000, _last_used(table))) + 0.5)
    known = days_between(J2000, table.day) + 0.5
    days = np.arange(max(first, _FIRST_DAY), min(last + 1, _FIRST_DAY + _DAY_COUNT))
    mean = np.interp(days, known, table.f107_81_days)
    ap = np.interp(days, known, np.nan_to_num(table.ap, nan=_USUAL_AP))
    # The air follows the flux of the day before. A reading taken during a flare can be several times too high.
    daily = np.minimum(np.interp(days - 1.0, known, table.f107), 2.0 * mean)
    flux = _nominal_flux(mean_f107)
    flux[days - _FIRST_DAY] = (
        mean * _seasonal_factor(days)
        + _PER_DAILY_EXCESS * (daily - mean)
        + _PER_ROOT_AP * (np.sqrt(ap) - np.sqrt(Atmosphere.ap))
    )
    return np.clip(flux, *FLUX_RANGE)


@functools.lru_cache(maxsize=4)
def _running_mean(weather: SpaceWeather, days: int) -> Floats:
    from scipy.ndimage import uniform_filter1d  # A search without a table is spared the import.

    assert weather.table is not None
    density = uniform_filter1d(_flux(weather.table, Atmosphere.f107) ** _DENSITY_POWER, days)
    return activity_of_flux(density ** (1.0 / _DENSITY_POWER))


def _seasonal_factor(days: Ints) -> Floats:
    """What the season does to the air, as a factor on the flux. Days count from `J2000`."""
    turn = np.exp(1j * TWO_PI * days / _YEAR_DAYS)
    return 1.0 + (_YEARLY * turn + _HALF_YEARLY * turn**2).real


@functools.cache
def _nominal_activity_with_seasons() -> Floats:
    # The seasons repeat after four Julian years, which are a whole number of days.
    seasons = _seasonal_factor(_FIRST_DAY + np.arange(round(4 * _YEAR_DAYS)))
    return activity_of_flux(np.resize(seasons, _DAY_COUNT) * _nominal_flux(Atmosphere.f107))


@functools.lru_cache(maxsize=4)
def _nominal_activity(mean_f107: float) -> Floats:
    return activity_of_flux(_nominal_flux(mean_f107))


def _nominal_flux(mean_f107: float) -> Floats:
    """The flux varies about its long-term mean, down to that of a quiet Sun, as far as the model's range allows."""
    amplitude = max(min(mean_f107 - _QUIET_FLUX, FLUX_RANGE[1] - mean_f107), 0.0)
    time_s = (_FIRST_DAY + _PLACES) * DAY_S
    return mean_f107 - amplitude * np.cos(TWO_PI * (time_s - _SOLAR_MINIMUM_S) / SOLAR_CYCLE_S)


@reordered
def activity_at(time_s: float, series: Floats) -> float:
    """The value of a series at a time in seconds since `J2000`. Beyond its ends, it is held."""
    place = time_s / DAY_S - _FIRST_DAY
    place = min(place, _DAY_COUNT - 1.001) if place > 0.0 else 0.0
    index = np.uint64(place)
    return series[index] + (place - index) * (series[index + np.uint64(1)] - series[index])


def activity_on(times: Times, series: Floats) -> Floats:
    """`activity_at` for many times."""
    return np.interp(days_between(J2000, times) - _FIRST_DAY, _PLACES, series)
