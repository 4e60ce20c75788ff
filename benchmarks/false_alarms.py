"""False alarms, counted directly: the census's catalogues with their nodes, perigees and phases shuffled.

python -m benchmarks.false_alarms VALIDATION [--seed N] [--window DAYS]

Shuffling keeps every label and every size, shape and inclination, and so every cohort, but leaves no break-up to find.
"""

from __future__ import annotations

import argparse
import dataclasses
from pathlib import Path

import numpy as np

from benchmarks.verdicts import census_cases
from puzzle import Catalogue, detect, read

#: The fewest objects of a whole catalogue. A smaller file holds one cloud alone, whose own angles are all alike.
_FEWEST_OBJECTS = 1000


def shuffled(sets: Catalogue, rng: np.random.Generator) -> Catalogue:
    """Each of the three angles is dealt out anew among all the objects."""
    angles = ("raan_rad", "argp_rad", "mean_anomaly_rad")
    return dataclasses.replace(sets, **{name: rng.permutation(getattr(sets, name)) for name in angles})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("validation", type=Path, help="the folder of real catalogues")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--window", type=float, default=365.0)
    arguments = parser.parse_args()
    rng = np.random.default_rng(arguments.seed)
    print("| Catalogue | Objects | Groups of new debris | False events |\n| --- | ---: | ---: | --- |")
    for case in census_cases(arguments.validation):
        sets = read(case["file"]).catalogue.latest()
        if len(sets) >= _FEWEST_OBJECTS:
            result = detect(shuffled(sets, rng), as_of=case["as_of"], window_days=arguments.window)
            events = ", ".join(f"{event.id} (odds 10^{event.significance:.1f})" for event in result.events)
            print(f"| {case['name']} | {len(sets):,} | {len(result.new_debris)} | {events or 'none'} |", flush=True)


if __name__ == "__main__":
    main()
