"""Swarms: catalogued or modelled pieces as mean orbits, and the approaches that they make to a fleet on each day."""

from typing import NamedTuple

import numpy as np

from puzzle.aftermath.risk.approach_rates import Packed, add_approaches, packed
from puzzle.aftermath.risk.longitudes import drifting_longitudes, held_longitudes
from puzzle.breakup import Body, Breakup, sample_cloud
from puzzle.breakup.laws import SIZE_EXPONENT, Kind
from puzzle.breakup.ranges import MASS_RANGE_KG
from puzzle.breakup.sampling import Pieces
from puzzle.dynamics.histories import (
    ECCENTRICITY,
    LATUS,
    MEAN_PLACE,
    NOMINAL,
    NORMAL,
    MeanOrbits,
    histories,
    mean_orbits,
)
from puzzle.environment.area_to_mass import cloud_ratios
from puzzle.environment.weather import SpaceWeather
from puzzle.numerics.arrays import Floats, Times
from puzzle.numerics.threads import on_all_cores
from puzzle.orbits.constants import EARTH_RADIUS_KM, J2, J3, MU_KM3_S2
from puzzle.orbits.elements import ElementSets
from puzzle.orbits.j2 import brouwer_axis_km, secular_rates_rad_day, without_short_periods
from puzzle.orbits.kepler import plane_axes
from puzzle.orbits.time import days_between

#: Drag is this much weaker or stronger one time in ten, for a whole cloud; the forecast of re-entry finds the same.
_DRAG_FACTORS = np.array([1 / 1.7, 1.0, 1.7])
#: The number of pieces that stand for a modelled cloud, which gives a count to 5 %.
_MODELLED = 400
#: The number of pieces that are followed at once, which bounds the memory.
_BATCH = 48


class Swarm(NamedTuple):
    orbits: MeanOrbits
    #: Shape (pieces, cases): three cases of drag, the weakest first, or one.
    area_to_mass_m2_kg: Floats
    #: The number of real pieces for which each stands.
    weight: float = 1.0


class DailyApproaches(NamedTuple):
    """A swarm's expected approaches to a fleet."""

    #: Shape (cases, days, satellites).
    counts: Packed
    #: Over the whole fleet, in the middle case: shape (days,). So is the number of pieces in orbit.
    head_on: Floats
    in_orbit: Floats


def catalogued_swarm(sets: ElementSets, weather: SpaceWeather) -> Swarm:
    """Each piece decays as its B* says."""
    return Swarm(mean_orbits(sets), np.outer(cloud_ratios(sets, weather).m2_kg, _DRAG_FACTORS))


def modelled_pieces(kind: Kind, parent_type: str, min_size_m: float, count: int, rng: np.random.Generator) -> Pieces:
    """About ``count`` of the breakup model's pieces above a size, with no limit on their mass."""
    body = Body(MASS_RANGE_KG[1], parent_type)
    count_above_1_m = count * min_size_m ** SIZE_EXPONENT[kind]
    breakup = Breakup(kind, bodies=(body,), broken_mass_kg=(body.mass_kg,), count_above_1_m=count_above_1_m)
    pieces = sample_cloud(breakup, min_size_m, rng).pieces
    return pieces.take(~pieces.remnant)


def modelled_swarm(
    kind: Kind, parent_type: str, min_size_m: float, epoch: np.datetime64, position_km: Floats, velocities_km_s: Floats
) -> Swarm:
    """The breakup model's pieces above a size, from bodies with these velocities in turn. Together they weigh one."""
    pieces = modelled_pieces(kind, parent_type, min_size_m, _MODELLED, np.random.default_rng(0))
    velocity = np.resize(velocities_km_s, (len(pieces), 3)) + pieces.ejection_m_s / 1e3
    bound = np.vecdot(velocity, velocity) < 2.0 * MU_KM3_S2 / np.linalg.norm(position_km)
    orbits = _mean_orbits_from_states(epoch, position_km, velocity[bound])
    return Swarm(orbits, pieces.area_to_mass_m2_kg[bound, None], 1.0 / len(pieces))


