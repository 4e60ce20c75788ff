"""Hold the crossings of the first 48 hours against real fragments, and time them for every payload of a catalogue.

python -m benchmarks.first_hours VALIDATION
"""

from __future__ import annotations

import argparse
import dataclasses
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import puzzle
from benchmarks.risk import real_approaches
from puzzle.catalogue.columns import REV_PER_DAY
from puzzle.orbits.time import instant, seconds_between

#: Each cloud's file, parent and time.
CLOUDS = {
    "Cosmos 2251": ("iridium-30-days.tle", 22675, "2009-02-10T16:56:00"),
    "Iridium 33": ("iridium-30-days.tle", 24946, "2009-02-10T16:56:00"),
    "Cosmos 1408": ("cosmos1408-15-days.tle", 13552, "2021-11-15T02:47:31"),
}
#: Shares of the fleet's time, filled with the crossings that have the most approaches a second.
SHARES = (0.0003, 0.003, 1.0)
_FLEET = 1000
_DAYS = 2
#: The whole catalogue, and a parent among the most crowded heights: the Hubble telescope.
_WHOLE = ("formats/celestrak_active_2026-03-10.csv", "--parent", "20580", "--at", "2026-03-10T12:00")


def _case(
    sets: puzzle.Catalogue, number: int, at: np.datetime64
) -> tuple[puzzle.Catalogue, puzzle.Catalogue, puzzle.Catalogue]:
    """The parent's earlier sets, each fragment's first set, and objects within 150 km of its height, moved in time."""
    parent = sets.take((sets.norad_id == number) & (sets.epoch < at))
    of_launch = sets.designator.astype("U8") == parent.designator[0][:8]
    pieces = sets.take(of_launch & (sets.norad_id > number + 10)).sorted()
    pieces = pieces.take(np.unique(pieces.norad_id, return_index=True)[1])
    near = np.abs(sets.mean_motion_rad_s - parent.mean_motion_rad_s[-1]) < 0.45 * REV_PER_DAY
    others = sets.take(near & ~of_launch & (sets.eccentricity < 0.01)).latest()
    fleet = others.take(np.unique(np.linspace(0, len(others) - 1, _FLEET).astype(int)))
    moved = fleet.epoch + (at - fleet.epoch).astype("timedelta64[D]")
    return parent, pieces, dataclasses.replace(fleet, epoch=moved)


def _against_fragments(name: str, folder: Path) -> str:
    file, number, text = CLOUDS[name]
    at = instant(text)
    parent, pieces, fleet = _case(puzzle.read(folder / "catalogues" / file).catalogue, number, at)
    risk = puzzle.risk(parent, fleet, parent=number, at=at, kind="collision", days=_DAYS)
    (hours,) = risk.first_hours
    found = hours.crossings
    count = hours.hazard.counts["collision"].median
    start_s = seconds_between(at, found.start)
    end_s = seconds_between(at, found.end)
    order = np.argsort(-found.approaches / (end_s - start_s))
    spent = np.empty(len(found))
    spent[order] = np.cumsum((end_s - start_s)[order]) / (len(fleet) * _DAYS * 86400.0)
    needed = np.array(
        [
            spent[(found.satellite == satellite) & (start_s <= second) & (second <= end_s)].min(initial=np.inf)
            for satellite, second in real_approaches(fleet, pieces, at, _DAYS)
        ]
    )
    misses_km = np.linalg.norm(puzzle.propagate(pieces, at).position_km - hours.hazard.position_km, axis=1)
    cells = [
        f"{len(pieces)}",
        f"{np.nanmedian(misses_km):.0f}",
        f"{len(needed):,}",
        f"{found.approaches.sum() * len(pieces) / count:,.0f}",
        *(f"{100 * np.mean(needed <= share):.0f} %" for share in SHARES),
        f"{100 * spent.max():.1f} %",
        f"{count:,.0f}",
    ]
    return f"| {name} | {' | '.join(cells)} |"


def _timing(folder: Path) -> str:
    file, *words = _WHOLE
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-m", "puzzle", "risk", str(folder / file), *words, "--kind", "collision"]
        begun = time.perf_counter()
        process = subprocess.Popen([*command, "--out", out], stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        wall_s = time.perf_counter() - begun
        if status:
            raise SystemExit("puzzle risk failed")
        document = json.loads(Path(out, "risk.json").read_text())
    return (
        f"{document['fleet']['satellites']:,} payloads make {document['first_hours'][0]['crossings']:,} crossings. "
        f"That took {wall_s:.0f} s, {usage.ru_utime + usage.ru_stime:.0f} s of processor time and "
        f"{usage.ru_maxrss / 1024:.0f} MB."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("validation", type=Path, help="the folder of real catalogues")
    folder = parser.parse_args().validation
    headings = ["Cloud", "Fragments", "Median miss at the break-up, km", "Real approaches", "Expected of as many"]
    headings += [*(f"In {100 * share:g} % of the time" for share in SHARES[:-1]), "In any crossing"]
    headings += ["Time in crossings", "Forecast count"]
    print(f"| {' | '.join(headings)} |\n|{' --- |' * len(headings)}")
    for name in CLOUDS:
        print(_against_fragments(name, folder), flush=True)
    print(f"\n{_timing(folder)}")


if __name__ == "__main__":
    main()
