"""A break-up's date and place, refined by its pinch point where the element sets are good enough to show one."""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from puzzle.detection import priors
from puzzle.detection.dating import Dated, date_cloud
from puzzle.detection.estimator import Estimator
from puzzle.detection.finding import Finding
from puzzle.detection.fit.cloud import Cloud
from puzzle.detection.fit.iteration import fit_cloud, widen
from puzzle.detection.fit.likelihood import pinch_log_odds
from puzzle.detection.population.search_space import SearchSpace
from puzzle.detection.population.working_sets import with_sets_before
from puzzle.detection.seeds.pinch import pinch_seeds
from puzzle.detection.seeds.seed import Seed, Source
from puzzle.numerics.arrays import Bools, Floats, Ints
from puzzle.orbits.constants import DAY_S

#: The number of crossings of the members' paths that are fitted. One should be enough, and the other is a spare.
_CROSSINGS = 2
#: The most members among which the crossings are sought. An even sample of a large cloud crosses where all of it does.
_CROSSING_MEMBERS = 150
#: The least time either side of the date in which a pinch point is sought, which makes one step of that search.
_LEAST_REACH_DAYS = 0.5


@dataclass(frozen=True, eq=False)
class Breakup:
    """A finding that is taken for a break-up, with its pinch point if that refines it."""

    finding: Finding
    pinch: Dated | None

    @property
    def day(self) -> float:
        return self.pinch.day if self.pinch else self.finding.convergence.day

    @property
    def sigma_days(self) -> float:
        return self.pinch.sigma_s / DAY_S if self.pinch else self.finding.convergence.sigma_days

    @property
    def members(self) -> Ints:
        return self.pinch.cloud.members if self.pinch else self.finding.members


def refine(finding: Finding, estimator: Estimator, free: Bools) -> Breakup:
    """The pinch point is sought only where the convergence allows it, and may take in any of the ``free`` objects.

    It stands if it beats chance, is of the same objects, and is the sharper of the two or gives the hour.
    A set from before the break-up that passes through it is evidence that the convergence did not have.
    """
    convergence = finding.convergence
    population = estimator.population
    reach_days = max(priors.AGREEING_SIGMAS * convergence.sigma_days, _LEAST_REACH_DAYS)
    first_day = convergence.day - reach_days
    last_day = convergence.day + reach_days
    sets = with_sets_before(population.sets, estimator.catalogue, population.as_of, first_day)
    space = SearchSpace(dataclasses.replace(population, sets=sets), estimator.settings, first_day, last_day)

    fits = [fit_cloud(space, seed, free) for seed in _seeds(finding, space)]
    best = max(filter(None, fits), key=pinch_log_odds, default=None)
    cloud = best and widen(best, free)
    settings = estimator.settings
    is_known = finding.significance >= settings.min_significance and len(finding.members) >= settings.min_fragments
    if cloud is None or pinch_log_odds(cloud, is_known) <= 0 or not overlap(cloud.members, finding.members):
        return Breakup(finding, None)
    dated = date_cloud(cloud)
    sigma_days = dated.sigma_s / DAY_S
    agrees = abs(dated.day - convergence.day) < np.hypot(reach_days, priors.AGREEING_SIGMAS * sigma_days)
    if not agrees or sigma_days > max(convergence.sigma_days, priors.SHARP_PINCH_DAYS):
        return Breakup(finding, None)
    if (population.origins.first_seen_day[cloud.members] < dated.day).any():
        finding = finding.confirmed(max(pinch_log_odds(cloud), 0.0))
    return Breakup(finding, dataclasses.replace(dated, cloud=_with_members_of(finding, dated.cloud)))


def overlap(rows: Ints, others: Ints) -> bool:
    """Whether most of the smaller group is in the larger."""
    return 2 * len(np.intersect1d(rows, others)) > min(len(rows), len(others))


def _seeds(finding: Finding, space: SearchSpace) -> list[Seed]:
    """The proposal's own seeds, or else the best crossings of the members' paths; and the convergence's mode."""
    members = finding.members
    mode = finding.convergence.mode
    assert mode is not None
    seeds = [seed for seed in finding.proposal.seeds if space.first_day < seed.day < space.last_day]
    if not seeds:
        stride = math.ceil(len(members) / _CROSSING_MEMBERS)
        crossings = pinch_seeds(space, among=members[::stride])
        seeds = sorted(crossings, key=lambda seed: -seed.score)[:_CROSSINGS]
    steadiest = members[np.argmin(np.abs(space.population.sets.bstar[members]))]
    day = float(np.clip(mode.day, space.first_day, space.last_day))
    point_km, _ = mode.state_on(day)
    return [*seeds, Seed(Source.PINCH_POINT, int(steadiest), day, point_km, score=0.0)]


def _with_members_of(finding: Finding, cloud: Cloud) -> Cloud:
    """A fragment's set may be too poor to show the pinch point, and only converge. So the two kinds of odds add up."""
    rows = np.union1d(cloud.rows, finding.rows)
    by_pinch = np.full(len(rows), -np.inf)
    by_convergence = np.full(len(rows), -np.inf)
    by_pinch[np.searchsorted(rows, cloud.rows)] = logit(cloud.probability) + np.log(1 - priors.POOR_SETS)
    by_convergence[np.searchsorted(rows, finding.rows)] = logit(finding.probability) + np.log(priors.POOR_SETS)
    probability: Floats = expit(np.logaddexp(by_pinch, by_convergence)) * cloud.can_have_left(rows)
    return dataclasses.replace(cloud, rows=rows, probability=probability)
