"""`identify`: from files to the launches that their unclassified objects may come from."""

import operator
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from puzzle.catalogue.object_tables import read_objects
from puzzle.catalogue.python_objects import Input
from puzzle.catalogue.reading import read
from puzzle.detection.population.working_sets import LOST_AFTER_DAYS
from puzzle.errors import PuzzleError
from puzzle.identification.launches import LabelledOrbits
from puzzle.identification.ranking import Identification, rank_launches
from puzzle.orbits.time import days_between
from puzzle.reports.atomic import write_together
from puzzle.reports.identification.identified_files import identified_files
from puzzle.reports.identification.identified_record import identified_document
from puzzle.reports.identification.identified_text import identified_summary
from puzzle.text import wording
from puzzle.text.input_text import input_warnings

#: An input with fewer launches or labelled pieces than these gets a warning. The whole catalogues on which the
#: probabilities were checked have at least twice as many.
_FEW_LAUNCHES = 1000
_FEW_PIECES = 2000


@dataclass(frozen=True, eq=False, repr=False)
class Identified:
    """What `identify` gives. It prints as the command's summary."""

    #: Plain data, as ``puzzle identify --json`` prints it.
    document: dict[str, Any]
    _orbits: LabelledOrbits = field(kw_only=True)

    def __repr__(self) -> str:
        return identified_summary(self.document)

    def write(self, directory: str | os.PathLike[str]) -> list[Path]:
        """Write ``identified.csv``, ``identified.json`` and ``identified.html``, all or none. Gives their paths."""
        files = identified_files(self._orbits, self.document)
        return write_together({Path(directory, name): content for name, content in files.items()})


def identify(
    source: Input, numbers: int | Iterable[int] | None = None, *, audit: bool = False, objects: Input | None = None
) -> Identified:
    """Rank the launches that each object without a designator may come from.

    Args:
        source: A whole catalogue, in any form that `read` takes. Its labelled objects define the clouds.
        numbers: The objects to identify, in place of those without a designator. A label that one has is withheld.
        audit: Whether to list the labelled debris whose orbit contradicts its label.
        objects: A table with the objects' names, designators and types, as `read_objects` takes it.

    Raises:
        PuzzleError: If the input cannot be read, has no designator at all, or lacks one of the numbers.
    """
    chosen = None if numbers is None else _whole_numbers(numbers)
    catalogue, files = read(source)
    table, table_files = (None, ()) if objects is None else read_objects(objects)
    table_has_designators = table is not None and any(table.lookup(catalogue.norad_id).designator)
    if not any(catalogue.designator) and not table_has_designators:
        raise PuzzleError(
            "no object has a designator, so there is no launch to compare with: "
            "add a whole catalogue, or a table of designators with --objects"
        )
    found = rank_launches(catalogue, table, chosen, audit=audit)
    warnings = [*input_warnings((*files, *table_files)), *_doubts(found)]
    return Identified(identified_document(found, warnings), _orbits=found.orbits)


def _whole_numbers(numbers: Any) -> list[int]:
    try:
        return [operator.index(each) for each in (numbers if isinstance(numbers, Iterable) else [numbers])]
    except TypeError:
        raise PuzzleError(f"the objects to identify must be whole catalogue numbers, not {numbers!r}") from None


def _doubts(found: Identification) -> Iterator[str]:
    orbits = found.orbits
    launches = len(np.unique(orbits.launch[orbits.launch > 0]))
    pieces = int(orbits.is_debris.sum())
    if launches < _FEW_LAUNCHES or pieces < _FEW_PIECES:
        yield (
            f"The input is not a whole catalogue (launches: {launches:,}; labelled debris: {pieces:,}). "
            "A launch that it lacks cannot be named, and the others may seem likelier than they are."
        )
    ages_days = days_between(orbits.sets.epoch, orbits.date)
    if stale := [str(each.norad_id) for each in found.objects if abs(ages_days[each.row]) > LOST_AFTER_DAYS]:
        yield (
            f"The element sets of {wording.count(len(stale), 'object')} ({wording.first_few(stale)}) are over "
            f"{LOST_AFTER_DAYS:g} days from the catalogue's date, so their nodes and perigees are less sure."
        )
