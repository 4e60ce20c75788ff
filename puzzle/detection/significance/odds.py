"""A cloud's odds against chance: those of its pinch point, and of its launch's planes converging at that time."""

import numpy as np

from puzzle.detection import priors
from puzzle.detection.fit.cloud import Cloud
from puzzle.detection.fit.likelihood import pinch_log_odds
from puzzle.detection.population.convergence import Convergence
from puzzle.orbits.kepler import ALONG, RADIAL, orbits_from_states


def log_odds(cloud: Cloud) -> float:
    """The natural logarithm of the odds."""
    pinch, convergence = pinch_log_odds(cloud), convergence_of(cloud)
    if not convergence:
        return pinch
    # Two pieces define the time. Errors may hide the pinch point, so its absence is not held against converging planes.
    gain = max(len(convergence.converging) - 2, 0) * convergence.log_gain
    return float(gain + np.logaddexp(pinch, np.log(priors.PINCH_HIDDEN / convergence.trials)))


def convergence_of(cloud: Cloud) -> Convergence | None:
    """The convergence of the members' launch, if it is at this time, they make up much of it, and they were thrown."""
    convergence = cloud.space.convergences.get(cloud.launch)
    if not convergence or not convergence.earliest_day <= cloud.meeting.day <= convergence.latest_day:
        return None
    if np.mean(np.isin(convergence.rows, cloud.members)) <= priors.CONVERGING_MEMBERS:
        return None
    speeds_m_s = 1e3 * np.median(np.abs(cloud.misses(cloud.members).relative_velocity_km_s), axis=0)
    thrown = np.maximum(speeds_m_s[RADIAL], speeds_m_s[ALONG]) > cloud.space.settings.deployment_speed_m_s
    return convergence if thrown else None


def with_converging_pieces(cloud: Cloud) -> Cloud:
    """The cloud with the pieces of its launch that converge on it, though their paths are too far off to show it."""
    convergence = convergence_of(cloud)
    if not convergence:
        return cloud
    fresh = cloud.space.population.fresh_until_day[cloud.rows] > cloud.meeting.day
    rows = cloud.rows[np.isin(cloud.rows, convergence.converging) & fresh]
    orbits = orbits_from_states(cloud.meeting.point_km, cloud.misses(rows).passages.velocity_km_s)
    # A set so far off that the piece would have hit the ground says nothing about the event.
    return cloud.with_members(rows[orbits.perigee_height_km > 0])
