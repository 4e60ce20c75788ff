"""A break-up of two or three pieces, dated by their closest approaches to a parent that has sets from before.

So few pieces leave too little to test by themselves. The parent's earlier set supplies the orbit, and with it the place
at every time, so that only the time is unknown.
"""

import dataclasses
from collections.abc import Iterator
from itertools import chain

import numpy as np

from puzzle.catalogue.columns import Catalogue
from puzzle.detection import priors
from puzzle.detection.attribution.bodies import pair_clouds
from puzzle.detection.convergence.causes import Cause
from puzzle.detection.convergence.cohorts import Cohort
from puzzle.detection.convergence.survey import Survey
from puzzle.detection.dating import Dated, date_cloud
from puzzle.detection.densities import log_factor_prior
from puzzle.detection.fit.cloud import Cloud
from puzzle.detection.fit.estimator import fit_cloud
from puzzle.detection.fit.likelihood import likelihood_ratios
from puzzle.detection.ledger import members_of
from puzzle.detection.population.population import Population
from puzzle.detection.population.search_space import SearchSpace
from puzzle.detection.scope import Scope
from puzzle.detection.search_settings import SearchSettings
from puzzle.detection.seeds.bins import find_bunches
from puzzle.detection.seeds.seed import Seed, Source
from puzzle.orbits.constants import DAY_S, TWO_PI
from puzzle.orbits.time import after, days_between
from puzzle.screening.approach import closest_approaches
from puzzle.screening.windows import screen

#: Each of the parent's sets serves for this long, within which an intact object's error stays below the pieces'.
_SET_DAYS = 3.0
#: So few objects can be screened this many times as far back and as wide as a whole catalogue.
_WIDER = 3.0
#: So many bunches of each span are fitted. The best is the event, or its echo half a revolution away.
_BUNCHES = 3


def with_few_piece_clouds(
    by_event: list[list[Dated]], survey: Survey, catalogue: Catalogue, scope: Scope, settings: SearchSettings
) -> list[list[Dated]]:
    """The clouds by event, with those of the small cohorts that nothing else has dated.

    Whoever asks for more fragments than the default gets none of these.
    """
    if settings.min_fragments > SearchSettings.min_fragments:
        return by_event
    population, known, clouds = survey.around.population, list(chain(*by_event)), []
    taken = members_of(known, len(population))
    cohorts = [each.found.cohort for each in survey.examined if each.cause is not Cause.BREAK_UP]
    cohorts = [each for each in cohorts if priors.PIECES_WITH_PARENT <= len(each.rows) <= priors.LAUNCH_HARDWARE]
    for cohort in (each for each in cohorts if not taken[each.rows].any()):
        meetings = [
            dated
            for parent in cohort.candidates
            for space in _spans(cohort, int(parent), population, catalogue, settings)
            for dated in _meetings(space, int(population.sets.norad_id[parent]))
        ]
        best = max(meetings, key=lambda dated: dated.log_odds, default=None)
        if best and (log_odds := best.log_odds - np.log(len(cohorts))) >= settings.min_significance * np.log(10):
            clouds.append(dataclasses.replace(best, cloud=_among_all(best.cloud, population), log_odds=log_odds))
    clouds = [dated for dated in clouds if dated.day > scope.first_day(dated.cloud.members)]
    return pair_clouds(known + clouds) if clouds else by_event


def _among_all(cloud: Cloud, population: Population) -> Cloud:
    """The cloud without its parent, as rows of the whole population."""
    own, day = cloud.space, cloud.meeting.day
    rows = np.searchsorted(population.sets.norad_id, own.population.sets.norad_id[cloud.rows])
    space, pieces = SearchSpace(population, own.settings, min(own.first_day, day)), cloud.are_fragments
    return dataclasses.replace(cloud, space=space, rows=rows[pieces], probability=cloud.probability[pieces])


