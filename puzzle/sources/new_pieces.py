"""The launches under which an object table lists newly catalogued pieces."""

from typing import NamedTuple

import numpy as np

from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.objects import ObjectTable
from puzzle.detection.population.origins import origins
from puzzle.events import RECENT_DEBRIS_DAYS


class Launch(NamedTuple):
    #: As in ``2024-140``.
    designator: str
    #: The numbers of its new pieces, decayed ones included.
    pieces: frozenset[int]


def launches_with_new_pieces(table: ObjectTable, sets: Catalogue, date: np.datetime64) -> list[Launch]:
    """Those with such a piece still in orbit, the largest groups first.

    A launch of which ``sets`` holds nothing comes last, since it may be one whose orbits are not published.
    """
    table = table.take(np.argsort(table.norad_id))
    origin = origins(table, date)
    new = origin.debris & (origin.launch > 0) & (origin.numbered_by_day > -RECENT_DEBRIS_DAYS)
    published = set(origin.launch[np.isin(table.norad_id, sets.norad_id)].tolist())
    groups = {
        launch: table.norad_id[new & (origin.launch == launch)].tolist()
        for launch in np.unique(origin.launch[new & ~(table.decay_date <= date)]).tolist()
    }
    order = sorted(groups, key=lambda launch: (launch not in published, -len(groups[launch]), -max(groups[launch])))
    return [Launch(f"{launch // 1000}-{launch % 1000:03d}", frozenset(groups[launch])) for launch in order]
