"""A parent's own change of orbit can date its break-up more sharply than the fragments do.

Among daily sets the pre-filter sees that change as a jump. Across a gap in the history it is weighed as a recoil.
"""

import dataclasses

import numpy as np

from puzzle.catalogue.columns import sets_of_object
from puzzle.catalogue.prefilter import Filtered
from puzzle.detection import priors
from puzzle.detection.attribution.epochs import Epoch, moved
from puzzle.detection.convergence.group import TracedGroup
from puzzle.detection.convergence.recoil import recoil_group, recoil_likelihood
from puzzle.detection.population.population import Population
from puzzle.events import Event
from puzzle.jumps.habits import WATCHED_M_S
from puzzle.jumps.impulses import JUMP_LAG_DAYS, Impulse, date_jump
from puzzle.numerics.student import log_student
from puzzle.orbits.constants import DAY_S
from puzzle.orbits.time import after, days_between, seconds_between

#: The times at which a recoil is weighed, in sigmas from the event's epoch.
_SIGMAS = np.linspace(-4.0, 4.0, 81)


def with_parent_jump(event: Event, population: Population, filtered: Filtered, error_scale: float) -> Event:
    """The event with the date of its parent's change of orbit weighed in, if that makes it sharper."""
    if event.dated_by == "positions" or event.impact_speed_km_s is not None or not event.parents:
        return event
    jumps = filtered.jumps
    # A jump is dated by the scatter of the sets around it, which says nothing of the errors over weeks.
    is_closely_watched = days_between(jumps.before, jumps.after) < priors.SECOND_SET_DAYS.low
    is_parents = np.isin(jumps.norad_id, event.parents)
    rows = np.flatnonzero(is_parents & (jumps.delta_v_m_s >= WATCHED_M_S) & is_closely_watched)
    impulses = (date_jump(filtered.catalogue, jumps, row) for row in rows.tolist())
    agreeing = [each for each in impulses if each.agrees_with(event.epoch, event.epoch_sigma_s)]
    if agreeing:
        epoch = _by_jump(Epoch.of(event), agreeing[0]) if len(agreeing) == 1 else None
    else:
        group = _across_gap(event, population, filtered, error_scale)
        epoch = group and by_recoil(Epoch.of(event), group, population.as_of)
    return dataclasses.replace(moved(event, epoch), sharpened_by_jump=True) if epoch else event


def _by_jump(cloud: Epoch, impulse: Impulse) -> Epoch | None:
    """The jump chooses among rival revolutions. Without any, the two times are weighted by their inverse variances."""
    if impulse.epoch_sigma_s > priors.SHARPER_JUMP * cloud.sigma_s:
        return None
    if cloud.rivals:
        sigmas = seconds_between(impulse.epoch, cloud.revolutions) / impulse.epoch_sigma_s
        return cloud.on_a_revolution(np.exp(log_student(sigmas**2)))
    share = cloud.sigma_s**2 / (cloud.sigma_s**2 + impulse.epoch_sigma_s**2)
    shift_s = share * float(seconds_between(cloud.time, impulse.epoch))
    return Epoch(after(cloud.time, shift_s), float(np.sqrt(share) * impulse.epoch_sigma_s))


def _across_gap(event: Event, population: Population, filtered: Filtered, error_scale: float) -> TracedGroup | None:
    """The parent by its nearest sets that surely lie before and after the event, if it has both."""
    own = sets_of_object(filtered.catalogue, event.parents[0])
    margin_days = priors.JUMP_SIGMAS * event.epoch_sigma_s / DAY_S
    days = days_between(event.epoch, own.epoch)
    earlier = np.searchsorted(days, -margin_days) - 1
    later = np.searchsorted(days, margin_days + JUMP_LAG_DAYS)
    if earlier < 0 or later == len(own) or max(-days[earlier], days[later]) > priors.SECOND_SET_DAYS.high:
        return None
    return recoil_group(population, own, int(later), int(earlier), error_scale)


def by_recoil(cloud: Epoch, group: TracedGroup, as_of: np.datetime64) -> Epoch | None:
    """The posterior of the epoch, if it is sharper than the fragments' own.

    It is the fragments' normal law, or their probability of each revolution, times the `recoil_likelihood`.
    """
    offsets_s = cloud.sigma_s * _SIGMAS
    days = days_between(as_of, after(cloud.time, offsets_s))
    likelihood = recoil_likelihood(group, days, days[1] - days[0])
    if not likelihood.any():
        return None
    if cloud.rivals:
        epoch = cloud.on_a_revolution(np.interp(seconds_between(cloud.time, cloud.revolutions), offsets_s, likelihood))
    else:
        posterior = likelihood * np.exp(-0.5 * _SIGMAS**2)
        shift_s = np.average(offsets_s, weights=posterior)
        sigma_s = np.sqrt(np.average((offsets_s - shift_s) ** 2, weights=posterior))
        epoch = Epoch(after(cloud.time, shift_s), float(sigma_s))
    return epoch if epoch.sigma_s < priors.SHARPER_RECOIL * cloud.sigma_s else None
