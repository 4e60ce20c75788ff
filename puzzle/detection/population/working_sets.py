"""Which of an object's element sets stands for it. Catalogues are sorted, and days count from ``as_of``."""

import dataclasses

import numpy as np

from puzzle.catalogue.columns import Catalogue
from puzzle.detection import priors
from puzzle.environment.bstar import decay_per_bstar_km_day
from puzzle.numerics.arrays import Bools, Ints
from puzzle.orbits.j2 import brouwer_axis_km
from puzzle.orbits.time import days_between

#: Catalogues drop an object as lost when its newest set is this old.
LOST_AFTER_DAYS = 30.0
#: A history's decay is read over this span: at least a set's own fit arc, at most a third of the Sun's rotation.
_DRAG_FIT_DAYS = (3.0, 10.0)
#: With a higher perigee the semi-major axis changes for other reasons than drag.
_DRAG_FIT_TOP_KM = 1000.0


def earliest_sets(catalogue: Catalogue, as_of: np.datetime64, first_day: float) -> Catalogue:
    """Each object's earliest set in the days searched, which is the nearest to any event that made it.

    A first set's B* rests on little data. Where later sets exist, the decay between them takes its place.
    """
    day = days_between(as_of, catalogue.epoch)
    (starts, last) = _series(catalogue)
    chosen = np.minimum(starts + np.add.reduceat(day < first_day, starts, dtype=np.int64), last)
    reach = np.repeat(day[chosen] + _DRAG_FIT_DAYS[1], last - starts + 1)
    later = starts + np.add.reduceat(day <= reach, starts, dtype=np.int64) - 1
    early = catalogue.take(chosen)
    late = catalogue.take(later)
    span = day[later] - day[chosen]
    unit = np.sqrt(decay_per_bstar_km_day(early) * decay_per_bstar_km_day(late))
    fitted = (brouwer_axis_km(early) - brouwer_axis_km(late)) / (np.maximum(span, 1e-9) * unit)
    # An orbit that rose has manoeuvred.
    usable = (span >= _DRAG_FIT_DAYS[0]) & (early.perigee_height_km < _DRAG_FIT_TOP_KM) & (fitted > 0)
    return dataclasses.replace(early, bstar=np.where(usable & (chosen == starts), fitted, early.bstar))


def sets_before(catalogue: Catalogue, as_of: np.datetime64, event_day: float, margin_days: float) -> Catalogue:
    """Each object's last set that precedes an event by the margin. Its next is taken if that one is old and further."""
    day = days_between(as_of, catalogue.epoch)
    (starts, last) = _series(catalogue)
    following = starts + np.add.reduceat(day <= event_day - margin_days, starts, dtype=np.int64)
    previous = np.maximum(following - 1, starts)
    following = np.minimum(following, last)
    is_near = event_day - day[previous] < np.maximum(LOST_AFTER_DAYS, day[following] - event_day)
    return catalogue.take(np.where(is_near, previous, following))


def with_sets_before(sets: Catalogue, catalogue: Catalogue, as_of: np.datetime64, day: float) -> Catalogue:
    """One set for each object: the given one or, if it has a set from before the day, that of `sets_before`."""
    is_older = days_between(as_of, sets.epoch) < day
    both = Catalogue.concatenate([sets, sets_before(catalogue, as_of, day, 0.0)])
    return both.take(np.arange(len(sets)) + len(sets) * is_older)


def second_sets(catalogue: Catalogue, sets: Catalogue, is_before: Bools) -> Catalogue:
    """For each set, its object's furthest within `SECOND_SET_DAYS`, or else the same again.

    It lies on the side away from the event: earlier if the set ``is_before`` that, and later otherwise.
    """
    least_days, most_days = priors.SECOND_SET_DAYS
    starts = np.searchsorted(catalogue.norad_id, sets.norad_id)
    ends = np.searchsorted(catalogue.norad_id, sets.norad_id, side="right")
    chosen = []
    for start, end, epoch, is_earlier in zip(starts, ends, sets.epoch, is_before, strict=True):
        away_days = days_between(epoch, catalogue.epoch[start:end]) * (-1 if is_earlier else 1)
        is_usable = (least_days <= away_days) & (away_days <= most_days)
        chosen.append(start + np.argmax(np.where(is_usable, away_days, -np.abs(away_days))))
    return catalogue.take(chosen)


def _series(catalogue: Catalogue) -> tuple[Ints, Ints]:
    """The first and the last row of each object."""
    starts = np.flatnonzero(np.diff(catalogue.norad_id, prepend=-1))
    return starts, np.append(starts[1:], len(catalogue)) - 1
