"""The coming week: each close approach of a catalogued fragment to a satellite of the fleet."""

import dataclasses
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from puzzle.aftermath.assessment.weighing import weigh
from puzzle.aftermath.consequence.collision import Criteria, consequence
from puzzle.aftermath.model_settings import ModelSettings
from puzzle.aftermath.risk.definitions import DISTANCE_KM
from puzzle.breakup import laws, ranges
from puzzle.breakup.growth import catalogued_size_m
from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.objects import ObjectTable
from puzzle.environment.area_to_mass import cloud_ratios
from puzzle.environment.weather import SpaceWeather
from puzzle.numerics.arrays import Bools, Columns, Floats, Ints, Times
from puzzle.orbits.constants import DAY_S
from puzzle.orbits.time import after, days_between
from puzzle.screening.approach import closest_approaches
from puzzle.screening.windows import screen

WEEK_DAYS = 7.0
#: The screen takes all pairs, so a large fleet goes through it in parts, and is seldom screened against itself.
_SATELLITES_AT_ONCE = 1500
#: A fragment's unknown mass is taken at so many evenly spaced quantiles.
_QUANTILES = (np.arange(20) + 0.5) / 20


@dataclass(frozen=True, eq=False, repr=False)
class Approaches(Columns):
    """Passes within `DISTANCE_KM` by SGP4, in order of time."""

    satellite: Ints
    fragment: Ints
    time: Times
    miss_km: Floats
    speed_km_s: Floats
    #: From the epoch of each element set to the pass.
    satellite_set_age_days: Floats
    fragment_set_age_days: Floats
    #: Of a hit, under the round error ellipse that makes it greatest.
    max_probability: Floats
    #: That a hit would shatter the satellite, given the doubt about the fragment's mass; and whether that is over half.
    catastrophic_probability: Floats
    catastrophic: Bools


def coming_week(
    fleet: Catalogue,
    fragments: Catalogue,
    start: np.datetime64,
    area_m2: float,
    objects: ObjectTable,
    settings: ModelSettings,
    weather: SpaceWeather,
) -> Approaches:
    """Both catalogues have one set for each object. A satellite's mass is given, or else the assumed payload's."""
    parts = [
        _passes(fleet, first, fragments, start) for first in range(0, len(fleet), _SATELLITES_AT_ONCE) if len(fragments)
    ]
    empty = np.zeros(0, np.int64), np.zeros(0, np.int64), fleet.epoch[:0], np.zeros(0), np.zeros(0)
    satellite, fragment, time, miss_km, speed_km_s = map(np.concatenate, zip(empty, *parts, strict=True))
    satellite_kg = np.nan_to_num(objects.lookup(fleet.norad_id).mass_kg, nan=settings.assumed_payload_kg)
    shatters = consequence(
        np.clip(satellite_kg[satellite, None], *ranges.MASS_RANGE_KG),
        _masses_kg(fragments, objects, settings, weather)[fragment],
        np.clip(speed_km_s[:, None], *ranges.SPEED_RANGE_KM_S),
        Criteria(settings.threshold_j_g),
    ).catastrophic.mean(axis=1)
    # The greatest of (R²/2σ²)·exp(−d²/2σ²) over σ, for a body of radius R that is small beside the miss d.
    greatest = np.minimum(area_m2 / np.pi / (np.e * np.maximum(1e3 * miss_km, 1e-9) ** 2), 1.0)
    ages = days_between(fleet.epoch[satellite], time), days_between(fragments.epoch[fragment], time)
    pairs = fleet.norad_id[satellite], fragments.norad_id[fragment]
    found = Approaches(*pairs, time, miss_km, speed_km_s, *ages, greatest, shatters, shatters > 0.5)
    return found.take(np.argsort(time, kind="stable"))


def _passes(fleet: Catalogue, first: int, fragments: Catalogue, start: np.datetime64) -> tuple[np.ndarray, ...]:
    """The rows of satellite and fragment, the time, the miss and the speed, for one part of the fleet."""
    some = fleet.take(slice(first, first + _SATELLITES_AT_ONCE))
    sets = Catalogue.concatenate([some, fragments])
    windows = screen(sets, start, after(start, WEEK_DAYS * DAY_S), DISTANCE_KM)
    mixed = (windows.first < len(some)) & (windows.second >= len(some))
    kept = {name: getattr(windows, name)[mixed] for name in ("first", "second", "time", "together")}
    found = closest_approaches(sets, dataclasses.replace(windows, **kept))
    return found.first + first, found.second - len(some), found.time, found.distance_km, found.speed_km_s


def _masses_kg(sets: Catalogue, objects: ObjectTable, settings: ModelSettings, weather: SpaceWeather) -> Floats:
    """Each fragment's mass at the `_QUANTILES`: from a table, or else from its B* and the sizes that are catalogued."""
    known = weigh(sets.norad_id, sets, objects, settings, weather)
    # The estimate's range runs from its 5 % to its 95 % quantile.
    log_sigma = np.nan_to_num(np.log(known.high_kg / known.low_kg) / (2.0 * ndtri(0.95)))
    from_table = known.mass_kg[:, None] * np.exp(np.outer(log_sigma, ndtri(_QUANTILES)))
    least_m = np.array([catalogued_size_m(height) for height in (sets.perigee_height_km + sets.apogee_height_km) / 2])
    sizes_m = np.outer(least_m, (1.0 - _QUANTILES) ** (-1.0 / laws.SIZE_EXPONENT["collision"]))
    by_size = laws.area_m2(sizes_m) / cloud_ratios(sets, weather).m2_kg[:, None]
    return np.minimum(np.where(np.isnan(from_table), by_size, from_table), ranges.MASS_RANGE_KG[1])
