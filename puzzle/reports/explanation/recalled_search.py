"""A finished search, as an explanation sees it."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.prefilter import Filtered
from puzzle.detection.population.population import Population
from puzzle.records import Record
from puzzle.settings import Settings


class RecalledSearch(NamedTuple):
    """What a search found, with its input read and pre-filtered again."""

    #: In the form of an ``events.json``.
    document: Record
    #: The sets before selection and the pre-filter, as far as they are known.
    given: Catalogue
    filtered: Filtered
    population: Population
    settings: Settings
    #: The permanent number of each analyst object that the input also holds under one.
    renumbered: Mapping[int, int]
    #: Doubts about the input, and about whether it is the one that was searched.
    warnings: Sequence[str]
    #: What a workspace's history says of the object that is asked about, in sentences.
    history: Sequence[str]
