"""Fit a cloud to a seed: its meeting and its members, each in turn from the other, and its odds against chance."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass

import numpy as np

from puzzle.detection.clouds import adjust, evidence
from puzzle.detection.clouds.meeting import Meeting, Misses, misses, neighbours
from puzzle.detection.population.convergence import Convergence
from puzzle.detection.population.tracked import Population
from puzzle.detection.population.uncertainty import SHARED_DRAG_SIGMA
from puzzle.detection.seeds.seed import Seed
from puzzle.dynamics import paths as path
from puzzle.orbits.arrays import Bools, Floats, Ints
from puzzle.orbits.constants import TWO_PI
from puzzle.orbits.kepler import orbits_from_states

#: A seed is off by more than the errors, so their scales start this much wider and narrow step by step. In km per
#: 7,000 km of radius; along-track errors are some ten times the others.
_PATH_BLURS, _PHASE_BLURS, _POLISH = (1.0, 0.5, 0.25, 0.0, 0.0), (2.0, 1.0, 0.3, 0.0, 0.0, 0.0), (0.0,) * 6
#: Under the breakup model no slower collision is catastrophic, whatever the masses.
SLOWEST_COLLISION_KM_S = 0.283
#: An object below this probability has no say in a step.
_LEAST_PROBABILITY = 0.02
#: The probability given to a member that the error model does not vouch for: likelier than not, and no more.
_LIKELY = 0.6
#: Phases are used if they multiply the odds by this much. A weaker agreement may be one of many chance ones.
_PHASE_GAIN = np.log(20.0)
#: Nor are they used if the pinch remains less likely than this even with them.
_HOPELESS = -10.0
#: The share of real clouds whose pieces are too light for their paths to show a pinch, and the share of a launch's new
#: pieces that must be members: the lightest stray even from a blurred one.
_PINCH_HIDDEN, _FAN_SHARE = 0.2, 1 / 3


@dataclass(frozen=True, eq=False)
class Cloud:
    """A meeting with its neighbours."""

    meeting: Meeting
    rows: Ints
    #: For each of the rows, that it is a fragment.
    probability: Floats
    #: Whether the members' phases take part in the fit.
    phased: bool
    #: The launch under which the members are filed; 0 if unknown.
    launch: int = 0
    #: The members' median speed from the centre.
    speed_km_s: float = 0.05

    @property
    def members(self) -> Ints:
        return self.rows[self.probability > 0.5]

    @property
    def voters(self) -> tuple[Ints, Floats]:
        """The rows that have a say in the fit, and their probabilities."""
        likely = self.probability > _LEAST_PROBABILITY
        return self.rows[likely], self.probability[likely]


def are_fragments(population: Population, cloud: Cloud) -> Bools:
    """Which of the cloud's rows are its fragments: the members, less those that are known to be older.

    Labels that call most of the members older are the likelier to be wrong, and are overruled.
    """
    members = (cloud.probability > 0.5) & (population.first_seen_day[cloud.rows] > cloud.meeting.day)
    new = members & ~population.existed(cloud.rows, cloud.meeting.day)
    return new if 2 * new.sum() > members.sum() else members


def fit_cloud(population: Population, seed: Seed, free: Bools) -> tuple[Cloud, float] | None:
    """The cloud among the ``free`` objects that a seed leads to, with its log odds; none if it falls apart."""
    own = population.paths(np.array([seed.row]), seed.day)
    velocity = path.passages(own, seed.point_km)[0, path.VELOCITY : path.VELOCITY + 3]
    meeting = Meeting(
        seed.day, seed.point_km, velocity, own[0, path.NODE_RATE], error_factors=np.full(3, seed.error_factor)
    )
    if not np.isfinite(velocity).all():
        return None
    rows = neighbours(population, meeting, 1.25 * population.settings.pair_speed_m_s / 1e3)
    rows = rows[free[rows]]
    start = Cloud(meeting, rows, np.zeros(len(rows)), seed.in_phase, int(population.origins.launch[seed.row]))
    cloud = _settle(population, start, _PHASE_BLURS if seed.in_phase else _PATH_BLURS)
    return _with_phases(population, cloud) if cloud else None


def widen(population: Population, cloud: Cloud, free: Bools) -> tuple[Cloud, float] | None:
    """The same cloud with all its members, the fastest too, fitted to the end."""
    rows = neighbours(population, cloud.meeting, population.settings.ejection_speed_m_s / 1e3)
    wide = _settle(population, dataclasses.replace(cloud, rows=rows[free[rows]]), _POLISH)
    if wide and len(others := _second_family(population, wide)):
        wide = _settle(population, dataclasses.replace(cloud, rows=np.setdiff1d(wide.rows, others)), _POLISH)
    return _with_phases(population, wide) if wide else None


def _second_family(population: Population, cloud: Cloud) -> Ints:
    """The members that belong to the other body of a slow collision, as in the geostationary belt.

    A cloud's own fast pieces fly every way. These are bunched within a quarter of their speed from the centre.
    """
    velocity = misses(population, cloud.members, cloud.meeting).velocity_km_s
    fast = np.linalg.norm(velocity, axis=1) > SLOWEST_COLLISION_KM_S
    if np.count_nonzero(fast) < population.settings.min_fragments:
        return cloud.members[:0]
    centre = np.median(velocity[fast], axis=0)
    apart = np.linalg.norm(velocity - centre, axis=1) / np.linalg.norm(centre)
    return cloud.members[(apart < 0.5) & (np.median(apart[fast]) < 0.25)]


def _with_phases(population: Population, cloud: Cloud) -> tuple[Cloud, float]:
    if cloud.phased:
        return cloud, log_odds(population, cloud)
    rows, probability = cloud.voters
    meeting = adjust.lock_phases(population, rows, cloud.meeting, probability)
    locked = _settle(population, dataclasses.replace(cloud, meeting=meeting, phased=True), _PHASE_BLURS[1:])
    if locked and pinch_log_odds(population, locked) > max(pinch_log_odds(population, cloud), _HOPELESS) + _PHASE_GAIN:
        cloud = locked
    return cloud, log_odds(population, cloud)


def _settle(population: Population, cloud: Cloud, blurs: tuple[float, ...]) -> Cloud | None:
    for width in blurs:
        blur = width / 7000.0 * np.array([cloud.meeting.radius_km, cloud.meeting.radius_km, 10.0])
        cloud = enrol(population, cloud, blur)
        if cloud.probability.sum() < 2.0:
            return None
        cloud = _recentre(population, cloud, rescale=width == 0)
        rows, probability = cloud.voters
        meeting = adjust.step(population, rows, cloud.meeting, probability, blur, cloud.phased)
        cloud = dataclasses.replace(cloud, meeting=meeting)
    cloud = enrol(population, cloud)
    return cloud if len(cloud.members) >= 3 else None


def enrol(population: Population, cloud: Cloud, blur: Floats | float = 0.0) -> Cloud:
    """The cloud with each neighbour's probability worked out anew.

    Given that there is a cloud, a piece that happens to be slow on one axis is no less a member. So here, unlike in
    `pinch_log_odds`, every swing counts as at least half the cloud's typical one.
    """
    seen = misses(population, cloud.rows, cloud.meeting)
    mixture = _mixture(population, cloud, seen, blur, cloud.speed_km_s / 2)
    return dataclasses.replace(cloud, probability=mixture.probability)


def _mixture(
    population: Population, cloud: Cloud, seen: Misses, blur: Floats | float, least_km_s: float
) -> evidence.Mixture:
    scales = np.hypot(seen.errors.total(cloud.meeting.error_factors), blur)
    ratios = evidence.likelihood_ratios(seen, cloud.meeting, scales, least_km_s, cloud.phased)
    weights = evidence.label_weights(population, cloud.rows, cloud.meeting.day, cloud.launch)
    return evidence.best_mixture(seen, cloud.meeting, ratios, weights)


def _recentre(population: Population, cloud: Cloud, rescale: bool) -> Cloud:
    """The cloud with the centre of velocity, speed, launch and error factors that its members have."""
    meeting, (rows, probability) = cloud.meeting, cloud.voters
    seen = misses(population, rows, meeting)
    centre = np.array([evidence.weighted_median(axis, probability) for axis in seen.velocity_km_s.T])
    meeting = dataclasses.replace(
        meeting,
        velocity_km_s=meeting.velocity_km_s + centre @ meeting.axes,
        node_rate=evidence.weighted_median(seen.paths[:, path.NODE_RATE], probability),
        error_factors=adjust.error_factors(seen, meeting, probability, cloud.phased)
        if rescale
        else meeting.error_factors,
    )
    speed = evidence.weighted_median(np.linalg.norm(seen.velocity_km_s - centre, axis=1), probability)
    launch = evidence.common_launch(population, rows, probability)
    return dataclasses.replace(cloud, meeting=meeting, launch=launch, speed_km_s=speed)


def pinch_log_odds(population: Population, cloud: Cloud) -> float:
    """The natural logarithm of the Bayes factor against chance, over every orbit, time and place searched.

    Laplace's approximation: the best likelihood ratio, times the share of the unknowns' range that fits about as well.
    """
    meeting = cloud.meeting
    ratio = _mixture(population, cloud, misses(population, cloud.rows, meeting), 0.0, 0.0).log_ratio
    rows, probability = cloud.voters
    fit = adjust.linearise(population, rows, meeting, probability, cloud.phased)
    narrowing = 0.5 * np.linalg.slogdet(fit.precision / np.sqrt(np.outer(fit.prior, fit.prior)))[1]
    swing_km = np.pi * meeting.radius_km * cloud.speed_km_s / meeting.speed_km_s
    narrowing += 0.5 * np.log1p(fit.shared_information * np.array([swing_km, swing_km, TWO_PI]) ** 2 / TWO_PI).sum()
    priors = adjust.log_factor_prior(meeting.error_factors).sum() - 0.5 * (meeting.extra_drag / SHARED_DRAG_SIGMA) ** 2
    trials = evidence.MIXTURES * max(int(np.sum(population.fresh_until_day > meeting.day)), len(rows))
    return float(ratio + priors - narrowing - np.log(trials))


def log_odds(population: Population, cloud: Cloud) -> float:
    """The natural logarithm of the odds against chance: those of the pinch, and of the launch's fan closing then."""
    pinch, fan = pinch_log_odds(population, cloud), closed_fan(population, cloud)
    if not fan:
        return pinch
    # Two pieces define the time. Errors may hide the pinch altogether, so its absence is not held against a closed fan.
    gain = max(len(fan.closing) - 2, 0) * fan.log_gain
    return float(gain + np.logaddexp(pinch, np.log(_PINCH_HIDDEN / fan.trials)))


