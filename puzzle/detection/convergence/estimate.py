"""A cohort's convergence: the odds that its pieces come from one event, the date of that, and which pieces."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation
from scipy.special import logsumexp, softmax

from puzzle.catalogue.columns import Catalogue
from puzzle.detection import priors
from puzzle.detection.convergence.cohorts import Cohort, Neighbourhood
from puzzle.detection.convergence.scan import Anchor
from puzzle.detection.convergence.shedding import departure_log_odds
from puzzle.detection.convergence.traced import SAMPLE, Fits, Traced
from puzzle.detection.population.population import Population
from puzzle.detection.search_settings import SearchSettings
from puzzle.dynamics.histories import NOMINAL
from puzzle.orbits.arrays import Floats, Ints
from puzzle.orbits.constants import DAY_S
from puzzle.orbits.j2 import precession
from puzzle.orbits.kepler import CROSS, local_axes, orbits_from_states
from puzzle.orbits.time import after

#: The edges of the spans of days that are tried, back from the sets. Each span is 3 % of its age plus ten days.
_AGES_DAYS = 10 * np.expm1(np.arange(0.0, np.log1p(priors.OLD_CLOUD_DAYS / 10), 0.03))
#: Places on the orbit in the first pass and in the second.
_COARSE_PLACES, FINE_PLACES = 6, 16
#: The second pass takes so many of the best spans, if their log odds are this near the best, with their neighbours.
_BEST_SPANS, _NEAR_LOG_ODDS = 16, 12.0
#: It has about so many days in all, and at most the second number in a span.
_FINE_DAYS, _MOST_PARTS = 40, 6
#: The second pass gains a few units of log odds, so it is not made below these.
_HOPELESS = -8.0
_YEAR_DAYS = 365.25


@dataclass(frozen=True, eq=False)
class Convergence:
    """Log odds are natural, and against the pieces' being of an old cloud."""

    cohort: Cohort
    #: The row of the likeliest of the cohort's candidates.
    parent: int | None = None
    #: That each piece left that parent on a day of its own: gently, or thrown.
    shedding_log_odds: float = -np.inf
    thrown_log_odds: float = -np.inf
    #: That all left one place on one day.
    log_odds: float = -np.inf
    day: float = np.nan
    sigma_days: float = np.inf
    #: The single most probable day, on which the members are told from the rest.
    best_day: float = np.nan
    #: From the date to the members' sets.
    age_days: float = np.nan
    #: The spread of the members' velocities, on each axis.
    spread_km_s: float = np.nan
    #: The position and the velocity of their centre, at the likeliest place on the most probable day.
    state: Floats = field(default_factory=lambda: np.full((2, 3), np.nan))
    #: The rows of the cohort and of any analyst objects near it, and for each the probability of being a member.
    rows: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    probability: Floats = field(default_factory=lambda: np.zeros(0))

    @property
    def members(self) -> Ints:
        return self.rows[self.probability > 0.5]

    @property
    def significance(self) -> float:
        """log10 of the odds of one event, allowing for all the cohorts that are tried."""
        return float((self.log_odds - np.log(self.cohort.trials)) / np.log(10))

    @property
    def earliest_day(self) -> float:
        return self.day - priors.BOUND_SIGMAS * self.sigma_days

    @property
    def latest_day(self) -> float:
        return self.day + priors.BOUND_SIGMAS * self.sigma_days

    @property
    def is_dated(self) -> bool:
        return self.sigma_days <= priors.USEFUL_DATE * self.age_days

    def is_event_from(self, first_day: float) -> bool:
        """Whether it has a date, and that lies after this day by a sigma or more and not after day 0."""
        return self.is_dated and first_day <= self.day - self.sigma_days and self.day <= 0

    def state_on(self, day: float) -> Floats:
        """The centre's `state`, carried to another day by the precession of its orbit."""
        orbit, normal = orbits_from_states(*self.state), local_axes(*self.state)[CROSS]
        rates = precession(orbit.semi_major_axis_km[0], 1 - orbit.eccentricity[0] ** 2, normal[2])
        node_rad, perigee_rad = np.multiply(rates, (day - self.best_day) * DAY_S)
        return (Rotation.from_euler("z", node_rad) * Rotation.from_rotvec(perigee_rad * normal)).apply(self.state)

    def epoch(self, population: Population) -> np.datetime64:
        return after(population.as_of, self.day * DAY_S)


class _Posterior(NamedTuple):
    days: Floats
    spans_days: Floats
    #: Of each day and place.
    log_odds: Floats
    fits: Fits


