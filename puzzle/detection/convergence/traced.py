"""Objects traced back to any days, and set out for the filter: their elements, with slopes and errors."""

import numpy as np

from puzzle.catalogue.columns import Catalogue
from puzzle.detection.convergence.history_errors import Exposure
from puzzle.detection.convergence.kalman import DELAY, DRAG, RADIATION, TIMING, UNKNOWNS
from puzzle.detection.convergence.relative_elements import PHASE, relative_elements
from puzzle.detection.convergence.trial_ratios import Ratios
from puzzle.dynamics import histories
from puzzle.dynamics.histories import (
    ECCENTRICITY,
    LATER,
    LATUS,
    MORE_RADIATION,
    NOMINAL,
    NORMAL,
    SOONER_DRAG,
    TRAVELLED,
    VARIATION,
)
from puzzle.environment.radiation import ACCELERATION_KM_S2
from puzzle.environment.weather import SpaceWeather
from puzzle.numerics.arrays import Floats
from puzzle.orbits.constants import DAY_S, MU_KM3_S2
from puzzle.orbits.j2 import precession
from puzzle.orbits.time import days_between


class Traced:
    """The histories of some element sets, each with its trial area-to-mass ratios. Days count from ``as_of``."""

    def __init__(self, sets: Catalogue, ratios: Ratios, as_of: np.datetime64, weather: SpaceWeather) -> None:
        self.orbits = histories.mean_orbits(sets)
        self.ratios = ratios
        self.epoch_day = days_between(as_of, sets.epoch)
        self._as_of = as_of
        self._weather = weather

    def __len__(self) -> int:
        return len(self.orbits)

    def states(self, days: Floats) -> Floats:
        """The `histories` on these days, the latest first."""
        return histories.histories(self.orbits, self.ratios.m2_kg, self._as_of, days, self._weather)

    def central_states(self, days: Floats) -> Floats:
        """Those of the middle ratio and the nominal variant, for a tenth of the work: shape (days, objects, state)."""
        middle = self.ratios.m2_kg[:, [self.ratios.m2_kg.shape[1] // 2]].copy()
        return histories.histories(self.orbits, middle, self._as_of, days, self._weather, variants=1)[:, :, 0, NOMINAL]

    def linearised(self, days: Floats, states: Floats, reference: Floats) -> tuple[Floats, Exposure]:
        """The elements relative to each day's reference state and its variants, and what their errors depend on."""
        elements = relative_elements(states, reference[:, NOMINAL])
        return self._linearised(days[:, None], states, elements, _own_drift(reference)[:, None, None])

    def against(self, sets: Catalogue) -> tuple[Floats, Exposure]:
        """The same for each object at the epoch of one of these sets, and relative to it. There is no axis of days."""
        days = days_between(self._as_of, sets.epoch)
        states = np.array([self._states_of(row, day) for row, day in enumerate(days)])
        elements = relative_elements(states, histories.mean_orbits(sets).states)
        return self._linearised(days, states, elements, np.zeros(1))

    def _states_of(self, row: int, day: float) -> Floats:
        """One object's states on one day."""
        one = slice(row, row + 1)
        days = np.array([day])
        ratios = self.ratios.m2_kg[one]
        return histories.histories(self.orbits.take(one), ratios, self._as_of, days, self._weather)[0, 0]

    def _linearised(self, days: Floats, states: Floats, elements: Floats, drift: Floats) -> tuple[Floats, Exposure]:
        """``days`` broadcast against the objects, and ``drift`` is the daily change of the reference's elements."""
        slopes = self._slopes(states, elements, drift)
        axis_km = self.orbits.axis_km[:, None]
        e = np.linalg.norm(self.orbits.e, axis=1, keepdims=True)
        elapsed_days = (days - self.epoch_day)[..., None]
        span_days = np.abs(elapsed_days)
        motion_rad_day = np.sqrt(MU_KM3_S2 / axis_km**3) * DAY_S
        equatorial_rad_day = np.abs(precession(axis_km, 1 - e**2, 1.0)[0]) * DAY_S
        exposure = Exposure(
            span_days=span_days,
            eccentricity=e,
            radiation_per_day=self.ratios.m2_kg * ACCELERATION_KM_S2 * DAY_S * np.sqrt(axis_km / MU_KM3_S2),
            decay=np.log(semi_major_axis_km(states[..., NOMINAL, :]) / axis_km) * (1 - e) ** 4,
            travelled_rad=motion_rad_day * span_days,
            node_per_inclination=equatorial_rad_day * elapsed_days * (1 - self.orbits.normal[:, 2, None] ** 2),
            slopes=slopes,
            log_ratio_sigma=self.ratios.log_sigma,
        )
        return np.ascontiguousarray(elements[..., NOMINAL, :]), exposure

    def _slopes(self, states: Floats, elements: Floats, drift: Floats) -> Floats:
        """J: the elements' derivatives by the filter's unknowns, as differences between variants and between ratios."""
        # Unlike the phase, the angle travelled has no jump after each turn.
        unwrapped = elements.copy()
        unwrapped[..., PHASE] = states[..., TRAVELLED]
        nominal = unwrapped[..., NOMINAL, :]
        by_log_ratio = np.gradient(nominal, axis=-2) / np.gradient(np.log(self.ratios.m2_kg), axis=1)[..., None]
        slopes = np.empty((*nominal.shape, UNKNOWNS))
        by_radiation = (unwrapped[..., MORE_RADIATION, :] - nominal) / VARIATION
        # A larger ratio raises drag and radiation pressure alike.
        slopes[..., DRAG] = by_log_ratio - by_radiation
        slopes[..., RADIATION] = by_radiation
        slopes[..., TIMING] = (unwrapped[..., SOONER_DRAG, :] - nominal) / VARIATION
        slopes[..., DELAY] = (unwrapped[..., LATER, :] - nominal) / VARIATION - drift
        return slopes


def _own_drift(reference: Floats) -> Floats:
    """How fast the reference's elements change, per day."""
    drift = relative_elements(reference[:, LATER], reference[:, NOMINAL])
    drift[:, PHASE] = reference[:, LATER, TRAVELLED] - reference[:, NOMINAL, TRAVELLED]
    return drift / VARIATION


def semi_major_axis_km(states: Floats) -> Floats:
    e = states[..., ECCENTRICITY : ECCENTRICITY + 3]
    return states[..., LATUS] / (1 - np.vecdot(e, e))


def orbit_points(states: Floats) -> Floats:
    """Coordinates in which a distance is a share of the speed. A push along-track changes e and p by twice that."""
    normal = states[..., NORMAL : NORMAL + 3]
    e = states[..., ECCENTRICITY : ECCENTRICITY + 3]
    return np.concatenate([normal, e / 2, np.log(states[..., LATUS, None]) / 2], axis=-1)
