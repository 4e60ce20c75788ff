"""What numbers and designators tell of an object's origin. Without designators they tell nothing, and do no harm."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from puzzle.catalogue.identity import REGULAR_NUMBERS, in_ranges, piece_number
from puzzle.catalogue.objects import DEBRIS, PAYLOAD, ROCKET_BODY, ObjectTable
from puzzle.detection import priors
from puzzle.numerics.arrays import Bools, Columns, Floats, Ints, Texts
from puzzle.orbits.time import days_between

#: The number of following launches whose latest dates an object's number. One would not do, since now and then an old
#: payload gets a new number.
_FOLLOWERS = 5
#: The longest step between the numbers of a launch's own block. Some numbers are held back, or have decayed.
_BLOCK_GAP = 10
#: A launch date from a table is a whole day. Its noon is this far from either end.
_HALF_DAY = 0.5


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
    before it stands in for piece A. The objects that date numbers in either way are the markers.
    """
    launch = _launch_numbers(objects.designator)
    number = objects.norad_id
    is_regular = in_ranges(number, REGULAR_NUMBERS) & (launch > 0)
    is_piece_a = is_regular & np.array([each[8:] == "A" for each in objects.designator], bool)
    is_newest_yet = np.diff(np.maximum.accumulate(launch * is_regular), prepend=0) > 0
    is_marker = is_piece_a if is_piece_a.sum() >= _FOLLOWERS else is_newest_yet

    launch_day = np.full(len(objects), np.nan)
    numbered_by_day = np.full(len(objects), np.inf)
    starts_block = is_piece_a
    if is_marker.sum() >= _FOLLOWERS:
        launch_day = np.where(launch > 0, _launch_days(launch, is_regular, as_of), np.nan)
        numbered_by_day[is_regular] = _numbered_by_days(number, launch_day, is_marker)[is_regular]
        starts_block = is_piece_a | (is_newest_yet & ~np.isin(launch, launch[is_piece_a]))
    in_block = _in_launch_block(number, launch, starts_block) & is_regular

    # Days are negative, so the sigma grows with the time since the launch.
    sigma_days = priors.LAUNCH_GAP_DAYS - priors.LAUNCH_DRIFT * launch_day
    sigma_days = np.clip(sigma_days, priors.LAUNCH_GAP_DAYS, priors.LAUNCH_DATE_SIGMA_DAYS)
    stated_day = days_between(as_of, objects.launch_date) + _HALF_DAY
    is_stated = np.isfinite(stated_day) & (launch > 0)
    return Origins(
        launch=launch,
        launch_day=np.where(is_stated, stated_day, launch_day),
        launch_sigma_days=np.where(is_stated, _HALF_DAY, sigma_days),
        earlier_pieces=_earlier_pieces(objects, launch, in_block),
        numbered_by_day=numbered_by_day,
        first_seen_day=days_between(as_of, objects.first_seen),
        came_with_launch=in_block,
        debris=(objects.object_type == DEBRIS) | ((objects.object_type == "") & (launch > 0) & ~in_block),
        intact=(objects.object_type == PAYLOAD) | (objects.object_type == ROCKET_BODY),
    )


def _launch_numbers(designators: Texts) -> Ints:
    """Year × 1000 + launch number, from designators such as ``1988-078A``; 0 from anything else."""
    numbers = [int(each[:4] + each[5:8]) if each[:4].isdigit() and each[5:8].isdigit() else 0 for each in designators]
    return np.array(numbers, np.int64)


def _numbered_by_days(number: Ints, launch_day: Floats, is_marker: Bools) -> Floats:
    """The latest launch among the markers that follow each number, with its doubt. Infinite where too few follow."""
    latest = sliding_window_view(launch_day[is_marker], _FOLLOWERS).max(axis=1)
    latest = np.append(latest, np.full(_FOLLOWERS, np.inf))
    return latest[np.searchsorted(number[is_marker], number)] + priors.LAUNCH_DATE_DOUBT_DAYS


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
    last = np.ones(len(launches), np.int64)
    np.maximum.at(last, index, place)
    place = np.where(place > 0, place, last[index])
    last_of_block = np.ones(len(launches), np.int64)
    np.maximum.at(last_of_block, index[in_block], place[in_block])
    return np.maximum(place - last_of_block[index] - 1, 0)


def _in_launch_block(number: Ints, launch: Ints, starts_block: Bools) -> Bools:
    """Which objects are in one run of numbers with an object of their launch that starts a block."""
    order = np.lexsort((number, launch))
    breaks = (np.diff(launch[order], prepend=-1) != 0) | (np.diff(number[order], prepend=0) > _BLOCK_GAP)
    block = np.empty(len(number), np.int64)
    block[order] = np.cumsum(breaks)
    return np.isin(block, block[starts_block])


def common_launch(launch: Ints, weights: Floats | None = None) -> int:
    """The launch under which most of some objects are filed; 0 where most have no designator."""
    launches, index = np.unique(launch, return_inverse=True)
    votes = np.bincount(index, weights)
    if launches[0] == 0 and votes[0] < votes.sum() / 2:
        votes[0] = 0
    return int(launches[np.argmax(votes)])


def launch_designator(launch: int) -> str | None:
    """As in ``1988-078``; none for 0."""
    return f"{launch // 1000:04d}-{launch % 1000:03d}" if launch else None
