"""Names, numbers and designators of simulated objects."""

import dataclasses
import re
from collections.abc import Iterable

import numpy as np

from puzzle.catalogue.columns import Catalogue
from puzzle.numerics.arrays import Ints
from puzzle.orbits.elements import ElementSets

_LABEL = "SIMULATED"
#: The letters of a piece in an international designator.
_LETTERS = "ABCDEFGHJKLMNPQRSTUVWXYZ"


def labelled(sets: ElementSets, numbers: Ints, names: str | list[str], designators: str | list[str]) -> Catalogue:
    """The sets as a catalogue. One name or designator may serve them all."""
    columns = {field.name: getattr(sets, field.name) for field in dataclasses.fields(ElementSets)}
    name, designator = (np.full(len(sets), np.array(text, object), object) for text in (names, designators))
    return Catalogue.build(norad_id=numbers, name=name, designator=designator, **columns)


def without_labels(catalogue: Catalogue) -> Catalogue:
    """The same sets without names, designators or types."""
    blank = np.full(len(catalogue), "", object)
    return dataclasses.replace(catalogue, name=blank, designator=blank, object_type=blank)


def simulated_name(name: str) -> str:
    """The name of an object whose set is simulated. That of a nameless object implies no type."""
    return name if name.startswith(_LABEL) else f"{_LABEL} {name or 'OBJECT'}"


def debris_name(parent_name: str) -> str:
    """The catalogue's custom: the parent's name, less any R/B, and DEB."""
    words = [word for word in parent_name.split() if "R/B" not in word and word not in ("DEB", "OBJECT")]
    return simulated_name(" ".join([*words, "DEB"]))


def piece_designators(parent: str, count: int, taken: Iterable[str]) -> list[str]:
    """The next free designators of the parent's launch; empty where it has none, or the three letters run out."""
    launch = parent[:8]
    if not re.fullmatch(r"\d{4}-\d{3}", launch):
        return [""] * count
    last = max(_piece_number(other[8:]) for other in (parent, *taken) if other.startswith(launch))
    pieces = (_piece_letters(last + 1 + index) for index in range(count))
    return [launch + piece if len(piece) <= 3 else "" for piece in pieces]


def _piece_number(letters: str) -> int:
    return sum((_LETTERS.find(letter) + 1) * len(_LETTERS) ** place for place, letter in enumerate(reversed(letters)))


def _piece_letters(number: int) -> str:
    rest, last = divmod(number - 1, len(_LETTERS))
    return (_piece_letters(rest) if rest else "") + _LETTERS[last]
