"""How fast a cloud is followed for 200 years: a whole one on all cores, and each fragment against scipy."""

from __future__ import annotations

import time
from collections.abc import Callable
from pathlib import Path

import numba
import numpy as np
from scipy.integrate import solve_ivp

from puzzle.aftermath.evolution.debris_cloud import DebrisCloud, modelled_cloud, orbit_state
from puzzle.aftermath.evolution.future import evolve
from puzzle.aftermath.evolution.presets import preset_cloud
from puzzle.breakup import Body, explosion
from puzzle.dynamics.averaged.averaged_rates import Model, rates
from puzzle.dynamics.averaged.fates import AveragedStates, follow
from puzzle.environment.drag import Air, drag_table
from puzzle.environment.weather import NOMINAL_CYCLE
from puzzle.numerics.arrays import Floats
from puzzle.orbits.constants import YEAR_S
from puzzle.orbits.time import J2000, seconds_between

YEARS = 200.0
#: The tightest that scipy accepts, for the reference; then those among which it may match the kernel's accuracy.
_REFERENCE_TOLERANCE = 2.3e-14
_TOLERANCES = (1e-13, 3e-13, 1e-12, 3e-12, 1e-11, 3e-11, 1e-10, 1e-9)

_AIR = Air(drag_table(), NOMINAL_CYCLE.activity(1))


def measure(validation: Path) -> list[dict]:
    """Rows for the table of speeds. No real data is needed."""
    galileo = preset_cloud("galileo-explosion", np.random.default_rng(0))
    low = modelled_cloud(explosion(Body(1000.0)), [orbit_state(850, 850, 98.8)], "2020-01-01", np.random.default_rng(0))
    follow(galileo.initial_states().take([0]), galileo.epoch, 1.0, _AIR)
    return [_whole_cloud("in Galileo's orbit", galileo), _whole_cloud("at 850 km", low), *_against_scipy(galileo)]


def _whole_cloud(place: str, cloud: DebrisCloud) -> dict:
    start = time.perf_counter()
    error = evolve(cloud, YEARS).summary()["invariant_error"]
    seconds = time.perf_counter() - start
    return {
        "work": f"`evolve`: {len(cloud.weight):,} fragments of an explosion {place}, 200 years",
        "measured": f"{seconds:.1f} s on {numba.config.NUMBA_NUM_THREADS} cores, invariants to {error:.0e}",
        "baseline": "",
    }


def _against_scipy(cloud: DebrisCloud) -> list[dict]:
    """Processor time for fragments that stay in orbit. Scipy gets the tightest tolerance that is no more accurate."""
    rows = cloud.initial_states().take(slice(None, None, 400))
    rows = rows.take(np.isinf(follow(rows, cloud.epoch, YEARS, _AIR).lost_years))
    start = time.process_time()
    fates = follow(rows, cloud.epoch, YEARS, _AIR)
    seconds = time.process_time() - start
    reference = _solve(rows, _compiled_rates, _REFERENCE_TOLERANCE)

    def error(ends: Floats) -> float:
        return float(np.median(np.linalg.norm(ends - reference, axis=1)))

    ours = error(np.hstack([fates.e, fates.h]))
    tolerance = next(each for each in _TOLERANCES if error(_solve(rows, _compiled_rates, each)) >= ours)
    start = time.process_time()
    theirs = error(_solve(rows, _compiled_rates, tolerance))
    baseline = time.process_time() - start
    return [
        {
            "work": f"`evolve`: one fragment, 200 years (mean of {len(rows)})",
            "measured": f"{1e3 * seconds / len(rows):.2f} ms, error {ours:.0e}: {baseline / seconds:.0f} times as fast",
            "baseline": f"`solve_ivp` (DOP853) on our compiled rates: {1e3 * baseline / len(rows):.0f} ms, "
            f"error {theirs:.0e}",
        }
    ]


@numba.njit
def _compiled_rates(time_s: float, y: Floats, axis_km: float, model: Model, air: Air) -> Floats:
    state = ((y[0], y[1], y[2]), (y[3], y[4], y[5]), axis_km)
    de, dh, _ = rates(time_s, state, model, air)
    return np.array(de + dh)


def _solve(rows: AveragedStates, function: Callable[..., Floats], tolerance: float) -> Floats:
    ends = []
    for index in range(len(rows)):
        start_s = seconds_between(J2000, rows.epoch[index])
        y = np.append(rows.e[index], rows.h[index])
        model = Model(
            area_to_mass_m2_kg=float(rows.area_to_mass_m2_kg[index]),
            ballistic_m2_kg=0.0,
            precession_averaged=False,
            seasonal=False,
            radiation_coefficient=float(rows.radiation_coefficient[index]),
        )
        arguments = float(rows.semi_major_axis_km[index]), model, _AIR
        span = start_s, start_s + YEARS * YEAR_S
        ends.append(solve_ivp(function, span, y, "DOP853", args=arguments, rtol=tolerance, atol=tolerance).y[:, -1])
    return np.array(ends)
