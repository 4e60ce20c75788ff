"""Which objects of a catalogue are intact: payloads and rocket bodies."""

import re
from dataclasses import dataclass

import numpy as np

from puzzle.catalogue.objects import DEBRIS, PAYLOAD, ROCKET_BODY, ObjectTable
from puzzle.errors import PuzzleError
from puzzle.numerics.arrays import Bools

_LAUNCH = re.compile(r"\d{4}-\d{3}")
#: Enough later launches that one of them still has an object that was numbered on time.
_LATER_LAUNCHES = 10


@dataclass(frozen=True)
class Census:
    """What became of each object of the catalogue, at any height. The counts add up to the whole."""

    #: Payloads and rocket bodies, by name or by the object table.
    intact: int
    #: Of unknown type, but numbered together with their launch. They count as intact.
    presumed_intact: int
    debris: int
    #: With neither a type nor a designator.
    unknown: int
    #: Working payloads or rocket bodies, where those were to be left out.
    left_out: int


def find_intact(
    objects: ObjectTable, *, payloads_only: bool = False, without_working: bool = False
) -> tuple[Bools, Census]:
    """Which rows count as intact, and the tally."""
    types = objects.object_type
    if without_working and (objects.status == "").all():
        raise PuzzleError("leaving out working payloads needs an object table with their status, such as CelesTrak's")
    known = (types == PAYLOAD) | (types == ROCKET_BODY)
    designated, with_launch = (known, known) if (types != "").all() else _numbered_with_launch(objects)
    presumed = (types == "") & with_launch
    unwanted = (payloads_only & (types == ROCKET_BODY)) | (without_working & (objects.status == "working"))
    census = Census(
        intact=int((known & ~unwanted).sum()),
        presumed_intact=int((presumed & ~unwanted).sum()),
        debris=int(((types == DEBRIS) | ((types == "") & designated & ~with_launch)).sum()),
        unknown=int(((types == "") & ~designated).sum()),
        left_out=int(((known | presumed) & unwanted).sum()),
    )
    return (known | presumed) & ~unwanted, census


def _numbered_with_launch(objects: ObjectTable) -> tuple[Bools, Bools]:
    """Which objects have a designator, and which of those were numbered before the launches that followed theirs.

    Numbers are given out in order of discovery, so what a launch delivers is numbered at once and its fragments later.
    Only the next few launches set the mark, so that one wrong designator cannot condemn all before it.
    """
    launch = np.array([int(text[:4] + text[5:8]) if _LAUNCH.match(text) else 0 for text in objects.designator], int)
    launches, index = np.unique(launch, return_inverse=True)
    lowest = np.full(len(launches) + _LATER_LAUNCHES, np.iinfo(np.int64).max)
    np.minimum.at(lowest, index, objects.norad_id)
    mark = np.lib.stride_tricks.sliding_window_view(lowest[1:], _LATER_LAUNCHES).min(axis=1)
    return launch > 0, (launch > 0) & (objects.norad_id < mark[index])
