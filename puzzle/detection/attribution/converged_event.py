"""The public form of a break-up that its convergence dates."""

import numpy as np

from puzzle.catalogue.columns import Catalogue
from puzzle.detection.attribution.assembly import as_vector, event_id
from puzzle.detection.attribution.converged_parents import converged_parents
from puzzle.detection.convergence.estimate import FINE_PLACES, Convergence, fair_sample
from puzzle.detection.convergence.scan import Anchor
from puzzle.detection.convergence.traced import Traced, orbit_points
from puzzle.detection.population.population import Population
from puzzle.detection.search_settings import SearchSettings
from puzzle.dynamics.histories import NOMINAL
from puzzle.events import Event, Family, Fragments, Spread
from puzzle.orbits.arrays import Floats
from puzzle.orbits.constants import DAY_S
from puzzle.orbits.earth import geodetic
from puzzle.orbits.kepler import local_axes
from puzzle.orbits.time import after

#: The spread is drawn at so many times, from the sets back to twice the age.
_SPREAD_TIMES = 161


def converged_event(
    found: Convergence, population: Population, catalogue: Catalogue, settings: SearchSettings
) -> Event:
    """The place is the likeliest one, and no more than a guess. The kind is judged later."""
    sample = fair_sample(found.members)
    rows = np.append(sample, np.setdiff1d(found.members, sample))
    traced = Traced(population, population.sets.take(rows), len(rows), settings.error_scale)
    relative_km_s, miss_km, sigma_km = _offsets(found, traced)
    epoch, state = found.epoch(population), found.state_on(found.day)
    by_row = dict(zip(found.rows, found.probability, strict=True))
    fragments = Fragments(
        population.sets.norad_id[rows],
        np.zeros(len(rows), np.int64),
        np.array([by_row[row] for row in rows]),
        miss_km,
        sigma_km,
        1e3 * relative_km_s,
        state[1] + relative_km_s @ local_axes(*state),
    ).take(np.argsort(rows))
    candidates = converged_parents(found, population, catalogue, settings)
    parents = tuple(each.norad_id for each in candidates[:1] if each.probability >= settings.parent_probability)
    speeds_m_s = np.linalg.norm(fragments.ejection_m_s, axis=1)
    latitude, longitude, height = geodetic(state[0], epoch)
    return Event(
        id=event_id(epoch, fragments),
        kind="breakup",
        kind_reason="",
        epoch=epoch,
        epoch_sigma_s=found.sigma_days * DAY_S,
        rival_epochs=(),
        dated_by="planes",
        position_km=as_vector(state[0]),
        latitude_deg=latitude,
        longitude_deg=longitude,
        height_km=height,
        significance=found.significance,
        families=(Family(as_vector(state[1]), min(parents, default=None), len(rows), float(np.median(speeds_m_s))),),
        fragments=fragments,
        parents=parents,
        parent_candidates=tuple(candidates),
        impact_speed_km_s=None,
        spread=_spread(found, Traced(population, population.sets.take(sample), len(sample), 1.0), population),
    )


def _offsets(found: Convergence, traced: Traced) -> tuple[Floats, Floats, Floats]:
    """Each piece's velocity from the centre's, its miss and the sigma of that, on the most probable day.

    A piece that the fit does not explain there is given the centre's velocity, and no miss.
    """
    alone = Anchor(0.0, 1.0, 0.0, True)
    day = traced.on(np.array([found.best_day]), np.array([found.sigma_days]), FINE_PLACES)
    fits = traced.fit(day, FINE_PLACES, alone)
    place = int(np.argmax(fits.log_ratio[0]))
    explained = fits.sigma_km[0, place] > 0
    miss_km, sigma_km = (np.where(explained, each[0, place], np.nan) for each in (fits.miss_km, fits.sigma_km))
    return np.nan_to_num(fits.relative_km_s[0, place]), miss_km, sigma_km


def _spread(found: Convergence, traced: Traced, population: Population) -> Spread:
    """The phases are lost, so there is no spread in position. That of the paths is the typical one around the orbit."""
    days = found.day + found.age_days * np.linspace(1.0, -1.0, _SPREAD_TIMES)
    states = traced.states(days)
    points = np.ma.masked_invalid(orbit_points(states[:, :, states.shape[2] // 2, NOMINAL]))
    distances = np.sqrt(((points - np.ma.median(points, axis=1, keepdims=True)) ** 2).sum(axis=-1))
    path_km = np.median(traced.orbits.axis_km) * np.ma.median(distances, axis=1).filled(np.nan)
    return Spread(after(population.as_of, days[::-1] * DAY_S), np.full(len(days), np.nan), path_km[::-1])
