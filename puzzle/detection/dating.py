"""The epoch of a cloud: the place from the paths, the revolution from the phases, and how sure both are."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass

import numpy as np

from puzzle.detection import priors
from puzzle.detection.fit.cloud import Cloud
from puzzle.detection.fit.least_squares import DELAY, DRAG, SHIFT, Change, changed, linearise
from puzzle.dynamics.paths import Paths
from puzzle.numerics.arrays import Floats
from puzzle.orbits.constants import DAY_S, TWO_PI
from puzzle.orbits.kepler import ALONG

#: Revolutions are weighed out to so many sigmas, and no more than so many either way.
_SIGMAS_COVERED = 6.0
_MAX_REVOLUTIONS = 2000


@dataclass(frozen=True, eq=False)
class Dated:
    """A cloud whose meeting is on its most probable revolution."""

    cloud: Cloud
    #: The possible revolutions, most probable first. If the phases are lost there is one entry, and a wide sigma.
    days: Floats
    probability: Floats
    #: Of the time on any one of them, and of the place along the track.
    passage_sigma_s: float
    shift_sigma_km: float
    #: How far the cloud as a whole may be off, in the units of its offsets.
    shared_sigma: Floats
    #: The change of the unknowns that goes with a day's delay.
    change_per_day: Change

    @property
    def day(self) -> float:
        return self.cloud.breakup_state.day

    @property
    def sigma_s(self) -> float:
        """Of the epoch, rival revolutions included."""
        return float(np.sqrt(self.passage_sigma_s**2 + self.probability @ ((self.days - self.day) * DAY_S) ** 2))

    def moved(self, change: Change) -> Dated:
        """The cloud after a change that other evidence calls for."""
        cloud = dataclasses.replace(self.cloud, breakup_state=changed(self.cloud, change))
        return dataclasses.replace(self, cloud=cloud, days=self.days + change.delay_days)

    def on_day(self, day: float) -> Dated:
        return self.moved(Change(*np.multiply(self.change_per_day, day - self.day)))

    def at_point(self, point_km: Floats) -> Dated:
        """The cloud at the place of its orbit that is nearest a point, so that its velocities hold there."""
        breakup_state = self.cloud.breakup_state
        return self.moved(Change(shift_km=float(breakup_state.axes[ALONG] @ (point_km - breakup_state.point_km))))

    def on_revolution(self, index: int) -> Dated:
        """The cloud, supposing that one of its possible revolutions is the true one."""
        then = self.on_day(self.days[index]) if index else self
        return dataclasses.replace(then, days=np.array([then.day]), probability=np.ones(1))


def date_cloud(cloud: Cloud) -> Dated:
    """Widen the fit's covariance by what it leaves out, and condition it on the members being at the place."""
    space = cloud.space
    breakup_state = cloud.breakup_state
    (rows, probability) = cloud.fitted
    fit = linearise(cloud)
    age_days = float(np.average(space.epoch_day[rows], weights=probability)) - breakup_state.day
    typical = space.tracks.paths(rows, breakup_state.day).median()
    dependence = 1 + probability.sum() / priors.INDEPENDENT_PIECES
    covariance = fit.covariance * dependence
    shared_variance = dependence / fit.shared_information
    per_day = covariance[:, DELAY] / covariance[DELAY, DELAY]
    paths_sigma_days = min(fit.crossing_sigma_days, space.span_days / priors.BOUND_SIGMAS)
    added = 0.0 if cloud.uses_phases else max(paths_sigma_days**2 - covariance[DELAY, DELAY], 0.0)
    covariance += np.outer(per_day, per_day) * (added + _crossing_bias_days(cloud, typical, age_days) ** 2)

    delays = np.zeros(1)
    odds = np.ones(1)
    if cloud.uses_phases:
        # The members' common phase must be a whole number of turns, and each number is a revolution.
        gain = covariance @ fit.shared_jacobian[ALONG]
        variance = gain @ fit.shared_jacobian[ALONG] + shared_variance[ALONG]
        gaps, odds = revolution_odds(breakup_state.phase_rad, variance)
        covariance -= np.outer(gain, gain) / variance
        delays = (gaps - gaps[0]) * gain[DELAY] / variance
        breakup_state = dataclasses.replace(changed(cloud, Change(*gaps[0] * gain / variance)), phase_rad=0.0)

    sigmas = np.sqrt(np.maximum(np.diag(covariance), 0.0))
    lag_s = space.errors.shared(typical, age_days)[0, ALONG] / typical.motion_rad_day[0] * DAY_S
    timing_s = [sigmas[DELAY] * DAY_S, priors.PASSAGE_BIAS_S_DAY2 * age_days**2, lag_s, priors.LEAST_EPOCH_SIGMA_S]
    return Dated(
        dataclasses.replace(cloud, breakup_state=breakup_state),
        days=breakup_state.day + delays,
        probability=odds,
        passage_sigma_s=float(np.linalg.norm(timing_s)),
        shift_sigma_km=float(sigmas[SHIFT]),
        shared_sigma=np.sqrt(shared_variance + (fit.shared_jacobian[:, DRAG] * sigmas[DRAG]) ** 2),
        change_per_day=Change(*per_day),
    )


def revolution_odds(phase_rad: float, variance: float) -> tuple[Floats, Floats]:
    """The changes that make a phase a whole number of turns, and their probabilities, the likeliest first."""
    count = min(int(_SIGMAS_COVERED * np.sqrt(variance) / TWO_PI) + 2, _MAX_REVOLUTIONS)
    gaps = TWO_PI * np.arange(-count, count + 1) - phase_rad
    degrees = priors.REVOLUTION_DEGREES
    odds = (1 + gaps**2 / variance / degrees) ** (-(degrees + 1) / 2)
    order = np.argsort(-odds, kind="stable")
    return gaps[order], odds[order] / odds.sum()


def _crossing_bias_days(cloud: Cloud, typical: Paths, age_days: float) -> float:
    """By how much what the dynamics leave out may move the time at which the paths cross best."""
    shrinking = typical.drag_axis_km[0] / typical.semi_major_axis_km[0]
    own_spread = cloud.speed_km_s / cloud.breakup_state.speed_km_s
    biases = [
        priors.CROSSING_BIAS_S_DAY2 * age_days**2 / DAY_S,
        priors.DRAG_BIAS * age_days * shrinking,
        priors.SOLAR_BIAS_PER_DAY * age_days**2 * shrinking / own_spread,
    ]
    return float(np.linalg.norm(biases))
