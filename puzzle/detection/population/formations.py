"""Objects that fly together on purpose: docked craft, and the shells and trains of constellations."""

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from puzzle.catalogue.columns import Catalogue
from puzzle.detection import priors
from puzzle.detection.families import linked_groups
from puzzle.events import Group
from puzzle.numerics.arrays import Bools, Floats, Ints
from puzzle.orbits.constants import MU_KM3_S2


def formations(sets: Catalogue, debris: Bools, twin_speed_m_s: float) -> tuple[Bools, list[Group]]:
    """Which of these sets, one for each object, belong to a formation or are docked; and those groups."""
    docked = _labelled_groups(_same_elements(sets), np.ones(len(sets), bool), 2)
    speed = np.sqrt(MU_KM3_S2 / sets.semi_major_axis_km) * 1e3
    # Each coordinate is the impulse that changes that element: along-track, cross-track and radial.
    points = np.column_stack([speed, speed * sets.inclination_rad, speed * sets.eccentricity])
    order = np.argsort(speed, kind="stable")  # so that formations are listed from the highest down
    order = order[np.isfinite(points[order]).all(axis=1)]
    kept = np.zeros(len(sets), bool)
    labels = np.zeros(len(sets), np.int64)
    if len(order) and twin_speed_m_s > 0:
        kept[order] = _have_twins(points[order], twin_speed_m_s) & ~debris[order]
        labels[order] = _link_twins(points[order], twin_speed_m_s)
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


def _have_twins(points: Floats, reach: float) -> Bools:
    """Which points have enough others within ``reach`` on every axis."""
    distances, _ = KDTree(points).query(points, priors.LEAST_TWINS + 1, p=np.inf, distance_upper_bound=reach)
    return distances[:, -1] < reach


def _link_twins(points: Floats, reach: float) -> Ints:
    """A label for each point: two share one if a chain of twins joins them.

    Every satellite of a shell is a twin of every other, so the pairs are too many to list. But all the points in a cube
    as wide as the reach are twins, and it is enough to link each point to the nearest in each adjoining cube.
    """
    cubes, first, cube = np.unique(np.floor(points / reach), axis=0, return_index=True, return_inverse=True)
    cube = cube.ravel()  # numpy 2.0.0 gives it a second axis.
    adjoining = KDTree(cubes).query_pairs(1.0, np.inf, output_type="ndarray")
    rows, others = csr_array((np.ones(len(adjoining)), adjoining.T), shape=(len(cubes),) * 2)[cube].nonzero()
    # A fourth coordinate keeps each search within one cube.
    tree = KDTree(np.column_stack([points, 2 * reach * cube]))
    distances, _ = tree.query(np.column_stack([points[rows], 2 * reach * others]), p=np.inf, distance_upper_bound=reach)
    near = distances < reach
    return linked_groups(np.r_[: len(points), rows[near]], first[np.r_[cube, others[near]]], len(points))
