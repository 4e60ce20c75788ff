"""Which objects of a catalogue are crewed stations."""

import numpy as np

from puzzle.aftermath.model_settings import ModelSettings
from puzzle.catalogue.objects import ObjectTable
from puzzle.numerics.arrays import Ints


def crewed_stations(objects: ObjectTable, settings: ModelSettings) -> Ints:
    """The catalogue numbers of the objects that the setting names, each once and in the setting's order."""
    names = np.array([name.upper() for name in objects.name], object)
    found: list[int] = []
    for label in (each.upper() for each in settings.crewed_stations):
        if label.isdecimal():
            named = objects.norad_id == int(label)
        else:
            named = (names == label) | (objects.designator == label)
        found += objects.norad_id[named].tolist()
    return np.array(list(dict.fromkeys(found)), np.int64)
