"""Kessler and Anz-Meador's numerical model (their section 5): intact objects and heavy fragments in one band."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from puzzle.aftermath import shells
from puzzle.aftermath.stability.critical import Stability, StabilityParameters
from puzzle.errors import PuzzleError, check_range
from puzzle.numerics.arrays import Floats
from puzzle.orbits.constants import YEAR_S

#: A runaway is followed no further: a thousand million heavy fragments outweigh all that was ever launched.
_MOST_FRAGMENTS = 1e9
#: The depth of the paper's band.
_BAND_KM = 100.0


@dataclass(frozen=True, eq=False)
class Forecast:
    """A band's two populations through time."""

    floor_km: float
    ceiling_km: float
    #: Whether launches replace the intact objects that break up.
    maintained: bool
    #: The last is earlier than asked if the fragments reach a thousand million.
    years: Floats
    intact: Floats
    fragments: Floats
    #: Since the start.
    breakups: Floats
    #: The runaway level at the band's floor, and where equation 6 puts the fragments: infinite above that level.
    runaway: float
    equilibrium_fragments: float

    def summary(self) -> dict[str, Any]:
        """Plain values, for JSON."""
        series = {name: getattr(self, name).round(3).tolist() for name in ("years", "intact", "fragments", "breakups")}
        return {
            "floor_km": self.floor_km,
            "ceiling_km": self.ceiling_km,
            "maintained": self.maintained,
            "runaway": self.runaway,
            "equilibrium_fragments": self.equilibrium_fragments if math.isfinite(self.equilibrium_fragments) else None,
            **series,
        }


def forecast(
    state: Stability,
    band_km: tuple[float, float] | None = None,
    years: float = 1000.0,
    *,
    intact_factor: float = 1.0,
    maintained: bool = True,
) -> Forecast:
    """Integrate collisions against drag, from the band's intact objects today times ``intact_factor``.

    The default band is the highest whole hundred kilometres under the ceiling, as in the paper. Fragments start at one
    for every k of today's intact objects, and leave at the rate that equation 5 implies at the band's floor.

    Args:
        state: What `stability` returned.
        band_km: The floor and the ceiling of the band, as heights.
        years: The length of the forecast.
        intact_factor: A factor on today's number of intact objects.
        maintained: Whether launches replace the intact objects that collisions destroy.
    """
    from scipy.integrate import solve_ivp

    check_range("the forecast's span", years, (1.0, 100_000.0), "years")
    check_range("the factor on intact objects", intact_factor, (0.0, 1000.0))
    parameters = state.parameters
    rows = state.altitudes
    floor, ceiling = _band(band_km, parameters)
    intact_above = np.interp([floor, ceiling], [*rows.altitude_km, parameters.ceiling_km], [*rows.intact, 0.0])
    intact_today = float(intact_above[0] - intact_above[1])
    volume_km3 = float(shells.volume_km3(floor, ceiling))
    air = state.atmosphere.density_kg_m3(floor)
    exposure_s_km3 = float(parameters.exposure_s_km3(floor, air))
    residence_years = exposure_s_km3 * volume_km3 / parameters.fragments_per_breakup / YEAR_S
    collisions_per_m2_year = 1e-6 * parameters.speed_km_s * YEAR_S / volume_km3

    def rates(_: float, populations: Floats) -> list[float]:
        intact, fragments, _ = populations
        # Equation 2. Each of the intact²/2 pairs gives two break-ups.
        targets_m2 = intact * parameters.intact_cross_section_m2 + fragments * parameters.fragment_cross_section_m2
        breakups = intact * targets_m2 * collisions_per_m2_year
        made = parameters.fragments_per_breakup * breakups
        return [0.0 if maintained else -breakups, made - fragments / residence_years, breakups]

    def run_away(_: float, populations: Floats) -> float:
        return populations[1] - _MOST_FRAGMENTS

    run_away.terminal = True  # type: ignore[attr-defined]
    start = [intact_today * intact_factor, intact_today / parameters.intact_per_fragment, 0.0]
    solution = solve_ivp(rates, (0.0, years), start, "LSODA", dense_output=True, events=run_away, rtol=1e-8, atol=1e-8)
    times = np.linspace(0.0, solution.t[-1], 101)
    intact, fragments, breakups = np.maximum(solution.sol(times), 0.0)
    runaway = float(parameters.runaway(floor, air))
    equilibrium = float(parameters.equilibrium_fragments(start[0], runaway))
    return Forecast(
        floor_km=floor,
        ceiling_km=ceiling,
        maintained=maintained,
        years=times,
        intact=intact,
        fragments=fragments,
        breakups=breakups,
        runaway=runaway,
        equilibrium_fragments=equilibrium,
    )


def _band(band_km: tuple[float, float] | None, parameters: StabilityParameters) -> tuple[float, float]:
    ceiling = parameters.ceiling_km // _BAND_KM * _BAND_KM
    floor, ceiling = band_km or (ceiling - _BAND_KM, ceiling)
    for height in (floor, ceiling):
        check_range("a height of the band", height, (parameters.floor_km, parameters.ceiling_km), "km")
    if ceiling - floor < shells.SHELL_KM:
        raise PuzzleError(f"the band must rise by at least {shells.SHELL_KM:g} km, not from {floor:g} to {ceiling:g}")
    return floor, ceiling
