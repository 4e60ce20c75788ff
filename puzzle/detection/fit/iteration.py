"""Fit a cloud to a seed by expectation-maximisation: its members and its break-up state, each from the other."""

import dataclasses

import numpy as np

from puzzle.detection import priors
from puzzle.detection.densities import log_factor_prior, path_density, phase_density
from puzzle.detection.fit.breakup_state import Residuals, neighbours, state_on_track
from puzzle.detection.fit.cloud import Cloud
from puzzle.detection.fit.least_squares import step
from puzzle.detection.fit.likelihood import pinch_log_odds, update_membership
from puzzle.detection.fit.phase_lock import lock_phases
from puzzle.detection.population.origins import common_launch
from puzzle.detection.population.search_space import SearchSpace
from puzzle.detection.seeds.seed import Seed, Source
from puzzle.numerics.arrays import Bools, Floats, Ints
from puzzle.orbits.kepler import ALONG, CROSS, RADIAL

#: Annealing: a seed is off by more than the errors, so each round adds one of these to the error scales in quadrature.
#: They are radial and cross-track km in low orbit, for a fit to the paths alone, one with phases, and the final one.
_PATH_INFLATIONS_KM = (1.0, 0.5, 0.25, 0.0, 0.0)
_PHASE_INFLATIONS_KM = (2.0, 1.0, 0.3, 0.0, 0.0, 0.0)
_FINAL_INFLATIONS_KM = (0.0,) * 6
#: Along-track errors are about this many times as large.
_ALONG_FACTOR = 10.0
#: Two paths always cross, so a cloud needs three members. While the fit runs, probabilities that sum to two will do.
_LEAST_MEMBERS = 3
_LEAST_EXPECTED_MEMBERS = 2.0
#: The seed's object is not the cloud's centre, so the first neighbours come from a little beyond the speed of a pair.
_FIRST_REACH = 1.25


def fit_cloud(space: SearchSpace, seed: Seed, free: Bools) -> Cloud | None:
    """The cloud among the ``free`` objects that a seed leads to; none if it falls apart."""
    breakup_state = state_on_track(space, seed.row, seed.day, seed.point_km)
    if not np.isfinite(breakup_state.velocity_km_s).all():
        return None
    rows = neighbours(space, breakup_state, _FIRST_REACH * space.settings.pair_speed_m_s / 1e3)
    rows = rows[free[rows]]
    in_phase = seed.source is Source.ENCOUNTERS
    launch = int(space.population.origins.launch[seed.row])
    start = Cloud(space, breakup_state, rows, probability=np.zeros(len(rows)), uses_phases=in_phase, launch=launch)
    cloud = _iterate(start, _PHASE_INFLATIONS_KM if in_phase else _PATH_INFLATIONS_KM)
    return cloud and _with_phases(cloud)


def widen(cloud: Cloud, free: Bools) -> Cloud | None:
    """The same cloud with all its members, the fastest too, fitted to the end."""
    rows = neighbours(cloud.space, cloud.breakup_state, cloud.space.settings.ejection_speed_m_s / 1e3)
    wide = _iterate(dataclasses.replace(cloud, rows=rows[free[rows]]), _FINAL_INFLATIONS_KM)
    if wide and len(others := _second_family(wide)):
        wide = _iterate(dataclasses.replace(cloud, rows=np.setdiff1d(wide.rows, others)), _FINAL_INFLATIONS_KM)
    return wide and _with_phases(wide)


def _iterate(cloud: Cloud, inflations_km: tuple[float, ...]) -> Cloud | None:
    """The cloud after one round for each inflation; none if it falls apart."""
    for inflation_km in inflations_km:
        inflation_rad = inflation_km / priors.LOW_AXIS_KM
        radius_km = cloud.breakup_state.radius_km
        inflation = inflation_rad * np.array([radius_km, _ALONG_FACTOR, radius_km])
        cloud = update_membership(cloud, inflation)
        if cloud.probability.sum() < _LEAST_EXPECTED_MEMBERS:
            return None
        cloud = _update_centre(cloud, fit_error_factors=inflation_km == 0)
        cloud = dataclasses.replace(cloud, breakup_state=step(cloud, inflation))
    cloud = update_membership(cloud)
    return cloud if len(cloud.members) >= _LEAST_MEMBERS else None


