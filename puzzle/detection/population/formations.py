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
    docked = _labelled_groups(_same_elements(sets), eligible=np.ones(len(sets), bool), least=2)
    is_docked = np.zeros(len(sets), bool)
    for rows in docked:
        is_docked[rows] = True

    speed_m_s = np.sqrt(MU_KM3_S2 / sets.semi_major_axis_km) * 1e3
    # Each coordinate is the impulse that changes that element: along-track, cross-track and radial.
    points = np.column_stack([speed_m_s, speed_m_s * sets.inclination_rad, speed_m_s * sets.eccentricity])
    order = np.argsort(speed_m_s, kind="stable")  # Formations are listed from the highest down.
    order = order[np.isfinite(points[order]).all(axis=1)]
    has_twins = np.zeros(len(sets), bool)
    labels = np.zeros(len(sets), np.int64)
    if len(order) and twin_speed_m_s > 0:
        has_twins[order] = _have_twins(points[order], twin_speed_m_s) & ~debris[order]
        labels[order] = _link_twins(points[order], twin_speed_m_s)
    flying_together = _labelled_groups(labels, eligible=has_twins & ~is_docked, least=priors.LEAST_TWINS + 1)

    groups = [_docked_group(sets.norad_id[rows]) for rows in docked]
    height_km = (sets.perigee_height_km + sets.apogee_height_km) / 2
    groups += [
        _formation_group(sets.norad_id[rows], height_km[rows], sets.inclination_rad[rows], points[rows])
        for rows in flying_together
    ]
    return has_twins | is_docked, groups


def _docked_group(numbers: Ints) -> Group:
    return Group("docked", tuple(numbers.tolist()), "They share one element set.", epoch=None, median_speed_m_s=0.0)


def _formation_group(numbers: Ints, height_km: Floats, inclination_rad: Floats, points: Floats) -> Group:
    orbit = f"{np.median(height_km):,.0f} km and {np.degrees(np.median(inclination_rad)):.1f}°"
    reason = f"Their orbits are kept alike, near {orbit}: a constellation or train."
    spread_m_s = np.median(np.linalg.norm(points - np.median(points, axis=0), axis=1))
    return Group("formation", tuple(numbers.tolist()), reason, epoch=None, median_speed_m_s=float(spread_m_s))


def _same_elements(sets: Catalogue) -> Ints:
    """A label for each set, which it shares with those of the same epoch, mean motion, node and mean anomaly."""
    columns = np.array([sets.epoch.view(np.int64), sets.mean_motion_rad_s, sets.raan_rad, sets.mean_anomaly_rad])
    order = np.lexsort(columns)
    differs_from_last = np.any(np.diff(columns[:, order], prepend=np.inf) != 0, axis=0)
    labels = np.empty(len(sets), np.int64)
    labels[order] = np.cumsum(differs_from_last)
    return labels


def _labelled_groups(labels: Ints, eligible: Bools, least: int) -> list[Ints]:
    """The eligible rows of each label that has at least ``least`` of them."""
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
    adjacency = csr_array((np.ones(len(adjoining)), adjoining.T), shape=(len(cubes), len(cubes)))
    rows, other_cube = adjacency[cube].nonzero()
    # A fourth coordinate keeps each search within one cube.
    tree = KDTree(np.column_stack([points, 2 * reach * cube]))
    queries = np.column_stack([points[rows], 2 * reach * other_cube])
    distances, _ = tree.query(queries, p=np.inf, distance_upper_bound=reach)
    has_twin = distances < reach
    # Each point is linked to the first of its own cube, and of every adjoining cube in which it has a twin.
    linked = np.concatenate([np.arange(len(points)), rows[has_twin]])
    linked_cube = np.concatenate([cube, other_cube[has_twin]])
    return linked_groups(linked, first[linked_cube], len(points))
