"""How a cloud's spread changes around its epoch, for the figure that shows the evidence."""

import numpy as np

from puzzle.detection.convergence.estimate import Convergence
from puzzle.detection.convergence.traced import Traced, orbit_points
from puzzle.detection.dating import Dated
from puzzle.detection.fit.cloud import Cloud
from puzzle.detection.population.search_space import MARGIN_DAYS
from puzzle.dynamics.histories import NOMINAL
from puzzle.events import Spread
from puzzle.orbits.arrays import Ints
from puzzle.orbits.constants import DAY_S
from puzzle.orbits.kepler import ALONG
from puzzle.orbits.time import after

#: The spread is drawn at so many times, from at most so many members.
_TIMES = 161
_MEMBERS = 60
#: Around a pinch point, it is drawn over so many revolutions or sigmas either side.
_REVOLUTIONS = 2.0
_SIGMAS = 4.0


def around_convergence(convergence: Convergence, traced: Traced, as_of: np.datetime64) -> Spread:
    """From the sets back to twice the age. The spread of the paths is the typical one around the orbit."""
    days = convergence.day + convergence.age_days * np.linspace(1.0, -1.0, _TIMES)
    states = traced.states(days)
    points = np.ma.masked_invalid(orbit_points(states[:, :, states.shape[2] // 2, NOMINAL]))
    distances = np.sqrt(((points - np.ma.median(points, axis=1, keepdims=True)) ** 2).sum(axis=-1))
    path_km = np.median(traced.orbits.axis_km) * np.ma.median(distances, axis=1).filled(np.nan)
    return Spread(after(as_of, days[::-1] * DAY_S), np.full(len(days), np.nan), path_km[::-1])


def around_pinch(dated: Dated) -> Spread:
    cloud, members = dated.cloud, dated.cloud.members
    rows = members[:: -(-len(members) // _MEMBERS)]
    reach = max(_REVOLUTIONS * cloud.meeting.period_days, _SIGMAS * dated.sigma_s / DAY_S)
    days = dated.day + min(reach, MARGIN_DAYS) * np.linspace(-1.0, 1.0, _TIMES)
    position_km, path_km = np.transpose([_spread_on(cloud, rows, day) for day in days])
    return Spread(after(cloud.space.population.as_of, days * DAY_S), position_km, path_km)


def _spread_on(cloud: Cloud, rows: Ints, day: float) -> list[float]:
    """The paths are compared where the cloud's centre then is, so that both spreads are least at the epoch."""
    paths, extra_drag = cloud.space.tracks.paths(rows, day), cloud.meeting.extra_drag
    if not len(paths := paths.take(paths.valid)):
        return [np.nan, np.nan]
    places = paths.positions_km(extra_drag * paths.drag_longitude_rad)
    centre = np.median(places, axis=0)
    passages = paths.passing(centre * np.median(np.linalg.norm(places, axis=1)) / np.linalg.norm(centre))
    offsets = np.delete(passages.offsets + extra_drag * passages.by_drag, ALONG, axis=1)
    return [np.median(np.linalg.norm(each - np.median(each, axis=0), axis=1)) for each in (places, offsets)]
