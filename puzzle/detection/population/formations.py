"""Objects that fly together on purpose: docked craft, and the shells and trains of constellations."""

from __future__ import annotations

import numpy as np

from puzzle.catalogue.columns import Catalogue
from puzzle.detection.families import root_of
from puzzle.events import Group
from puzzle.orbits.arrays import Bools, Floats, Ints
from puzzle.orbits.compiled import kernel
from puzzle.orbits.constants import MU_KM3_S2

#: One or two twins occur by chance in the core of a large cloud; three do not.
_MIN_TWINS = 3


def formations(sets: Catalogue, debris: Bools, twin_speed_m_s: float) -> tuple[Bools, list[Group]]:
    """Which of these sets, one for each object, belong to a formation or are docked; and those groups."""
    docked = _labelled_groups(_same_elements(sets), np.ones(len(sets), bool), 2)
    speed = np.sqrt(MU_KM3_S2 / sets.semi_major_axis_km) * 1e3
    # Each coordinate is the impulse that changes that element: along-track, cross-track and radial.
    points = np.column_stack([speed, speed * sets.inclination_rad, speed * sets.eccentricity])
    order = np.argsort(speed, kind="stable")
    twins, labels = np.empty((2, len(sets)), np.int64)
    twins[order], labels[order] = _link_twins(points[order], twin_speed_m_s)
    kept = (twins >= _MIN_TWINS) & ~debris
    for rows in docked:
        kept[rows] = False
    groups = [
        Group("docked", tuple(sets.norad_id[rows].tolist()), "They share one element set.", None, 0.0)
        for rows in docked
    ]
    for rows in _labelled_groups(labels, kept, _MIN_TWINS + 1):
        height_km = np.median(sets.perigee_height_km[rows] + sets.apogee_height_km[rows]) / 2
        tilt_deg = np.degrees(np.median(sets.inclination_rad[rows]))
        reason = f"Their orbits are kept alike, near {height_km:,.0f} km and {tilt_deg:.1f}°: a constellation or train."
        spread = np.median(np.linalg.norm(points[rows] - np.median(points[rows], axis=0), axis=1))
        groups.append(Group("formation", tuple(sets.norad_id[rows].tolist()), reason, None, float(spread)))
    for rows in docked:
        kept[rows] = True
    return kept, groups


def _same_elements(sets: Catalogue) -> Ints:
    columns = np.array([sets.epoch.view(np.int64), sets.mean_motion_rad_s, sets.raan_rad, sets.mean_anomaly_rad])
    order = np.lexsort(columns)
    labels = np.empty(len(sets), np.int64)
    labels[order] = np.cumsum(np.any(np.diff(columns[:, order], prepend=np.inf) != 0, axis=0))
    return labels


def _labelled_groups(labels: Ints, eligible: Bools, least: int) -> list[Ints]:
    values, counts = np.unique(labels[eligible], return_counts=True)
    return [np.flatnonzero(eligible & (labels == value)) for value in values[counts >= least]]


@kernel
def _link_twins(points: Floats, reach: float) -> tuple[Ints, Ints]:
    """Twins of each point within ``reach`` on every axis, and its linked group. Points are sorted on the first axis."""
    twins, parent = np.zeros(len(points), np.int64), np.arange(len(points))
    for k in range(len(points)):
        for other in range(k + 1, len(points)):
            if points[other, 0] - points[k, 0] >= reach:
                break
            if abs(points[other, 1] - points[k, 1]) < reach and abs(points[other, 2] - points[k, 2]) < reach:
                twins[k] += 1
                twins[other] += 1
                parent[root_of(parent, other)] = root_of(parent, k)
    for k in range(len(points)):
        parent[k] = root_of(parent, k)
    return twins, parent
