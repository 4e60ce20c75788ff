"""The epoch of a cloud: the place from the paths, the revolution from the phases, and how sure both are."""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from puzzle.detection import priors
from puzzle.detection.fit.cloud import Cloud
from puzzle.detection.fit.least_squares import DELAY, DRAG, SHIFT, Change, changed, linearise
from puzzle.dynamics.paths import Paths
from puzzle.numerics.arrays import Floats
from puzzle.orbits.constants import DAY_S, TWO_PI
from puzzle.orbits.kepler import ALONG

#: Revolutions are weighed out to this many sigmas of the common phase.
_SIGMAS_COVERED = 6.0
#: The most revolutions that are weighed either way, which is over four months in low orbit.
_MAX_REVOLUTIONS = 2000


@dataclass(frozen=True, eq=False)
class Dated:
    """A cloud whose break-up is on its most probable revolution."""

    cloud: Cloud
    #: The possible revolutions, most probable first. If the phases are lost there is one entry, and a wide sigma.
    days: Floats
    probability: Floats
    #: The sigma of the time on any one revolution, and that of the place along the track.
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
        """The sigma of the epoch, rival revolutions included."""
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
    """Widen the fit's covariance by what it leaves out, and condition it on the members being at the place.

    The fit leaves the members' common phase free. At a break-up that phase is a whole number of turns, and each number
    is a revolution. With C the covariance, h the phase's row of the Jacobian and s² its own variance, a gap g to a
    whole turn updates the unknowns as a measurement does in a Kalman filter:

        S = hᵀ·C·h + s²,    x = C·h·g/S,    C' = C - C·h·hᵀ·C/S.
    """
    space = cloud.space
    breakup_state = cloud.breakup_state
    rows, probability = cloud.fitted
    equations = linearise(cloud)
    age_days = float(np.average(space.epoch_day[rows], weights=probability)) - breakup_state.day
    typical = space.tracks.paths(rows, breakup_state.day).median()

    # The pieces' errors are not independent, so a large cloud is less sure than its count says.
    dependence = 1 + probability.sum() / priors.INDEPENDENT_PIECES
    covariance = equations.covariance * dependence
    shared_variance = dependence / equations.shared_information
    per_day = covariance[:, DELAY] / covariance[DELAY, DELAY]
    added_days2 = _crossing_bias_days(cloud, typical, age_days) ** 2
    if not cloud.uses_phases:
        paths_sigma_days = min(equations.crossing_sigma_days, space.span_days / priors.BOUND_SIGMAS)
        added_days2 += max(paths_sigma_days**2 - covariance[DELAY, DELAY], 0.0)
    covariance += np.outer(per_day, per_day) * added_days2

    delays = np.zeros(1)
    odds = np.ones(1)
    if cloud.uses_phases:
        with_phase = covariance @ equations.shared_jacobian[ALONG]
        phase_variance = with_phase @ equations.shared_jacobian[ALONG] + shared_variance[ALONG]
        gain = with_phase / phase_variance
        gaps_rad, odds = revolution_odds(breakup_state.phase_rad, phase_variance)
        covariance -= np.outer(gain, with_phase)
        delays = (gaps_rad - gaps_rad[0]) * gain[DELAY]
        breakup_state = dataclasses.replace(changed(cloud, Change(*gaps_rad[0] * gain)), phase_rad=0.0)

    sigmas = np.sqrt(np.maximum(np.diag(covariance), 0.0))
    shared_lag_s = space.errors.shared(typical, age_days)[0, ALONG] / typical.motion_rad_day[0] * DAY_S
    bias_s = priors.PASSAGE_BIAS_S_DAY2 * age_days**2
    return Dated(
        dataclasses.replace(cloud, breakup_state=breakup_state),
        days=breakup_state.day + delays,
        probability=odds,
        passage_sigma_s=math.hypot(sigmas[DELAY] * DAY_S, bias_s, shared_lag_s, priors.LEAST_EPOCH_SIGMA_S),
        shift_sigma_km=float(sigmas[SHIFT]),
        shared_sigma=np.sqrt(shared_variance + (equations.shared_jacobian[:, DRAG] * sigmas[DRAG]) ** 2),
        change_per_day=Change(*per_day),
    )


def revolution_odds(phase_rad: float, variance: float) -> tuple[Floats, Floats]:
    """The changes that make a phase a whole number of turns, and their probabilities, the likeliest first.

    The phase's error follows Student's t, with ``variance`` as its squared scale.
    """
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
