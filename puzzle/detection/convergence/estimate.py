"""A group's convergence: the odds that its pieces parted at one time, the date of that, and from which parent."""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from puzzle.detection import fitted, priors
from puzzle.detection.convergence.group import TracedGroup
from puzzle.detection.convergence.posterior import Effort, Hypotheses, Mode, take_likeliest, weighed
from puzzle.detection.convergence.scan import Scan
from puzzle.detection.convergence.search_grid import Cells
from puzzle.detection.convergence.separations import Separations
from puzzle.detection.convergence.shedding import shedding_log_odds
from puzzle.numerics.arrays import Floats
from puzzle.orbits.constants import DAY_S, TWO_PI, YEAR_S


class _Refinement(NamedTuple):
    """One stage in which the likeliest cells are divided."""

    #: The most cells that are divided, and the numbers of spans and of arcs that each is cut into.
    cells: int
    spans: int
    arcs: int
    effort: Effort
    #: The least log odds at which the stage is tried. It would gain only a few units.
    least_log_odds: float


_FIRST_EFFORT = Effort(candidates=1, is_thorough=False)
#: The last stage leaves spans of 1 % of the age, and arcs of 13°.
_REFINEMENTS = (
    _Refinement(cells=60, spans=3, arcs=3, effort=Effort(candidates=3, is_thorough=False), least_log_odds=-3.0),
    _Refinement(cells=50, spans=2, arcs=3, effort=Effort(candidates=3, is_thorough=True), least_log_odds=0.0),
)


@dataclass(frozen=True, eq=False)
class Convergence:
    """Log odds are natural, and against the pieces' being of an old cloud."""

    #: That the pieces parted at one time and place, and that they left a parent gently, each on a day of its own.
    log_odds: float = -np.inf
    shedding_log_odds: float = -np.inf
    day: float = np.nan
    #: The posterior's own, before `sigma_days` widens it.
    formal_sigma_days: float = np.inf
    #: From the date to the pieces' element sets.
    age_days: float = np.nan
    #: For each candidate, the log likelihood with it as the parent, over that with none of them.
    parent_log_ratios: Floats = field(default_factory=lambda: np.zeros(0))
    #: The likeliest hypothesis. There is none if the pieces were never near each other.
    mode: Mode | None = None

    @property
    def sigma_days(self) -> float:
        """The date's sigma, as calibrated on real clouds."""
        if self.mode is None:
            return np.inf
        return float(fitted.DATE_SIGMA.days(self.formal_sigma_days, self.age_days, self.mode.drag_share))

    @property
    def is_dated(self) -> bool:
        """Whether the date is sharp enough to be called one."""
        return self.sigma_days <= priors.USEFUL_DATE * self.age_days


def come_near(group: TracedGroup) -> bool:
    """Whether the pieces' orbits were ever near each other. If not, `converge` would find no hypothesis to weigh."""
    days, _ = _first_cells(group).distinct_days()
    return Separations(group, days, group.traced.central_states(days)).pieces_come_near


def converge(
    group_for: Callable[[float | None], TracedGroup],
    parent_prior: Floats,
    proposed_days: Floats,
    least_log_odds: float = -np.inf,
) -> Convergence:
    """Search a coarse grid of times and places, and then finer ones.

    Args:
        group_for: Gives the group with its candidates' element sets for a break-up on a day, or on an unknown one.
        parent_prior: The probability of each candidate.
        proposed_days: Their cells are refined however the first grid judges them.
        least_log_odds: Below these on the first grid, the group is neither refined nor weighed as shed.
    """
    group = group_for(None)
    first = Scan(group, _first_cells(group))
    stages = [weighed(first, parent_prior, _FIRST_EFFORT)]
    if _log_total(stages) < least_log_odds:
        return _summed_up(stages, parent_prior)

    for refinement in _REFINEMENTS:
        if not _is_worth_refining(stages, proposed_days, refinement.least_log_odds):
            break
        if refinement.effort.is_thorough:
            day, _ = _date(stages)
            group = group_for(day)
        likeliest = take_likeliest(stages[-1], refinement.cells, proposed_days)
        scan = Scan(group, likeliest.divided(refinement.spans, refinement.arcs))
        stages.append(weighed(scan, parent_prior, refinement.effort))

    shedding = shedding_log_odds(first, first.separations.nearest_parent) if len(parent_prior) else -np.inf
    return dataclasses.replace(_summed_up(stages, parent_prior), shedding_log_odds=shedding)


def _first_cells(group: TracedGroup) -> Cells:
    return Cells.before(group.traced.epoch_day[: group.pieces].max())


def converge_on(group: TracedGroup, parent_prior: Floats, day: float, sigma_days: float) -> Convergence:
    """The convergence of a break-up whose date is known from elsewhere. Its odds pay nothing for a search in time."""
    cells = Cells.around(day, sigma_days)
    hypotheses = weighed(Scan(group, cells), parent_prior, _REFINEMENTS[-1].effort)
    convergence = _summed_up([hypotheses], parent_prior)
    prior_share = (cells.span_days @ cells.arc_rad) / TWO_PI / (YEAR_S / DAY_S)
    return dataclasses.replace(convergence, log_odds=convergence.log_odds - float(np.log(prior_share)))


def _summed_up(stages: list[Hypotheses], parent_prior: Floats) -> Convergence:
    stages = [stage for stage in stages if np.isfinite(stage.log_weight).any()]
    if not stages:
        return Convergence()
    group = stages[0].scan.group
    epoch_days = group.traced.epoch_day[: group.pieces]
    day, sigma_days = _date(stages)
    later_epoch_days = epoch_days[epoch_days >= min(day, epoch_days.max())]
    return Convergence(
        log_odds=_log_total(stages),
        day=day,
        formal_sigma_days=sigma_days,
        age_days=float(np.median(later_epoch_days)) - day,
        parent_log_ratios=stages[-1].parent_log_ratios(parent_prior),
        mode=stages[-1].mode(),
    )


def _is_worth_refining(stages: list[Hypotheses], proposed_days: Floats, least_log_odds: float) -> bool:
    """A finer grid is of no use for a lone piece, for a hopeless group, or for a date that no window reaches."""
    if stages[0].scan.group.pieces < 2 or not np.isfinite(stages[-1].log_weight).any():
        return False
    day, sigma_days = _date(stages)
    in_reach = day + priors.AGREEING_SIGMAS * sigma_days > -priors.WINDOW_ROOM * priors.COHORT_DAYS
    return len(proposed_days) > 0 or (in_reach and _log_total(stages) > least_log_odds)


def _log_total(stages: list[Hypotheses]) -> float:
    return float(np.logaddexp.reduce(np.concatenate([stage.log_weight for stage in stages]), initial=-np.inf))


def _date(stages: list[Hypotheses]) -> tuple[float, float]:
    """The mean and the sigma of the posterior, which is a sum of normal laws."""
    probability = softmax(np.concatenate([stage.log_weight for stage in stages]))
    days = np.concatenate([stage.day for stage in stages])
    variances = np.nan_to_num(np.concatenate([stage.beliefs.delay_variance for stage in stages]))
    day = float(probability @ days)
    return day, float(np.sqrt(probability @ ((days - day) ** 2 + variances)))