def with_closing_pieces(population: Population, cloud: Cloud) -> Cloud:
    """The cloud with the pieces of its launch that close in on it, though their paths are too far off to show it."""
    fan = closed_fan(population, cloud)
    if not fan:
        return cloud
    new = np.isin(cloud.rows, fan.closing) & (population.fresh_until_day[cloud.rows] > cloud.meeting.day)
    rows = cloud.rows[new]
    velocity = misses(population, rows, cloud.meeting).passages[:, path.VELOCITY : path.VELOCITY + 3]
    # A set so far off that the piece would have hit the ground says nothing about the event.
    return with_members(cloud, rows[orbits_from_states(cloud.meeting.point_km, velocity).perigee_height_km > 0])


def with_members(cloud: Cloud, rows: Ints) -> Cloud:
    """The cloud with these of its neighbours as members, on evidence other than their misses."""
    least = np.where(np.isin(cloud.rows, rows), _LIKELY, 0.0)
    return dataclasses.replace(cloud, probability=np.maximum(cloud.probability, least))


def closed_fan(population: Population, cloud: Cloud) -> Convergence | None:
    """The convergence of the members' launch, if it is at this time, they make up much of it, and they were thrown."""
    fan = population.convergences.get(cloud.launch)
    if not fan or not fan.first_day <= cloud.meeting.day <= fan.last_day:
        return None
    in_plane = np.abs(misses(population, cloud.members, cloud.meeting).velocity_km_s[:, :2])
    thrown = len(in_plane) and 1e3 * np.median(in_plane, axis=0).max() > population.settings.deployment_speed_m_s
    return fan if thrown and np.mean(np.isin(fan.rows, cloud.members)) > _FAN_SHARE else None
