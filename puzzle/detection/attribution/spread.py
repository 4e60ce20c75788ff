"""How a cloud's spread changes around its epoch, for the figure that shows the evidence."""

import numpy as np

from puzzle.detection.convergence.estimate import Convergence
from puzzle.detection.convergence.traced import Traced, orbit_points
from puzzle.detection.dating import Dated
from puzzle.detection.fit.cloud import Cloud
from puzzle.detection.population.search_space import MARGIN_DAYS
from puzzle.events import Spread
from puzzle.numerics.arrays import Floats, Ints
from puzzle.orbits.constants import DAY_S, TWO_PI
from puzzle.orbits.kepler import ALONG
from puzzle.orbits.time import after

#: The number of times at which the spread is drawn, roughly. It gives a smooth curve at the width of the figure.
_TIMES = 161
#: The most members whose spread is drawn around a pinch point. The median of more is no steadier to the eye.
_MOST_MEMBERS = 60
#: The least reach of that figure on either side, which shows the neighbouring revolutions.
_REACH_REVOLUTIONS = 2.0
#: Its reach in sigmas of the epoch, if that is further.
_REACH_SIGMAS = 4.0


def around_convergence(convergence: Convergence, traced: Traced, as_of: np.datetime64) -> Spread:
    """From the sets back to twice the age. The spread of the paths is the typical one around the orbit."""
    days = convergence.day + convergence.age_days * np.linspace(1.0, -1.0, _TIMES)
    points = np.ma.masked_invalid(orbit_points(traced.central_states(days)))
    distances = np.sqrt(((points - np.ma.median(points, axis=1, keepdims=True)) ** 2).sum(axis=-1))
    path_km = np.median(traced.orbits.axis_km) * np.ma.median(distances, axis=1).filled(np.nan)
    return Spread(time=after(as_of, days[::-1] * DAY_S), position_km=np.full(len(days), np.nan), path_km=path_km[::-1])


def around_pinch(dated: Dated) -> Spread:
    """The spread of the members whose positions should be the most accurate, since those decide the revolution."""
    cloud = dated.cloud
    residuals = cloud.residuals(cloud.members)
    best = np.argsort(residuals.scales[:, ALONG], kind="stable")[:_MOST_MEMBERS]
    rows = cloud.members[best]
    phase_misses_rad = residuals.offsets[best, ALONG]
    typical = residuals.paths.take(best).median()
    period_days = TWO_PI / float(typical.motion_rad_day[0] + typical.perigee_rad_day[0])
    reach_days = max(_REACH_REVOLUTIONS * period_days, _REACH_SIGMAS * dated.sigma_s / DAY_S)
    days = dated.day + _offsets_days(min(reach_days, MARGIN_DAYS), period_days)
    position_km, path_km = np.transpose([_spread_on(cloud, rows, phase_misses_rad, day) for day in days])
    if not cloud.uses_phases:
        position_km = np.full(len(days), np.nan)
    return Spread(after(cloud.space.population.as_of, days * DAY_S), position_km, path_km)


def _offsets_days(reach_days: float, period_days: float) -> Floats:
    """Even steps that fall on whole revolutions. Others would miss the rivals' dips, and flatter that of the epoch."""
    steps_per_period = _TIMES // 2 * period_days / reach_days
    if steps_per_period >= 1.0:
        step_days = period_days / round(steps_per_period)
    else:
        step_days = period_days * round(1.0 / steps_per_period)
    count = int(reach_days / step_days + 1e-9)
    return step_days * np.arange(-count, count + 1, dtype=np.float64)


def _spread_on(cloud: Cloud, rows: Ints, phase_misses_rad: Floats, day: float) -> tuple[float, float]:
    """The median distance of the positions from the cloud's centre, and between the paths where they pass it.

    The centre is that of the pieces without their errors along the track, so that it is at the pinch point at the
    epoch. The median of the positions themselves can lie hundreds of km from there, where the paths have parted.
    """
    paths = cloud.space.tracks.paths(rows, day)
    breakup_state = cloud.breakup_state
    phase_misses_rad = phase_misses_rad[paths.valid]
    paths = paths.take(paths.valid)
    if not len(paths):
        return np.nan, np.nan
    shift_rad = breakup_state.extra_drag * paths.drag_longitude_rad - breakup_state.phase_rad
    corrected_km = paths.positions_km(shift_rad - phase_misses_rad)
    centre_km = np.median(corrected_km, axis=0)
    centre_km *= np.median(np.linalg.norm(corrected_km, axis=1)) / np.linalg.norm(centre_km)
    passages = paths.passing(centre_km)
    offsets_km = np.delete(passages.offsets + breakup_state.extra_drag * passages.by_drag, ALONG, axis=1)
    positions_apart_km = np.linalg.norm(paths.positions_km(shift_rad) - centre_km, axis=1)
    paths_apart_km = np.linalg.norm(offsets_km - np.median(offsets_km, axis=0), axis=1)
    return float(np.median(positions_apart_km)), float(np.median(paths_apart_km))
