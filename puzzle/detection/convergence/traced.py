"""Pieces and their possible parents, traced back to any days, with the errors that their histories then have."""

from typing import NamedTuple

import numpy as np

from puzzle.catalogue.columns import Catalogue
from puzzle.detection import priors
from puzzle.detection.convergence.dispersal import dispersed_density
from puzzle.detection.convergence.offsets import CROSS_MISS, PHASE, RADIAL_MISS, RADIAL_SPEED, Evidence, empty_trials
from puzzle.detection.convergence.scan import (
    LOG_RATIO,
    OBJECT_COLUMNS,
    OFFSETS,
    POSITION,
    PROBABILITY,
    SIGMAS,
    SPREAD,
    SUMMARY_COLUMNS,
    VELOCITY,
    Anchor,
    fit_days,
)
from puzzle.detection.convergence.trial_ratios import trial_ratios
from puzzle.detection.population.population import Population
from puzzle.dynamics import histories
from puzzle.dynamics.histories import MORE_RADIATION, NOMINAL, SOONER_DRAG, VARIATION
from puzzle.orbits.arrays import Bools, Floats, Ints
from puzzle.orbits.constants import DAY_S, MU_KM3_S2, TWO_PI
from puzzle.orbits.j2 import precession
from puzzle.orbits.kepler import ALONG, CROSS, RADIAL
from puzzle.orbits.time import days_between

#: The date is sought with at most so many pieces, since beyond that their shared errors limit it.
SAMPLE = 24
#: A day is not fitted if no piece has a third of the others within this speed, which is beyond any cloud's core.
_FARTHEST_KM_S = 0.6
#: A fit starts with this share of that distance as its spread on each axis, and with no less than the second value.
_STARTING_SHARE, _LEAST_START_KM_S = 0.6, 0.001
#: The perigee turns against the place at up to about this many times the rate of the node of an equatorial orbit.
_TURNING = 3.0
#: The columns of the misses in a fit's offsets, in the order radial, along-track and cross-track.
_MISSES = [RADIAL_MISS, PHASE, CROSS_MISS]


class Days(NamedTuple):
    """The objects on some days, each of which stands for a span of days. Every array starts with the days."""

    evidence: Evidence
    #: The piece that has most others near it, how near they are, and the nearest object that is no piece, if any.
    central: Ints
    distance_km_s: Floats
    nearest_other: Ints

    def with_others(self, others: Ints) -> Evidence:
        """The evidence of the pieces and of these other objects alone: the same on all days, or a row for each."""
        wanted = self.evidence.wanted.copy()
        wanted[:, self.evidence.pieces :] = False
        days = np.arange(len(wanted))[:, None]
        wanted[days, others] = self.evidence.wanted[days, others]
        return self.evidence._replace(wanted=wanted)


class Fits(NamedTuple):
    """Every array starts with the days and the places on the orbit. Triples are radial, along-track and cross-track."""

    #: The log likelihood ratio against an old cloud, with the place's share of the orbit. Minus infinity without a fit.
    log_ratio: Floats
    #: Of the velocities, on each axis.
    spread_km_s: Floats
    position_km: Floats
    velocity_km_s: Floats
    #: For each object: that it is a member, its miss with the sigma of that, and its velocity from the centre's.
    probability: Floats
    miss_km: Floats
    sigma_km: Floats
    relative_km_s: Floats


