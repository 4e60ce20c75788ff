"""Element sets that python-sgp4 takes exactly through one place at one time, so that every answer is known."""

import dataclasses

import numpy as np
from sgp4.api import WGS72, Satrec

from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.prefilter import prefilter
from puzzle.detection.attribution.at_event import PopulationAtEvent
from puzzle.detection.dating import date_cloud
from puzzle.detection.estimator import Estimator
from puzzle.detection.fit.iteration import fit_cloud, widen
from puzzle.detection.population.search_space import SearchSpace
from puzzle.detection.proposals.proposal import Proposal
from puzzle.detection.seeds.seed import Seed, Source
from puzzle.orbits.constants import MU_KM3_S2
from puzzle.orbits.kepler import orbits_from_states
from puzzle.orbits.time import after, days_between, instant
from puzzle.pipeline import prepare

NOW = instant("2030-03-01")
DAY = -5.3
POINT_KM = np.array([6200.0, 1500.0, 3300.0])
_UP = POINT_KM / np.linalg.norm(POINT_KM)
_EAST = np.cross([0.0, 0.0, 1.0], _UP) / np.hypot(*_UP[:2])


def heading(degrees_from_east):
    """The velocity of a nearly circular orbit through the point."""
    angle = np.radians(degrees_from_east)
    return 7.46 * (np.cos(angle) * _EAST + np.sin(angle) * np.cross(_UP, _EAST))


VELOCITY_KM_S = heading(65.0)


def _record(position, velocity, day):
    orbit = orbits_from_states(position, velocity)
    axis, e, inclination, node, perigee, true = (column[0] for column in vars(orbit).values())
    eccentric = np.arctan2(np.sqrt(1 - e * e) * np.sin(true), e + np.cos(true))
    record = Satrec()
    epoch = days_between(instant("1949-12-31"), NOW) + day
    angles = perigee, inclination, eccentric - e * np.sin(eccentric)
    record.sgp4init(WGS72, "i", 0, epoch, 0, 0, 0, e, *angles, 60 * np.sqrt(MU_KM3_S2 / axis**3), node)
    return record


def through(velocities, first_number, day=DAY, epoch_day=0.0, name="SIMULATED DEB", point_km=POINT_KM):
    """Drag-free sets of ``epoch_day``, for objects that were at the point on ``day`` with these velocities."""
    rows = []
    minutes = 1440 * (epoch_day - day)
    for velocity in np.atleast_2d(velocities):
        wanted = np.array([point_km, velocity])
        guess = wanted.copy()
        for _ in range(6):
            record = _record(*guess, day)
            guess += wanted - record.sgp4_tsince(0.0)[1:]
        rates = np.array([record.nodedot, record.argpdot, record.mdot])
        angles = ([record.nodeo, record.argpo, record.mo] + rates * minutes) % (2 * np.pi)
        rows.append([record.no_kozai / 60, record.ecco, record.inclo, *angles, 1e-9])
    names = "mean_motion_rad_s", "eccentricity", "inclination_rad", "raan_rad", "argp_rad", "mean_anomaly_rad", "bstar"
    return Catalogue.build(
        norad_id=first_number + np.arange(len(rows)),
        name=np.full(len(rows), name, object),
        epoch=np.full(len(rows), after(NOW, epoch_day * 86400)),
        **dict(zip(names, np.transpose(rows), strict=True)),
    )


def fragments(count=20, seed=0, **options):
    """Pieces numbered from 1000, thrown at about 50 m/s on each axis."""
    return through(VELOCITY_KM_S + np.random.default_rng(seed).normal(0, 0.05, (count, 3)), 1000, **options)


def strangers(count=20, seed=1):
    """Objects numbered from 2000, in orbits like the fragments' that pass tens of km away, at any phase."""
    rng = np.random.default_rng(seed)
    sets = Catalogue.concatenate(
        [
            through(VELOCITY_KM_S + rng.normal(0, 0.05, 3), 2000 + k, point_km=POINT_KM + rng.normal(0, 40, 3))
            for k in range(count)
        ]
    )
    return dataclasses.replace(sets, mean_anomaly_rad=rng.uniform(0, 2 * np.pi, count))


def search_space(*parts, window_days=14, settings=None):
    """The search space of these catalogues, and what the pre-filter makes of them."""
    catalogue = Catalogue.concatenate(parts)
    prepared = prepare(catalogue, as_of=NOW, window_days=window_days, settings=settings)
    return SearchSpace(prepared.population, prepared.settings.search, -window_days), prefilter(catalogue)


def fitted(space, source=Source.ENCOUNTERS, day=DAY, point_km=POINT_KM):
    """The cloud that a seed on the first fragment leads to."""
    free = np.ones(len(space.population), bool)
    row = np.searchsorted(space.population.sets.norad_id, 1000)
    return widen(fit_cloud(space, Seed(source, row, day, point_km, 0.0), free), free)


def dated(space, **seed):
    return date_cloud(fitted(space, **seed))


def population_at(dated, filtered):
    space = dated.cloud.space
    return PopulationAtEvent(space.population, filtered, space.settings, dated.day, dated.sigma_s / 86400)


def examined(*groups):
    """The estimator of these catalogues, and its finding on each."""
    prepared = prepare(Catalogue.concatenate(groups), as_of=NOW)
    estimator = Estimator(prepared.population, prepared.filtered.catalogue, prepared.settings.search)
    rows = [np.searchsorted(estimator.population.sets.norad_id, group.norad_id) for group in groups]
    return estimator, [estimator.examine(Proposal(each)) for each in rows]
