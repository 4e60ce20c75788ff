"""Set the errors of simulated fragments beside those of real ones.

    python -m benchmarks.calibration_realism VALIDATION

Each cloud is propagated back to its event with plain SGP4, and measured in the same way whether real or simulated.
"""

from __future__ import annotations

import dataclasses
import json
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.objects import PAYLOAD, ROCKET_BODY
from puzzle.catalogue.reading import read
from puzzle.numerics.arrays import Floats
from puzzle.orbits.kepler import ALONG, CROSS, RADIAL, local_axes
from puzzle.orbits.propagation import Propagator, propagate
from puzzle.orbits.time import after, days_between, instant
from puzzle.simulation import Parent, simulate
from puzzle.simulation.examples import invented_impactor


class RealCloud(NamedTuple):
    """A real cloud, and roughly the conditions in which to simulate its like."""

    name: str
    case: str
    launch: str
    parent_type: str
    collision: bool
    solar_flux: float


CLOUDS = (
    RealCloud("Cosmos 2251", "iridium-snapshot", "1993-036", PAYLOAD, True, 70.0),
    RealCloud("Cosmos 1408", "cosmos1408-15-days", "1982-092", PAYLOAD, True, 85.0),
    RealCloud("CZ-6A of 2022", "cz6a-2022", "2022-151", ROCKET_BODY, False, 125.0),
    RealCloud("CZ-6A of 2024", "cz6a-2024", "2024-140", ROCKET_BODY, False, 230.0),
    RealCloud("NOAA 17", "noaa17-79-days", "2002-032", PAYLOAD, False, 75.0),
)


def misses_km(sets: Catalogue, epoch: np.datetime64, place_km: Floats) -> Floats:
    """How far each path passes from the place, radially and across, and how far along it the piece then is.

    Newton's method finds the delay with which each piece passes the place.
    """
    propagator = Propagator(sets)
    rows = np.arange(len(sets))
    delay_s = np.zeros(len(sets))
    for _ in range(8):
        position, velocity, _ = propagator.states(rows, after(epoch, delay_s))
        axes = local_axes(position, velocity)
        rate = np.vecdot(velocity, axes[:, ALONG]) / np.linalg.norm(position, axis=1)
        delay_s += np.nan_to_num(np.arctan2(axes[:, ALONG] @ place_km, axes[:, RADIAL] @ place_km) / rate)
    misses = np.einsum("nij,nj->ni", axes, position - place_km)
    misses[:, ALONG] = -delay_s * np.linalg.norm(velocity, axis=1)
    return misses


def _low_drag_half(sets: Catalogue) -> Catalogue:
    return sets.take(np.argsort(np.abs(sets.bstar))[: len(sets) // 2])


def scatter_km(sets: Catalogue, epoch: np.datetime64) -> Floats:
    """The median and 90 % scatter about the cloud's pinch point, radial, along and across: shape (2, 3)."""
    steady = _low_drag_half(sets)
    guess = np.nanmedian(propagate(steady, epoch).position_km, axis=0)
    pinch = least_squares(
        lambda place: np.nan_to_num(misses_km(steady, epoch, place)[:, [RADIAL, CROSS]]).ravel(),
        guess,
        loss="cauchy",
        diff_step=1e-4,
        max_nfev=25,
    )
    misses = misses_km(sets, epoch, pinch.x)
    return np.nanpercentile(np.abs(misses - np.nanmedian(misses, axis=0)), [50, 90], axis=0)


def real_and_simulated(cloud: RealCloud, validation: Path) -> tuple[np.datetime64, Catalogue, Catalogue]:
    """The event's epoch, its real fragments, and a hundred simulated ones of the same age.

    The errors depend on how the orbit lies to the Sun, so the simulated parent is a real piece: the one with the
    roundest orbit, since all these parents' orbits were round.
    """
    case = next(case for case in json.loads((validation / "cases.json").read_text()) if case["name"] == cloud.case)
    epoch = instant(case["event"]["epoch"])
    sets = read([validation / case["file"]]).catalogue.latest()
    sets = sets.take(np.isin(sets.norad_id, case["event"]["fragments"]))
    real = sets.take(np.array([designator.startswith(cloud.launch) for designator in sets.designator]))
    steady = _low_drag_half(real)
    rng = np.random.default_rng(0)
    roundest = steady.take([np.argmin(steady.eccentricity)])
    roundest = dataclasses.replace(roundest, object_type=np.array([cloud.parent_type], object))
    parents = [Parent(roundest, 100, listed="absent")]
    if cloud.collision:
        parents.append(Parent(invented_impactor(parents[0].sets, epoch, rng), 0, listed="absent"))
    as_of = np.sort(real.epoch)[len(real) * 3 // 4]
    return epoch, real, simulate(parents, epoch, as_of, rng, solar_flux=cloud.solar_flux).catalogue


def main(validation: Path) -> None:
    print("| Cloud | Age, days | Median B* | Radial, km | Along-track, km | Cross-track, km |\n" + "| --- " * 6 + "|")
    for cloud in CLOUDS:
        epoch, real, simulated = real_and_simulated(cloud, validation)
        for name, sets in ((cloud.name, real), ("simulated", simulated)):
            age_days = np.median(days_between(epoch, sets.epoch))
            cells = [f"{median:.2f} / {tail:.1f}" for median, tail in scatter_km(sets, epoch).T]
            print(f"| {name} | {age_days:.0f} | {np.median(sets.bstar):.4f} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
