"""Date the jumps of three satellites against their operators' logs, and count false entries on quiet histories.

python -m benchmarks.jumps VALIDATION
"""

from __future__ import annotations

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

from puzzle import prefilter, read
from puzzle.catalogue.objects import DEBRIS, ROCKET_BODY, describe
from puzzle.jumps.habits import WATCHED_M_S
from puzzle.jumps.impulses import date_jump
from puzzle.orbits.time import days_between, seconds_between

#: A longer wait between two sets does not count as time watched.
_GAP_DAYS = 10.0


def _dated(folder: Path) -> None:
    """Each jump is held against the middle of the nearest burn."""
    print("| History | Burns | Jumps | Median error, min | Median sigma, min | Within three sigmas |\n|" + " --- |" * 6)
    burns = pd.read_csv(folder / "burns.csv")
    all_errors_min = []
    all_sigmas_min = []
    for file, log in burns.groupby("file"):
        start, end = (log[key].str.rstrip("Z").to_numpy("datetime64[us]") for key in ("start", "end"))
        middle = start + (end - start) / 2
        sets, _, jumps = prefilter(read(folder / file).catalogue)
        impulses = [date_jump(sets, jumps, row) for row in range(len(jumps))]
        errors_min = [np.abs(seconds_between(middle, each.epoch)).min() / 60 for each in impulses]
        sigmas_min = [each.epoch_sigma_s / 60 for each in impulses]
        _print_dated(file, len(log), errors_min, sigmas_min)
        all_errors_min += errors_min
        all_sigmas_min += sigmas_min
    _print_dated("all", len(burns), all_errors_min, all_sigmas_min)


def _print_dated(name: str, burn_count: int, errors_min: list[float], sigmas_min: list[float]) -> None:
    within = np.mean(np.array(errors_min) < 3 * np.array(sigmas_min))
    figures = f"{np.median(errors_min):.0f} | {np.median(sigmas_min):.0f} | {100 * within:.0f} %"
    print(f"| {name} | {burn_count} | {len(errors_min)} | {figures} |")


def _quiet(paths: list[Path]) -> None:
    print("\n| Stages and debris in | Object-years | Jumps | Entries on the watch list |\n|" + " --- |" * 4)
    for path in paths:
        sets = read(path).catalogue
        objects = describe(sets)
        if len(objects) > 1:
            passive = objects.norad_id[np.isin(objects.object_type, [DEBRIS, ROCKET_BODY])]
            sets = sets.take(np.isin(sets.norad_id, passive))
        sets, _, jumps = prefilter(sets)
        waits = days_between(sets.epoch[:-1], sets.epoch[1:])[np.diff(sets.norad_id) == 0]
        years = waits[waits < _GAP_DAYS].sum() / 365.25
        print(f"| {path.name} | {years:.0f} | {len(jumps)} | {np.sum(jumps.delta_v_m_s >= WATCHED_M_S)} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("validation", type=Path, help="the folder of real catalogues")
    folder = parser.parse_args().validation
    _dated(folder / "jumps")
    quiet = (
        "jumps/debris_2025-12.3le.gz",
        "jumps/visual_2026.3le.gz",
        "daily",
        "histories/31117.tle",
        "histories/noaa6.tle",
    )
    _quiet([folder / name for name in quiet])


if __name__ == "__main__":
    main()