class Traced:
    """The first ``pieces`` of the sets are the pieces, and the first `SAMPLE` of those are a fair sample."""

    def __init__(self, population: Population, sets: Catalogue, pieces: int, error_scale: float) -> None:
        origins = population.origins.take(np.searchsorted(population.sets.norad_id, sets.norad_id))
        self.pieces, self._as_of, self._error_scale = pieces, population.as_of, error_scale
        self.orbits, self._weather = histories.mean_orbits(sets), population.weather
        intact = origins.intact | origins.came_with_launch & ~origins.debris
        self.ratios = trial_ratios(sets, intact, self._weather)
        self.epoch_day = days_between(population.as_of, sets.epoch)
        # The likeliest parent would be one of an old cloud too, which gives a lone piece something to be like.
        self._chance = dispersed_density(self.orbits, min(pieces + 1, len(sets)), priors.OLD_CLOUD_DAYS)
        self._known_by_day = np.where(np.arange(len(sets)) < pieces, origins.known_by_day, np.inf)
        self._eccentricity, axis_km = np.linalg.norm(self.orbits.e, axis=1), np.median(self.orbits.axis_km)
        self.speed_km_s = float(np.sqrt(MU_KM3_S2 / axis_km))
        self._turn_rad_day = _TURNING * DAY_S * abs(precession(axis_km, 1 - np.median(self._eccentricity) ** 2, 1.0)[0])

    def __len__(self) -> int:
        return len(self.orbits)

    def states(self, days: Floats) -> Floats:
        """The `histories` on days that fall."""
        return histories.histories(self.orbits, self.ratios.m2_kg, self._as_of, days, self._weather)

    def on(self, days: Floats, spans_days: Floats, places: int) -> Days:
        """The days must fall. Each will be fitted at so many places."""
        states = self.states(days)
        middle = states[:, :, states.shape[2] // 2, NOMINAL]
        possible = np.isfinite(middle[..., histories.LATUS]) & (days[:, None] < self._known_by_day)
        noise, blur = (
            self._noise(states, days),
            np.hypot(TWO_PI / places, self._turn_rad_day * spans_days) / np.sqrt(12),
        )
        ratios = np.log(self.ratios.m2_kg), self.ratios.log_sigma, self.ratios.probability, self._chance
        evidence = Evidence(
            states, np.ascontiguousarray(noise), *ratios, possible, self.pieces, spans_days * DAY_S, blur
        )
        return Days(evidence, *self._cores(middle, possible))

    def fit(self, days: Days, places: int, anchor: Anchor, others: Ints | None = None) -> Fits:
        """``others`` are the objects that take part beside the pieces: by default, each day's nearest."""
        trials = empty_trials(*self.ratios.m2_kg.shape)
        summaries = np.full((len(days.central), places, SUMMARY_COLUMNS), np.nan)
        objects = np.zeros((len(days.central), places, len(self), OBJECT_COLUMNS))
        evidence = days.with_others(days.nearest_other if others is None else others)
        spreads_km_s = np.maximum(_STARTING_SHARE * days.distance_km_s, _LEAST_START_KM_S)
        spreads_km_s[days.distance_km_s >= _FARTHEST_KM_S] = np.nan
        fit_days(evidence, anchor, days.central, spreads_km_s, trials, summaries, objects)
        position_km = summaries[..., POSITION : POSITION + 3]
        offsets, sigmas = objects[..., OFFSETS:SIGMAS], objects[..., SIGMAS:]
        for each in (offsets, sigmas):
            each[..., PHASE] *= np.linalg.norm(position_km, axis=-1)[..., None]
        return Fits(
            np.where(np.isnan(summaries[..., LOG_RATIO]), -np.inf, summaries[..., LOG_RATIO]),
            summaries[..., SPREAD],
            position_km,
            summaries[..., VELOCITY : VELOCITY + 3],
            np.nan_to_num(objects[..., PROBABILITY]),
            offsets[..., _MISSES],
            sigmas[..., _MISSES],
            offsets[..., RADIAL_SPEED:PHASE],
        )

    def height_lost(self, states: Floats) -> Floats:
        """The share of each orbit's size that was lost between these nominal states and its epoch.

        It counts for less in an eccentric orbit, where drag takes it from the apogee and does little else.
        """
        e = states[..., histories.ECCENTRICITY : histories.ECCENTRICITY + 3]
        axis_km = states[..., histories.LATUS] / (1 - np.vecdot(e, e))
        return np.abs(np.log(axis_km / self.orbits.axis_km[:, None])) * (1 - self._eccentricity[:, None]) ** 4

    def _noise(self, states: Floats, days: Floats) -> Floats:
        """What a history leaves out, as variances of angles: within the plane, of the plane, and of the phase."""
        nominal = states[..., NOMINAL, :]
        radiation, timing = (
            (states[..., variant, :] - nominal) / VARIATION for variant in (MORE_RADIATION, SOONER_DRAG)
        )
        radiation *= priors.UNMODELLED_RADIATION
        age_days, lost = np.abs(self.epoch_day - days[:, None])[..., None], self.height_lost(nominal)
        floor_km = priors.MEAN_ORBIT_KM + priors.ECCENTRIC_KM[RADIAL] * self._eccentricity[:, None]
        own = (floor_km**2 + (priors.HISTORY_KM_DAY[CROSS] * age_days) ** 2) / priors.LOW_AXIS_KM**2
        e, pole = radiation[..., histories.ECCENTRICITY : histories.ECCENTRICITY + 3], histories.NORMAL + 2
        inside = own + np.vecdot(e, e) / 2 + (priors.UNMODELLED_DRAG * lost) ** 2
        squared_sine = np.maximum(1 - nominal[..., pole] ** 2, priors.EQUATORIAL_SINE)
        across = own + radiation[..., pole] ** 2 / squared_sine + (priors.WIND * lost) ** 2
        phase = ((priors.FLOOR_KM[ALONG] + priors.HISTORY_KM_DAY[ALONG] * age_days) / priors.LOW_AXIS_KM) ** 2
        phase = phase + radiation[..., histories.TRAVELLED] ** 2
        phase += (priors.UNSTEADY_DRAG * timing[..., histories.TRAVELLED]) ** 2
        return self._error_scale**2 * np.stack([inside, across, phase], axis=-1)

    def _cores(self, states: Floats, possible: Bools) -> tuple[Ints, Floats, Ints]:
        """The last three fields of `Days`."""
        points, sample = np.where(possible[..., None], orbit_points(states), np.nan), min(self.pieces, SAMPLE)
        distances = np.nan_to_num(np.linalg.norm(points[:, :sample, None] - points[:, None], axis=-1), nan=np.inf)
        reach = np.sort(distances[..., :sample], axis=-1)[..., min(max(2, sample // 3), sample - 1)]
        central = reach.argmin(axis=1)
        others = np.argsort(distances[np.arange(len(points)), central, self.pieces :], axis=1)
        return central, self.speed_km_s * reach.min(axis=1), self.pieces + others[:, :1]


def orbit_points(states: Floats) -> Floats:
    """Coordinates in which a distance is a share of the speed. A push along-track changes e and p by twice that."""
    normal, e = (states[..., column : column + 3] for column in (histories.NORMAL, histories.ECCENTRICITY))
    return np.concatenate([normal, e / 2, np.log(states[..., histories.LATUS, None]) / 2], axis=-1)
