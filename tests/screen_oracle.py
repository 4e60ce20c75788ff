"""Simulated populations that pass close to each other, and every approach among them by dense brute force."""

import numpy as np

from puzzle.orbits.constants import EARTH_RADIUS_KM, MU_KM3_S2, TWO_PI
from puzzle.orbits.elements import ElementSets
from puzzle.orbits.propagation import Propagator, propagate
from puzzle.orbits.time import after, instant, seconds_between

EPOCH = instant("2024-03-01T00:00:00Z")

#: Ranges of perigee height in km, eccentricity, and inclination, node, perigee and longitude in degrees; the top B*.
ANY = (0, 360)
POPULATIONS = {
    "low": ((760, 800), (0, 0.004), (0, 180), ANY, ANY, ANY, 3e-4),
    "low, nearly coplanar": ((680, 720), (0, 0.006), (97.8, 98.4), (40, 41), ANY, (0, 30), 1e-3),
    "low, a few degrees apart": ((680, 720), (0, 0.02), (51, 55), (40, 45), ANY, (0, 30), 1e-3),
    "low, circular in one plane": ((700, 715), (0, 0), (65, 65), (10, 10), ANY, (0, 20), 0),
    "low, equatorial both ways": ((700, 730), (0, 0.003), (0, 0.3), ANY, ANY, ANY, 1e-4),
    "low, decaying": ((230, 330), (0, 0.01), (51, 52), (0, 2), ANY, (0, 40), 6e-3),
    "medium": ((20100, 20200), (0, 0.005), (54, 56), ANY, ANY, (0, 4), 0),
    "geostationary": ((35750, 35800), (0, 0.001), (0, 0.2), ANY, ANY, (100, 101), 0),
    "geosynchronous": ((35700, 35850), (0, 0.003), (9, 14), (0, 30), ANY, (100, 102), 0),
    "transfer": ((250, 320), (0.7295, 0.7305), (6, 7), (20, 21), (178, 179), (200, 201), 1e-3),
    "Molniya": ((900, 1000), (0.7245, 0.7255), (63, 63.8), (50, 51), (270, 271), (0, 1), 1e-4),
    "eccentric": ((400, 900), (0, 0.5), (0, 110), ANY, ANY, ANY, 5e-4),
}


def population(name, count, seed):
    rng = np.random.default_rng(seed)
    *ranges, bstar = POPULATIONS[name]
    height, e, *angles = (rng.uniform(low, high, count) for low, high in ranges)
    inclination, node, perigee, longitude = np.radians(angles)
    if "both ways" in name:
        inclination[::2] = np.pi - inclination[::2]
    motion = np.sqrt(MU_KM3_S2 * ((1 - e) / (EARTH_RADIUS_KM + height)) ** 3)
    anomaly = (longitude - node - perigee) % TWO_PI
    drag = rng.uniform(-0.2, 1, count) * bstar
    return ElementSets(np.full(count, EPOCH), motion, e, inclination, node, perigee, anomaly, drag)


def brute_force(sets, start, end, distance_km, step_s=30.0):
    """Rows of first, second, seconds from the start, distance and speed: each zero of Δr·Δv, by bisection."""
    seconds = np.linspace(0, seconds_between(start, end), int(seconds_between(start, end) / step_s) + 2)
    r, v, _ = propagate(sets, after(start, seconds))
    fastest_km_s = 2 * np.nanmax(np.linalg.norm(v, axis=-1))
    brackets = []
    for first in range(len(sets) - 1):
        gap = r[first + 1 :] - r[first]
        other, at = np.nonzero(np.einsum("ijk,ijk->ij", gap, gap)[:, :-1] < (distance_km + fastest_km_s * step_s) ** 2)
        early, late = (np.vecdot(gap[other, k], v[other + first + 1, k] - v[first, k]) for k in (at, at + 1))
        turns = (early < 0) & (late >= 0)
        brackets.append(np.stack([np.full(turns.sum(), first), other[turns] + first + 1, at[turns]]))
    *rows, at = np.concatenate(brackets, axis=1)
    early = seconds[at]
    late = seconds[at + 1]
    propagator = Propagator(sets)
    for _ in range(18):
        middle = (early + late) / 2
        r, v, _ = propagator.states(np.array(rows), after(start, middle))
        closing = np.vecdot(r[1] - r[0], v[1] - v[0]) < 0
        early = np.where(closing, middle, early)
        late = np.where(closing, late, middle)
    table = np.column_stack([*rows, middle, *(np.linalg.norm(x[1] - x[0], axis=1) for x in (r, v))])
    return table[table[:, 3] <= distance_km]


def as_table(encounters, start):
    seconds = seconds_between(start, encounters.time)
    return np.column_stack(
        [encounters.first, encounters.second, seconds, encounters.distance_km, encounters.speed_km_s]
    )


def unmatched(these, those, seconds=1.0, distance_km=0.002):
    """The rows of ``these`` for which ``those`` has no approach of the same pair, time and distance."""
    by_pair = {}
    for first, second, time, distance, _ in those.tolist():
        by_pair.setdefault((first, second), []).append((time, distance))
    lonely = [
        not any(
            abs(time - t) < seconds and abs(distance - d) < distance_km for t, d in by_pair.get((first, second), ())
        )
        for first, second, time, distance, _ in these.tolist()
    ]
    return these[np.array(lonely, dtype=bool)]
