"""What numbers and designators tell of an object's origin. Without designators they tell nothing, and do no harm."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from puzzle.catalogue.identity import REGULAR_NUMBERS, in_ranges, piece_number
from puzzle.catalogue.objects import DEBRIS, PAYLOAD, ROCKET_BODY, ObjectTable
from puzzle.detection import priors
from puzzle.numerics.arrays import Bools, Columns, Floats, Ints
from puzzle.orbits.time import days_between

#: Now and then an old payload gets a new number. The latest of this many that follow an object is safe from that.
_FOLLOWERS = 5
#: Numbers that a launch's own block may skip, since some are held back or have decayed.
_BLOCK_GAP = 10


@dataclass(frozen=True, eq=False, repr=False)
class Origins(Columns):
    """A row for each row of the object table."""

    #: Year × 1000 + launch number; 0 if unknown.
    launch: Ints
    #: The day of that launch, and its sigma. Both are NaN if too few launches are known to tell.
    launch_day: Floats
    launch_sigma_days: Floats
    #: How many of the launch's pieces were catalogued after its own block and before this one, gone or not.
    earlier_pieces: Ints
    #: The day by which the object had its number; infinite if unknown.
    numbered_by_day: Floats
    #: The day of its earliest known element set.
    first_seen_day: Floats
    #: Whether it was numbered in one block with the first piece of its launch.
    came_with_launch: Bools
    #: Whether it is catalogued as debris or, being of no known type, was numbered after its launch's block.
    debris: Bools
    #: Whether it is known as a payload or a rocket body.
    intact: Bools

    @property
    def known_by_day(self) -> Floats:
        return np.minimum(self.first_seen_day, self.numbered_by_day)

    def existed(self, rows: Ints, day: float) -> Bools:
        """Whether a set, its number or its type shows that each object is older than a break-up on that day."""
        return (self.known_by_day[rows] < day) | self.intact[rows]


def origins(objects: ObjectTable, as_of: np.datetime64) -> Origins:
    """Origins of the objects, which are sorted by number. Days count from ``as_of``.

    Regular numbers are given out in order, and a launch's piece A gets its own at once. So an object is older than the
    launches whose piece A follows it. In a file of debris alone, the first piece of each launch that is later than all
    before it stands in for piece A.
    """
    launch = np.array([int(d[:4] + d[5:8]) if d[:4].isdigit() and d[5:8].isdigit() else 0 for d in objects.designator])
    number = objects.norad_id
    regular = in_ranges(number, REGULAR_NUMBERS) & (launch > 0)
    first = regular & np.array([d[8:] == "A" for d in objects.designator], bool)
    numbered_by = np.full(len(objects), np.inf)
    launch_day = np.full(len(objects), np.nan)
    newest_yet = np.maximum.accumulate(launch * regular)
    is_newest = np.diff(newest_yet, prepend=0) > 0
    markers = first if first.sum() >= _FOLLOWERS else is_newest
    if markers.sum() >= _FOLLOWERS:
        launch_day = np.where(launch > 0, _launch_days(launch, regular, as_of), np.nan)
        latest = sliding_window_view(launch_day[markers], _FOLLOWERS).max(axis=1)
        bound = np.append(latest, np.full(_FOLLOWERS, np.inf))[np.searchsorted(number[markers], number)]
        numbered_by[regular] = bound[regular] + priors.LAUNCH_DATE_DOUBT_DAYS
    stand_ins = is_newest & ~np.isin(launch, launch[first]) & (markers.sum() >= _FOLLOWERS)
    in_block = _in_launch_block(number, launch, first | stand_ins) & regular
    debris = (objects.object_type == DEBRIS) | ((objects.object_type == "") & (launch > 0) & ~in_block)
    intact = (objects.object_type == PAYLOAD) | (objects.object_type == ROCKET_BODY)
    first_seen = days_between(as_of, objects.first_seen)
    earlier = _earlier_pieces(objects, launch, in_block)
    launch_sigma = np.minimum(priors.LAUNCH_DATE_SIGMA_DAYS, priors.LAUNCH_GAP_DAYS - priors.LAUNCH_DRIFT * launch_day)
    stated_day = days_between(as_of, objects.launch_date) + 0.5
    is_stated = np.isfinite(stated_day) & (launch > 0)
    return Origins(
        launch=launch.astype(np.int64),
        launch_day=np.where(is_stated, stated_day, launch_day),
        launch_sigma_days=np.where(is_stated, 0.5, np.maximum(launch_sigma, priors.LAUNCH_GAP_DAYS)),
        earlier_pieces=earlier,
        numbered_by_day=numbered_by,
        first_seen_day=first_seen,
        came_with_launch=in_block,
        debris=debris,
        intact=intact,
    )


def _launch_days(launch: Ints, regular: Bools, as_of: np.datetime64) -> Floats:
    """Launch dates as if each year's launches were evenly spaced, and the last year's ran up to ``as_of``."""
    years, year = np.unique(launch // 1000, return_inverse=True)
    count = np.ones(len(years))
    np.maximum.at(count, year[regular], launch[regular] % 1000)
    starts = days_between(as_of, (years - 1970).astype("datetime64[Y]").astype("datetime64[us]"))
    lengths = np.where(years == launch[regular].max() // 1000, np.abs(starts), 366.0)
    return starts[year] + lengths[year] * (launch % 1000) / count[year]


def _earlier_pieces(objects: ObjectTable, launch: Ints, in_block: Bools) -> Ints:
    """From the letters of the designators, which count a launch's pieces in the order in which they were catalogued.

    A piece without letters counts as the last.
    """
    place = np.array([piece_number(each[8:]) for each in objects.designator], np.int64)
    launches, index = np.unique(launch, return_inverse=True)
    block, last = np.ones((2, len(launches)), np.int64)
    np.maximum.at(last, index, place)
    place = np.where(place > 0, place, last[index])
    np.maximum.at(block, index[in_block], place[in_block])
    return np.maximum(place - block[index] - 1, 0)


def _in_launch_block(number: Ints, launch: Ints, first: Bools) -> Bools:
    order = np.lexsort((number, launch))
    breaks = (np.diff(launch[order], prepend=-1) != 0) | (np.diff(number[order], prepend=0) > _BLOCK_GAP)
    block = np.empty(len(number), np.int64)
    block[order] = np.cumsum(breaks)
    return np.isin(block, block[first])


def common_launch(launch: Ints, weights: Floats | None = None) -> int:
    """The launch under which most of some objects are filed; 0 where most have no designator."""
    launches, index = np.unique(launch, return_inverse=True)
    members = np.bincount(index, weights)
    if launches[0] == 0 and members[0] < members.sum() / 2:
        members[0] = 0
    return int(launches[np.argmax(members)])


def launch_designator(launch: int) -> str | None:
    """As in ``1988-078``; none for 0."""
    return f"{launch // 1000:04d}-{launch % 1000:03d}" if launch else None
