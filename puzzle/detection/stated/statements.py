"""A user's statements: refused if they make no sense, and turned into rows and days of a search."""

from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral
from typing import NamedTuple

import numpy as np

from puzzle.detection import priors
from puzzle.detection.population.population import Population
from puzzle.detection.population.working_sets import LOST_AFTER_DAYS
from puzzle.errors import PuzzleError, check_range
from puzzle.events import Statement
from puzzle.numerics.arrays import Ints
from puzzle.orbits.constants import DAY_S
from puzzle.orbits.time import days_between, instant, iso

#: The limits of a stated epoch's sigma: no surer than an element set can tell, and no vaguer than two months.
SIGMA_RANGE_S = (0.1, 60 * DAY_S)


class Premise(NamedTuple):
    """A statement as one search takes it. Objects are catalogue numbers, permanent where the input knows those."""

    parents: tuple[int, ...]
    fragments: tuple[int, ...]
    group: tuple[int, ...]
    epoch: np.datetime64 | None
    epoch_sigma_s: float

    def date(self, as_of: np.datetime64) -> tuple[float, float] | None:
        """The day, counted from the end of the search, and its sigma in days."""
        return None if self.epoch is None else (float(days_between(as_of, self.epoch)), self.epoch_sigma_s / DAY_S)

    def agrees_with(self, epoch: np.datetime64, sigma_s: float) -> bool:
        """Whether a measured epoch can be the stated one. It can if none is stated."""
        if self.epoch is None:
            return True
        reach_s = priors.AGREEING_SIGMAS * np.hypot(sigma_s, self.epoch_sigma_s)
        return bool(abs(days_between(self.epoch, epoch)) * DAY_S <= reach_s)

    def __str__(self) -> str:
        parts = [f"parent {number}" for number in self.parents]
        parts += [] if self.epoch is None else [f"epoch {iso(self.epoch)}"]
        return ", ".join(parts) or f"piece {min(self.fragments + self.group)}"


def premises(
    statements: Iterable[Statement], as_of: np.datetime64, renumbered: Mapping[int, int]
) -> tuple[Premise, ...]:
    """The statements as a search that ends at ``as_of`` takes them.

    Raises:
        PuzzleError: If no such search could follow one of them.
    """
    return tuple(_premise(each, as_of, renumbered) for each in statements)


def rows_of(numbers: Sequence[int], population: Population) -> Ints:
    """The rows of those objects that are in the search."""
    return np.flatnonzero(np.isin(population.sets.norad_id, numbers))


def _premise(statement: Statement, as_of: np.datetime64, renumbered: Mapping[int, int]) -> Premise:
    if not isinstance(statement, Statement):
        raise PuzzleError(f"what is stated must be a Statement, not {statement!r}")
    parents = _numbers("parents", statement.parents, renumbered)
    fragments = _numbers("fragments", statement.fragments, renumbered)
    group = _numbers("group", statement.group, renumbered)
    if len(parents) > 2:
        raise PuzzleError(f"a break-up has one or two parents, not {len(parents)}")
    if both := set(parents) & set(fragments):
        raise PuzzleError(f"object {min(both)} is stated to be both a parent and a fragment")
    if statement.epoch is None and not (parents or fragments or group):
        raise PuzzleError("a statement needs a parent, an epoch or a piece")
    check_range("the sigma of a stated epoch", statement.epoch_sigma_s, SIGMA_RANGE_S, "s")
    epoch = None if statement.epoch is None else instant(statement.epoch)
    if epoch is not None and not -priors.COHORT_DAYS <= days_between(as_of, epoch) <= LOST_AFTER_DAYS:
        raise PuzzleError(
            f"the stated epoch {iso(epoch)} must lie from {priors.COHORT_DAYS:g} days before the end of the search, "
            f"{iso(as_of)}, to {LOST_AFTER_DAYS:g} days after it"
        )
    return Premise(parents, fragments, group, epoch, float(statement.epoch_sigma_s))


def _numbers(name: str, numbers: Sequence[int], renumbered: Mapping[int, int]) -> tuple[int, ...]:
    if not isinstance(numbers, Iterable) or not all(map(_is_catalogue_number, numbers)):
        raise PuzzleError(f"the {name} of a statement must be a list of catalogue numbers, not {numbers!r}")
    return tuple(dict.fromkeys(renumbered.get(int(each), int(each)) for each in numbers))


def _is_catalogue_number(value: object) -> bool:
    """An OMM gives a catalogue number nine digits at most."""
    return isinstance(value, Integral) and 0 <= int(value) < 10**9
