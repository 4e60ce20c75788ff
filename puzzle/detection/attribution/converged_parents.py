"""Which object a converged cloud left: each candidate at its origin, against being only near it or unrelated."""

import dataclasses

import numpy as np
from scipy.special import logsumexp, softmax

from puzzle.catalogue.columns import Catalogue
from puzzle.detection import priors
from puzzle.detection.attribution.parents import LISTED, labels_in_words
from puzzle.detection.convergence.estimate import Convergence, fair_sample
from puzzle.detection.convergence.scan import Anchor
from puzzle.detection.convergence.traced import Traced
from puzzle.detection.families import southworth_hawkins
from puzzle.detection.population.population import Population
from puzzle.detection.population.working_sets import sets_before
from puzzle.detection.search_settings import SearchSettings
from puzzle.dynamics.histories import NOMINAL, state_at
from puzzle.events import ParentCandidate
from puzzle.orbits.arrays import Floats
from puzzle.orbits.kepler import orbits_from_states

#: The odds are averaged over days at so many sigmas from the date, and over so many places.
_SIGMAS, _PLACES = np.linspace(2.0, -2.0, 9), 8
#: A candidate is worth giving as a lead from this probability.
_A_LEAD = 0.2
#: A probability of one, to the precision that a fit needs.
_SURELY = 1 - 1e-9
#: Stands for the log likelihood ratio where no fit holds, and keeps differences finite.
_NO_FIT = -1e3
_AS_PARENT = Anchor(_SURELY, priors.PARENT_SPREAD, priors.LEAST_RECOIL_KM_S, True)
_AS_SIBLING = Anchor(_SURELY, 1.0, priors.SIBLING_KM_S, False)


def converged_parents(
    found: Convergence, population: Population, catalogue: Catalogue, settings: SearchSettings
) -> list[ParentCandidate]:
    """The candidates, ranked. Their misses and speeds are those of the most probable day."""
    rows, sample = found.cohort.candidates, fair_sample(found.members)
    if not len(rows):
        return []
    sets = sets_before(catalogue, population.as_of, found.day, priors.BEFORE_SIGMAS * found.sigma_days).take(rows)
    together = Catalogue.concatenate([population.sets.take(sample), sets])
    traced = Traced(population, together, len(sample), settings.error_scale)
    weights = np.where(population.in_formation[rows], priors.STILL_WORKING, 1.0) / found.cohort.crowd
    probability = softmax([*(_log_odds(found, traced) + np.log(weights)), np.log(priors.PARENT_ABSENT)])[:-1]

    state, states = found.state, traced.states(np.array([found.best_day]))[0, len(sample) :]
    candidates = []
    for rank, k in enumerate(np.argsort(-probability, kind="stable")[:LISTED], 1):
        position_km, velocity_km_s = state_at(states[k, states.shape[1] // 2, NOMINAL], state[0])
        miss_km, speed_km_s = np.linalg.norm([position_km, velocity_km_s] - state, axis=1)
        orbits = orbits_from_states(*state), orbits_from_states(position_km, velocity_km_s)
        age = traced.epoch_day[len(sample) + k] - found.day
        reason = (
            f"By its element set from {abs(age):.0f} days {'after' if age > 0 else 'before'} the event, its orbit "
            f"passed {miss_km:,.0f} km from the cloud's centre, at a relative speed of {1e3 * speed_km_s:,.0f} m/s."
            if np.isfinite(miss_km)
            else "Its orbit cannot be traced to the event."
        )
        reasons = (reason, *labels_in_words(population, int(rows[k]), found.cohort.launch))
        evidence = (
            float(miss_km),
            1e3 * float(speed_km_s),
            float(southworth_hawkins(*orbits)[0]),
            sets.epoch[k],
            reasons,
        )
        candidates.append(ParentCandidate(int(sets.norad_id[k]), rank, float(probability[k]), 0, *evidence))
    return candidates


def with_likeliest_parent(
    found: Convergence, population: Population, catalogue: Catalogue, settings: SearchSettings
) -> Convergence:
    """For a break-up that is no event. One that no window reaches is not worth the work, and keeps its fit's parent."""
    if found.latest_day < -priors.COHORT_DAYS:
        return found
    best = converged_parents(found, population, catalogue, settings)[:1]
    rows = [np.searchsorted(population.sets.norad_id, each.norad_id) for each in best if each.probability >= _A_LEAD]
    return dataclasses.replace(found, parent=int(rows[0]) if rows else None)


def _log_odds(found: Convergence, traced: Traced) -> Floats:
    """For each candidate, of being the parent against being a sibling of a missing one, or unrelated."""
    spans_days = np.full(len(_SIGMAS), found.sigma_days * (_SIGMAS[0] - _SIGMAS[1]))
    days = traced.on(found.day + found.sigma_days * _SIGMAS, spans_days, _PLACES)

    def log_ratio(anchor: Anchor, others: list[int]) -> float:
        fits = traced.fit(days, _PLACES, anchor, np.array(others, np.int64))
        return float(np.fmax(logsumexp(fits.log_ratio - _SIGMAS[:, None] ** 2 / 2), _NO_FIT))

    unrelated, odds = log_ratio(_AS_PARENT, []) + np.log(1 - priors.SIBLING), []
    for index in range(traced.pieces, len(traced)):
        otherwise = np.logaddexp(unrelated, log_ratio(_AS_SIBLING, [index]) + np.log(priors.SIBLING))
        traceable = days.evidence.wanted[:, index].any()
        odds.append(log_ratio(_AS_PARENT, [index]) - otherwise if traceable else -np.inf)
    return np.array(odds)
