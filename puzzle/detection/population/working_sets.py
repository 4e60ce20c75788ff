"""Which of an object's element sets stands for it. Catalogues are sorted, and days count from ``as_of``."""

import dataclasses

import numpy as np

from puzzle.catalogue.columns import Catalogue
from puzzle.detection import priors
from puzzle.environment.bstar import decay_per_bstar_km_day
from puzzle.numerics.arrays import Bools, Floats, Ints
from puzzle.orbits.j2 import brouwer_axis_km
from puzzle.orbits.time import days_between

#: Catalogues drop an object as lost when its newest set is this old.
LOST_AFTER_DAYS = 30.0
#: The span over which a history's decay is read: at least a set's own fit arc, at most a third of the Sun's rotation.
_DRAG_FIT_DAYS = priors.Interval(low=3.0, high=10.0)
#: The highest perigee at which the decay is read. Above it, the semi-major axis changes for other reasons than drag.
_DRAG_FIT_TOP_KM = 1000.0


def first_sets(catalogue: Catalogue) -> Catalogue:
    """Each object's first set."""
    first, _ = _first_and_last_rows(catalogue)
    return catalogue.take(first)


def earliest_sets(catalogue: Catalogue, as_of: np.datetime64, first_day: float) -> Catalogue:
    """Each object's earliest set in the days searched, which is the nearest to any event that made it.

    A first set's B* rests on little data. Where later sets exist, the decay between them takes its place.
    """
    day = days_between(as_of, catalogue.epoch)
    first, last = _first_and_last_rows(catalogue)
    chosen = np.minimum(first + _count_by_object(day < first_day, first), last)
    fit_end_day = np.repeat(day[chosen] + _DRAG_FIT_DAYS.high, last - first + 1)
    later = first + _count_by_object(day <= fit_end_day, first) - 1
    sets = catalogue.take(chosen)

    span_days = day[later] - day[chosen]
    rows = np.flatnonzero((chosen == first) & (span_days >= _DRAG_FIT_DAYS.low))
    early = sets.take(rows)
    measured = _bstar_between(early, catalogue.take(later[rows]), span_days[rows])
    # An orbit that rose has manoeuvred.
    is_drag = (measured > 0) & (early.perigee_height_km < _DRAG_FIT_TOP_KM)
    bstar = sets.bstar.copy()
    bstar[rows[is_drag]] = measured[is_drag]
    return dataclasses.replace(sets, bstar=bstar)


def _bstar_between(early: Catalogue, late: Catalogue, span_days: Floats) -> Floats:
    """The B* with which SGP4 loses as much height as the objects did between two of their sets."""
    per_bstar_km_day = np.sqrt(decay_per_bstar_km_day(early) * decay_per_bstar_km_day(late))
    return (brouwer_axis_km(early) - brouwer_axis_km(late)) / (span_days * per_bstar_km_day)


def sets_before(catalogue: Catalogue, as_of: np.datetime64, event_day: float, margin_days: float) -> Catalogue:
    """Each object's last set that precedes an event by the margin. Its next is taken if that one is old and further."""
    day = days_between(as_of, catalogue.epoch)
    first, last = _first_and_last_rows(catalogue)
    following = first + _count_by_object(day <= event_day - margin_days, first)
    previous = np.maximum(following - 1, first)
    following = np.minimum(following, last)
    is_near = event_day - day[previous] < np.maximum(LOST_AFTER_DAYS, day[following] - event_day)
    return catalogue.take(np.where(is_near, previous, following))


def with_sets_before(sets: Catalogue, catalogue: Catalogue, as_of: np.datetime64, day: float) -> Catalogue:
    """One set for each object: the given one or, if it has a set from before the day, that of `sets_before`."""
    is_older = days_between(as_of, sets.epoch) < day
    both = Catalogue.concatenate([sets, sets_before(catalogue, as_of, day, margin_days=0.0)])
    return both.take(np.arange(len(sets)) + len(sets) * is_older)


def second_sets(catalogue: Catalogue, sets: Catalogue, is_before: Bools) -> Catalogue:
    """For each set, its object's furthest within `SECOND_SET_DAYS`, or else the same again.

    It lies on the side away from the event: earlier if the set ``is_before`` that, and later otherwise.
    """
    starts = np.searchsorted(catalogue.norad_id, sets.norad_id)
    ends = np.searchsorted(catalogue.norad_id, sets.norad_id, side="right")
    chosen = starts.copy()
    for k in np.flatnonzero(ends - starts > 1):
        later_days = days_between(sets.epoch[k], catalogue.epoch[starts[k] : ends[k]])
        away_days = -later_days if is_before[k] else later_days
        is_usable = (priors.SECOND_SET_DAYS.low <= away_days) & (away_days <= priors.SECOND_SET_DAYS.high)
        # Where none is usable, the nearest in time is the set itself.
        chosen[k] += np.argmax(np.where(is_usable, away_days, -np.abs(away_days)))
    return catalogue.take(chosen)


def _first_and_last_rows(catalogue: Catalogue) -> tuple[Ints, Ints]:
    """Those of each object."""
    first = np.flatnonzero(np.diff(catalogue.norad_id, prepend=-1))
    return first, np.append(first[1:], len(catalogue)) - 1


def _count_by_object(holds: Bools, first_rows: Ints) -> Ints:
    """For how many of each object's sets something holds."""
    return np.add.reduceat(holds, first_rows, dtype=np.int64)
