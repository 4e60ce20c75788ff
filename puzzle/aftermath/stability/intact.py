"""Which objects of a catalogue are intact: payloads and rocket bodies."""

from dataclasses import dataclass

import numpy as np

from puzzle.catalogue.objects import DEBRIS, PAYLOAD, ROCKET_BODY, ObjectTable
from puzzle.errors import PuzzleError
from puzzle.numerics.arrays import Bools, Ints, Texts

#: A designator begins with its launch, as in ``1998-067``. These are the places of the digits.
_LAUNCH_DIGITS = [0, 1, 2, 3, 5, 6, 7]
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
    untyped = types == ""
    designated, with_launch = _numbered_with_launch(objects)
    presumed = untyped & with_launch
    presumed_debris = untyped & designated & ~with_launch
    unwanted = (payloads_only & (types == ROCKET_BODY)) | (without_working & (objects.status == "working"))
    census = Census(
        intact=int((known & ~unwanted).sum()),
        presumed_intact=int((presumed & ~unwanted).sum()),
        debris=int(((types == DEBRIS) | presumed_debris).sum()),
        unknown=int((untyped & ~designated).sum()),
        left_out=int(((known | presumed) & unwanted).sum()),
    )
    return (known | presumed) & ~unwanted, census


def _numbered_with_launch(objects: ObjectTable) -> tuple[Bools, Bools]:
    """Which objects have a designator, and which of those were numbered before the launches that followed theirs.

    Numbers are given out in order of discovery, so what a launch delivers is numbered at once and its fragments later.
    Only the next few launches set the mark, so that one wrong designator cannot condemn all before it.
    """
    launch = _launch_numbers(objects.designator)
    launches, launch_index = np.unique(launch, return_inverse=True)
    lowest_number = np.full(len(launches) + _LATER_LAUNCHES + 1, np.iinfo(np.int64).max)
    np.minimum.at(lowest_number, launch_index, objects.norad_id)
    lowest_later_number = np.lib.stride_tricks.sliding_window_view(lowest_number[1:], _LATER_LAUNCHES).min(axis=1)
    designated = launch > 0
    return designated, designated & (objects.norad_id < lowest_later_number[launch_index])


def _launch_numbers(designators: Texts) -> Ints:
    """1998067 for ``1998-067A``, which sorts launches by date. Zero for text that names no launch."""
    characters = designators.astype("U8").view(np.int32).reshape(-1, 8)
    digits = characters[:, _LAUNCH_DIGITS] - ord("0")
    is_launch = ((digits >= 0) & (digits <= 9)).all(axis=1) & (characters[:, 4] == ord("-"))
    place_values = 10 ** np.arange(len(_LAUNCH_DIGITS))[::-1]
    return np.where(is_launch, digits @ place_values, 0)
