"""Follow orbits for centuries under averaged J2, Sun, Moon, radiation pressure and drag, on all cores."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numba
import numpy as np

from puzzle.dynamics.averaged.kernel import ESCAPE_RADIUS_KM, REENTRY_HEIGHT_KM, follow_all, scheme
from puzzle.environment.drag import Air
from puzzle.numerics.arrays import Bools, Columns, Floats, Ints, Times
from puzzle.numerics.threads import on_all_cores
from puzzle.orbits.constants import EARTH_RADIUS_KM, YEAR_S
from puzzle.orbits.kepler import Orbits, perigee_axes
from puzzle.orbits.time import J2000, seconds_between

#: The error allowed in a step. It keeps both invariants within 1e-8 over 200 years.
TOLERANCE = 1e-12

#: Fragments differ a hundredfold in cost, so the threads take them in small batches.
_LARGEST_BATCH = 128


@dataclass(frozen=True, eq=False, repr=False)
class Drifters(Columns):
    """Objects left to natural forces: mean orbits as Milankovitch vectors, and how light and air push them."""

    epoch: Times
    #: Negative for an orbit that is not bound.
    semi_major_axis_km: Floats
    #: The eccentricity vector: shape (n, 3).
    e: Floats
    #: The angular momentum over √(μ|a|): shape (n, 3).
    h: Floats
    area_to_mass_m2_kg: Floats
    #: Cd·A/m. Zero leaves drag out.
    ballistic_m2_kg: Floats
    #: A factor on the radiation pressure that histories use.
    radiation_coefficient: Floats

    @classmethod
    def on(
        cls,
        orbits: Orbits,
        epoch: Times | np.datetime64,
        area_to_mass_m2_kg: Floats,
        ballistic_m2_kg: Floats,
        radiation_coefficient: float = 1.0,
    ) -> Drifters:
        """Objects whose mean elements are those of ``orbits``."""
        (perigee, ahead) = perigee_axes(orbits)
        size = orbits.eccentricity[:, None]
        e = size * perigee
        h = np.sqrt(np.abs(1.0 - size**2)) * np.cross(perigee, ahead)
        epochs = np.broadcast_to(epoch, len(orbits))
        coefficients = np.full(len(orbits), radiation_coefficient)
        return cls(epochs, orbits.semi_major_axis_km, e, h, area_to_mass_m2_kg, ballistic_m2_kg, coefficients)


@dataclass(frozen=True, eq=False, repr=False)
class Fates(Columns):
    """What became of each object."""

    #: When it re-entered or escaped: zero if it never completed an orbit, and infinite if it is still there.
    lost_years: Floats
    escaped: Bools
    greatest_eccentricity: Floats
    #: The orbit at the end or at the loss. Of a precession-averaged one, node and perigee have no meaning.
    semi_major_axis_km: Floats
    e: Floats
    h: Floats
    #: The integration steps that it took.
    steps: Ints

    @property
    def reentered(self) -> Bools:
        return np.isfinite(self.lost_years) & ~self.escaped

    @property
    def invariant_error(self) -> Floats:
        """The larger of |e·h| and |e² + h² − 1|, both zero in exact arithmetic on a bound orbit."""
        e = self.e
        h = self.h
        return np.maximum(np.abs(np.vecdot(e, h)), np.abs(np.vecdot(e, e) + np.vecdot(h, h) - 1.0))

    def curve_years(self, horizon_years: float) -> Floats:
        """Times for a curve of the share in orbit: to the horizon or just past the last loss, closest at the start."""
        last_years = min(1.02 * float(self.lost_years.max()) or horizon_years, horizon_years)
        return last_years * np.linspace(0.0, 1.0, 101) ** 2


def follow(
    objects: Drifters,
    start: np.datetime64,
    years: float,
    air: Air,
    *,
    tolerance: float = TOLERANCE,
    average_low: bool = True,
    progress: Callable[[int], None] | None = None,
) -> Fates:
    """Follow each object from its own epoch to ``years`` after ``start``, from which the years are counted.

    In low orbit node and perigee go round in months, and the pull of Sun and Moon averages out. With ``average_low``,
    an object there with an A/M below 1 m²/kg feels drag alone, in steps of up to years.
    ``progress`` is told the size of each finished batch. The result does not depend on the number of cores.
    """
    start_s = seconds_between(J2000, start)
    times_s = seconds_between(J2000, objects.epoch)
    forces = objects.area_to_mass_m2_kg, objects.ballistic_m2_kg, objects.radiation_coefficient
    rows = np.column_stack([objects.e, objects.h, objects.semi_major_axis_km, times_s, *forces])
    out = np.empty((len(rows), 10))
    method = scheme(tolerance)
    threads = numba.config.NUMBA_NUM_THREADS
    batch = min(max(len(rows) // (8 * threads), 1), _LARGEST_BATCH)

    def follow_batch(first: int) -> int:
        part = slice(first, first + batch)
        follow_all(rows[part], start_s + years * YEAR_S, air, method, average_low, out[part])
        return len(out[part])

    for count in on_all_cores(follow_batch, range(0, len(rows), batch)):
        if progress:
            progress(count)
    return _fates(out, start_s)


def _fates(out: Floats, start_s: float) -> Fates:
    e, h, axis_km, lost_s, greatest, steps = out[:, :3], out[:, 3:6], *out[:, 6:].T
    size = np.linalg.norm(e, axis=1)
    above_reentry_km = axis_km * (1.0 - size) - EARTH_RADIUS_KM - REENTRY_HEIGHT_KM
    below_escape_km = ESCAPE_RADIUS_KM - axis_km * (1.0 + size)
    escaped = np.isfinite(lost_s) & ((axis_km < 0.0) | (below_escape_km < np.maximum(above_reentry_km, 0.0)))
    lost_years = np.maximum(lost_s - start_s, 0.0) / YEAR_S
    return Fates(lost_years, escaped, greatest, axis_km, e, h, steps.astype(np.int64))
