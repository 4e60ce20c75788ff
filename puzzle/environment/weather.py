"""Space weather: the Sun's activity on every day, from a table where there is one and from a nominal cycle elsewhere.

The mean atmosphere has one parameter, the solar flux F10.7. So each day's indices, and its season, are turned into the
constant flux that gives the same mean density. Compiled code reads the result as an `activity`.
"""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from puzzle.environment.atmosphere import FLUX_RANGE, Atmosphere, activity_of_flux
from puzzle.environment.ephemeris import J2000
from puzzle.numerics.arrays import Floats, Ints, Times
from puzzle.numerics.compiled import reordered
from puzzle.orbits.constants import DAY_S, TWO_PI, YEAR_S
from puzzle.orbits.time import days_between, iso

_YEAR_DAYS = YEAR_S / DAY_S
#: The mean length of a solar cycle, and a minimum: those of December 2008 and December 2019 are one such cycle apart.
SOLAR_CYCLE_S = 11.0 * YEAR_S
_SOLAR_MINIMUM_S = 8.95 * YEAR_S
#: F10.7 at solar minimum.
_QUIET_FLUX = 70.0
#: A series of activity has a value for each noon from 1900 to 2400, in days since `J2000`.
_FIRST_DAY = -36_525
_DAY_COUNT = 182_626

#: Fitted to NRLMSISE-00's global mean at 600 and 800 km: the flux that stands for a unit of the day's excess over the
#: 81-day mean, and for a unit of the root of Ap; and the yearly and half-yearly terms, as shares of the 81-day mean.
#: From 200 to 1,500 km the density then has a typical error of 6 to 9 %; the 81-day mean alone leaves up to 29 %.
_PER_DAILY_EXCESS = 0.4
_PER_ROOT_AP = 3.8
_SEASONS = (0.044 - 0.010j, -0.055 + 0.067j)
#: For the months that have no predicted Ap: its median since 1957 is 8, and its mean 13.
_USUAL_AP = 11.0
#: Predictions say little about the next cycle, and CelesTrak's older tables have none in them: they stay at minimum.
_PREDICTED_YEARS = 8.0
_NEAR = np.timedelta64(7, "D")
#: A forecast averages the activity over this share of the time that it has run, up to a year, which allows long steps.
_SMOOTHED_SHARE = 0.4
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
        times = dict(zip(("first", "last_observed", "last_used"), map(iso, self._reach(self.table)), strict=True))
        return {"source": self.table.source, **times}

    def covers(self, time: np.datetime64) -> bool:
        """Whether the table has an observed or a predicted value for that time."""
        return self.table is not None and bool(self.table.day[0] <= time <= self._reach(self.table)[2])

    def is_observed(self, time: np.datetime64) -> bool:
        """Whether the observed days reach to that time, or near enough for a set's B* to have been fitted in them."""
        return self.table is not None and bool(self.table.day[0] <= time <= self.table.last_observed + _NEAR)

    def years_unobserved(self, since: np.datetime64, years: Floats) -> Floats:
        """How much of each of these spans lies outside the observed days."""
        if self.table is None:
            return years
        first, last = (days_between(since, each) / _YEAR_DAYS for each in self._reach(self.table)[:2])
        return years - np.maximum(np.minimum(years, last) - max(first, 0.0), 0.0)

    def activity(self, mean_of_days: int) -> Floats:
        """The series for `activity_at`, as a running mean."""
        return _running_mean(self, mean_of_days)

    def forecast_activity(self, start: np.datetime64, mean_f107: float = Atmosphere.f107) -> Floats:
        """The series for a forecast, ever smoother with time. ``mean_f107`` is that of the cycles beyond the table."""
        if self.table is None:
            return _nominal_activity(mean_f107)
        density = self._flux(mean_f107) ** _DENSITY_POWER
        places = np.arange(_DAY_COUNT, dtype=np.float64)
        run_days = places + _FIRST_DAY - days_between(J2000, start)
        half = np.clip(_SMOOTHED_SHARE * run_days, 7.0, _YEAR_DAYS) / 2.0
        low = np.maximum(places - half, 0.0)
        high = np.minimum(places + half, places[-1])
        for _ in range(2):  # One pass would leave corners.
            total = np.cumsum(density) - density / 2.0
            density = (np.interp(high, places, total) - np.interp(low, places, total)) / (high - low)
        return activity_of_flux(density ** (1.0 / _DENSITY_POWER))

    def _flux(self, mean_f107: float) -> Floats:
        flux = _nominal_flux(mean_f107)
        if (table := self.table) is None:
            return flux
        first, _, last = (round(float(days_between(J2000, each)) + 0.5) for each in self._reach(table))
        days = np.arange(max(first, _FIRST_DAY), min(last + 1, _FIRST_DAY + _DAY_COUNT))
        known = days_between(J2000, table.day) + 0.5
        mean = np.interp(days, known, table.f107_81_days)
        ap = np.nan_to_num(table.ap, nan=_USUAL_AP)
        # The air follows the flux of the day before. A reading taken during a flare can be several times too high.
        daily = np.minimum(np.interp(days - 1.0, known, table.f107), 2.0 * mean)
        flux[days - _FIRST_DAY] = (
            mean * _seasonal_factor(days)
            + _PER_DAILY_EXCESS * (daily - mean)
            + _PER_ROOT_AP * (np.sqrt(np.interp(days, known, ap)) - np.sqrt(Atmosphere.ap))
        )
        return np.clip(flux, *FLUX_RANGE)

    @staticmethod
    def _reach(table: Indices) -> tuple[np.datetime64, np.datetime64, np.datetime64]:
        """The first day, the last observed one, and the last that is used."""
        trusted = table.last_observed + np.timedelta64(round(_PREDICTED_YEARS * _YEAR_DAYS), "D")
        return table.day[0], table.last_observed, min(table.day[-1], trusted)


NOMINAL_CYCLE = SpaceWeather()


@functools.lru_cache(maxsize=4)
def _running_mean(weather: SpaceWeather, days: int) -> Floats:
    if weather.table is None:
        seasons = _seasonal_factor(_FIRST_DAY + np.arange(_DAY_COUNT))
        return activity_of_flux(seasons * _nominal_flux(Atmosphere.f107))
    density = uniform_filter1d(weather._flux(Atmosphere.f107) ** _DENSITY_POWER, days)
    return activity_of_flux(density ** (1.0 / _DENSITY_POWER))


def _seasonal_factor(days: Ints) -> Floats:
    """What the season does to the air, as a factor on the flux. Days count from `J2000`."""
    turn = np.exp(1j * TWO_PI * days / _YEAR_DAYS)
    return 1.0 + (_SEASONS[0] * turn + _SEASONS[1] * turn**2).real


@functools.lru_cache(maxsize=4)
def _nominal_activity(mean_f107: float) -> Floats:
    return activity_of_flux(_nominal_flux(mean_f107))


def _nominal_flux(mean_f107: float) -> Floats:
    """The flux varies about its long-term mean, down to that of a quiet Sun, as far as the model's range allows."""
    amplitude = max(min(mean_f107 - _QUIET_FLUX, FLUX_RANGE[1] - mean_f107), 0.0)
    time_s = (_FIRST_DAY + np.arange(_DAY_COUNT)) * DAY_S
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
    return np.interp(days_between(J2000, times) - _FIRST_DAY, np.arange(_DAY_COUNT), series)
