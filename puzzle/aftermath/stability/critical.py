"""The critical number of intact objects in low orbit.

D. J. Kessler and P. D. Anz-Meador, "Critical number of spacecraft in low Earth orbit" (2001), whose equation numbers
are cited.
"""

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from puzzle.aftermath import shells
from puzzle.aftermath.stability.intact import Census, find_intact
from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.objects import ObjectTable, describe
from puzzle.environment.atmosphere import Atmosphere
from puzzle.errors import PuzzleError, check_range
from puzzle.numerics.arrays import Columns, Floats, Texts
from puzzle.orbits.constants import EARTH_RADIUS_KM, MU_KM3_S2
from puzzle.orbits.elements import ElementSets


@dataclass(frozen=True)
class StabilityParameters:
    """The population's averages. The defaults are the paper's most realistic values below 1,020 km."""

    #: N0: the pieces of one break-up that are heavy enough to cause another.
    fragments_per_breakup: float = 90.0
    #: Their mean m/A, which is not the inverse of their mean A/m.
    mass_to_area_kg_m2: float = 125.0
    #: σf and σi: for a collision of an intact object with a fragment, and with another intact object.
    fragment_cross_section_m2: float = 14.0
    intact_cross_section_m2: float = 53.0
    #: k: intact objects for each such fragment today.
    intact_per_fragment: float = 2.0
    #: W: how much longer than circular ones the fragments' slightly eccentric orbits take to pass a height.
    eccentricity_weight: float = 1.1
    #: The paper's value.
    drag_coefficient: float = 2.2
    speed_km_s: float = 10.0
    #: The heights for which these values hold. Objects above the ceiling are taken to have no effect below it.
    floor_km: float = 100.0
    ceiling_km: float = 1020.0
    payloads_only: bool = False

    def __post_init__(self) -> None:
        check_range("the fragments per break-up", self.fragments_per_breakup, (1.0, 1e5))
        check_range("the mass-to-area ratio", self.mass_to_area_kg_m2, (0.01, 1e4), "kg/m²")
        check_range("the fragment cross section", self.fragment_cross_section_m2, (1e-3, 1e4), "m²")
        check_range("the intact cross section", self.intact_cross_section_m2, (1e-3, 1e4), "m²")
        check_range("the intact objects per fragment", self.intact_per_fragment, (1e-3, 1e3))
        check_range("the eccentricity weight", self.eccentricity_weight, (1.0, 50.0))
        check_range("the drag coefficient", self.drag_coefficient, (0.5, 10.0))
        check_range("the collision speed", self.speed_km_s, (0.1, 20.0), "km/s")
        check_range("the ceiling", self.ceiling_km, (300.0, shells.EDGES_KM[-1]), "km")
        check_range("the floor", self.floor_km, (shells.EDGES_KM[0], self.ceiling_km - 200.0), "km")
        for height_km in (self.floor_km, self.ceiling_km):
            if height_km % shells.SHELL_KM:
                raise PuzzleError(f"floor and ceiling must be multiples of {shells.SHELL_KM:g} km, not {height_km}")

    def exposure_s_km3(self, height_km: ArrayLike, air_density_kg_m3: ArrayLike) -> Floats:
        """Equation 5: the time integral of the spatial density that one break-up's fragments make as they pass."""
        axis_km = EARTH_RADIUS_KM + np.asarray(height_km, np.float64)
        drag_per_km = 1e3 * np.asarray(air_density_kg_m3) * self.drag_coefficient / self.mass_to_area_kg_m2
        descent_km_s = axis_km * np.sqrt(MU_KM3_S2 / axis_km) * drag_per_km
        return self.fragments_per_breakup * self.eccentricity_weight / (4.0 * math.pi * axis_km**2 * descent_km_s)

    def runaway(self, height_km: ArrayLike, air_density_kg_m3: ArrayLike) -> Floats:
        """Equation 7: with more intact objects than this above a height, its fragments have no equilibrium."""
        swept_km3_s = self.fragment_cross_section_m2 * 1e-6 * self.speed_km_s
        return 1.0 / (swept_km3_s * self.exposure_s_km3(height_km, air_density_kg_m3))

    def unstable(self, height_km: ArrayLike, air_density_kg_m3: ArrayLike) -> Floats:
        """Equation 8: with more than this, the equilibrium lies above today's number of fragments."""
        ratio = self.intact_per_fragment * self.intact_cross_section_m2 / self.fragment_cross_section_m2
        return self.runaway(height_km, air_density_kg_m3) / (1.0 + ratio)

    def equilibrium_fragments(self, intact: ArrayLike, runaway: ArrayLike) -> Floats:
        """Equation 6 times the volume. Infinite from the runaway level up."""
        margin = np.maximum(np.subtract(runaway, intact), 0.0)
        with np.errstate(divide="ignore"):
            return np.square(intact) * self.intact_cross_section_m2 / (self.fragment_cross_section_m2 * margin)


