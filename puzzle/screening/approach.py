"""Module 3 of PUZZLE: the closest approach in each window, by Newton's method on SGP4."""

from dataclasses import dataclass

import numpy as np

from puzzle.numerics.arrays import Bools, Columns, Floats, Ints, Times
from puzzle.orbits.constants import MU_KM3_S2
from puzzle.orbits.elements import ElementSets
from puzzle.orbits.propagation import Propagator
from puzzle.orbits.time import after, seconds_between
from puzzle.screening.windows import Windows

#: A Newton step this short is taken along the two-body arc, which is then within a centimetre of SGP4.
_LAST_STEP_S = 0.5
#: A slow pair's distance is flat, and a full step could leap to another revolution. This is the longest, as an angle.
_LONGEST_STEP_RAD = 0.1
_MOST_STEPS = 12
#: Minima of one pair that are closer than this are one, found from two overlapping windows.
_SAME_MINIMUM_S = 2.0
#: Windows refined at once, which bounds the memory.
_BATCH = 1 << 18


@dataclass(frozen=True, eq=False, repr=False)
class Encounters(Columns):
    """Local minima of the distance between two objects, in order of time, then of rows."""

    #: Rows of the element sets; ``first`` is the lower.
    first: Ints
    second: Ints
    time: Times
    distance_km: Floats
    speed_km_s: Floats
    #: Halfway between the two, in TEME: shape (n, 3).
    position_km: Floats
    #: The pair stays within the distance throughout, as docked craft do. This row stands for all its minima there.
    #: In a window of over 14 days, or under heavy drag, "throughout" may be a part of the window.
    together: Bools


def closest_approaches(sets: ElementSets, windows: Windows) -> Encounters:
    """Every local minimum of distance within the bounds of the screen that made ``windows`` from ``sets``.

    A set counts only while SGP4 can be trusted with it. A pair that is still closing at an end of the window has no
    minimum there.

    Args:
        sets: The element sets that were screened.
        windows: What `screen` gave for them.
    """
    propagator = windows.propagator if windows.propagator.sets is sets else Propagator(sets)
    batches = range(0, max(len(windows), 1), _BATCH)
    found = Encounters.concatenate([_refine(propagator, windows, slice(at, at + _BATCH)) for at in batches])
    # Windows come by pair and time, so repeats of a minimum are neighbours, as are the parts of one stay together.
    same_pair = (np.diff(found.first) == 0) & (np.diff(found.second) == 0)
    same_time = np.abs(seconds_between(found.time[:-1], found.time[1:])) < _SAME_MINIMUM_S
    same_stay = found.together[:-1] & found.together[1:]
    repeated = np.zeros(len(found), dtype=bool)
    repeated[1:] = same_pair & (same_time | same_stay)
    kept = np.flatnonzero(~repeated)
    return found.take(kept[np.argsort(found.time[kept], kind="stable")])


def _refine(propagator: Propagator, windows: Windows, part: slice) -> Encounters:
    """Newton's method on Δr·Δv (Romano et al. 2021, equations 3 to 5), for all windows at once."""
    rows = np.stack([windows.first[part], windows.second[part]])
    time = windows.time[part].copy()
    together = windows.together[part]
    position, velocity = np.full((2, 2, len(time), 3), np.nan)
    active = np.arange(len(time))
    for _ in range(_MOST_STEPS):
        r, v, valid = propagator.states(rows[:, active], time[active])
        gradient = MU_KM3_S2 / np.vecdot(r, r) ** 1.5
        gravity = -gradient[..., None] * r
        longest_s = _LONGEST_STEP_RAD / np.sqrt(gradient.max(axis=0))
        step_s, at_minimum = _newton_step(r[1] - r[0], v[1] - v[0], gravity[1] - gravity[0], longest_s)
        step_s[together[active] | ~valid.all(axis=0)] = 0.0
        time[active] = after(time[active], step_s)
        last = np.abs(step_s) < _LAST_STEP_S
        done = last & (at_minimum | together[active])
        lapse = step_s[:, None]
        position[:, active[done]] = (r + lapse * (v + 0.5 * lapse * gravity))[:, done]
        velocity[:, active[done]] = (v + lapse * gravity)[:, done]
        active = active[~last]
        if not len(active):
            break
    distance = np.linalg.norm(position[1] - position[0], axis=1)
    speed = np.linalg.norm(velocity[1] - velocity[0], axis=1)
    within = (distance <= windows.distance_km) & (speed <= (windows.max_speed_km_s or np.inf))
    within &= (time >= windows.start) & (time <= windows.end)
    return Encounters(rows[0], rows[1], time, distance, speed, position.mean(axis=0), together).take(within)


def _newton_step(position: Floats, velocity: Floats, acceleration: Floats, longest_s: Floats) -> tuple[Floats, Bools]:
    """The step -Δr·Δv / (Δv² + Δr·Δa), always towards a smaller distance; and whether the distance curves upwards."""
    opening = np.vecdot(position, velocity)
    opening_rate = np.vecdot(velocity, velocity) + np.vecdot(position, acceleration)
    step_s = -opening / np.maximum(opening_rate, 1e-30)
    return np.clip(step_s, -longest_s, longest_s), opening_rate > 0.0
