"""Forecast the approaches of Cosmos 1408's fragments to a fleet from January 2022, and hold them against later counts.

python -m benchmarks.risk VALIDATION
"""

from __future__ import annotations

import argparse
import time
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

import puzzle
from puzzle.orbits.propagation import States
from puzzle.orbits.time import after

PARENT = 13552
EPOCH = "2021-11-15T02:47:31Z"
#: Approaches a day within 10 km, counted by SGP4 in the catalogues of these days.
COUNTED = {"2022-01-22": 2323, "2022-08-16": 689, "2022-10-24": 1420}
#: In half a step, no pair closes by more than the margin.
_STEP_S = 10.0
_MARGIN_KM = 80.0


def real_approaches(
    fleet: puzzle.Catalogue, pieces: puzzle.Catalogue, start: np.datetime64, days: int
) -> list[tuple[int, float]]:
    """The satellite and the second of each. Pairs that are near on a grid of times are carried on in straight lines."""
    found = []
    for seconds in np.arange(_STEP_S / 2, days * 86400.0, _STEP_S).reshape(-1, 360):
        ours, theirs = (puzzle.propagate(sets, after(start, seconds)) for sets in (fleet, pieces))
        for k in range(len(seconds)):
            satellite_km, satellite_km_s = _valid_states(ours, k)
            piece_km, piece_km_s = _valid_states(theirs, k)
            near = KDTree(satellite_km).sparse_distance_matrix(KDTree(piece_km), _MARGIN_KM, output_type="ndarray")
            gap = piece_km[near["j"]] - satellite_km[near["i"]]
            speed = piece_km_s[near["j"]] - satellite_km_s[near["i"]]
            wait_s = -np.vecdot(gap, speed) / np.vecdot(speed, speed)
            miss_km = np.linalg.norm(gap + wait_s[:, None] * speed, axis=1)
            close = (np.abs(wait_s) <= _STEP_S / 2) & (miss_km <= 10.0)
            found += zip(fleet.norad_id[ours.valid[:, k]][near["i"][close]], seconds[k] + wait_s[close], strict=True)
    return found


def _valid_states(states: States, column: int) -> tuple[np.ndarray, np.ndarray]:
    valid = states.valid[:, column]
    return states.position_km[valid, column], states.velocity_km_s[valid, column]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("validation", type=Path, help="the folder of real catalogues")
    folder = parser.parse_args().validation
    sets = puzzle.read(folder / "catalogues/full-2022-01-22.tle").catalogue
    fleet = folder / "risk/fleet-400-600.txt"
    result = puzzle.detect(sets, window_days=120)
    (event,) = (each for each in result.events if PARENT in each.parents)
    own = sets.take(np.isin(sets.norad_id, np.loadtxt(fleet)))
    earlier = puzzle.read(folder / "catalogues/cosmos1408-15-days.tle").catalogue
    cases = {
        "Nominal solar cycle": (sets, {"events": result, "event": event.id}),
        "Observed weather": (
            sets,
            {"events": result, "event": event.id, "space_weather": folder / "weather/SW-All.txt.gz"},
        ),
        "Day zero, kind unknown": (earlier.take(earlier.norad_id == PARENT), {"parent": PARENT, "at": EPOCH}),
        "Day zero, as a collision": (
            earlier.take(earlier.norad_id == PARENT),
            {"parent": PARENT, "at": EPOCH, "kind": "collision"},
        ),
    }
    print(f"| Forecast | {' | '.join(COUNTED)} | Worst squall | Time, s |\n|{' --- |' * 6}")
    print(f"| Counted | {' | '.join(f'{count:,}' for count in COUNTED.values())} | | |")
    for name, (source, options) in cases.items():
        begun = time.perf_counter()
        document = puzzle.risk_document(found := puzzle.risk(source, own, **options))
        days = [day for day in document["days"] if day["date"] in COUNTED]
        cells = ["{approaches:,.0f} ({approaches_low:,.0f} to {approaches_high:,.0f})".format(**day) for day in days]
        squall = max(document["squalls"], key=lambda each: each["approaches"])
        cells += [f"{squall['peak']}: {squall['approaches']:,.0f}", f"{time.perf_counter() - begun:.0f}"]
        print(f"| {name} | {' | '.join(cells)} |")
        if document["week"]:
            start = found.start
            week = len(document["week"])
    pieces = sets.take(np.isin(sets.norad_id, event.fragments.norad_id))
    print(f"\nThe week has {week:,} approaches; brute force counts {len(real_approaches(own, pieces, start, 7)):,}.")


if __name__ == "__main__":
    main()
