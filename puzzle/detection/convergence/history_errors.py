"""The errors of a history, as measured on real pieces that are in two catalogues weeks to months apart."""

from typing import NamedTuple

import numpy as np

from puzzle.detection.convergence.kalman import DELAY, DRAG, RADIATION, TIMING, UNKNOWNS
from puzzle.detection.convergence.relative_elements import E_AHEAD, E_NODE
from puzzle.orbits.arrays import Floats

#: A set gives its orbit's size to some metres.
_SIZE_FLOOR = 1e-6


class Exposure(NamedTuple):
    """What makes the errors of histories grow. The arrays broadcast against each other."""

    span_days: Floats
    eccentricity: Floats
    #: The change of velocity by radiation pressure in a day, over the orbital speed.
    radiation_per_day: Floats
    #: The relative change of the semi-major axis, times (1 − e)⁴: in an eccentric orbit drag only lowers the apogee.
    decay: Floats
    #: The angle travelled, and the change of the node element for each radian of inclination.
    travelled_rad: Floats
    node_per_inclination: Floats
    #: The elements' slopes with the filter's unknowns, and the sigma of the logarithm of the trial ratio.
    slopes: Floats
    log_ratio_sigma: Floats


class HistoryErrors(NamedTuple):
    """The scales of the errors. Those of an element add in quadrature, each times the exposure in its name."""

    size_by_radiation: float
    e_floor: float
    e_by_eccentricity: float
    e_by_eccentric_day: float
    e_by_radiation: float
    e_by_decay: float
    plane_floor: float
    plane_by_eccentricity: float
    plane_by_eccentric_day: float
    plane_by_decay: float
    node_by_inclination: float
    phase_by_size: float
    #: The shares by which one piece's radiation pressure, and the timing of its drag, differ from its cloud's.
    own_radiation: float
    own_timing: float
    #: The shares by which those are wrong for a whole cloud, with the Sun's activity, and its drag too.
    shared_drag: float
    shared_radiation: float
    shared_timing: float
    #: If the air has been thicker than at the epoch, it was thickest long ago. This is that correlation, as an angle.
    drag_timing_angle: float

    def own_covariance(self, exposure: Exposure) -> Floats:
        """The covariance C of each history's elements."""
        slopes, e = exposure.slopes, exposure.eccentricity
        by_ratio = (slopes[..., DRAG] + slopes[..., RADIATION]) * exposure.log_ratio_sigma[..., None]
        causes = np.stack(
            [by_ratio, self.own_radiation * slopes[..., RADIATION], self.own_timing * slopes[..., TIMING]], axis=-1
        )
        covariance = causes @ causes.swapaxes(-1, -2)

        forced_e = slopes[..., E_NODE, RADIATION] ** 2 + slopes[..., E_AHEAD, RADIATION] ** 2
        size = _SIZE_FLOOR**2 + self.size_by_radiation**2 * forced_e
        shape = (
            self.e_floor**2
            + (self.e_by_eccentricity * e) ** 2
            + (self.e_by_eccentric_day * e * exposure.span_days) ** 2
            + (self.e_by_radiation * exposure.radiation_per_day) ** 2 * exposure.span_days
            + (self.e_by_decay * exposure.decay) ** 2
        )
        plane = (
            self.plane_floor**2
            + (self.plane_by_eccentricity * e) ** 2
            + (self.plane_by_eccentric_day * e * exposure.span_days) ** 2
            + (self.plane_by_decay * exposure.decay) ** 2
        )
        drift = plane * (self.node_by_inclination * exposure.node_per_inclination) ** 2
        node = plane + drift
        phase = node + shape + size * (self.phase_by_size * exposure.travelled_rad) ** 2
        for element, variance in enumerate((size, shape, shape, plane, node, phase)):
            covariance[..., element, element] += variance
        return covariance

    def shared_covariance(self, delay_sigma_days: Floats) -> Floats:
        """The prior covariance of the filter's unknowns, for each of these doubts about the time."""
        covariance = np.zeros((len(delay_sigma_days), UNKNOWNS, UNKNOWNS))
        covariance[:, DRAG, DRAG] = self.shared_drag**2
        covariance[:, RADIATION, RADIATION] = self.shared_radiation**2
        covariance[:, TIMING, TIMING] = self.shared_timing**2
        linked = -np.sin(self.drag_timing_angle) * self.shared_drag * self.shared_timing
        covariance[:, DRAG, TIMING] = covariance[:, TIMING, DRAG] = linked
        covariance[:, DELAY, DELAY] = delay_sigma_days**2
        return covariance