def _mean_orbits_from_states(epoch: np.datetime64, position_km: Floats, velocity_km_s: Floats) -> MeanOrbits:
    """As SGP4 defines them: without J2's short periods, and without the eccentricity that J3 forces."""
    states = np.array([without_short_periods(tuple(position_km), tuple(each)) for each in velocity_km_s])
    r, v = states.reshape(-1, 2, 3).swapaxes(0, 1)
    h = np.cross(r, v)
    radial = r / np.linalg.norm(r, axis=1, keepdims=True)
    normal = h / np.linalg.norm(h, axis=1, keepdims=True)
    latus_km = np.vecdot(h, h) / MU_KM3_S2
    e = np.cross(v, h) / MU_KM3_S2 - radial
    axis_km = latus_km / (1.0 - np.vecdot(e, e))
    pole_in_plane = np.array([0.0, 0.0, 1.0]) - normal[:, 2:] * normal
    e += (0.5 * J3 / J2 * EARTH_RADIUS_KM / latus_km)[:, None] * pole_in_plane
    return MeanOrbits(np.full(len(r), epoch), axis_km, e, normal, radial)


def held_orbits(sets: ElementSets, times: Times) -> Packed:
    """Orbits that keep their size, shape and inclination, as a working satellite's does, and only precess."""
    axis_km = brouwer_axis_km(sets)
    inclination = sets.inclination_rad
    orbits = zip(axis_km, sets.eccentricity, np.cos(inclination), strict=True)
    rates = np.array([secular_rates_rad_day(*orbit) for orbit in orbits]).reshape(-1, 3)
    node_rate, perigee_rate, _ = rates.T
    longitude_rad = sets.raan_rad + sets.argp_rad + sets.mean_anomaly_rad
    latus_km = axis_km * (1.0 - sets.eccentricity**2)
    by_time = []
    for time in times:
        age_days = days_between(sets.epoch, time)
        node, ahead = plane_axes(inclination, sets.raan_rad + node_rate * age_days)
        argp = sets.argp_rad + perigee_rate * age_days
        e = sets.eccentricity[:, None] * (node * np.cos(argp)[:, None] + ahead * np.sin(argp)[:, None])
        longitude = held_longitudes(longitude_rad, rates.sum(axis=1), np.cos(inclination), age_days)
        by_time.append(packed(np.cross(node, ahead), e, latus_km, longitude))
    return np.array(by_time)


def daily_approaches(swarm: Swarm, fleet: Packed, times: Times, weather: SpaceWeather) -> DailyApproaches:
    """Follow the swarm as it spreads and decays, on all cores. ``fleet`` has its `held_orbits` at these times."""
    cases = swarm.area_to_mass_m2_kg.shape[1]
    middle_case = cases // 2
    shape = (cases, len(times), fleet.shape[2])
    # Histories take their times from the latest to the earliest.
    falling_days = days_between(times[0], times)[::-1].copy()

    def of_batch(first: int) -> DailyApproaches:
        rows = slice(first, first + _BATCH)
        ratios = np.ascontiguousarray(swarm.area_to_mass_m2_kg[rows])
        falling = histories(swarm.orbits.take(rows), ratios, times[0], falling_days, weather, variants=1)
        states = falling[::-1, :, :, NOMINAL]
        age_days = days_between(swarm.orbits.epoch[rows], times[:, None])
        counts = np.zeros(shape, np.float32)
        head_on = np.zeros(shape, np.float32)
        for case in range(cases):
            pieces = _packed_states(states[:, :, case], age_days)
            for day in range(len(times)):
                add_approaches(fleet[day], pieces[day], counts[case, day], head_on[case, day])
        in_orbit = np.isfinite(states[:, :, middle_case, LATUS]).sum(axis=1)
        return DailyApproaches(counts, head_on[middle_case].sum(axis=1), in_orbit)

    total = DailyApproaches(np.zeros(shape, np.float32), head_on=np.zeros(len(times)), in_orbit=np.zeros(len(times)))
    for part in on_all_cores(of_batch, range(0, len(swarm.orbits), _BATCH)):
        total.counts[:] += swarm.weight * part.counts
        total.head_on[:] += swarm.weight * part.head_on
        total.in_orbit[:] += swarm.weight * part.in_orbit
    return total


def _packed_states(states: Floats, age_days: Floats) -> Packed:
    normal, e, place = (states[..., column : column + 3] for column in (NORMAL, ECCENTRICITY, MEAN_PLACE))
    axis_km = states[..., LATUS] / (1.0 - np.vecdot(e, e))
    return packed(normal, e, states[..., LATUS], drifting_longitudes(place, normal, axis_km, age_days))


def background_approaches(others: ElementSets, fleet: Packed, times: Times) -> Floats:
    """Each satellite's approaches a day to other objects on held orbits, as a mean over these times."""
    orbits = held_orbits(others, times)

    def on_day(day: int) -> Floats:
        counts, head_on = np.zeros((2, fleet.shape[2]), np.float32)
        add_approaches(fleet[day], orbits[day], counts, head_on)
        return counts.astype(np.float64)

    return np.mean(list(on_all_cores(on_day, range(len(times)))), axis=0)
