"""Similarity of orbits, and families by single linkage."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from puzzle.detection import priors
from puzzle.numerics.angles import wrapped
from puzzle.numerics.arrays import Floats, Ints
from puzzle.orbits.constants import DAY_S, EARTH_RADIUS_KM, MU_KM3_S2
from puzzle.orbits.elements import ElementSets
from puzzle.orbits.j2 import precession
from puzzle.orbits.kepler import Orbits, perigee_axes
from puzzle.orbits.time import days_between

#: The most neighbours that a point is linked to, so that a dense population costs no more than a sparse one.
_LINKS = 16


def zappala_distances_m_s(orbits: Orbits) -> Floats:
    """The five-element metric between every two orbits (Zappalà et al. 1990; Romano et al. 2021, equation 6).

    Zappalà's weights are 5/4 for the semi-major axis and 2 for eccentricity and inclination. The node and the perigee
    enter as turns of the orbit's normal and eccentricity vectors, which weighs them by 2 sin²i and 2e², needs no
    wrapping, and holds for circular and equatorial orbits. All orbits must be for one instant.
    """
    perigee, ahead = perigee_axes(orbits)
    size = np.log(orbits.semi_major_axis_km)
    vectors = np.hstack([orbits.eccentricity[:, None] * perigee, np.cross(perigee, ahead)])
    squared = 1.25 * np.subtract.outer(size, size) ** 2
    for column in vectors.T:
        squared += 2 * np.subtract.outer(column, column) ** 2
    return 1e3 * np.sqrt(MU_KM3_S2 * squared / np.exp(np.add.outer(size, size) / 2))


def find_families(orbits: Orbits, cutoff_m_s: float = 600.0) -> Ints:
    """A family's label for each orbit, from 0. Two orbits share one if a chain of steps below the cut-off joins them.

    Args:
        orbits: Orbits at one instant, as from `orbits_from_states`.
        cutoff_m_s: The longest step, in m/s, by Zappalà's metric.
    """
    first, second = np.nonzero(zappala_distances_m_s(orbits) < cutoff_m_s)
    return linked_groups(first, second, len(orbits)).astype(np.int64)


def slow_elements(sets: ElementSets, time: np.datetime64) -> Floats:
    """Coordinates for the size, eccentricity and inclination, which precession keeps, and the node at one time.

    A distance is Zappalà's, in km/s at the speed of a low orbit. The node counts for so little that a cloud's spread in
    it stays like the spread in size that causes it.
    """
    axis_km = sets.semi_major_axis_km
    e = sets.eccentricity
    inclination = sets.inclination_rad
    equatorial_rad_day = DAY_S * precession(axis_km, 1 - e**2, 1.0)[0]
    node = sets.raan_rad + equatorial_rad_day * np.cos(inclination) * days_between(sets.epoch, time)
    # Precession goes as a^-3.5.
    weight = np.sin(inclination) / (1 + 3.5 * np.abs(equatorial_rad_day) * priors.FAMILY_AGE_DAYS)
    elements = np.column_stack([np.log(axis_km), e, inclination, weight * np.cos(node), weight * np.sin(node)])
    return np.sqrt(MU_KM3_S2 / priors.LOW_AXIS_KM * np.array([1.25, 2.0, 2.0, 2.0, 2.0])) * elements


def linked_families(points: Floats, cutoff: float, least: int) -> list[Ints]:
    """The families of ``least`` or more points by single linkage, which a few nearest neighbours suffice to find."""
    distances, others = KDTree(points).query(points, np.arange(_LINKS) + 2, distance_upper_bound=cutoff)
    near = np.isfinite(distances)
    labels = linked_groups(np.nonzero(near)[0], others[near], len(points))
    return [np.flatnonzero(labels == label) for label in np.flatnonzero(np.bincount(labels) >= least)]


def southworth_hawkins(first: Orbits, second: Orbits) -> Floats:
    """The D criterion of Southworth and Hawkins (1963), row by row, with perigee distances in Earth radii."""
    node_gap = wrapped(second.raan_rad - first.raan_rad)
    half_node_sine = np.sin(node_gap / 2)
    # The square of the chord of the angle between the planes.
    planes = (2 * np.sin((second.inclination_rad - first.inclination_rad) / 2)) ** 2
    planes = planes + np.sin(first.inclination_rad) * np.sin(second.inclination_rad) * (2 * half_node_sine) ** 2
    # Half the difference of the perigees' longitudes, which count from the line where the planes cross.
    mean_inclination = (first.inclination_rad + second.inclination_rad) / 2
    turn_sine = np.cos(mean_inclination) * half_node_sine / np.sqrt(np.maximum(1 - planes / 4, 1e-30))
    half_perigee_gap = (second.argp_rad - first.argp_rad) / 2 + np.arcsin(np.clip(turn_sine, -1, 1))
    perigees = (first.eccentricity + second.eccentricity) * np.sin(half_perigee_gap)
    heights = (second.perigee_height_km - first.perigee_height_km) / EARTH_RADIUS_KM
    return np.sqrt((second.eccentricity - first.eccentricity) ** 2 + heights**2 + planes + perigees**2)


def linked_groups(first: Ints, second: Ints, count: int) -> Ints:
    """A label for each of ``count`` items: two share one if a chain of these pairs joins them."""
    graph = coo_array((np.ones(len(first), bool), (first, second)), shape=(count, count))
    return connected_components(graph, directed=False)[1]
