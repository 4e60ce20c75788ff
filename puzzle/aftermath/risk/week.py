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
#: A fragment's unknown mass is taken at these quantiles, which give a probability in steps of 5 %.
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


@dataclass(frozen=True, eq=False, repr=False)
class _Passes(Columns):
    """Close approaches, with the rows that their objects have in the fleet and among the fragments."""

    satellite_row: Ints
    fragment_row: Ints
    time: Times
    miss_km: Floats
    speed_km_s: Floats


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
    passes = _passes(fleet, fragments, start)
    satellite_kg = np.nan_to_num(objects.lookup(fleet.norad_id).mass_kg, nan=settings.assumed_payload_kg)
    outcomes = consequence(
        primary_mass_kg=np.clip(satellite_kg[passes.satellite_row, None], *ranges.MASS_RANGE_KG),
        secondary_mass_kg=_masses_kg(fragments, objects, settings, weather)[passes.fragment_row],
        speed_km_s=np.clip(passes.speed_km_s[:, None], *ranges.SPEED_RANGE_KM_S),
        criteria=Criteria(settings.threshold_j_g),
    )
    catastrophic_probability = outcomes.catastrophic.mean(axis=1)
    found = Approaches(
        satellite=fleet.norad_id[passes.satellite_row],
        fragment=fragments.norad_id[passes.fragment_row],
        time=passes.time,
        miss_km=passes.miss_km,
        speed_km_s=passes.speed_km_s,
        satellite_set_age_days=days_between(fleet.epoch[passes.satellite_row], passes.time),
        fragment_set_age_days=days_between(fragments.epoch[passes.fragment_row], passes.time),
        max_probability=_max_probability(area_m2, passes.miss_km),
        catastrophic_probability=catastrophic_probability,
        catastrophic=catastrophic_probability > 0.5,
    )
    return found.take(np.argsort(passes.time, kind="stable"))


def _max_probability(area_m2: float, miss_km: Floats) -> Floats:
    """R² / (e d²): the greatest of (R²/2σ²) exp(−d²/2σ²) over σ, for a body whose radius R is far below the miss d."""
    miss_m = np.maximum(1e3 * miss_km, 1e-9)
    return np.minimum(area_m2 / np.pi / (np.e * miss_m**2), 1.0)


def _passes(fleet: Catalogue, fragments: Catalogue, start: np.datetime64) -> _Passes:
    no_rows = np.zeros(0, np.int64)
    parts = [_Passes(no_rows, no_rows, fleet.epoch[:0], np.zeros(0), np.zeros(0))]
    if not len(fragments):
        return parts[0]
    for first_row in range(0, len(fleet), _SATELLITES_AT_ONCE):
        satellites = fleet.take(slice(first_row, first_row + _SATELLITES_AT_ONCE))
        sets = Catalogue.concatenate([satellites, fragments])
        windows = screen(sets, start, after(start, WEEK_DAYS * DAY_S), DISTANCE_KM)
        is_mixed = (windows.first < len(satellites)) & (windows.second >= len(satellites))
        mixed = {name: getattr(windows, name)[is_mixed] for name in ("first", "second", "time", "together")}
        found = closest_approaches(sets, dataclasses.replace(windows, **mixed))
        rows = found.first + first_row, found.second - len(satellites)
        parts.append(_Passes(*rows, found.time, found.distance_km, found.speed_km_s))
    return _Passes.concatenate(parts)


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
