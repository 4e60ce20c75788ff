"""The steps of a forecast of a fleet's risk in order, and their result."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from puzzle.aftermath.model_settings import ModelSettings
from puzzle.aftermath.risk.exposure import Exposure, exposure
from puzzle.aftermath.risk.first_hours import FirstHours, first_hours
from puzzle.aftermath.risk.hazards import Hazard
from puzzle.aftermath.risk.site_passes import Site
from puzzle.aftermath.risk.swarms import background_approaches, held_orbits
from puzzle.aftermath.risk.week import Approaches, coming_week
from puzzle.aftermath.stations import crewed_stations
from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.objects import ObjectTable
from puzzle.environment.weather import SpaceWeather
from puzzle.numerics.arrays import Floats, Times
from puzzle.orbits.constants import DAY_S
from puzzle.orbits.time import after

#: Beyond two years, a fleet's own orbits are no longer known.
DAYS_RANGE = (0.01, 731)
#: The number of days, evenly spread over the forecast, of which the background is the mean.
_BACKGROUND_DAYS = 8


@dataclass(frozen=True, eq=False, repr=False)
class Risk:
    """What `puzzle.risk` gives. `puzzle.risk_document` has it as plain data; the fields here are not public."""

    hazards: tuple[Hazard, ...]
    #: One set for each satellite, by number.
    fleet: Catalogue
    objects: ObjectTable
    start: np.datetime64
    #: The midnight at which each day begins.
    dates: Times
    area_m2: float
    exposure: Exposure
    #: Each satellite's approaches a day to the rest of the catalogue, and the number of objects in that.
    background: Floats
    background_count: int
    week: Approaches
    weather: SpaceWeather
    warnings: tuple[str, ...] = ()
    #: The length of the forecast, whose last day may be a part of one.
    days: float = math.nan
    first_hours: tuple[FirstHours, ...] = ()
    #: The numbers of the fleet's crewed stations.
    stations: tuple[int, ...] = ()

    def __repr__(self) -> str:
        return f"<Risk to {len(self.fleet):,} satellite(s) over {self.days:g} day(s)>"


def assess_risk(
    hazards: Sequence[Hazard],
    fleet: Catalogue,
    sets: Catalogue,
    objects: ObjectTable,
    start: np.datetime64,
    days: float,
    area_m2: float,
    site: Site | None,
    settings: ModelSettings,
    weather: SpaceWeather,
) -> Risk:
    """``sets`` is the whole catalogue, with one set for each object. The forecast begins with the day of ``start``."""
    elapsed_days = np.arange(math.ceil(days))
    dates = after(start.astype("datetime64[D]").astype("datetime64[us]"), DAY_S * elapsed_days)
    # Each day is taken at its middle, or at the middle of what is left of it.
    times = after(dates, DAY_S / 2)
    times[0] = start + (after(dates[0], DAY_S) - start) // 2
    day_shares = np.minimum(days - elapsed_days, 1.0)
    clouds = [hazard.fragments for hazard in hazards if hazard.fragments]
    fragments = Catalogue.concatenate([sets.take([]), *clouds]).latest()
    others = sets.take(~np.isin(sets.norad_id, np.append(fleet.norad_id, fragments.norad_id)))
    held = held_orbits(fleet, times)
    sampled = np.unique(np.linspace(0, len(dates) - 1, _BACKGROUND_DAYS).astype(int))
    return Risk(
        hazards=tuple(hazards),
        fleet=fleet,
        objects=objects,
        start=start,
        dates=dates,
        area_m2=area_m2,
        exposure=exposure(hazards, held, times, day_shares, weather),
        background=background_approaches(others, held[sampled], times[sampled]),
        background_count=len(others),
        week=coming_week(fleet, fragments, start, area_m2, objects, settings, weather),
        weather=weather,
        days=days,
        first_hours=first_hours(hazards, fleet, (start, after(start, DAY_S * days)), site, settings.seed, weather),
        stations=tuple(crewed_stations(objects.lookup(fleet.norad_id), settings).tolist()),
    )
