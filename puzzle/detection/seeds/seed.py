"""A seed is a guess at the time and place of a break-up, from which a cloud is fitted."""

from enum import Enum, auto
from typing import NamedTuple

from puzzle.numerics.arrays import Floats


class Source(Enum):
    """What suggested a seed."""

    #: The objects themselves were at the place.
    ENCOUNTERS = auto()
    #: Only their paths crossed there.
    PINCH_POINT = auto()


class Seed(NamedTuple):
    source: Source
    #: The row of an object that takes part.
    row: int
    day: float
    point_km: Floats
    #: Seeds are fitted from the highest score down.
    score: float
