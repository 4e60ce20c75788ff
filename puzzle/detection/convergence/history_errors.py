"""The errors of a history, as measured on real pieces that are in two catalogues weeks to months apart."""

from typing import NamedTuple

import numpy as np

from puzzle.detection.convergence.kalman import DELAY, DRAG, RADIATION, TIMING, UNKNOWNS
from puzzle.detection.convergence.relative_elements import E_AHEAD, E_NODE, NODE
from puzzle.numerics.arrays import Floats

#: The least error of the logarithm of the semi-major axis. A set gives its orbit's size to some metres.
_SIZE_FLOOR = 1e-6


class Exposure(NamedTuple):
    """What makes the errors of histories grow. The arrays broadcast against each other."""

    span_days: Floats
    eccentricity: Floats
    #: The change of velocity by radiation pressure in a day, over the orbital speed.
    radiation_per_day: Floats
    #: The relative change of the semi-major axis, times (1 − e)⁴: in an eccentric orbit drag only lowers the apogee.
    decay: Floats
    travelled_rad: Floats
    #: The change of the node element for each radian of inclination. It is negative before the epoch.
    node_per_inclination: Floats
    #: The elements' slopes with the filter's unknowns, and the sigma of the logarithm of the trial ratio.
    slopes: Floats
    log_ratio_sigma: Floats


class Corrections(NamedTuple):
    """What a second set has measured of two lasting errors: that of the radiation pressure, and the node's drift.

    Each has its mean and the sigma that is left, both in units of its sigma without a second set. The arrays broadcast
    against the objects and their trial ratios.
    """

    radiation: Floats = np.zeros(1)
    radiation_sigma: Floats = np.ones(1)
    drift: Floats = np.zeros(1)
    drift_sigma: Floats = np.ones(1)


class Persistence(NamedTuple):
    """How far what is measured between two sets of an object holds at other times."""

    #: The share by which a piece's drag differs between two spans of time, apart from all others'.
    drag_sigma: float
    #: The correlation between the two spans, for the error of the radiation pressure and for the node's drift.
    radiation: float
    drift: float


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

    @property
    def whole_radiation(self) -> float:
        """The share by which one piece's radiation pressure is wrong, its cloud's error included."""
        return float(np.hypot(self.own_radiation, self.shared_radiation))

    def corrected(
        self, elements: Floats, exposure: Exposure, corrections: Corrections
    ) -> tuple[Floats, Floats, Floats]:
        """The elements x, their slopes J and their covariance C, after what second sets have measured."""
        by_radiation = exposure.slopes[..., RADIATION]
        elements = elements + by_radiation * self.whole_radiation * corrections.radiation[..., None]
        elements[..., NODE] += self.node_drift(exposure) * corrections.drift
        slopes = exposure.slopes.copy()
        slopes[..., RADIATION] *= corrections.radiation_sigma[..., None]
        return elements, slopes, self._covariance(exposure, slopes, corrections.drift_sigma)

    def own_covariance(self, exposure: Exposure) -> Floats:
        """The covariance C of the elements of a history that rests on one set."""
        return self._covariance(exposure, exposure.slopes, 1.0)

    def node_drift(self, exposure: Exposure) -> Floats:
        """The sigma of the node element that comes of an error in its rate, with the sign of the time."""
        return np.sqrt(self._plane_variance(exposure)) * self.node_by_inclination * exposure.node_per_inclination

    def _plane_variance(self, exposure: Exposure) -> Floats:
        e = exposure.eccentricity
        return (
            self.plane_floor**2
            + (self.plane_by_eccentricity * e) ** 2
            + (self.plane_by_eccentric_day * e * exposure.span_days) ** 2
            + (self.plane_by_decay * exposure.decay) ** 2
        )

    def _covariance(self, exposure: Exposure, slopes: Floats, drift_sigma: Floats | float) -> Floats:
        """C = Σ c cᵀ + diag(σ²).

        Each c is the change of the elements for one sigma of an error that is the piece's own: of its ratio within the
        trial, of its radiation pressure, and of its drag's timing. The diagonal holds what the forces leave out.
        """
        by_ratio = (slopes[..., DRAG] + slopes[..., RADIATION]) * exposure.log_ratio_sigma[..., None]
        causes = np.stack(
            [by_ratio, self.own_radiation * slopes[..., RADIATION], self.own_timing * slopes[..., TIMING]], axis=-1
        )
        covariance = causes @ causes.swapaxes(-1, -2)

        e = exposure.eccentricity
        forced_e = exposure.slopes[..., E_NODE, RADIATION] ** 2 + exposure.slopes[..., E_AHEAD, RADIATION] ** 2
        size = _SIZE_FLOOR**2 + self.size_by_radiation**2 * forced_e
        shape = (
            self.e_floor**2
            + (self.e_by_eccentricity * e) ** 2
            + (self.e_by_eccentric_day * e * exposure.span_days) ** 2
            + (self.e_by_radiation * exposure.radiation_per_day) ** 2 * exposure.span_days
            + (self.e_by_decay * exposure.decay) ** 2
        )
        plane = self._plane_variance(exposure)
        drift = self.node_drift(exposure) ** 2
        node = plane + drift * drift_sigma**2
        phase = plane + drift + shape + size * (self.phase_by_size * exposure.travelled_rad) ** 2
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
