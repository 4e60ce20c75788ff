"""The elements in which orbits are compared with a reference orbit, and how an ejection changes them.

All six are pure numbers or radians, so that a change is about the ejection speed over the orbital speed. Precession
moves an orbit along a straight line in the inclination and the node, which keeps the errors of a history linear.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from puzzle.dynamics.histories import ECCENTRICITY, LATUS, MEAN_PLACE, NORMAL, state_at
from puzzle.numerics.arrays import Floats
from puzzle.numerics.compiled import kernel
from puzzle.numerics.vectors import Vector, cross, dot, scaled, vector_at
from puzzle.orbits.constants import MU_KM3_S2, TWO_PI

#: The logarithm of the semi-major axis; the eccentricity vector towards the node and 90° ahead of it; the inclination;
#: the node times the sine of the inclination; and the mean longitude. The first five are the slow elements.
SIZE, E_NODE, E_AHEAD, INCLINATION, NODE, PHASE, ELEMENTS = range(7)

#: Below this sine of the inclination a cloud's planes may surround the pole, so nodes are counted about the x axis.
_EQUATORIAL_SINE = 0.1
#: An arc of the orbit is averaged over this many points.
_POINTS_ON_ARC = 4


def relative_elements(states: Floats, reference: Floats) -> Floats:
    """The elements of history states less those of a reference state. Both start with the days."""
    rows = np.ascontiguousarray(states).reshape(len(states), -1, states.shape[-1])
    elements = np.empty((*rows.shape[:2], ELEMENTS))
    fill_elements(rows, np.ascontiguousarray(reference), _poles(reference), elements)
    return elements.reshape(*states.shape[:-1], ELEMENTS)


def _poles(reference: Floats) -> Floats:
    is_equatorial = 1 - reference[:, NORMAL + 2, None] ** 2 < _EQUATORIAL_SINE**2
    return np.where(is_equatorial, [1.0, 0.0, 0.0], [0.0, 0.0, 1.0])


@kernel
def fill_elements(states: Floats, reference: Floats, poles: Floats, elements: Floats) -> None:
    """On each day, every state's elements less those of the reference. Nodes are counted about that day's pole."""
    for day in range(len(states)):
        pole = vector_at(poles[day], 0)
        normal = vector_at(reference[day], NORMAL)
        origin = _elements(reference[day], normal, pole)
        for row in range(states.shape[1]):
            own = _elements(states[day, row], normal, pole)
            for m in range(ELEMENTS):
                elements[day, row, m] = own[m] - origin[m]


@kernel
def _elements(state: Floats, reference_normal: Vector, pole: Vector) -> tuple[float, float, float, float, float, float]:
    """The node counts from the reference's. Angles in the plane count from where that node falls on this orbit:

    (ln a,  e cos(ω + δ),  e sin(ω + δ),  i,  ΔΩ sin i₀,  ω + M + δ),        δ = ΔΩ cos i₀,

    where i₀ is the reference's inclination.
    """
    normal = vector_at(state, NORMAL)
    e = vector_at(state, ECCENTRICITY)
    place = vector_at(state, MEAN_PLACE)
    node = cross(pole, normal)
    reference_node = cross(pole, reference_normal)
    node_rad = math.atan2(dot(pole, cross(reference_node, node)), dot(reference_node, node))
    node = scaled(1.0 / math.sqrt(dot(node, node)), node)
    ahead = cross(normal, node)
    turn_rad = node_rad * dot(pole, reference_normal)
    cos = math.cos(turn_rad)
    sin = math.sin(turn_rad)
    return (
        math.log(state[LATUS] / (1.0 - dot(e, e))),
        cos * dot(e, node) - sin * dot(e, ahead),
        sin * dot(e, node) + cos * dot(e, ahead),
        math.acos(dot(pole, normal)),
        node_rad * math.sqrt(dot(reference_node, reference_node)),
        math.atan2(dot(place, ahead), dot(place, node)) + turn_rad,
    )


def node_axes(reference: Floats) -> Floats:
    """Unit vectors towards each reference orbit's node, 90° ahead of it, and along its normal: shape (days, 3, 3)."""
    normal = reference[:, NORMAL : NORMAL + 3]
    node = np.cross(_poles(reference), normal)
    node /= np.linalg.norm(node, axis=1, keepdims=True)
    return np.stack([node, np.cross(normal, node), normal], axis=1)


class _Places(NamedTuple):
    """Points on reference orbits. Each array has a row for each orbit, and broadcasts against its points."""

    e_node: Floats
    e_ahead: Floats
    #: √(1 − e²).
    root: Floats
    #: Of the argument of latitude.
    cos_u: Floats
    sin_u: Floats
    #: The eccentricity times the cosine and the sine of the true anomaly.
    e_cos: Floats
    e_sin: Floats


def _places(reference: Floats, anomaly_rad: Floats) -> _Places:
    e_vector = reference[:, ECCENTRICITY : ECCENTRICITY + 3]
    e_node, e_ahead, _ = np.einsum("dak,dk->ad", node_axes(reference), e_vector)[..., None]
    e = np.hypot(e_node, e_ahead)
    root = np.sqrt(1 - e**2)
    true_rad = np.arctan2(root * np.sin(anomaly_rad), np.cos(anomaly_rad) - e)
    u_rad = true_rad + np.arctan2(e_ahead, e_node)
    return _Places(e_node, e_ahead, root, np.cos(u_rad), np.sin(u_rad), e * np.cos(true_rad), e * np.sin(true_rad))


