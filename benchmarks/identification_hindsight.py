"""Check `puzzle identify` on real analyst objects that were later catalogued under a launch.

An analyst object is taken to be a piece of a later catalogue if that piece is new, and has the same orbit once
precession is allowed for. The same matching with the nodes turned by 30° shows how many pairs chance would give.
"""

from __future__ import annotations

import argparse
import itertools
from pathlib import Path

import numpy as np

from benchmarks.fitting import print_reliability
from benchmarks.identification_trials import labelled_orbits
from puzzle.identification.launches import LabelledOrbits
from puzzle.identification.ranking import rank_launches
from puzzle.numerics.angles import wrapped
from puzzle.orbits.time import days_between

CATALOGUES = (
    *("census/2021-06-16.3le.gz", "census/2021-10-01.3le.gz", "catalogues/full-2022-08-16.3le"),
    *("census/2022-10-24.3le.gz", "census/2023-03-26.3le.gz", "catalogues/full-2023-10-09.3le"),
    "catalogues/full-2024-09-16.3le",
)
#: Loose enough for a year of drag and sunlight on a small piece.
_INCLINATION_RAD = np.radians(0.05)
_NODE_RAD = np.radians(1.0)
_ECCENTRICITY = 0.002
_LOG_HEIGHT = 0.03


def later_launches(before: LabelledOrbits, after: LabelledOrbits, node_turn_rad: float = 0.0) -> dict[int, int]:
    """The launch of each unknown object that has exactly one match, by its number."""
    unknown = np.flatnonzero(before.launch == 0)
    new = np.flatnonzero(after.is_debris & ~np.isin(after.sets.norad_id, before.sets.norad_id))
    one = before.elements.take(unknown)
    other = after.elements.take(new)
    years = days_between(before.date, after.date) / 365.25
    node = one.node_rad[:, None] + years * (one.node_rad_year[:, None] + other.node_rad_year) / 2 + node_turn_rad
    argp = one.argp_rad[:, None] + years * (one.argp_rad_year[:, None] + other.argp_rad_year) / 2
    e_gap = one.eccentricity[:, None] * np.exp(1j * argp) - other.eccentricity * np.exp(1j * other.argp_rad)
    height_gap = ((one.log_perigee + one.log_apogee)[:, None] - other.log_perigee - other.log_apogee) / 2
    matches = (
        (np.abs(one.inclination_rad[:, None] - other.inclination_rad) < _INCLINATION_RAD)
        & (np.abs(wrapped(node - other.node_rad)) < _NODE_RAD)
        & (np.abs(e_gap) < _ECCENTRICITY)
        & (np.abs(height_gap) < _LOG_HEIGHT)
    )
    rows, columns = np.nonzero(matches & (matches.sum(axis=1, keepdims=True) == 1))
    return dict(zip(before.sets.norad_id[unknown[rows]].tolist(), after.launch[new[columns]].tolist(), strict=True))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("validation", type=Path, help="the folder of real catalogues")
    validation = parser.parse_args().validation
    cases = []
    by_chance = 0
    for before, after in itertools.pairwise(labelled_orbits(validation / name) for name in CATALOGUES):
        truth = later_launches(before, after)
        by_chance += len(later_launches(before, after, np.radians(30.0)))
        for each in rank_launches(before.sets, numbers=truth).objects:
            first = each.candidates[0]
            cases.append((first.probability, first.launch == truth[each.norad_id], truth[each.norad_id]))
    stated, is_right, launch = map(np.array, zip(*cases, strict=True))
    claimed = stated >= 0.9
    print(f"{len(cases)} objects of {len(set(launch))} launches; chance would match {by_chance}.")
    print(f"First right: {is_right.sum()}. Claimed: {claimed.sum()}. Claims right: {is_right[claimed].sum()}.\n")
    print_reliability("First candidate", stated, is_right, np.ones(len(cases)))


if __name__ == "__main__":
    main()
