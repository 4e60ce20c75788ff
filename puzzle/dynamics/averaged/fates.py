"""Follow orbits for centuries under averaged J2, Sun, Moon, radiation pressure and drag, on all cores."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numba
import numpy as np

from puzzle.dynamics.averaged import kernel
from puzzle.environment.drag import Air
from puzzle.numerics.arrays import Bools, Columns, Floats, Ints, Times
from puzzle.numerics.threads import on_all_cores
from puzzle.orbits.constants import EARTH_RADIUS_KM, YEAR_S
from puzzle.orbits.kepler import Orbits, perigee_axes
from puzzle.orbits.time import J2000, seconds_between

#: The error allowed in a step. It keeps both invariants within 1e-8 over 200 years.
TOLERANCE = 1e-12

#: Fragments differ a hundredfold in cost, so the threads take them in small batches.
_BATCHES_PER_THREAD = 8
_LARGEST_BATCH = 128


@dataclass(frozen=True, eq=False, repr=False)
class AveragedStates(Columns):
    """Objects left to natural forces: mean orbits as Milankovitch vectors, with their ratios of area to mass."""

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
    def from_orbits(
        cls,
        orbits: Orbits,
        epoch: Times | np.datetime64,
        area_to_mass_m2_kg: Floats,
        ballistic_m2_kg: Floats,
        radiation_coefficient: float = 1.0,
    ) -> AveragedStates:
        """Objects whose mean elements are those of ``orbits``."""
        perigee, ahead = perigee_axes(orbits)
        eccentricity = orbits.eccentricity[:, None]
        return cls(
            epoch=np.broadcast_to(epoch, len(orbits)),
            semi_major_axis_km=orbits.semi_major_axis_km,
            e=eccentricity * perigee,
            h=np.sqrt(np.abs(1.0 - eccentricity**2)) * np.cross(perigee, ahead),
            area_to_mass_m2_kg=area_to_mass_m2_kg,
            ballistic_m2_kg=ballistic_m2_kg,
            radiation_coefficient=np.full(len(orbits), radiation_coefficient),
        )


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


def curve_years(lost_years: Floats, horizon_years: float) -> Floats:
    """Times for a curve of the share in orbit: to the horizon or just past the last loss, closest at the start."""
    last_years = min(1.02 * float(lost_years.max()) or horizon_years, horizon_years)
    return last_years * np.linspace(0.0, 1.0, 101) ** 2


def follow(
    objects: AveragedStates,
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
    rows = _input_rows(objects)
    out = np.empty((len(rows), kernel.OUTPUT_COLUMNS))
    method = kernel.scheme(tolerance)
    batch = min(max(len(rows) // (_BATCHES_PER_THREAD * numba.config.NUMBA_NUM_THREADS), 1), _LARGEST_BATCH)

    def follow_batch(first: int) -> int:
        part = slice(first, first + batch)
        kernel.follow_all(rows[part], start_s + years * YEAR_S, air, method, average_low, out[part])
        return len(out[part])

    for count in on_all_cores(follow_batch, range(0, len(rows), batch)):
        if progress:
            progress(count)
    return _fates(out, start_s)


def _input_rows(objects: AveragedStates) -> Floats:
    rows = np.empty((len(objects), kernel.INPUT_COLUMNS))
    rows[:, kernel.E : kernel.E + 3] = objects.e
    rows[:, kernel.H : kernel.H + 3] = objects.h
    rows[:, kernel.AXIS] = objects.semi_major_axis_km
    rows[:, kernel.START] = seconds_between(J2000, objects.epoch)
    rows[:, kernel.AREA_TO_MASS] = objects.area_to_mass_m2_kg
    rows[:, kernel.BALLISTIC] = objects.ballistic_m2_kg
    rows[:, kernel.RADIATION_COEFFICIENT] = objects.radiation_coefficient
    return rows


def _fates(out: Floats, start_s: float) -> Fates:
    """A lost orbit has escaped if it is unbound, or nearer to the Hill sphere than to re-entry."""
    e = out[:, kernel.E : kernel.E + 3]
    axis_km = out[:, kernel.AXIS]
    loss_s = out[:, kernel.LOSS_TIME]
    eccentricity = np.linalg.norm(e, axis=1)
    above_reentry_km = axis_km * (1.0 - eccentricity) - EARTH_RADIUS_KM - kernel.REENTRY_HEIGHT_KM
    below_escape_km = kernel.ESCAPE_RADIUS_KM - axis_km * (1.0 + eccentricity)
    nearer_to_escape = below_escape_km < np.maximum(above_reentry_km, 0.0)
    return Fates(
        lost_years=np.maximum(loss_s - start_s, 0.0) / YEAR_S,
        escaped=np.isfinite(loss_s) & ((axis_km < 0.0) | nearer_to_escape),
        greatest_eccentricity=out[:, kernel.GREATEST_ECCENTRICITY],
        semi_major_axis_km=axis_km,
        e=e,
        h=out[:, kernel.H : kernel.H + 3],
        steps=out[:, kernel.STEPS].astype(np.int64),
    )
