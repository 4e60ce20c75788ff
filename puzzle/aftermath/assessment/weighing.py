"""The masses of an event's parents and fragments, and where each comes from."""

from dataclasses import dataclass

import numpy as np

from puzzle.aftermath.mass import ESTIMATED, GIVEN, RCS_RANGE_M2, MassModel, sample_mass_kg
from puzzle.aftermath.model_settings import ModelSettings
from puzzle.breakup.ranges import MASS_RANGE_KG
from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.objects import ObjectTable
from puzzle.environment.bstar import DRAG_HEIGHTS_KM, ballistic_m2_kg
from puzzle.environment.weather import SpaceWeather
from puzzle.numerics.arrays import Columns, Floats, Ints, Texts

#: Cd·A/m of LAGEOS, a solid ball of brass and aluminium. Less is noise in the fit, or thrust.
_LEAST_BALLISTIC_M2_KG = 0.0015
#: The root mean square of the logarithm of Cd·A/m from B* over its value in real conjunction messages.
_BSTAR_LOG_SIGMA = 0.7
#: Ten draws beyond the highest quantile that the settings allow.
_SAMPLES = 10_000
#: The most cross sections for which the Monte Carlo is run. Those between are interpolated.
_MOST_NODES = 16


@dataclass(frozen=True, eq=False, repr=False)
class Masses(Columns):
    """Masses of catalogued objects. One that is neither given nor estimated is NaN, with an empty source."""

    norad_id: Ints
    mass_kg: Floats
    #: `GIVEN` by the user or a table, or `ESTIMATED` from radar cross section and B*.
    source: Texts
    #: The 5 % and 95 % quantiles of an estimate, otherwise NaN.
    low_kg: Floats
    high_kg: Floats


def weigh(
    norad_id: Ints, sets: Catalogue, objects: ObjectTable, settings: ModelSettings, weather: SpaceWeather
) -> Masses:
    """Each object's mass from the table, or else by Lechtenberg's Monte Carlo from its cross section and its sets."""
    known = objects.lookup(norad_id)
    given = (known.mass_kg >= MASS_RANGE_KG[0]) & (known.mass_kg <= MASS_RANGE_KG[1])
    has_rcs = (known.rcs_m2 >= RCS_RANGE_M2[0]) & (known.rcs_m2 <= RCS_RANGE_M2[1])
    rows = np.flatnonzero(has_rcs & ~given)
    quantiles_kg = np.full((3, len(norad_id)), np.nan)
    if len(rows):
        ballistic = median_ballistic_m2_kg(norad_id[rows], sets, weather)
        quantiles_kg[:, rows] = _drag_area_m2(known.rcs_m2[rows], settings) / ballistic
    estimate_kg, low_kg, high_kg = quantiles_kg
    mass_kg = np.where(given, known.mass_kg, np.clip(estimate_kg, *MASS_RANGE_KG))
    source = np.select([given, np.isfinite(mass_kg)], [GIVEN, ESTIMATED], "").astype(object)
    return Masses(norad_id, mass_kg, source, low_kg, high_kg)


def median_ballistic_m2_kg(norad_id: Ints, sets: Catalogue, weather: SpaceWeather) -> Floats:
    """The median Cd·A/m over each object's sets, or NaN where they say nothing of drag."""
    height = sets.perigee_height_km
    rows = np.isin(sets.norad_id, norad_id) & (height > DRAG_HEIGHTS_KM[0]) & (height < DRAG_HEIGHTS_KM[1])
    if not rows.any():
        return np.full(len(norad_id), np.nan)
    usable = sets.take(rows)
    ballistic = ballistic_m2_kg(usable, weather)
    order = np.lexsort((ballistic, usable.norad_id))
    first, end = (np.searchsorted(usable.norad_id[order], norad_id, side) for side in ("left", "right"))
    has_sets = end > first
    median = np.full(len(norad_id), np.nan)
    median[has_sets] = ballistic[order][(first + end)[has_sets] // 2]
    return np.where(median >= _LEAST_BALLISTIC_M2_KG, median, np.nan)


def _drag_area_m2(rcs_m2: Floats, settings: ModelSettings) -> Floats:
    """The chosen, 5 % and 95 % quantiles of the mass for a Cd·A/m of one: shape (3, objects).

    Mass is inversely proportional to Cd·A/m and smooth in cross section, so a few runs serve thousands of fragments.
    """
    model = MassModel(settings.radar_frequency_mhz, samples=_SAMPLES)
    nodes = np.unique(rcs_m2)
    if len(nodes) > _MOST_NODES:
        nodes = np.geomspace(nodes[0], nodes[-1], _MOST_NODES)
    quantiles = []
    for node in nodes:
        rng = np.random.default_rng(settings.seed)
        draws = sample_mass_kg(node, ballistic_m2_kg=1.0, ballistic_sigma_m2_kg=0.0, model=model, rng=rng)
        draws *= rng.lognormal(0.0, _BSTAR_LOG_SIGMA, _SAMPLES)
        quantiles.append(np.quantile(draws, (settings.mass_quantile, 0.05, 0.95)))
    return np.exp([np.interp(np.log(rcs_m2), np.log(nodes), row) for row in np.log(quantiles).T])
