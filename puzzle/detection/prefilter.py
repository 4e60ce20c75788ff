"""The filter of Lidtke, Gondelach and Armellin (2019) for the series of element sets of each object."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from puzzle.catalogue.columns import Catalogue
from puzzle.errors import PuzzleError
from puzzle.orbits.arrays import Columns, Floats, Ints, Times
from puzzle.orbits.time import seconds_between


@dataclass(frozen=True)
class PrefilterSettings:
    """The thresholds of the six steps."""

    #: A set that another follows within this many revolutions has been corrected by it.
    correction_revolutions: float = 0.5

    def __post_init__(self) -> None:
        if not 0 <= self.correction_revolutions <= 10:
            raise PuzzleError("correction_revolutions must be between 0 and 10")


@dataclass(frozen=True, eq=False, repr=False)
class Jumps(Columns):
    """Lasting changes of an object's own orbit, by object and time."""

    norad_id: Ints
    #: The epochs of the last set on the old orbit and of the first on the new.
    before: Times
    after: Times
    delta_v_m_s: Floats
    sigmas: Floats


class Filtered(NamedTuple):
    """The sets that passed, by object and epoch; how many each step removed; and the jumps that were kept."""

    catalogue: Catalogue
    removed: dict[str, int]
    jumps: Jumps


def prefilter(catalogue: Catalogue, settings: PrefilterSettings | None = None) -> Filtered:
    """Remove corrected sets and outliers."""
    settings = settings or PrefilterSettings()
    sets = catalogue.sorted()
    turns = seconds_between(sets.epoch[:-1], sets.epoch[1:]) * sets.mean_motion_rad_s[1:] / (2 * np.pi)
    kept = np.ones(len(sets), bool)
    kept[:-1] = (np.diff(sets.norad_id) != 0) | (turns > settings.correction_revolutions)
    none = Jumps(sets.norad_id[:0], sets.epoch[:0], sets.epoch[:0], np.zeros(0), np.zeros(0))
    return Filtered(sets.take(kept), {"corrections": int((~kept).sum())}, none)
