"""Mean elements of low orbits over months: SGP4's secular rates, with drag in a realistic atmosphere.

SGP4's drag terms are a short series in time, for an atmosphere that thins too slowly with height, and leave the
perigee's rate unchanged as the orbit shrinks. Here the decay rate at a set's epoch is SGP4's own, since that is what
B* was fitted to, and from there the averaged equations are integrated. Formulas: Hoots and Roehrich, Spacetrack
Report 3 (1980), and King-Hele, Satellite Orbits in an Atmosphere (1987).
"""

import math
from typing import NamedTuple

import numpy as np

from puzzle.environment.bstar import decay_per_bstar_km_day
from puzzle.environment.drag import drag_shape
from puzzle.numerics.angles import wrapped
from puzzle.numerics.arrays import Floats, Ints
from puzzle.numerics.compiled import kernel
from puzzle.numerics.vectors import cos_sin
from puzzle.orbits.constants import DAY_S, EARTH_RADIUS_KM, J2, J3
from puzzle.orbits.elements import ElementSets
from puzzle.orbits.j2 import brouwer_axis_km, precession, secular_rates_rad_day
from puzzle.orbits.time import days_between

#: A step moves the perigee by at most this share of a scale height, which keeps the midpoint rule within 1 %.
_STEP_SCALE_HEIGHTS = 0.1
#: No step is shorter, so that an orbit in its last hours takes a bounded number of them.
_SHORTEST_STEP_DAYS = 0.01
#: Followed back far enough, drag would make an orbit escape. Its eccentricity stops here.
_MOST_ECCENTRIC = 0.9
#: Equinoctial elements are singular at an inclination of 180°.
_MOST_INCLINED_RAD = math.pi - 1e-4

#: The terms in J2² and J4 change the rate of the node by less than this share.
_SECOND_ORDER_SHARE = 0.01
#: The node's rate goes as a^-3.5·(1 - e²)^-2. While drag changes the semi-major axis by a share x of up to a tenth, the
#: mean rate therefore changes by less than 4x.
_NODE_RATE_PER_DECAY = 4.0
_BOUNDED_DECAY = 0.1

#: Columns of a track's sample. The first six are equinoctial elements, whose node vector has the length tan(i/2).
#: The last three are what drag has added since the epoch.
SAMPLE_COLUMNS = 9
AXIS, E_COS, E_SIN, NODE_COS, NODE_SIN, LONGITUDE, DRAG_AXIS, DRAG_ECCENTRICITY, DRAG_LONGITUDE = range(SAMPLE_COLUMNS)


class MeanOrbits(NamedTuple):
    """Brouwer's mean elements of some sets at their epochs, with the rate at which each semi-major axis falls."""

    epoch_day: Floats
    axis_km: Floats
    eccentricity: Floats
    inclination_rad: Floats
    node_rad: Floats
    perigee_rad: Floats
    anomaly_rad: Floats
    decay_km_day: Floats


class _State(NamedTuple):
    """The mean elements that change, at one time."""

    axis_km: float
    eccentricity: float
    node_rad: float
    perigee_rad: float
    anomaly_rad: float
    #: The density at perigee, over the mean density round the orbit at the epoch.
    density: float


def mean_orbits(sets: ElementSets, origin: np.datetime64) -> MeanOrbits:
    """The starting values, with days counted from ``origin``. Frozen columns would be another type to Numba."""
    return MeanOrbits(
        epoch_day=days_between(origin, sets.epoch),
        axis_km=brouwer_axis_km(sets),
        eccentricity=np.array(sets.eccentricity),
        inclination_rad=np.minimum(sets.inclination_rad, _MOST_INCLINED_RAD),
        node_rad=np.array(sets.raan_rad),
        perigee_rad=np.array(sets.argp_rad),
        anomaly_rad=np.array(sets.mean_anomaly_rad),
        decay_km_day=sets.bstar * decay_per_bstar_km_day(sets),
    )


class NodeBounds:
    """Where the nodes of low orbits can be on any day, without integrating them."""

    def __init__(self, orbits: MeanOrbits) -> None:
        self._orbits = orbits
        node_rad_s, _ = precession(orbits.axis_km, 1 - orbits.eccentricity**2, np.cos(orbits.inclination_rad))
        self._node_rad_day = node_rad_s * DAY_S
        self._decay_share_day = np.abs(orbits.decay_km_day) / orbits.axis_km

    def least_gap_rad(self, rows: Ints, day: float, node_rad: float, spare_days: float) -> Floats:
        """A lower bound on the angle from each node to a given one. It allows for ``spare_days`` more of drag."""
        age_days = day - self._orbits.epoch_day[rows]
        precessed_rad = self._node_rad_day[rows] * age_days
        decay_share = self._decay_share_day[rows] * (np.abs(age_days) + spare_days)
        doubt_rad = np.abs(precessed_rad) * (_SECOND_ORDER_SHARE + _NODE_RATE_PER_DECAY * decay_share)
        gap_rad = np.abs(wrapped(self._orbits.node_rad[rows] + precessed_rad - node_rad))
        return np.where((decay_share < _BOUNDED_DECAY) & (gap_rad > doubt_rad), gap_rad - doubt_rad, 0.0)


