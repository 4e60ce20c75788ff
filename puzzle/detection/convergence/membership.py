"""Who else belongs to a convergence: the pieces that were not in the sample, and stray analyst objects."""

import dataclasses

import numpy as np
from scipy.special import softmax

from puzzle.detection import priors
from puzzle.detection.convergence.cohorts import Neighbourhood
from puzzle.detection.convergence.estimate import FINE_PLACES, Convergence
from puzzle.detection.convergence.scan import Anchor
from puzzle.detection.convergence.traced import Traced
from puzzle.detection.search_settings import SearchSettings


def with_all_members(found: Convergence, around: Neighbourhood, settings: SearchSettings) -> Convergence:
    """The convergence with a probability for every piece of its cohort, and for the analyst objects near it."""
    members, rest = found.members, np.setdiff1d(found.cohort.rows, found.rows)
    strays = np.setdiff1d(around.undesignated, found.cohort.rows)
    distances = around.distances_km_s(strays, members)
    near = int(np.sum(distances < priors.CROWD_KM_S))
    # More strays than members would outvote them on what an old cloud here is like.
    strays = strays[np.argsort(distances, kind="stable")[: min(near, len(members))]]
    if not len(rest) + len(strays):
        return found
    rows = np.concatenate([found.rows, rest, strays])
    pieces = len(rows) - len(strays)
    traced = Traced(around.population, around.population.sets.take(rows), pieces, settings.error_scale)
    stray = Anchor(priors.NO_DESIGNATOR * len(strays) / max(near, 1), 1.0, 0.0, True)
    days = traced.on(np.array([found.best_day]), np.array([found.sigma_days]), FINE_PLACES)
    fits = traced.fit(days, FINE_PLACES, stray, np.arange(pieces, len(rows)))
    if fits.log_ratio.max() == -np.inf:
        return found
    probability = softmax(fits.log_ratio[0]) @ fits.probability[0]
    probability[: len(found.rows)] = found.probability
    probability[around.population.fresh_until_day[rows] < found.best_day] = 0.0
    return dataclasses.replace(found, rows=rows, probability=probability)