#: The paper's three sets: below 1,020 km, the same if rocket bodies make no heavy fragments, and up to 1,550 km.
PARAMETER_SETS: Mapping[str, StabilityParameters] = MappingProxyType(
    {
        "low": StabilityParameters(),
        "best-case": StabilityParameters(
            fragment_cross_section_m2=4.9, intact_cross_section_m2=18.6, payloads_only=True
        ),
        "high": StabilityParameters(
            mass_to_area_kg_m2=100.0,
            fragment_cross_section_m2=2.3,
            intact_cross_section_m2=6.6,
            intact_per_fragment=10.0,
            floor_km=1000.0,
            ceiling_km=1550.0,
        ),
    }
)


@dataclass(frozen=True, eq=False, repr=False)
class Altitudes(Columns):
    """A row for every 10 km from the floor to the ceiling."""

    altitude_km: Floats
    #: The mean number of intact objects between this height and the ceiling, and its two thresholds.
    intact: Floats
    runaway: Floats
    unstable: Floats
    #: Of intact objects, in the 10 km above this height.
    spatial_density_km3: Floats
    #: Of heavy fragments, in the end. Infinite where they run away.
    equilibrium_density_km3: Floats
    air_density_kg_m3: Floats

    @property
    def state(self) -> Texts:
        """``stable``, ``unstable`` or ``runaway``."""
        exceeded = [self.intact >= self.runaway, self.intact > self.unstable]
        return np.select(exceeded, ["runaway", "unstable"], "stable").astype(object)

    def records(self) -> list[dict[str, Any]]:
        """The rows for JSON, with null for an infinite equilibrium."""
        columns = {name: column.tolist() for name, column in self._columns().items()}
        return [
            {name: values[row] if math.isfinite(values[row]) else None for name, values in columns.items()}
            | {"state": state}
            for row, state in enumerate(self.state)
        ]

    def ranges_km(self, *states: str) -> list[tuple[float, float]]:
        """The lowest and highest row of each run of heights in one of these states."""
        steps = np.diff(np.isin(self.state, states).astype(int), prepend=0, append=0)
        lowest = self.altitude_km[steps[:-1] > 0]
        highest = self.altitude_km[steps[1:] < 0]
        return list(zip(lowest.tolist(), highest.tolist(), strict=True))


@dataclass(frozen=True, eq=False)
class Stability:
    """A catalogue against the thresholds."""

    altitudes: Altitudes
    census: Census
    parameters: StabilityParameters
    atmosphere: Atmosphere

    def summary(self) -> dict[str, Any]:
        """Plain values, for JSON."""
        return {
            "altitudes": self.altitudes.records(),
            "objects": dataclasses.asdict(self.census),
            "parameters": dataclasses.asdict(self.parameters),
            "atmosphere": dataclasses.asdict(self.atmosphere),
        }


def stability(
    catalogue: Catalogue,
    objects: ObjectTable | None = None,
    parameters: StabilityParameters = PARAMETER_SETS["low"],
    atmosphere: Atmosphere | None = None,
    *,
    without_working: bool = False,
) -> Stability:
    """Count the intact objects above each height, from each object's newest set, and set the thresholds beside them.

    An eccentric orbit counts for the share of its time that it spends there. Working payloads can be left out, since
    they avoid collisions.

    Args:
        catalogue: The element sets of a whole catalogue.
        objects: A table with the objects' types and status.
        parameters: What the critical numbers assume.
        atmosphere: The mean atmosphere that removes fragments.
        without_working: Whether to leave out the payloads that ``objects`` marks as working.
    """
    chosen, census = find_intact(
        describe(catalogue, objects), payloads_only=parameters.payloads_only, without_working=without_working
    )
    return stability_of_intact(catalogue.latest().take(chosen), census, parameters, atmosphere or Atmosphere())


def stability_of_intact(
    sets: ElementSets, census: Census, parameters: StabilityParameters, atmosphere: Atmosphere
) -> Stability:
    """The same, given one set for each intact object."""
    covered = (parameters.floor_km <= shells.FLOORS_KM) & (parameters.ceiling_km > shells.FLOORS_KM)
    height = shells.FLOORS_KM[covered]
    in_shell = shells.occupancy(sets)[covered]
    intact = np.cumsum(in_shell[::-1])[::-1]
    air = atmosphere.density_kg_m3(height)
    runaway = parameters.runaway(height, air)
    equilibrium_fragments = parameters.equilibrium_fragments(intact, runaway)
    altitudes = Altitudes(
        altitude_km=height,
        intact=intact,
        runaway=runaway,
        unstable=parameters.unstable(height, air),
        spatial_density_km3=in_shell / shells.volume_km3(height, height + shells.SHELL_KM),
        equilibrium_density_km3=equilibrium_fragments / shells.volume_km3(height, parameters.ceiling_km),
        air_density_kg_m3=air,
    )
    return Stability(altitudes, census, parameters, atmosphere)
