"""Some pieces and their possible parents, with all that a scan needs to know of them."""

from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr

from puzzle.catalogue.columns import Catalogue
from puzzle.detection import fitted, priors
from puzzle.detection.convergence.history_errors import Corrections
from puzzle.detection.convergence.old_cloud import old_cloud_density
from puzzle.detection.convergence.second_sets import measured
from puzzle.detection.convergence.traced import Traced
from puzzle.detection.population.population import Population
from puzzle.numerics.arrays import Floats
from puzzle.orbits.constants import DAY_S, YEAR_S


class TracedGroup(NamedTuple):
    traced: Traced
    corrections: Corrections
    #: The number of pieces. They come first, and the possible parents follow.
    pieces: int
    #: Each object's density in an old cloud, and the last day on which it can have been born.
    stray_density: Floats
    last_day: Floats
    #: The day of the pieces' launch and its sigma. Both are NaN if it is unknown.
    launch_day: float
    launch_sigma_days: float
    error_scale: float

    def log_day_prior(self, days: Floats) -> Floats:
        """The prior is even in time from the launch on, and a break-up in any one year is as likely as an old cloud."""
        since_launch = np.nan_to_num((days - self.launch_day) / self.launch_sigma_days, nan=np.inf)
        return log_ndtr(since_launch + priors.AT_LAUNCH_SIGMAS) - np.log(YEAR_S / DAY_S)


def group_of(
    population: Population, sets: Catalogue, second: Catalogue, pieces: int, error_scale: float
) -> TracedGroup:
    """The sets of the ``pieces`` come first. ``second`` has another set of each object, or else the same again."""
    origins = population.origins.take(np.searchsorted(population.sets.norad_id, sets.norad_id))
    is_intact = origins.intact | origins.came_with_launch & ~origins.debris
    ratios, corrections = measured(sets, second, is_intact, population.weather, fitted.PERSISTENCE)
    traced = Traced(sets, ratios, population.as_of, population.weather)
    # The likeliest parent would be one of an old cloud too, which gives a lone piece something to be like.
    density = old_cloud_density(traced.orbits, min(pieces + 1, len(sets)))
    last_day = np.where(np.arange(len(sets)) < pieces, origins.known_by_day, np.inf)
    typical = np.argsort(origins.launch_day[:pieces])[pieces // 2]
    return TracedGroup(
        traced=traced,
        corrections=corrections,
        pieces=pieces,
        stray_density=density,
        last_day=last_day,
        launch_day=float(origins.launch_day[typical]),
        launch_sigma_days=float(origins.launch_sigma_days[typical]),
        error_scale=error_scale,
    )
