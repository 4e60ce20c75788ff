"""SGP4 behind one guard. No other module calls the sgp4 package."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from sgp4.api import WGS72, Satrec

from puzzle.orbits.arrays import Bools, Floats, Ints, Times
from puzzle.orbits.constants import EARTH_RADIUS_KM
from puzzle.orbits.elements import ElementSets
from puzzle.orbits.time import days_between

_SGP4_ORIGIN = np.datetime64("1949-12-31", "us")

#: SGP4's drag terms are series in the relative change of the semi-major axis, and return finite nonsense with error
#: code 0 once that is large. A tenth is over 600 km in low orbit: more than any set can speak for.
_MAX_DRAG_CHANGE = 0.1


class States(NamedTuple):
    """TEME states. Where ``valid`` is false they are NaN."""

    position_km: Floats
    velocity_km_s: Floats
    valid: Bools


class Propagator:
    """Guarded SGP4 for a table of element sets. Each set is initialised once, when first used."""

    def __init__(self, sets: ElementSets) -> None:
        self.sets = sets
        self._records: dict[int, Satrec] = {}
        self._arguments = np.column_stack(
            [
                days_between(_SGP4_ORIGIN, sets.epoch),
                sets.bstar,
                np.zeros((len(sets), 2)),
                sets.eccentricity,
                sets.argp_rad,
                sets.inclination_rad,
                sets.mean_anomaly_rad,
                sets.mean_motion_rad_s * 60.0,
                sets.raan_rad,
            ]
        )

    def _record(self, row: int) -> Satrec:
        record = self._records.get(row)
        if record is None:
            record = self._records[row] = Satrec()
            record.sgp4init(WGS72, "i", 0, *self._arguments[row].tolist())
        return record

    def states(self, rows: Ints, times: Times | np.datetime64) -> States:
        """The states of ``rows`` at ``times``, which broadcast against each other."""
        rows, when = np.broadcast_arrays(rows, times)
        shape, flat = rows.shape, rows.ravel()
        order = np.argsort(flat, kind="stable")
        flat = flat[order]
        days = days_between(self.sets.epoch[flat], when.ravel()[order])
        error, r, v = np.zeros(len(flat), np.uint8), np.empty((len(flat), 3)), np.empty((len(flat), 3))
        starts = np.flatnonzero(np.diff(flat, prepend=-1)).tolist()
        for start, end in zip(starts, [*starts[1:], len(flat)], strict=False):
            record, part = self._record(int(flat[start])), slice(start, end)
            whole = np.full(end - start, record.jdsatepoch)
            error[part], r[part], v[part] = record.sgp4_array(whole, days[part] + record.jdsatepochF)
        axis, e = self.sets.semi_major_axis_km[flat], self.sets.eccentricity[flat]
        radius = np.sqrt(np.vecdot(r, r))
        valid = (error == 0) & (radius > EARTH_RADIUS_KM)
        valid &= np.abs(radius / axis - 1.0) < e + (1.0 + e) * _MAX_DRAG_CHANGE
        r[~valid] = v[~valid] = np.nan
        back = np.argsort(order, kind="stable")
        return States(r[back].reshape(*shape, 3), v[back].reshape(*shape, 3), valid[back].reshape(shape))


def propagate(sets: ElementSets, times: Times | np.datetime64) -> States:
    """Every set at every time: shape (sets, times, 3), or (sets, 3) for one instant."""
    rows = np.arange(len(sets))
    return Propagator(sets).states(rows[:, None] if np.ndim(times) else rows, times)
