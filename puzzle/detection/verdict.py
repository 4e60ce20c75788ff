"""When a finding is claimed as a break-up, and when that is an event of the search."""

import numpy as np

from puzzle.detection import priors
from puzzle.detection.estimator import Estimator
from puzzle.detection.finding import Finding
from puzzle.detection.population.population import Population
from puzzle.detection.refinement import Breakup
from puzzle.detection.scope import Scope
from puzzle.detection.search_settings import SearchSettings
from puzzle.orbits.constants import DAY_S, TWO_PI


def is_claimed(finding: Finding, settings: SearchSettings) -> bool:
    """Whether the convergence alone makes it a break-up with a date and enough members.

    This judges findings that are not refined, such as those from before the window. For an event, `has_enough_pieces`
    takes the place of the count, since a pinch point can change the members and bring in the parent.
    """
    return is_sure(finding, settings) and len(finding.members) >= settings.min_fragments


def is_sure(finding: Finding, settings: SearchSettings) -> bool:
    """Whether the orbits beat chance, a break-up beats its rivals, and the date is sharp enough to be called one."""
    return (
        finding.significance >= settings.min_significance
        and finding.origin.breakup >= settings.event_probability
        and finding.convergence.is_dated
    )


def is_worth_refining(finding: Finding, estimator: Estimator, scope: Scope) -> bool:
    """Whether it may lie in the days searched, and is sure or would be if a parent's earlier set confirmed it."""
    convergence = finding.convergence
    last_day = convergence.day + priors.AGREEING_SIGMAS * convergence.sigma_days
    if last_day <= -scope.longest_days or not is_sure(finding.confirmed(priors.BEYOND_CHANCE), estimator.settings):
        return False
    if is_sure(finding, estimator.settings):
        return True
    older = np.flatnonzero(estimator.population.origins.first_seen_day < last_day)
    if np.isin(finding.candidates, older).any():
        return True
    return len(estimator.around.near(older, finding.members)) > 0


def has_enough_pieces(breakup: Breakup, population: Population, settings: SearchSettings) -> bool:
    """Whether enough of the members have no set from before the break-up, and cannot be its parent.

    Two or three pieces do if their parent's earlier set meets them, unless `min_fragments` has been raised.
    """
    pieces = np.setdiff1d(breakup.members, breakup.finding.candidates)
    count = np.count_nonzero(population.origins.first_seen_day[pieces] > breakup.day)
    is_raised = settings.min_fragments > SearchSettings.min_fragments
    if not is_raised and _meets_earlier_set(breakup, population, settings):
        return bool(count >= priors.PIECES_WITH_PARENT)
    return bool(count >= settings.min_fragments)


def _meets_earlier_set(breakup: Breakup, population: Population, settings: SearchSettings) -> bool:
    """Whether an older object is in phase at the pinch point, or is the likely parent on a known revolution."""
    finding = breakup.finding
    pinch = breakup.pinch
    named = finding.candidates[finding.parent_probability >= settings.parent_probability]
    period_days = TWO_PI / population.sets.mean_motion_rad_s[named] / DAY_S
    at_breakup = named[finding.convergence.sigma_days < period_days / 2]
    if pinch and pinch.cloud.uses_phases:
        at_breakup = np.append(at_breakup, pinch.cloud.members)
    return bool((population.origins.first_seen_day[at_breakup] < breakup.day).any())


def is_in_scope(breakup: Breakup, scope: Scope) -> bool:
    """Whether the date lies within the days searched."""
    return scope.first_day(breakup.members) <= breakup.day <= 0
