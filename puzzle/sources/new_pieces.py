"""The launches under which an object table lists newly catalogued pieces."""

from typing import NamedTuple

import numpy as np

from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.objects import ObjectTable
from puzzle.detection.population.origins import origins
from puzzle.events import RECENT_DEBRIS_DAYS


class Launch(NamedTuple):
    """A launch with newly catalogued pieces."""

    #: As in ``2024-140``.
    designator: str
    #: The numbers of its new pieces, decayed ones included.
    pieces: frozenset[int]
    #: Those of them that have decayed.
    decayed: frozenset[int]
    #: Whether any of its objects, new or old, is still in orbit.
    is_in_orbit: bool


def launches_with_new_pieces(table: ObjectTable, sets: Catalogue, date: np.datetime64) -> list[Launch]:
    """The launches with a new piece, in orbit or not, the largest groups first.

    A launch in orbit of which ``sets`` holds nothing comes last, since it may be one whose orbits are not published.
    """
    table = table.take(np.argsort(table.norad_id))
    origin = origins(table, date)
    new = origin.debris & (origin.launch > 0) & (origin.numbered_by_day > -RECENT_DEBRIS_DAYS)
    decayed = table.decay_date <= date
    has_sets = np.isin(table.norad_id, sets.norad_id)
    ranked = []
    for code in np.unique(origin.launch[new]).tolist():
        own = origin.launch == code
        launch = Launch(
            designator=f"{code // 1000}-{code % 1000:03d}",
            pieces=frozenset(table.norad_id[own & new].tolist()),
            decayed=frozenset(table.norad_id[own & new & decayed].tolist()),
            is_in_orbit=not decayed[own].all(),
        )
        may_be_unpublished = launch.is_in_orbit and not has_sets[own].any()
        rank = (may_be_unpublished, -len(launch.pieces), -max(launch.pieces))
        ranked.append((rank, launch))
    return [launch for _, launch in sorted(ranked)]
