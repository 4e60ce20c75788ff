"""What a tracker would publish of simulated pieces: SGP4 sets fitted over an arc, with errors.

The errors are sized so that the sets, propagated back with SGP4, miss the event about as those of real fragments do.
Much of that miss needs no added error: it comes from the forces and the weather that SGP4 does not know.
"""

import dataclasses

import numpy as np

from puzzle.numerics.arrays import Floats, Ints
from puzzle.orbits.constants import DAY_S
from puzzle.orbits.elements import ElementSets
from puzzle.orbits.kepler import orbits_from_states
from puzzle.orbits.state_matching import sets_from_equinoctial
from puzzle.orbits.time import after
from puzzle.simulation.fitting import UNKNOWNS, fit_arcs
from puzzle.simulation.motion import ARC_POINTS, integrate_arcs
from puzzle.simulation.surroundings import HEIGHT_STEP_KM, TOP_KM, Environment, red_noise

#: Trackers fit short arcs where drag is strong, and long ones where it takes that long to show.
_SHORTEST_ARC_DAYS = 2.0
LONGEST_ARC_DAYS = 10.0
#: Density at perigee times A/M, in 1/m, at which an arc is the shortest: a typical fragment near 400 km.
_STRONG_DRAG_PER_M = 2e-13
#: The area that a tumbling piece shows wanders by this share, with a memory of days.
_AREA_SCATTER = 0.04
_AREA_MEMORY_DAYS = 5.0
#: One sigma for a typical set: 1 m in the size of a low orbit, 70 m in its shape, 50 m in its plane, 200 m along it.
#: The same angles make errors six times as large in the geostationary ring.
_ELEMENT_ERRORS = np.array([2e-7, 1e-5, 1e-5, 7e-6, 7e-6, 3e-5])
#: B* is wrong by a share of itself, and by an amount that makes some small ones negative.
_BSTAR_SHARE = 0.08
_BSTAR_FLOOR = 5e-6
#: All errors of a set share one factor, so that they follow Student's t: a poorly tracked piece is poor in every way.
_DEGREES_OF_FREEDOM = 3
#: A piece that SGP4 fits worse than this (7 km in low orbit) is decaying too fast to be kept in the catalogue.
_WORST_RESIDUAL = 1e-3


def track(
    epoch: np.datetime64,
    position_km: Floats,
    velocity_km_s: Floats,
    area_to_mass_m2_kg: Floats,
    set_time_s: Floats,
    environment: Environment,
    rng: np.random.Generator,
) -> tuple[Ints, ElementSets]:
    """Which pieces can be catalogued at their ``set_time_s`` from the event, and their sets.

    A negative time gives a set from before the event. No arc reaches across it. Above the air, B* is zero.
    """
    count = len(velocity_km_s)
    perigee_km = orbits_from_states(position_km, velocity_km_s).perigee_height_km
    span_s = _arc_days(perigee_km, area_to_mass_m2_kg, environment) * DAY_S
    span_s = np.where(set_time_s > 0.0, np.minimum(span_s, 0.9 * set_time_s), span_s)
    # The points of an arc fall at random within it, but the last is at the set's own time.
    shares = np.column_stack([rng.random((count, ARC_POINTS - 1)), np.zeros(count)])
    wander = np.exp(_AREA_SCATTER * red_noise((count, len(environment.log_density)), _AREA_MEMORY_DAYS, rng))
    times_s = set_time_s[:, None] - span_s[:, None] * shares
    arcs = integrate_arcs(position_km, velocity_km_s, area_to_mass_m2_kg[:, None] * wander, times_s, environment)
    rows = np.flatnonzero(arcs.in_orbit)
    times = after(epoch, arcs.time_s[rows])
    if not len(rows):
        return rows, sets_from_equinoctial(times[:, -1], np.empty((0, UNKNOWNS)))
    unknowns, residual = fit_arcs(times, arcs.position_km[rows], arcs.velocity_km_s[rows])
    good = residual < _WORST_RESIDUAL
    sets = sets_from_equinoctial(times[good, -1], _with_errors(unknowns[good], rng))
    return rows[good], dataclasses.replace(sets, bstar=np.where(sets.perigee_height_km < TOP_KM, sets.bstar, 0.0))


def set_ages_s(count: int, longest_s: float, rng: np.random.Generator) -> Floats:
    """How old sets are when a catalogue is taken: as for real debris, half under 0.4 days and a tenth over two."""
    return (0.4 * DAY_S * np.exp(1.3 * rng.standard_normal(count))) % longest_s


def _arc_days(perigee_km: Floats, area_to_mass_m2_kg: Floats, environment: Environment) -> Floats:
    profile = environment.log_density.mean(axis=(0, 1))
    drag = np.exp(np.interp(perigee_km / HEIGHT_STEP_KM, np.arange(len(profile)), profile)) * area_to_mass_m2_kg
    return np.clip(_SHORTEST_ARC_DAYS * (_STRONG_DRAG_PER_M / drag) ** 0.25, _SHORTEST_ARC_DAYS, LONGEST_ARC_DAYS)


def _with_errors(unknowns: Floats, rng: np.random.Generator) -> Floats:
    error_scale = np.sqrt(_DEGREES_OF_FREEDOM / rng.chisquare(_DEGREES_OF_FREEDOM, (len(unknowns), 1)))
    errors = error_scale * rng.standard_normal((len(unknowns), 8))
    elements = errors[:, :6] * _ELEMENT_ERRORS
    elements[:, 3:5] *= 0.5 * (1.0 + np.sum(unknowns[:, 3:5] ** 2, axis=1, keepdims=True))  # d tan(i/2) / di
    bstar = unknowns[:, 6] * np.exp(_BSTAR_SHARE * errors[:, 6]) + _BSTAR_FLOOR * errors[:, 7]
    return np.column_stack([unknowns[:, :6] + elements, bstar])
