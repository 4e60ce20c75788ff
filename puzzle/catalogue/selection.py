"""A subset of a catalogue, by number, orbit region and object type."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from puzzle.catalogue.columns import REV_PER_DAY, Catalogue
from puzzle.catalogue.objects import DEBRIS, PAYLOAD, ROCKET_BODY, ObjectTable, describe, type_from_label
from puzzle.errors import PuzzleError
from puzzle.numerics.arrays import Texts
from puzzle.orbits.elements import ElementSets

REGIONS = ("leo", "meo", "geo", "heo")
TYPES = (PAYLOAD, ROCKET_BODY, DEBRIS, "unknown")

#: Space-Track's bounds for its own lists: low orbits have a period under 128 minutes (a mean height of 2,000 km),
#: and highly eccentric ones an eccentricity above 0.25.
_LEO_MIN_REV_PER_DAY = 11.25
_HEO_MIN_ECCENTRICITY = 0.25
#: 2,600 km below the geostationary height, which takes in the drifting objects and the fragments of that region.
_GEO_MAX_REV_PER_DAY = 1.1


@dataclass(frozen=True)
class Selection:
    """An object is selected if it meets every criterion that is given. An empty one admits all."""

    numbers: Sequence[int] = ()
    #: From `REGIONS`.
    regions: Sequence[str] = ()
    #: From `TYPES`.
    types: Sequence[str] = ()

    def __post_init__(self) -> None:
        for number in self.numbers:
            if not isinstance(number, int | np.integer) or not 0 <= number < 10**9:
                raise PuzzleError(f"{number!r} is not a catalogue number")
        regions = tuple(word.strip().lower() for word in _words(self.regions))
        types = tuple(type_from_label(word) or word.strip().lower() for word in _words(self.types))
        _check_words(regions, REGIONS, "an orbit region")
        _check_words(types, TYPES, "an object type")
        object.__setattr__(self, "numbers", tuple(int(number) for number in self.numbers))
        object.__setattr__(self, "regions", regions)
        object.__setattr__(self, "types", types)


def _words(words: Sequence[str]) -> Sequence[str]:
    return [words] if isinstance(words, str) else words


def _check_words(words: Sequence[str], known: Sequence[str], what: str) -> None:
    for word in words:
        if word not in known:
            raise PuzzleError(f"{word!r} is not {what}; choose from {', '.join(known)}")


def orbit_regions(sets: ElementSets) -> Texts:
    """The one region of each set: ``heo`` if eccentric, or else ``leo``, ``meo``, or ``geo`` and beyond, by period."""
    rev_per_day = sets.mean_motion_rad_s / REV_PER_DAY
    tests = [
        sets.eccentricity > _HEO_MIN_ECCENTRICITY,
        rev_per_day >= _LEO_MIN_REV_PER_DAY,
        rev_per_day <= _GEO_MAX_REV_PER_DAY,
    ]
    return np.select(tests, ["heo", "leo", "geo"], "meo").astype(object)


def select(catalogue: Catalogue, objects: ObjectTable | None, selection: Selection) -> Catalogue:
    """Every set of the selected objects, in the same order.

    An object is in a region if any of its sets is, so a history is never cut. Its type comes from ``objects``, or else
    from its sets and its name.

    Args:
        catalogue: The element sets to choose from.
        objects: A table from `read_objects`, or None.
        selection: The catalogue numbers, regions and types to keep.
    """
    wanted = np.ones(len(catalogue), bool)
    if selection.numbers:
        wanted &= np.isin(catalogue.norad_id, selection.numbers)
    if selection.regions:
        is_in_region = np.isin(orbit_regions(catalogue), selection.regions)
        wanted &= np.isin(catalogue.norad_id, catalogue.norad_id[is_in_region])
    if selection.types:
        known = describe(catalogue, objects)
        types = np.where(known.object_type == "", "unknown", known.object_type)
        is_of_type = np.isin(types, selection.types)
        wanted &= np.isin(catalogue.norad_id, known.norad_id[is_of_type])
    return catalogue if wanted.all() else catalogue.take(wanted)