@kernel
def fill_samples(samples: Floats, orbits: MeanOrbits, rows: Ints, first_after_epoch: Ints, days: Floats) -> None:
    """Fill in a track for each of the ``rows``, of shape (days, columns), integrating both ways from its epoch."""
    for track in range(len(rows)):
        row = rows[track]
        axis = orbits.axis_km[row]
        e = orbits.eccentricity[row]
        decay_km_day = orbits.decay_km_day[row]
        cos_i = math.cos(orbits.inclination_rad[row])
        sin_i = math.sin(orbits.inclination_rad[row])
        _, mean_density, _ = drag_shape(axis, e)
        start = _State(
            axis, e, orbits.node_rad[row], orbits.perigee_rad[row], orbits.anomaly_rad[row], 1 / mean_density
        )
        node_rad_day, perigee_rad_day, anomaly_rad_day = secular_rates_rad_day(axis, e, cos_i)
        longitude_rad_day = node_rad_day + perigee_rad_day + anomaly_rad_day
        for direction in (-1, 1):
            # Where the orbit sinks, the rate is held: a runaway decay would spoil interpolation near the epoch.
            rises = direction * decay_km_day < 0
            state = start
            now = orbits.epoch_day[row]
            index = first_after_epoch[track] - 1 if direction < 0 else first_after_epoch[track]
            while 0 <= index < len(days):
                state = _advanced(state, days[index] - now, cos_i, decay_km_day, rises)
                now = days[index]
                sample = samples[track, index]
                _write_elements(sample, state, cos_i, sin_i)
                drag_free_rad = _mean_longitude(start) + longitude_rad_day * (now - orbits.epoch_day[row])
                sample[DRAG_AXIS] = state.axis_km - axis
                sample[DRAG_ECCENTRICITY] = state.eccentricity - e
                sample[DRAG_LONGITUDE] = _mean_longitude(state) - drag_free_rad
                index += direction


@kernel
def _mean_longitude(state: _State) -> float:
    return state.node_rad + state.perigee_rad + state.anomaly_rad


@kernel
def _advanced(state: _State, days: float, cos_i: float, decay_km_day: float, air_thins: bool) -> _State:
    """The state some days on, by the midpoint rule. With the scale height H and the factors of `drag_shape`,

        da/dt = -decay · density · mean,    d(a·e) = rounding · da,    d ln(density) = -(1 - rounding) · da / H.

    Unless ``air_thins``, da/dt stays at its value at the epoch.
    """
    axis, e, node, perigee, anomaly, density = state
    while days != 0.0:
        scale_km, mean, rounding = drag_shape(axis, e)
        rate_km_day = -decay_km_day * (density * mean if air_thins else 1.0)
        longest_days = max(_STEP_SCALE_HEIGHTS * scale_km / (abs(rate_km_day) + 1e-12), _SHORTEST_STEP_DAYS)
        step = math.copysign(min(abs(days), longest_days), days)

        half_km = 0.5 * rate_km_day * step
        middle_e = max(axis * e + rounding * half_km, 0.0) / (axis + half_km)
        scale_km, mean, middle_rounding = drag_shape(axis + half_km, middle_e)
        if air_thins:
            rate_km_day = -decay_km_day * density * math.exp(-half_km * (1 - rounding) / scale_km) * mean
        change_km = max(rate_km_day * step, EARTH_RADIUS_KM - axis)
        next_e = min(max(axis * e + middle_rounding * change_km, 0.0) / (axis + change_km), _MOST_ECCENTRIC)

        # This is the mean over the step of a parabola with the first slope and the whole change.
        mean_axis = axis + (change_km + half_km) / 3
        node_rad_day, perigee_rad_day, anomaly_rad_day = secular_rates_rad_day(mean_axis, 0.5 * (e + next_e), cos_i)
        axis += change_km
        e = next_e
        node += node_rad_day * step
        perigee += perigee_rad_day * step
        anomaly += anomaly_rad_day * step
        density *= math.exp(-change_km * (1 - middle_rounding) / scale_km)
        days -= step
    return _State(axis, e, node, perigee, anomaly, density)


@kernel
def _write_elements(sample: Floats, state: _State, cos_i: float, sin_i: float) -> None:
    """Equinoctial elements, with J3's long-period terms as SGP4 adds them.

    Those are e₃ = -J3·R·sin i / (2·J2·p) in e·sin ω, and e₃·e·cos ω·(3 + 5·cos i) / (2·(1 + cos i)) in the longitude.
    """
    e = state.eccentricity
    forced_e = -0.5 * J3 / J2 * sin_i * EARTH_RADIUS_KM / (state.axis_km * (1 - e * e))
    cos_perigee, sin_perigee = cos_sin(state.perigee_rad)
    cos_node, sin_node = cos_sin(state.node_rad)
    e_to_node = e * cos_perigee
    e_past_node = e * sin_perigee + forced_e
    tan_half = sin_i / (1 + cos_i)
    sample[AXIS] = state.axis_km
    sample[E_COS] = e_to_node * cos_node - e_past_node * sin_node
    sample[E_SIN] = e_to_node * sin_node + e_past_node * cos_node
    sample[NODE_COS] = tan_half * cos_node
    sample[NODE_SIN] = tan_half * sin_node
    sample[LONGITUDE] = _mean_longitude(state) + 0.5 * forced_e * e_to_node * (3 + 5 * cos_i) / (1 + cos_i)
