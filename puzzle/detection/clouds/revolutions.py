"""The epoch of a cloud: the place from the paths, the revolution from the phases, and how sure both are."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass

import numpy as np

from puzzle.detection.clouds import adjust
from puzzle.detection.clouds.cloud import Cloud, closed_fan, pinch_log_odds
from puzzle.detection.population.tracked import Population
from puzzle.detection.population.uncertainty import shared_errors
from puzzle.dynamics.paths import MOTION
from puzzle.dynamics.secular import AXIS, DRAG_AXIS
from puzzle.orbits.arrays import Floats
from puzzle.orbits.constants import DAY_S, TWO_PI

#: Members' errors are not wholly independent: on real clouds the epoch stops improving at about this many.
_INDEPENDENT_PIECES = 60.0
#: What the dynamics leave out biases all members alike, as the square of the age. In seconds per day², for the time
#: at which the paths cross best and for the time within a revolution. Both are from real clouds 10 to 200 days old.
_CROSSING_BIAS, _PASSAGE_BIAS = 0.1, 0.003
#: Drag that was unsteady distorts the precession: by about this share of the orbits' relative shrinking.
_DRAG_BIAS = 0.25
#: Over months the Sun's activity drifts, and no one factor mends B*. In days per day², for a cloud that drag has
#: changed as much as the break-up did. Both are from real low clouds 16 to 275 days old.
_SUN_BIAS = 5e-5
#: The floor of an epoch's error: the sets themselves are a km or two off along-track.
_LEAST_SIGMA_S = 0.3
#: Degrees of freedom of Student's t for the choice of revolution, so that a far one is never quite ruled out.
_TAIL = 4.0
_MAX_REVOLUTIONS = 2000


@dataclass(frozen=True, eq=False)
class Dated:
    """A cloud whose meeting is on its most probable revolution."""

    cloud: Cloud
    log_odds: float
    #: The possible revolutions, most probable first. If the phases are lost there is one entry, and a wide sigma.
    days: Floats
    probability: Floats
    #: Of the time on any one of them.
    passage_sigma_s: float
    slide_sigma_km: float
    #: How far the cloud as a whole may be off: radial km, cross-track km and phase.
    shared_sigma: Floats
    #: The change of slide, delay and extra drag that goes with a day's delay.
    per_day: Floats

    @property
    def day(self) -> float:
        return self.cloud.meeting.day

    @property
    def sigma_s(self) -> float:
        """Of the epoch, rival revolutions included."""
        return float(np.sqrt(self.passage_sigma_s**2 + self.probability @ ((self.days - self.day) * DAY_S) ** 2))


def date_cloud(population: Population, cloud: Cloud, log_odds: float) -> Dated:
    """Condition the fit on the members' shared phase being a whole number of turns."""
    meeting, (rows, probability) = cloud.meeting, cloud.voters
    fit = adjust.linearise(population, rows, meeting, probability, cloud.phased)
    crowding = 1 + probability.sum() / _INDEPENDENT_PIECES
    age = float(np.average(population.epoch_day[rows], weights=probability)) - meeting.day
    covariance = fit.covariance * crowding
    per_day = covariance[:, 1] / covariance[1, 1]
    fan = closed_fan(population, cloud)
    pinched = not fan or pinch_log_odds(population, cloud) > 0
    if not cloud.phased:
        # A closed fan bounds the time, to two sigmas either side. Without a pinch it is all that dates the cloud.
        bound = (fan.last_day - fan.first_day) / 4 if fan else -population.first_day / 2
        sigma_days = min(adjust.crossing_sigma_days(fit.covariance), bound) if pinched else bound
        covariance += np.outer(per_day, per_day) * max(sigma_days**2 - covariance[1, 1], 0.0)
    typical = np.nanmedian(population.paths(rows, meeting.day), axis=0, keepdims=True)
    covariance += np.outer(per_day, per_day) * _crossing_bias_days(cloud, typical[0], age) ** 2
    shared = crowding / fit.shared_information
    changes, odds = np.zeros((1, 3)), np.ones(1)
    if cloud.phased:
        gain = covariance @ fit.shared_slopes[2]
        variance = gain @ fit.shared_slopes[2] + shared[2]
        count = min(int(6 * np.sqrt(variance) / TWO_PI) + 2, _MAX_REVOLUTIONS)
        gaps = TWO_PI * np.arange(-count, count + 1) - meeting.phase
        changes, odds = np.outer(gaps, gain / variance), (1 + gaps**2 / variance / _TAIL) ** (-(_TAIL + 1) / 2)
        covariance -= np.outer(gain, gain) / variance
        order = np.argsort(-odds, kind="stable")
        changes, odds = changes[order], odds[order] / odds.sum()
        meeting = dataclasses.replace(adjust.shifted(population, rows, meeting, probability, changes[0]), phase=0.0)
    lag_s = shared_errors(typical, np.zeros((1, 3)), np.array([age]))[0, 2] / typical[0, MOTION] * DAY_S
    passage = np.linalg.norm(
        [np.sqrt(max(covariance[1, 1], 0.0)) * DAY_S, _PASSAGE_BIAS * age**2, lag_s, _LEAST_SIGMA_S]
    )
    return Dated(
        dataclasses.replace(cloud, meeting=meeting),
        log_odds,
        meeting.day + changes[:, 1] - changes[0, 1],
        odds,
        float(passage),
        float(np.sqrt(max(covariance[0, 0], 0.0))),
        np.sqrt(shared + fit.shared_slopes[:, 2] ** 2 * max(covariance[2, 2], 0.0)),
        per_day,
    )


def _crossing_bias_days(cloud: Cloud, typical_path: Floats, age: float) -> float:
    """By how much what the dynamics leave out may move the time at which the paths cross best."""
    shrinking = typical_path[DRAG_AXIS] / typical_path[AXIS]
    own_spread = cloud.speed_km_s / cloud.meeting.speed_km_s
    biases = [
        _CROSSING_BIAS * age**2 / DAY_S,
        _DRAG_BIAS * age * shrinking,
        _SUN_BIAS * age**2 * shrinking / own_spread,
    ]
    return float(np.linalg.norm(biases))


def moved(population: Population, dated: Dated, change: Floats) -> Dated:
    """The cloud after a change of slide, delay and extra drag that other evidence calls for."""
    cloud, delay = dated.cloud, change[1]
    rows, probability = cloud.voters
    if len(rows):
        meeting = adjust.shifted(population, rows, cloud.meeting, probability, change)
    else:
        meeting = cloud.meeting.moved(change[0], delay)
    return dataclasses.replace(dated, cloud=dataclasses.replace(cloud, meeting=meeting), days=dated.days + delay)


def on_revolution(population: Population, dated: Dated, index: int) -> Dated:
    """The cloud, supposing that one of its possible revolutions is the true one."""
    if index:
        dated = moved(population, dated, dated.per_day * (dated.days[index] - dated.day))
    return dataclasses.replace(dated, days=np.array([dated.day]), probability=np.ones(1))
