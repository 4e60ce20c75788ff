"""The origin of ejection velocities: the centre of each cloud, whether or not its parent is known.

A parent is often missing from the input, and its set from after the event includes its own recoil. That can differ from
the centre by as much as the pieces' median speed, so speeds from the two origins cannot be compared.
"""

import dataclasses

import numpy as np

from puzzle.events import Event
from puzzle.numerics.arrays import Floats

#: The fewest pieces that have a centre. The median of fewer lies on one of them or between two, and hides their speeds.
_FEWEST_FOR_CENTRE = 4


def measured_from_centres(event: Event) -> Event:
    """The event with each family's ejections taken from their median on each axis, which a fast tail does not move."""
    ejection_m_s = from_families_m_s(event)
    families = list(event.families)
    for index, family in enumerate(event.families):
        own = event.fragments.family == index
        if own.sum() < _FEWEST_FOR_CENTRE:
            continue
        centre_m_s = np.median(ejection_m_s[own], axis=0)
        ejection_m_s[own] -= centre_m_s
        families[index] = dataclasses.replace(
            family,
            median_ejection_m_s=float(np.median(np.linalg.norm(ejection_m_s[own], axis=1))),
            ejection_origin="cloud",
            origin_offset_m_s=tuple(centre_m_s.tolist()),
        )
    fragments = dataclasses.replace(event.fragments, ejection_m_s=ejection_m_s)
    return dataclasses.replace(event, families=tuple(families), fragments=fragments)


def from_families_m_s(event: Event) -> Floats:
    """Each fragment's velocity relative to its family's, which is the parent's where that is known."""
    offsets_m_s = np.array([family.origin_offset_m_s for family in event.families])
    return event.fragments.ejection_m_s + offsets_m_s[event.fragments.family]