def gauss_matrices(reference: Floats, anomaly_rad: Floats) -> Floats:
    """Gauss's equations G: the change of each element for 1 km/s radially, along the track and across it.

    Each reference has a row of eccentric anomalies. The shape is (references, anomalies, elements, 3).
    """
    e_node, e_ahead, root, cos_u, sin_u, e_cos, e_sin = _places(reference, anomaly_rad)
    r_over_p = 1 / (1 + e_cos)
    matrices = np.zeros((*anomaly_rad.shape, ELEMENTS, 3))
    matrices[..., SIZE, 0] = 2 * e_sin / root**2
    matrices[..., SIZE, 1] = 2 * (1 + e_cos) / root**2
    matrices[..., E_NODE, 0] = sin_u
    matrices[..., E_NODE, 1] = (1 + r_over_p) * cos_u + r_over_p * e_node
    matrices[..., E_AHEAD, 0] = -cos_u
    matrices[..., E_AHEAD, 1] = (1 + r_over_p) * sin_u + r_over_p * e_ahead
    matrices[..., INCLINATION, 2] = r_over_p * cos_u
    matrices[..., NODE, 2] = r_over_p * sin_u
    matrices[..., PHASE, 0] = -e_cos / (1 + root) - 2 * root * r_over_p
    matrices[..., PHASE, 1] = (1 + r_over_p) * e_sin / (1 + root)
    return matrices * np.sqrt(reference[:, LATUS] / MU_KM3_S2)[:, None, None, None]


def miss_matrices(reference: Floats, anomaly_rad: Floats) -> Floats:
    """M: how far a change of each element moves the object radially, along the track and across it, in km.

    The shape is (references, anomalies, 3, elements). Along the track, only the phase is counted.
    """
    e_node, e_ahead, root, cos_u, sin_u, e_cos, _ = _places(reference, anomaly_rad)
    matrices = np.zeros((*anomaly_rad.shape, 3, ELEMENTS))
    matrices[..., 0, SIZE] = 1.0
    matrices[..., 0, E_NODE] = -2 * e_node / root**2 - cos_u / (1 + e_cos)
    matrices[..., 0, E_AHEAD] = -2 * e_ahead / root**2 - sin_u / (1 + e_cos)
    matrices[..., 1, PHASE] = (1 + e_cos) ** 2 / root**3
    matrices[..., 2, INCLINATION] = sin_u
    matrices[..., 2, NODE] = -cos_u
    return matrices * (reference[:, LATUS, None] / (1 + e_cos))[..., None, None]


def state_of(elements: Floats, reference: Floats, anomaly_rad: float) -> Floats:
    """The position and the velocity of the orbit with these elements, beside one reference's eccentric anomaly."""
    (pole,) = _poles(reference[None])
    ((node, ahead, normal),) = node_axes(reference[None])
    place = _places(reference[None], np.array([[anomaly_rad]]))
    node_rad = elements[NODE] / np.linalg.norm(np.cross(pole, normal))
    turn = Rotation.from_rotvec(node_rad * pole) * Rotation.from_rotvec(elements[INCLINATION] * node)
    turn *= Rotation.from_rotvec(-node_rad * (pole @ normal) * normal)
    old_e = reference[ECCENTRICITY : ECCENTRICITY + 3]
    e = old_e + elements[E_NODE] * node + elements[E_AHEAD] * ahead
    state = np.array(reference)
    state[NORMAL : NORMAL + 3] = turn.apply(normal)
    state[ECCENTRICITY : ECCENTRICITY + 3] = turn.apply(e)
    state[LATUS] *= np.exp(elements[SIZE]) * (1 - e @ e) / (1 - old_e @ old_e)
    return np.array(state_at(state, place.cos_u.item() * node + place.sin_u.item() * ahead))


def ejection_covariances(reference: Floats, anomaly_rad: Floats, arc_rad: Floats) -> Floats:
    """The covariance Q of the elements, for ejections at 1 km/s on each axis from anywhere on an arc.

    Each reference has its own arc, whose middle and length are eccentric anomalies.
    """
    along_arc = (np.arange(_POINTS_ON_ARC) + 0.5) / _POINTS_ON_ARC - 0.5
    gauss = gauss_matrices(reference, anomaly_rad[:, None] + arc_rad[:, None] * along_arc)
    # Q is the mean of G Gᵀ over the points, which is one product of their matrices set side by side.
    side_by_side = gauss.swapaxes(1, 2).reshape(len(gauss), ELEMENTS, 3 * _POINTS_ON_ARC)
    return side_by_side @ side_by_side.swapaxes(1, 2) / _POINTS_ON_ARC


def share_of_period(reference: Floats, anomaly_rad: Floats, arc_rad: Floats) -> Floats:
    """The share of the time that each reference spends on its arc, by Kepler's equation."""
    e = np.linalg.norm(reference[:, ECCENTRICITY : ECCENTRICITY + 3], axis=1)
    return (arc_rad - 2 * e * np.cos(anomaly_rad) * np.sin(arc_rad / 2)) / TWO_PI