def converge(cohort: Cohort, around: Neighbourhood, newest: Catalogue, settings: SearchSettings) -> Convergence:
    """``newest`` has each object's newest set."""
    population, sample = around.population, fair_sample(cohort.rows)
    if len(sample) + bool(len(cohort.candidates)) < 2:
        return Convergence(cohort)
    sets = Catalogue.concatenate([population.sets.take(sample), newest.take(cohort.candidates)])
    traced = Traced(population, sets, len(sample), settings.error_scale)
    edges = traced.epoch_day[: len(sample)].max() - _AGES_DAYS
    days, spans_days = (edges[1:] + edges[:-1]) / 2, -np.diff(edges)
    coarse = traced.on(days, spans_days, _COARSE_PLACES)
    anchor = Anchor(1 / (1 + priors.PARENT_ABSENT) / cohort.crowd, priors.PARENT_SPREAD, priors.LEAST_RECOIL_KM_S, True)

    parts = []
    # Any two paths cross, so it takes a third object to test a meeting.
    if len(sample) + bool(len(cohort.candidates)) >= 3:
        parts = _refined(traced, _weighed(days, spans_days, traced.fit(coarse, _COARSE_PLACES, anchor)), anchor)
    log_odds = float(logsumexp([-np.inf, *(logsumexp(part.log_odds) for part in parts)]))
    probability = np.zeros(len(traced))
    if log_odds > -np.inf:
        probability = np.tensordot(softmax(parts[0].log_odds), parts[0].fits.probability, 2)
    # The nearest candidate, unless the fit prefers another.
    index = int(np.argmax(probability[len(sample) :].round(1))) if len(cohort.candidates) else None
    parent = None if index is None else int(cohort.candidates[index])
    apart = -np.inf, -np.inf
    if index is not None and (cohort.launch or log_odds > 0):
        apart = departure_log_odds(coarse, edges[0] - days, len(sample) + index)
    if log_odds == -np.inf:
        return Convergence(cohort, parent, *apart)

    best = np.unravel_index(np.argmax(parts[0].log_odds), parts[0].log_odds.shape)
    best_day, spread_km_s = float(parts[0].days[best[0]]), float(parts[0].fits.spread_km_s[best])
    day, sigma_days, age_days = _date(traced, parts, spread_km_s)
    date = day, sigma_days, best_day, age_days
    state = np.array([parts[0].fits.position_km[best], parts[0].fits.velocity_km_s[best]])
    members = sample, probability[: len(sample)]
    return Convergence(cohort, parent, *apart, log_odds, *date, spread_km_s, state, *members)


def fair_sample(rows: Ints) -> Ints:
    """Evenly spaced by number, since pieces that are numbered together are often alike."""
    return rows[np.linspace(0, len(rows) - 1, min(len(rows), SAMPLE)).round().astype(np.int64)]


def _weighed(days: Floats, spans_days: Floats, fits: Fits) -> _Posterior:
    """The prior is even in time, with an event in any one year as likely as an old cloud."""
    return _Posterior(days, spans_days, fits.log_ratio + np.log(spans_days / _YEAR_DAYS)[:, None], fits)


def _refined(traced: Traced, coarse: _Posterior, anchor: Anchor) -> list[_Posterior]:
    """The best spans fitted again on a finer grid, and then the others as they were."""
    by_day = logsumexp(coarse.log_odds, axis=1)
    if logsumexp(by_day) < _HOPELESS:
        return [coarse]
    best = np.argsort(-by_day)[:_BEST_SPANS]
    best = best[by_day[best] > by_day.max() - _NEAR_LOG_ODDS]
    best = np.unique(np.clip(best + np.arange(-1, 2)[:, None], 0, len(by_day) - 1))
    parts = int(np.clip(_FINE_DAYS // len(best), 1, _MOST_PARTS))
    days = (coarse.days[best, None] + coarse.spans_days[best, None] * (0.5 - (np.arange(parts) + 0.5) / parts)).ravel()
    spans_days = np.repeat(coarse.spans_days[best] / parts, parts)
    fine = _weighed(days, spans_days, traced.fit(traced.on(days, spans_days, FINE_PLACES), FINE_PLACES, anchor))
    coarse.log_odds[best] = -np.inf
    return [fine, coarse]


def _date(traced: Traced, parts: list[_Posterior], spread_km_s: float) -> tuple[float, float, float]:
    """The posterior's mean, its sigma widened by what the histories get wrong for all pieces alike, and the age."""
    days, spans_days = np.hstack([(part.days, part.spans_days) for part in parts])
    weights = softmax(np.concatenate([logsumexp(part.log_odds, axis=1) for part in parts]))
    day = float(weights @ days)
    formal_days = np.sqrt(weights @ ((days - day) ** 2 + spans_days**2 / 12))
    lost = traced.height_lost(traced.states(np.array([day]))[0, :, :, NOMINAL])[: traced.pieces]
    # A share of the semi-major axis is worth half that share of the speed.
    drag_km_s = traced.speed_km_s / 2 * np.median(np.nan_to_num(lost[:, lost.shape[1] // 2], nan=1.0))
    shares = [
        priors.DATE_BIAS,
        priors.DATE_BIAS_BY_DRAG * drag_km_s / (drag_km_s + spread_km_s),
        priors.DATE_BIAS_IF_SLOW / (1 + (spread_km_s / priors.SLOW_CLOUD_KM_S) ** 2),
    ]
    age_days = float(np.median(traced.epoch_day[: traced.pieces])) - day
    return day, float(np.hypot(priors.DATE_SIGMA_FACTOR * formal_days, age_days * np.linalg.norm(shares))), age_days