def _with_phases(cloud: Cloud) -> Cloud:
    """The cloud with its phases locked, if that adds enough to its odds."""
    if cloud.uses_phases:
        return cloud
    start = dataclasses.replace(cloud, breakup_state=lock_phases(cloud), uses_phases=True)
    locked = _iterate(start, _PHASE_INFLATIONS_KM[1:])
    if locked is None:
        return cloud
    to_beat = pinch_log_odds(locked) - priors.PHASE_LOG_GAIN
    return locked if to_beat > priors.HOPELESS_LOG_ODDS and to_beat > pinch_log_odds(cloud) else cloud


def _second_family(cloud: Cloud) -> Ints:
    """The members that belong to the other body of a slow collision, as in the geostationary belt."""
    velocity = cloud.residuals(cloud.members).relative_velocity_km_s
    fast = np.linalg.norm(velocity, axis=1) > priors.SLOWEST_COLLISION_KM_S
    if np.count_nonzero(fast) < cloud.space.settings.min_fragments:
        return cloud.members[:0]
    centre = np.median(velocity[fast], axis=0)
    apart = np.linalg.norm(velocity - centre, axis=1) / np.linalg.norm(centre)
    return cloud.members[(apart < priors.SECOND_FAMILY_REACH) & (np.median(apart[fast]) < priors.SECOND_FAMILY_SPREAD)]


def _update_centre(cloud: Cloud, fit_error_factors: bool) -> Cloud:
    """The cloud with the centre of velocity, speed, launch and error factors that its members have."""
    breakup_state = cloud.breakup_state
    rows, probability = cloud.fitted
    residuals = cloud.residuals(rows)
    centre = np.array([_weighted_median(axis, probability) for axis in residuals.relative_velocity_km_s.T])
    factors = breakup_state.error_factors
    if fit_error_factors:
        factors = _error_factors(residuals, probability, cloud.uses_phases)
    breakup_state = dataclasses.replace(
        breakup_state,
        velocity_km_s=breakup_state.velocity_km_s + centre @ breakup_state.axes,
        node_rad_day=_weighted_median(residuals.paths.node_rad_day, probability),
        error_factors=factors,
    )
    speed = _weighted_median(np.linalg.norm(residuals.relative_velocity_km_s - centre, axis=1), probability)
    launch = common_launch(cloud.space.population.origins.launch[rows], probability)
    return dataclasses.replace(cloud, breakup_state=breakup_state, launch=launch, speed_km_s=speed)


def _error_factors(residuals: Residuals, probability: Floats, uses_phases: bool) -> Floats:
    """This cloud's most probable factors on the growth of the errors, one axis after another."""
    factors = residuals.breakup_state.error_factors.copy()
    for axis in (RADIAL, ALONG, CROSS) if uses_phases else (RADIAL, CROSS):
        values = priors.PHASE_FACTORS if axis == ALONG else priors.PATH_FACTORS
        candidates = np.full((len(values), 1, 3), factors)
        candidates[:, 0, axis] = values
        scales = residuals.errors.total(candidates)
        if axis == ALONG:
            density = phase_density(residuals.offsets[:, ALONG], scales[..., ALONG])
        else:
            density = path_density(residuals.offsets, scales)
        log_posterior = np.log(density) @ probability + log_factor_prior(values)
        factors[axis] = values[log_posterior.argmax()]
    return factors


def _weighted_median(values: Floats, weights: Floats) -> float:
    """Each value stands at the middle of its weight, and the median is interpolated between them."""
    order = values.argsort()
    weights = weights[order]
    cumulative = weights.cumsum()
    return float(np.interp(cumulative[-1] / 2, cumulative - weights / 2, values[order]))
