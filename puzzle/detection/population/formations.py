"""Objects that fly together on purpose: docked craft, and the shells and trains of constellations."""

import numpy as np
from scipy.spatial import KDTree

from puzzle.catalogue.columns import Catalogue
from puzzle.detection import priors
from puzzle.detection.families import linked_groups
from puzzle.events import Group
from puzzle.orbits.arrays import Bools, Floats, Ints
from puzzle.orbits.constants import MU_KM3_S2

#: Objects looked up at once. Every satellite of a shell is a twin of every other, so the pairs can be very many.
_BATCH = 500


def formations(sets: Catalogue, debris: Bools, twin_speed_m_s: float) -> tuple[Bools, list[Group]]:
    """Which of these sets, one for each object, belong to a formation or are docked; and those groups."""
    docked = _labelled_groups(_same_elements(sets), np.ones(len(sets), bool), 2)
    speed = np.sqrt(MU_KM3_S2 / sets.semi_major_axis_km) * 1e3
    # Each coordinate is the impulse that changes that element: along-track, cross-track and radial.
    points = np.column_stack([speed, speed * sets.inclination_rad, speed * sets.eccentricity])
    order = np.argsort(speed, kind="stable")  # so that formations are listed from the highest down
    order = order[np.isfinite(points[order]).all(axis=1)]
    twins, labels = np.zeros((2, len(sets)), np.int64)
    twins[order], labels[order] = _link_twins(points[order], twin_speed_m_s)
    kept = (twins >= priors.LEAST_TWINS) & ~debris
    for rows in docked:
        kept[rows] = False
    groups = [
        Group("docked", tuple(sets.norad_id[rows].tolist()), "They share one element set.", None, 0.0)
        for rows in docked
    ]
    for rows in _labelled_groups(labels, kept, priors.LEAST_TWINS + 1):
        height_km = np.median(sets.perigee_height_km[rows] + sets.apogee_height_km[rows]) / 2
        inclination_deg = np.degrees(np.median(sets.inclination_rad[rows]))
        orbit = f"{height_km:,.0f} km and {inclination_deg:.1f}°"
        reason = f"Their orbits are kept alike, near {orbit}: a constellation or train."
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


def _link_twins(points: Floats, reach: float) -> tuple[Ints, Ints]:
    """How many twins each point has within ``reach`` on every axis, and a label for its linked group."""
    tree, twins, labels = KDTree(points), np.zeros(len(points), np.int64), np.arange(len(points))
    for start in range(0, len(points), _BATCH):
        pairs = KDTree(points[start : start + _BATCH]).sparse_distance_matrix(tree, reach, np.inf, "ndarray")
        one, other = (rows[pairs["v"] < reach] for rows in (start + pairs["i"], pairs["j"]))
        twins += np.bincount(one[one != other], minlength=len(points))
        labels = linked_groups(labels[one], labels[other], len(points))[labels]
    return twins, labels
