"""The date of a catalogue, from its epochs alone, and the time at which each of its sets was issued."""

import numpy as np

from puzzle.catalogue.columns import REV_PER_DAY, Catalogue
from puzzle.errors import PuzzleError
from puzzle.numerics.arrays import Times

#: Sets of orbits slower than the geostationary one are issued for a node that may lie days ahead.
_SLOW_REV_PER_DAY = 0.9
#: Others that lie ahead, predictions for manoeuvring satellites, make up a few in a thousand of real catalogues.
_AHEAD_SHARE = 0.02
#: In a catalogue of at least this many objects, the newest is passed over, so that one alone does not set the date.
_FEW_OBJECTS = 5
#: The last sets before a download trail the bulk by up to some hours.
_TAIL = np.timedelta64(6, "h")
#: Until late 2013, Space-Track's CREATION_DATE runs up to seven hours early: half of its sets precede their own epoch.
_EARLY_UNTIL = np.datetime64("2014-01-01", "us")
_EARLY_BY = np.timedelta64(7, "h")


def catalogue_date(catalogue: Catalogue) -> np.datetime64:
    """When the catalogue was taken: neither the clock, nor the latest epoch, since real files hold epochs days ahead.

    It is the last epoch up to six hours after the time that the newest sets of 2 % of the objects reach. Stale sets
    have no say, nor has the length of a history. For fewer than five objects it is the latest epoch.
    """
    if not len(catalogue):
        raise PuzzleError("an empty catalogue has no date")
    newest = catalogue.latest()
    is_timely = newest.mean_motion_rad_s > _SLOW_REV_PER_DAY * REV_PER_DAY
    epochs = np.sort(newest.epoch[is_timely] if is_timely.mean() >= 0.5 else newest.epoch)
    ahead = int(_AHEAD_SHARE * len(epochs))
    if len(epochs) >= _FEW_OBJECTS:
        ahead = max(ahead, 1)
    end_of_bulk = epochs[-1 - ahead]
    return catalogue.epoch[catalogue.epoch <= end_of_bulk + _TAIL].max()


def issue_times(catalogue: Catalogue) -> Times:
    """By when each set could surely be had: its creation date, allowing for early ones. Failing that, its epoch."""
    created = np.where(catalogue.created < _EARLY_UNTIL, catalogue.created + _EARLY_BY, catalogue.created)
    return np.where(np.isnat(created), catalogue.epoch, created)
