"""What made a cohort: the verdict from its odds, its speed and what its launch has done before."""

from enum import Enum, auto

import numpy as np
from scipy.special import logit

from puzzle.catalogue.objects import DEBRIS
from puzzle.detection import priors
from puzzle.detection.convergence.estimate import Convergence
from puzzle.detection.convergence.traced import SAMPLE
from puzzle.detection.population.population import Population
from puzzle.detection.search_settings import SearchSettings


class Cause(Enum):
    #: The pieces left one place at one time, with the odds that an event needs.
    BREAK_UP = auto()
    #: A few did so at about the time of their launch, as its hardware does too.
    AT_LAUNCH = auto()
    #: They left together, as gently as springs release things.
    RELEASE = auto()
    #: They left their parent gently, each in its own time.
    SHEDDING = auto()
    #: They are of a recent launch, and nothing says that they came after it.
    LAUNCH = auto()
    #: Nothing says that they are recent, and their launch has left a cloud before.
    OLD_CLOUD = auto()
    #: They are few, and do not lead back to any object of their launch.
    OLD_STRAYS = auto()
    #: They may be of a recent break-up.
    OPEN = auto()


def cause_of(found: Convergence, population: Population, settings: SearchSettings) -> Cause:
    """The first cause that the evidence supports, from the most particular to the least."""
    rows, origins, claim = found.cohort.rows, population.origins, logit(settings.claim_probability)
    # Cohorts of one to three pieces are many, and a hint among them must allow for that.
    hint = claim + np.log(found.cohort.trials) * (len(rows) < settings.min_fragments)
    at_once = found.log_odds > max(found.shedding_log_odds + claim, hint)
    if at_once and _were_released(found, population, settings):
        return Cause.RELEASE
    if at_once and found.significance >= settings.min_significance and len(found.members) >= settings.min_fragments:
        launch_days = priors.BOUND_SIGMAS * found.sigma_days + priors.LAUNCH_DATE_SIGMA_DAYS
        at_launch = abs(found.day - origins.launch_day[rows[0]]) < launch_days
        return Cause.AT_LAUNCH if at_launch and len(found.members) <= priors.LAUNCH_HARDWARE else Cause.BREAK_UP
    sample = min(len(rows), SAMPLE)
    if found.shedding_log_odds > max(found.log_odds, found.thrown_log_odds, priors.SHEDDING_GAIN * sample):
        return Cause.SHEDDING
    like_its_launch = len(rows) <= priors.LAUNCH_HARDWARE or not _are_debris(found, population)
    if like_its_launch and origins.launch_day[rows[0]] > -priors.LAUNCH_CATALOGUED_DAYS:
        return Cause.OPEN if found.log_odds > hint else Cause.LAUNCH
    thrown = found.thrown_log_odds > max(claim + np.log(found.cohort.trials), priors.THROWING_GAIN * sample)
    if thrown or found.log_odds > hint:
        return Cause.OPEN
    if np.median(origins.earlier_pieces[rows]) >= priors.OLD_PIECES:
        return Cause.OLD_CLOUD
    # Where the input has no intact objects, the want of a parent tells nothing.
    parent_was_sought = found.parent is not None or origins.came_with_launch.mean() > priors.WHOLE_CATALOGUE
    return Cause.OLD_STRAYS if len(rows) < settings.min_fragments and parent_was_sought else Cause.OPEN


def _were_released(found: Convergence, population: Population, settings: SearchSettings) -> bool:
    """Slow pieces are of a break-up only if they are debris, and their launch is not given to releasing things."""
    rows, origins = found.cohort.rows, population.origins
    share = priors.GENTLE_DEBRIS if np.mean(origins.debris[rows]) > 0.5 else 1.0
    if 1e3 * found.spread_km_s >= share * settings.deployment_speed_m_s:
        return False
    is_old_launch = origins.launch_day[rows[0]] < -priors.OLD_CLOUD_DAYS
    has_habit = origins.earlier_pieces[rows].min() >= max(len(rows), priors.OLD_PIECES)
    return has_habit or not (is_old_launch or _are_debris(found, population))


def _are_debris(found: Convergence, population: Population) -> bool:
    return bool(np.mean(population.objects.object_type[found.cohort.rows] == DEBRIS) > 0.5)