def _spans(
    cohort: Cohort, parent: int, population: Population, catalogue: Catalogue, settings: SearchSettings
) -> Iterator[SearchSpace]:
    """The pieces with one of the parent's sets after another. Each search starts at that set's epoch."""
    rows, last_day = np.sort(np.append(cohort.rows, parent)), population.origins.known_by_day[cohort.rows].min()
    history = catalogue.take(catalogue.norad_id == population.sets.norad_id[parent])
    days, few = days_between(population.as_of, history.epoch), population.take(rows)
    starts = np.arange(last_day - _SET_DAYS, last_day - _WIDER * settings.encounter_days, -_SET_DAYS)
    chosen = np.unique(np.maximum(np.searchsorted(days, starts) - 1, 0))
    # In the fit the parent counts as one more piece.
    few = dataclasses.replace(few, fresh_until_day=np.where(rows == parent, np.inf, few.fresh_until_day))
    for index in chosen[(days[chosen] < last_day) & (days[chosen] > last_day - 2 * _WIDER * settings.encounter_days)]:
        sets = Catalogue.concatenate([population.sets.take(cohort.rows), history.take([index])]).sorted()
        yield SearchSpace(dataclasses.replace(few, sets=sets), settings, float(days[index]))


def _meetings(space: SearchSpace, parent: int) -> Iterator[Dated]:
    population, settings = space.population, space.settings
    row = int(np.searchsorted(population.sets.norad_id, parent))
    last_day = min(np.delete(population.origins.known_by_day, row).min(), 0.0)
    if last_day <= space.first_day:
        return
    span = after(population.as_of, space.first_day * DAY_S), after(population.as_of, last_day * DAY_S)
    bounds = _WIDER * settings.encounter_distance_km, settings.pair_speed_m_s / 1e3
    encounters = closest_approaches(population.sets, screen(population.sets, *span, *bounds))
    bunches = find_bunches(encounters, *span, 60.0 * settings.bin_minutes, priors.PIECES_WITH_PARENT + 1)
    for bunch in sorted(bunches, key=lambda each: -np.sum(encounters.distance_km[each.encounters] ** -1.0))[:_BUNCHES]:
        nearest = bunch.encounters[np.argmin(encounters.distance_km[bunch.encounters])]
        day = float(days_between(population.as_of, encounters.time[nearest]))
        seed = Seed(Source.ENCOUNTERS, row, day, encounters.position_km[nearest], bunch.surprise)
        cloud = fit_cloud(space, seed, np.ones(len(population), bool))
        if cloud and row in cloud.members and _were_thrown(cloud, row):
            dated = date_cloud(cloud, 0.0)
            if space.first_day < dated.day < last_day:
                yield dataclasses.replace(dated, log_odds=_log_odds(dated, row))


def _log_odds(dated: Dated, parent: int) -> float:
    """That the pieces left the parent then, against chance, over all the times and parents' sets that are tried."""
    cloud, space = dated.cloud, dated.cloud.space
    meeting, own = cloud.meeting, cloud.misses(np.array([parent]))
    seen = cloud.misses(np.delete(np.arange(len(space.population)), parent))
    seen.offsets = seen.offsets - own.offsets
    seen.relative_velocity_km_s = seen.relative_velocity_km_s - own.relative_velocity_km_s
    scales = np.hypot(seen.scales, own.outsider_scales(float(np.median(space.epoch_day[seen.rows]))))
    share, ratios = priors.MEMBER_SHARES[0], likelihood_ratios(seen, scales, 0.0, uses_phases=True)
    prior = log_factor_prior(meeting.error_factors).sum() - 0.5 * (meeting.extra_drag / priors.SHARED_DRAG_SIGMA) ** 2
    span_days = _WIDER * space.settings.encounter_days
    trials = span_days / _SET_DAYS * span_days * DAY_S / (np.sqrt(TWO_PI) * dated.passage_sigma_s)
    return float(np.log1p(share * (ratios - 1)).sum() + prior - np.log(trials))


def _were_thrown(cloud: Cloud, parent: int) -> bool:
    """Whether the pieces left the parent faster than springs release things."""
    pieces, own = (cloud.misses(rows).relative_velocity_km_s for rows in (cloud.members, np.array([parent])))
    speeds_m_s = 1e3 * np.linalg.norm(pieces - own, axis=1)[cloud.members != parent]
    return bool(np.median(speeds_m_s) > cloud.space.settings.deployment_speed_m_s)
